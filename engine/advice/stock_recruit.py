"""The Beverton-Holt curve R = slope * S / (1 + S / half), and whether the data determine it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from engine.autodiff import Array

_FEWEST_PAIRS = 8
_HALVES = np.geomspace(1e-3, 1e3, 601)  # as multiples of the typical SSB; the ends are a level and a straight line


@dataclass(frozen=True)
class BevertonHolt:
    """Median recruitment. The parameters may be arrays, with one value for each draw."""

    slope: Array  # recruits per tonne of a very small stock
    half: Array  # the SSB that gives half the greatest recruitment

    def recruits(self, ssb: Array) -> Array:
        return self.slope * ssb / (1 + ssb / self.half)

    def equilibrium(self, ssb_per_recruit: Array) -> Array:
        """Recruits, once the stock replaces itself exactly. Negative where it cannot."""
        return self.half * (self.slope - 1 / ssb_per_recruit)


def _profile(ssb: Array, recruits: Array) -> tuple[Array, Array, Array]:
    """For each trial of `half`: it, the best slope, and the sum of squared log residuals."""
    halves = np.exp(np.log(ssb).mean()) * _HALVES
    logs = np.log(recruits / ssb * (1 + ssb / halves[:, None]))
    return halves, np.exp(logs.mean(axis=1)), logs.var(axis=1) * ssb.size


def fit_curve(ssb: Array, recruits: Array) -> BevertonHolt:
    halves, slopes, squares = _profile(ssb, recruits)
    best = np.argmin(squares)
    return BevertonHolt(slopes[best], halves[best])


def doubt(ssb: Array, recruits: Array) -> str:
    """Why the data do not determine the curve; empty if they do.

    They do if it beats both a level and a straight line at 5%, with the years discounted for autocorrelation.
    """
    if ssb.size < _FEWEST_PAIRS:
        return f"there are only {ssb.size} pairs of spawners and recruits"
    squares = _profile(ssb, recruits)[2]
    residuals = np.log(recruits / fit_curve(ssb, recruits).recruits(ssb))
    together = max(float(residuals[1:] @ residuals[:-1]) / max(float(residuals @ residuals), 1e-12), 0)
    freedom = max(ssb.size * (1 - together) / (1 + together) - 2, 1)
    limit = squares.min() * (1 + fdtri(1, freedom, 0.95) / freedom) + 1e-9
    if squares[0] <= limit:
        return "recruitment shows no clear fall at low spawning biomass"
    return "recruitment shows no clear ceiling at high spawning biomass" if squares[-1] <= limit else ""
