"""How each rule did: its risk, its yield and the swings in its catch."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.advice.status import chance
from engine.advice.trial.setup import Outcome
from engine.autodiff import Array
from engine.messages import significant

TRIAL_RULES = {
    "no_fishing": "No fishing",
    "constant_catch": "Constant catch",
    "rfb": "rfb",
    "rb": "rb",
    "chr": "chr",
    "target_f": "Target F",
}
SAFE_RISK = 0.05  # ICES's standard
LEFT_OUT = (
    "The trial leaves out much that makes real rules fail: runs of poor year classes; changes in growth, M, "
    "selectivity or catchability; unreported catch; and stocks unlike any of the run's models. Its index follows the "
    "fishable biomass, the assessment is not refitted, and the fleet will fish as hard as F = 5 to take its quota. "
    "Use it to rank the rules, not as a forecast."
)
_COLUMNS = ["rule", "risk", "worst_risk", "final_risk", "landings", "landings_lo", "landings_hi", "swing"]


@dataclass(frozen=True)
class Trial:
    sentence: str = ""  # the verdict, or why there is none. Empty if no trial was asked for
    table: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_COLUMNS))
    notes: tuple[str, ...] = ()


def summarise(outcome: Outcome, limits: Array, limit_name: str) -> Trial:
    """`limits` are (draw, 1). The first year is the same under every rule, and does not count."""
    below, landings = (outcome.course.ssb < limits)[1:].mean(axis=1), outcome.course.landings
    middle, low, high = np.quantile(landings[1:].mean(axis=0), [0.5, 0.025, 0.975], axis=0)
    # The first step is left out, as it is the change of rule and not a swing.
    swings = np.abs(np.diff(landings[1:], axis=0)).sum(axis=0) / np.maximum(landings[1:-1].sum(axis=0), 1e-300)
    risks = [below.mean(axis=0), below.max(axis=0), below[-10:].mean(axis=0)]
    columns = [outcome.names, *risks, middle, low, high, np.median(swings, axis=0)]
    table = pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))
    method = (
        f"{landings.shape[1]} stocks drawn from the run are each fished for {len(landings)} years by every rule. "
        f"Risk is the share of years with SSB below {limit_name}. Landings are the median stock's yearly "
        "mean, and the swing is their mean change from one year to the next."
    )
    return Trial(_verdict(table), table, (method, *outcome.notes, LEFT_OUT))


def _verdict(table: pd.DataFrame) -> str:
    """By the worst year, as ICES judges a rule. Where the start alone breaks that, by the last ten years."""
    unfished, rules = table.iloc[0], table.iloc[1:]
    measure, when, start = "worst_risk", "in every year", ""
    if unfished["worst_risk"] > SAFE_RISK:
        measure, when = "final_risk", "over the last ten years"
        start = f"Even with no fishing, the risk reaches {chance(unfished['worst_risk'])} in the worst year. "
    safe = rules[rules[measure] <= SAFE_RISK]
    safest = rules.sort_values("risk").iloc[0]
    overall = f"The safest over the whole period is {_name(safest['rule'])}, with a risk of {chance(safest['risk'])}."
    if safe.empty:
        return f"{start}No rule keeps the risk within 5% {when}. {overall}"
    best = safe.sort_values("landings").iloc[-1]
    which = f"Of those, {_name(best['rule'])} lands most:" if len(safe) > 1 else "It lands"
    verdict = (
        f"{start}The risk stays within 5% {when} under {', '.join(map(_name, safe['rule']))}. "
        f"{which} {significant(best['landings'])} tonnes a year."
    )
    if best["worst_risk"] > SAFE_RISK:
        verdict += f" But on the way, its risk reaches {chance(best['worst_risk'])}. {overall}"
    return verdict


def _name(rule: str) -> str:
    return TRIAL_RULES[rule][0].lower() + TRIAL_RULES[rule][1:]
