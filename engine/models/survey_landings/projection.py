"""The model's rates in the form that advice projects."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.autodiff import Traced
from engine.fitting import Values
from engine.models.core.fleets import other_patterns, recent_pattern
from engine.models.core.population import Population
from engine.models.observed.driver import EFFECT
from engine.models.survey_landings.dynamics import Dynamics

_OLDEST_RECRUITS = 10


def population(dynamics: Dynamics, values: Values, years: slice) -> Population:
    steady = {block: value for block, value in values.items() if not block.endswith("_change") and block != EFFECT}
    steady["linf"] = Traced(_mean(dynamics.linf(values).value, years))
    steady["k"] = Traced(_mean(dynamics.k(values).value, years))
    natural = dynamics.natural_mortality(values).value
    for block in ("recruit_length", "retention_l50"):
        if f"{block}_change" in values:
            steady[block] = values[block] * _mean(values[f"{block}_change"].value, years)
    structure, pattern = (
        dynamics.structure,
        recent_pattern(dynamics.structure.fleets, dynamics.selectivity, values, years),
    )
    retention = dynamics.kept(steady)
    kept = pattern.landed(retention.value[0] if retention else 1.0)
    return Population(
        transition=dynamics.growth(steady).matrix[0],
        arrivals=dynamics.recruit_lengths(steady).value[0],
        natural=natural[years].mean(axis=0) if natural.ndim > 1 else natural,
        selectivity=pattern.selectivity / (pattern.selectivity @ structure.in_fbar),
        spawning_weight=structure.weight * structure.maturity,
        landed_weight=structure.weight * kept,
        discarded_weight=structure.weight * (1 - kept),
        steps=structure.options.steps,
    )


def _mean(yearly: np.ndarray, years: slice) -> float:
    return float(np.mean(yearly[years] if yearly.size > 1 else yearly))


def other_meshes(dynamics: Dynamics, values: Values, years: slice) -> Iterator[tuple[float, bool, Population]]:
    """The widths of selection, and retention, stay as they are."""
    today, fishery = population(dynamics, values, years), (dynamics.structure.fleets, dynamics.selectivity)
    per_effort = recent_pattern(*fishery, values, years).selectivity @ dynamics.structure.in_fbar
    for is_today, pattern in other_patterns(*fishery, values, years):
        yield pattern.l50, is_today, replace(today, selectivity=pattern.selectivity / per_effort)


def recruit_age(values: Values) -> int:
    """The age at which the growth curve, drawn from zero, reaches the recruits' length."""
    grown = min(float(values["recruit_length"].value / values["linf"].value), 0.95)
    return int(np.clip(round(-np.log1p(-grown) / float(values["k"].value)), 1, _OLDEST_RECRUITS))
