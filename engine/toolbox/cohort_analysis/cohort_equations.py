"""The catch equation, forwards and backwards, for the cohort analyses."""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from engine.autodiff import Array

SENSITIVITY_STEP = 1e-4  # the report's 0.01%
_WIDER = 10  # for a tuned analysis, so that the step is well above what its iteration leaves
STEPS = np.exp([SENSITIVITY_STEP, -SENSITIVITY_STEP]) ** _WIDER
MOST_F = 5.0


class Solution(NamedTuple):
    """An age VPA. The first four are (year, true age), and the other arrays are for the last year's ages."""

    n: Array
    f: Array
    n_by_m: Array
    n_by_terminal_f: Array
    settled: bool
    tuned: Array
    lost: Array  # nothing determines them, or their F is extreme
    ambiguous: bool = False  # another start gave another answer


def catch_fraction(f: Array | float, m: Array | float) -> Array:
    return np.asarray(f * exprel(-(f + m)))


def fishing_behind(catch: Array, survivors: Array, m: Array) -> Array:
    """The F that takes `catch` and leaves `survivors`, with rates over the whole interval."""
    ratio = catch / survivors
    f = np.log1p(ratio)  # exact if M is 0, and otherwise too high, so Newton's steps descend
    for _ in range(50):
        z = f + m
        step = (f * exprel(z) - ratio) / (exprel(z) * m / z + f * np.exp(z) / z)
        f = f - step
        if not np.any(np.abs(step) > 1e-13 * f):
            break
    return f


def sensitivity(higher: Array, lower: Array) -> Array:
    """The percentage change in a result for each percent of an input, from runs with it a step up and down."""
    return np.log(higher / lower) / (2 * SENSITIVITY_STEP)


def wide_sensitivity(higher: Array, lower: Array) -> Array:
    """The same, from runs with the input multiplied by each of `STEPS`."""
    return sensitivity(higher, lower) / _WIDER
