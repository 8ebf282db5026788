"""The table of reference points, with their intervals."""

import numpy as np
import pandas as pd

from engine.advice.mixture import Mixture, Part
from engine.advice.per_recruit import NAMES
from engine.autodiff import Array

_COLUMNS = ["name", "fbar", "fbar_lo", "fbar_hi", "yield_per_recruit", "ssb_per_recruit", "landings", "ssb"]


def reference_f(mixture: Mixture, name: str) -> Array:
    """By draw. NaN where the point is undefined."""
    return mixture.of(lambda part: part.balance.points[name].to_numpy())


def point_table(best: Mixture, drawn: Mixture | None) -> pd.DataFrame:
    return pd.DataFrame([_row(name, best, drawn) for name in NAMES], columns=_COLUMNS)


def _row(name: str, best: Mixture, drawn: Mixture | None) -> tuple[str | float, ...]:
    def amounts(part: Part) -> Array:
        balance = part.balance
        curves = (balance.per_recruit.landings, balance.per_recruit.ssb, balance.recruits)
        landings, ssb, recruits = (balance.at_point(curve, name)[0] for curve in curves)
        return np.array([landings, ssb, landings * max(recruits, 0), ssb * max(recruits, 0)])

    fbar, low, high = reference_f(best, name)[0], np.nan, np.nan
    if drawn is not None and np.isfinite(fbar):
        # In a draw where the point is undefined, it lies beyond every F.
        draws = np.nan_to_num(reference_f(drawn, name), nan=np.inf, posinf=np.inf)
        limits = np.quantile(draws, [0.025, 0.975], method="nearest")
        low, high = np.where(np.isfinite(limits), limits, np.nan)
    return (name, fbar, low, high, *best.of(amounts))
