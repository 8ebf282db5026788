"""Reference points of each version of a stock, per recruit and with its stock-recruit curve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from engine.advice.draws import Stocks
from engine.advice.per_recruit import (
    F_GRID,
    NAMES,
    PerRecruit,
    first_crossing,
    peak,
    per_recruit,
    reference_fs,
    value_at,
)
from engine.advice.stock_recruit import BevertonHolt, fit_curve
from engine.autodiff import Array


@dataclass(frozen=True)
class Equilibria:
    """Arrays are (draw, F) over F_GRID; `points` has a row for each draw."""

    per_recruit: PerRecruit
    recruits: Array  # from the curve if there is one, and otherwise recent recruitment
    curve: BevertonHolt | None  # with parameters (draw, 1)
    points: pd.DataFrame  # mean F for each of NAMES, and fcrash; NaN where undefined

    def at_point(self, curves: Array, name: str) -> Array:
        """Each draw's curve, at its own reference point."""
        return np.array([value_at(row, f) for row, f in zip(curves, self.points[name], strict=True)])

    def ssb_at(self, name: str) -> Array:
        return self.at_point(self.per_recruit.ssb * self.recruits, name)


def pairs(stocks: Stocks, lag: int) -> tuple[Array, Array]:
    """Spawners, and the recruits that they gave."""
    count = max(stocks.ssb.shape[1] - lag, 0)
    return stocks.ssb[:, :count], stocks.recruits[:, lag : lag + count]


def curves_of(stocks: Stocks, lag: int, random: np.random.Generator | None) -> BevertonHolt:
    """A curve for each draw. With `random`, its residuals are resampled too, for the curve's own uncertainty."""
    fitted = []
    for ssb, recruits in zip(*pairs(stocks, lag), strict=True):
        curve = fit_curve(ssb, recruits)
        if random:
            expected = curve.recruits(ssb)
            curve = fit_curve(ssb, expected * random.choice(recruits / expected, ssb.size))
        fitted.append((curve.slope, curve.half))
    return BevertonHolt(*np.transpose(fitted)[..., None])


def equilibria(stocks: Stocks, curve: BevertonHolt | None) -> Equilibria:
    each = per_recruit(stocks.population)
    points = pd.DataFrame(map(reference_fs, each.landings, each.ssb), columns=[*NAMES, "fcrash"], dtype=float)
    if curve is None:
        return Equilibria(each, stocks.recent_recruits[:, None] * np.ones(F_GRID.size), None, points)
    recruits = curve.equilibrium(each.ssb)
    points["fmsy"] = [peak(row) for row in recruits * each.landings]
    points["fcrash"] = [first_crossing(scipy.interpolate.CubicSpline(F_GRID, row), 1) for row in curve.slope * each.ssb]
    return Equilibria(each, np.maximum(recruits, 0), curve, points)
