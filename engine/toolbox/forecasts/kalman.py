"""SHOT as a Kalman filter, which takes the recorded catches to be noisy too.

The 1985 report gives the step and the idea. The filter's equations are ours.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from engine.autodiff import Array

_MOST_RECRUITS = 20  # times the mean catch, in a year of the mean index


class Filtered(NamedTuple):
    predicted: Array  # each year's catch, from the years before it
    spread: Array  # the variance of its log, in units of the total variance of one step
    errors: Array  # of the logs, over the root of that. NaN in a year without a catch


def filtered(catch: Array, index: Array, hangover: float, coefficient: float, record_share: float) -> Filtered:
    """The first year must have a catch. `record_share` of the variance lies in the catches' record."""
    predicted, spread, errors = np.full((3, catch.size), np.nan)
    state, variance = math.log(catch[0]), record_share
    for year in range(1, catch.size):
        old = hangover * math.exp(state)
        predicted[year] = new = max(old + coefficient * index[year], 1e-9 * catch[0])
        state, variance = math.log(new), (old / new) ** 2 * variance + 1 - record_share
        spread[year] = total = variance + record_share
        if catch[year] > 0:
            error = math.log(catch[year]) - state
            errors[year] = error / math.sqrt(total)
            state, variance = state + error * variance / total, variance * record_share / total
    return Filtered(predicted, spread, errors)


def fit_filter(catch: Array, index: Array, hangover: float | None, record_share: float) -> Array:
    """The hangover and the recruit coefficient, by maximum likelihood."""
    unit = np.nanmean(catch) / (index.mean() or 1)

    def deviance(values: Array) -> float:
        _, spread, errors = filtered(catch, index, values[0], values[1] * unit, record_share)
        seen = np.isfinite(errors)
        return float(seen.sum() * np.log(np.sum(errors[seen] ** 2) + 1e-14) + np.log(spread[seen]).sum())

    bounds = [(0, 1) if hangover is None else (hangover, hangover), (0, _MOST_RECRUITS)]
    starts = (0.2, 0.5, 0.8) if hangover is None else (hangover,)
    fits = [
        scipy.optimize.minimize(deviance, [start, max(1 - start, 0.1)], method="L-BFGS-B", bounds=bounds)
        for start in starts
    ]
    return np.asarray(min(fits, key=lambda fit: fit.fun).x * [1, unit])
