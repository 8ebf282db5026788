"""The ad hoc tuning family (ICES 1985, section 5.2): the last year's F at one age, from fleets' catch and effort."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from engine.autodiff import Array

FEWEST_YEARS = 3


class Method(NamedTuple):
    label: str
    combination: str  # "pooled", "catch share" or "inverse variance"
    logs: bool
    follows: str  # what catchability depends on: "time", "stock", "nothing", or "last three"


METHODS = {
    "laurec-shepherd": Method("Laurec-Shepherd", "inverse variance", True, "nothing"),
    "hybrid": Method("Hybrid", "inverse variance", True, "time"),
    "lewy-armstrong": Method("Lewy/Armstrong", "catch share", False, "time"),
    "quasi-gamma": Method("Quasi Gamma", "inverse variance", True, "stock"),
    "quasi-rho": Method("Quasi Rho", "inverse variance", False, "time"),
    "rho": Method("Rho", "pooled", False, "time"),
    "log-rho": Method("Log-Rho", "pooled", True, "time"),
    "gamma": Method("Gamma", "pooled", True, "stock"),
    "modified-gamma": Method("Modified gamma", "pooled", True, "nothing"),
    "hoydal-jones-armstrong": Method("Hoydal-Jones-Armstrong", "pooled", False, "last three"),
}


@dataclass(frozen=True)
class Fleet:
    name: str
    catch: Array  # (year, age), NaN where unknown
    effort: Array
    start: float  # of its season, as a share of the year
    end: float

    def mean_numbers(self, n: Array, z: Array) -> Array:
        """The mean number in the sea during its season."""
        return n * np.exp(-self.start * z) * exprel(-(self.end - self.start) * z)


def _predicted(q: Array, stock: Array, weights: Array, method: Method) -> tuple[float, float]:
    """The last year's catchability from the earlier years', and the variance of that on the method's scale."""
    years = np.flatnonzero((q[:-1] > 0) & (weights > 0))[-3 if method.follows == "last three" else 0 :]
    across = {"time": [np.arange(q.size) - q.size], "stock": [np.log(stock)]}.get(method.follows, [])
    design = np.column_stack([np.ones(q.size), *across])
    y = np.log(q[years]) if method.logs else q[years]
    if years.size < FEWEST_YEARS:
        return np.nan, np.nan
    w = weights[years] / weights[years].mean()
    inverse = np.linalg.pinv(design[years].T * w @ design[years])
    slopes = inverse @ (design[years].T * w) @ y
    scatter = w @ (y - design[years] @ slopes) ** 2 / (years.size - slopes.size)
    predicted = float(design[-1] @ slopes)
    variance = float(scatter * (1 + design[-1] @ inverse @ design[-1]))
    return float(np.exp(predicted)) if method.logs else predicted, variance


def tuned_f(fleets: list[Fleet], age: int, n: Array, f: Array, z: Array, weights: Array, method: Method) -> float:
    """NaN if no fleet can tell. `n`, `f` and `z` are by year, and `weights` for all years but the last."""
    pairs = [(fleet.catch[:, age], fleet.effort[:, age] * fleet.mean_numbers(n, z)) for fleet in fleets]
    pairs = [(catch, exposure) for catch, exposure in pairs if catch[-1] > 0 and exposure[-1] > 0]
    if pairs and method.combination == "pooled":
        pairs = [tuple(np.sum(pairs, axis=0))]
    estimates, shares = [], []
    for catch, exposure in pairs:
        q = np.where(exposure > 0, catch / exposure, np.nan)
        predicted, variance = _predicted(q, n, weights, method)
        if predicted > 0:
            estimates.append(f[-1] * predicted / q[-1])
            variance = variance * (1 if method.logs else (f[-1] / q[-1]) ** 2) + 1e-12
            shares.append(catch[-1] if method.combination == "catch share" else 1 / variance)
    if not estimates:
        return np.nan
    if method.logs:
        return float(np.exp(np.average(np.log(estimates), weights=shares)))
    return float(np.average(estimates, weights=shares))
