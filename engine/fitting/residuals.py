"""Residuals that any model can use."""

import numpy as np

from engine.autodiff import Array, Traced, concatenate, log, mapped, sqrt

# Added to both proportions. It biases nothing, and keeps a stray count in an empty class from steering the fit.
_SMALL_SHARE = 1e-4
_LEAST_SD = 1e-9


def multinomial(observed: Array, fitted: Traced, sample_size: Array | float) -> Traced:
    """Deviance residuals of proportions: sign(p - q) * sqrt(2 n (p log(p / q) - (p - q))).

    Unlike differences of square roots, they stay unbiased when the sample is small.
    """
    q = fitted.value + _SMALL_SHARE
    excess = (observed + _SMALL_SHARE) / q - 1
    near = np.abs(excess) < 1e-3
    # The deviance over 2 n q excess^2, which tends to a half as the fit becomes exact.
    bend = ((1 + excess) * np.log1p(excess) - excess) / np.where(near, 1, excess * excess)
    bend[near] = np.polyval([-1 / 20, 1 / 12, -1 / 6, 1 / 2], excess[near])
    root = np.sqrt(2 * sample_size * bend * q)

    def second() -> Array:
        rise = np.where(near, 2 / 3, (1 + excess - 1 / (2 * bend)) / np.where(near, 1, excess))
        return sample_size * rise / (q * root)

    return mapped(fitted, excess * root, -sample_size / root, second)


def with_variance(residuals: Traced, sd: Traced, count: int) -> Traced:
    """For an estimated SD: one more residual carries the likelihood's count * log(sd)."""
    return concatenate([residuals, sqrt(log(sd / _LEAST_SD) * (2 * count))])


def robust(residuals: Traced, limit: float) -> Traced:
    """Rows of residuals, each scaled so that half its sum of squares, d, becomes limit * log(1 + d / limit)."""
    excess = (residuals * residuals).total() / (2 * limit) + 1e-6  # which keeps an exact fit from dividing by zero
    return residuals * sqrt(log(1 + excess) / excess)[:, None]


def student(residual: Traced, freedom: float) -> Traced:
    """One residual with the long tails of Student's t, for a belief that is usually close and sometimes far out."""
    return robust(residual.reshape(1, 1) * np.sqrt((freedom + 1) / freedom), (freedom + 1) / 2)
