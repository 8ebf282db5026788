"""A length frequency as a mixture of normal components, each integrated over the classes."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy
from scipy.special import ndtr, softmax

from engine.autodiff import Array, Traced
from engine.fitting import multinomial

_STARTS = 8
_STEP = 1e-6
_WIDEST_CV = 0.16  # of length within one year class
_WIDENING = 1.6  # the most by which a year's growth may seem to exceed the year's before


@dataclass(frozen=True)
class Mixture:
    """Arrays are ([trial,] component)."""

    proportions: Array
    means: Array
    sds: Array

    @property
    def regular(self) -> bool:
        """False if one year class seems split in two, or one seems skipped, or a component is as good as absent."""
        gaps = np.diff(self.means)
        present = self.proportions.min() > 0.003 and np.all(gaps > self.sds[1:] / 2)
        return bool(present and np.all(gaps[1:] < _WIDENING * gaps[:-1]))

    @property
    def narrow(self) -> bool:
        """False if the components are too wide to be single year classes."""
        return bool(self.proportions @ (self.sds / self.means) < _WIDEST_CV)

    def shares(self, edges: Array) -> Array:
        """(..., component, class). The end classes take all that lies beyond."""
        below = ndtr((np.array([-np.inf, *edges[1:-1], np.inf]) - self.means[..., None]) / self.sds[..., None])
        return self.proportions[..., None] * np.diff(below)


@dataclass(frozen=True)
class Fitted:
    mixture: Mixture
    squares: float  # the deviance for one animal, or the sum of squares of the proportions
    parameters: int


def _unpack(x: Array, count: int, spread: str) -> Mixture:
    """The logs of the first mean and of each gap, the logits of the proportions, and the log spreads."""
    means = np.cumsum(np.exp(x[..., :count]), axis=-1)
    logits = np.concatenate([np.zeros_like(x[..., :1]), x[..., count : 2 * count - 1]], axis=-1)
    spreads = np.exp(x[..., 2 * count - 1 :])
    spreads = spreads[..., np.minimum(np.arange(count), spreads.shape[-1] - 1)]
    return Mixture(softmax(logits, axis=-1), means, spreads * means if spread == "cv" else spreads)


def fit_mixture(edges: Array, shares: Array, count: int, spread: str, method: str) -> Fitted:
    """The best of several seeded starts, regular if any is. With free spreads, the last two components share one."""
    unpack = partial(_unpack, count=count, spread=spread)

    def residuals(x: Array) -> Array:
        fitted = unpack(x).shares(edges).sum(axis=-2)
        return shares - fitted if method == "least-squares" else multinomial(shares, Traced(fitted), 1).value

    def slopes(x: Array) -> Array:
        steps = _STEP * np.eye(x.size)
        return (residuals(x + steps) - residuals(x - steps)).T / (2 * _STEP)

    below = np.append(0, np.cumsum(shares))
    random, trials = np.random.default_rng(count), []
    low, high = np.interp([0.005, 0.99], below, edges)
    spreads, narrowest = max(count - 1, 1) if spread == "free" else 1, np.diff(edges).min() / 4
    unit = (low + high) / 2 if spread == "cv" else 1.0
    bounds = (
        np.log([*[narrowest] * count, *[1e-4] * (count - 1), *[narrowest / unit] * spreads]),
        np.log([*[edges[-1]] * count, *[1e4] * (count - 1), *[edges[-1] / unit] * spreads]),
    )
    for trial in range(_STARTS if count > 1 else 1):
        jitter = random.uniform(-0.45, 0.45, count)
        places = (np.arange(count) + 0.5 + (jitter if trial > 1 else 0)) / count
        # By turns: evenly along the lengths but closing up as growth does, and evenly through the animals.
        means = (
            np.interp(places, below, edges) if trial % 2 else low + (high - low) * places ** random.uniform(0.7, 1.3)
        )
        held = np.maximum(np.diff(np.interp([0, *(means[1:] + means[:-1]) / 2, np.inf], edges, below)), 0.01)
        gaps, sd = np.maximum(np.diff(means, prepend=0), narrowest), (high - low) / count / 2.5
        start = np.log([*gaps, *held[1:] / held[0], *[sd / unit] * spreads])
        start = np.clip(start, bounds[0] + 1e-6, bounds[1] - 1e-6)
        trials.append(
            scipy.optimize.least_squares(
                residuals, start, slopes, bounds, xtol=1e-9, ftol=1e-8, gtol=1e-12, max_nfev=60
            )
        )
    best = min(trials, key=lambda found: (not unpack(found.x).regular, found.cost))
    return Fitted(unpack(best.x), 2 * best.cost, best.x.size)
