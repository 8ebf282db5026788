"""The catch options on offer, and the F or quota that each means for each version of the stock."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from engine.advice.mixture import Mixture, Part
from engine.advice.options import AdviceOptions
from engine.advice.per_recruit import NAMES
from engine.advice.projection import Rule
from engine.advice.reference_points import reference_f
from engine.advice.status import basis_of

SCENARIOS = {
    "no_fishing": "No fishing",
    "status_quo": "Status quo",
    **NAMES,
    "target": "Your target rule",
    "own_f": "Your F",
    "own_quota": "Your quota",
}

Scenario: TypeAlias = Callable[[Part], Rule]


def _status_quo(part: Part) -> Rule:
    """The same effort as before. The catch is known, so in a larger stock that is a lower F."""
    fished = np.flatnonzero(part.member.best.fbar[0] > 0)
    return Rule(part.stocks.fbar[:, fished[-1:]] if fished.size else part.member.status_quo / part.size)


def _at_reference_point(name: str, best: Mixture, part: Part) -> Rule:
    """The member's own point, or the ensemble's where it has none."""
    own = next(one for one in best.parts if one.member is part.member).balance.points[name][0]
    return Rule(own if np.isfinite(own) else reference_f(best, name)[0])


def target_rule(best: Mixture, options: AdviceOptions) -> Scenario | None:
    """The user's target F, or else the reference point of the status. It is reduced below the user's trigger."""
    if (f := options.target_f) is not None:
        return lambda _: Rule(f, trigger=options.trigger)
    if (basis := basis_of(best)) is not None:
        return lambda part: replace(_at_reference_point(basis, best, part), trigger=options.trigger)
    return None


def scenarios(best: Mixture, options: AdviceOptions) -> dict[str, Scenario]:
    offered: dict[str, Scenario] = {"no_fishing": lambda _: Rule(0.0), "status_quo": _status_quo}
    for name in NAMES:
        if np.isfinite(reference_f(best, name)[0]):
            offered[name] = partial(_at_reference_point, name, best)
    if (options.target_f or options.trigger) and (target := target_rule(best, options)):
        offered["target"] = target
    if (f := options.f) is not None:
        offered["own_f"] = lambda _: Rule(f)
    if (quota := options.quota) is not None:
        offered["own_quota"] = lambda _: Rule(quota=quota)
    return offered
