"""The arithmetic of the ICES rules for category 3 stocks, for one stock or for many at once.

rfb = A r f b m,  rb = A r b m,  chr = I H b m
"""

from typing import Literal, TypeAlias

import numpy as np

from engine.autodiff import Array
from engine.messages import Notice

RuleName: TypeAlias = Literal["rfb", "rb", "chr"]
Amount: TypeAlias = Array | float

RULES: tuple[RuleName, ...] = ("rfb", "rb", "chr")
INTERVALS: dict[RuleName, int] = {"rfb": 2, "rb": 2, "chr": 1}  # the years for which each piece of advice holds
LAG = 2  # from the last year of data to the first year of advice
TREND_YEARS = 5
TRIGGER_MARGIN = 1.4  # times the lowest index
CLAUSE = (0.7, 1.2)  # times the previous advice
SLOW_K, MEDIUM_K, FASTEST_K = 0.2, 0.32, 0.45


def suited_rule(k: float) -> RuleName | None:
    """For a stock with catch lengths. None of the rules was made for the fastest growth."""
    return "rfb" if k < MEDIUM_K else "chr" if k < FASTEST_K else None


def growth_mismatch(rule: RuleName, k: float | None) -> list[Notice]:
    if k is None or rule == suited_rule(k) or (rule == "rb" and k < FASTEST_K):
        return []
    message = f"With k of {k:g}, ICES uses {suited_rule(k)} and not {rule}."
    if k >= FASTEST_K:
        message = f"With k of {k:g}, the stock grows faster than any that these rules were made for, so none is safe."
    return [Notice("rule_unsuited", message)]


def multiplier(rule: RuleName, k: float | None) -> float:
    """m, which ICES tuned to keep the risk to the stock at 5%."""
    if rule != "rfb":
        return 0.5
    return 0.95 if k is not None and k < SLOW_K else 0.9


def index_means(index: Array) -> tuple[Array, Array]:
    """Of the last two years and of the three before, whose ratio is r. Years come first, with NaN if missing."""
    return np.nanmean(index[-2:], axis=0), np.nanmean(index[-TREND_YEARS:-2], axis=0)


def safeguard(index: Amount, trigger: float) -> Array:
    """b."""
    return np.minimum(1.0, index / trigger)


def stabilised(advice: Amount, previous: Amount, b: Amount) -> Array:
    """The stability clause, which lapses when the index is below its trigger."""
    return np.where(np.less(b, 1), advice, np.clip(advice, CLAUSE[0] * previous, CLAUSE[1] * previous))
