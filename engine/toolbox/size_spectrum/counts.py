"""Negative binomial counts by haul, with variance mu + a * mu^b, and the search for their likeliest parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy.special import gammaln

from engine.autodiff import Array

Cells = Callable[[Array], Array]  # from parameters to log mu, log a and b, as (3, cell)
_STEP = 1e-5
_SIZES = (1e-6, 1e6)  # of nu: from nearly all zeros to as good as Poisson


def _size(log_mu: Array, log_a: Array, b: Array) -> Array:
    return np.exp(np.clip((2 - b) * log_mu - log_a, *np.log(_SIZES)))


def log_probability(count: Array, log_mu: Array, log_a: Array, b: Array) -> Array:
    nu = _size(log_mu, log_a, b)
    log_odds = log_mu - np.log(nu)
    log_choices = gammaln(count + nu) - gammaln(nu) - gammaln(count + 1)
    return log_choices + count * log_odds - (count + nu) * np.logaddexp(0, log_odds)


def randomised_residuals(count: Array, cells: Array, seed: int = 1) -> Array:
    """Uniform if the model is right."""
    nu = _size(*cells)
    below, through = (scipy.stats.nbinom.cdf(top, nu, nu / (nu + np.exp(cells[0]))) for top in (count - 1, count))
    return np.random.default_rng(seed).uniform(below, through)


@dataclass(frozen=True)
class Counts:
    """A cell is one length class in one survey."""

    numbers: Array  # (haul, class)
    survey: Array  # of each haul, from 0

    @cached_property
    def cell(self) -> Array:
        return self.survey[:, None] * self.numbers.shape[1] + np.arange(self.numbers.shape[1])

    @cached_property
    def _distinct(self) -> tuple[Array, Array, Array]:
        """Most counts repeat, so each is worked out once: its cell, its value and how often it occurs."""
        (cell, value), times = np.unique([self.cell.ravel(), self.numbers.ravel()], axis=1, return_counts=True)
        return cell.astype(int), value, times

    @cached_property
    def means(self) -> Array:
        return np.bincount(self.cell.ravel(), self.numbers.ravel()) / np.bincount(self.cell.ravel())

    def misfit(self, cells: Array) -> Array:
        """The negative log-likelihood of each cell."""
        cell, value, times = self._distinct
        return -np.bincount(cell, times * log_probability(value, *cells[:, cell]))

    def slopes(self, cells: Array) -> tuple[Array, Array]:
        """Of each cell's misfit by its three quantities, and their information as (3, 3, cell)."""
        cell, value, times = self._distinct
        scores = _scores(value, cells[:, cell])
        # The mean and the size nu are orthogonal, so their informations add.
        mu = np.exp(cells[0])
        by_size = np.array([2 - cells[2], -np.ones(cells.shape[1]), -cells[0]])
        information = by_size * by_size[:, None] * np.bincount(cell, times * scores[1] ** 2)
        information[0, 0] += np.bincount(cell, times) * mu / (1 + mu / _size(*cells))
        return -np.array([np.bincount(cell, times * score) for score in scores]), information

    def haul_scores(self, cells: Array, jacobian: Array) -> Array:
        """(haul, parameter)."""
        scores = _scores(self.numbers, cells[:, self.cell])
        by_class = jacobian.reshape(len(jacobian), 3, -1, self.numbers.shape[1])
        return np.vstack(
            [np.einsum("qhc,pqc->hp", scores[:, self.survey == s], by_class[:, :, s]) for s in np.unique(self.survey)]
        )


def _scores(count: Array, cells: Array) -> Array:
    steps = _STEP * np.eye(3).reshape(3, 3, *[1] * count.ndim)
    rises = [log_probability(count, *cells + step) - log_probability(count, *cells - step) for step in steps]
    return np.array(rises) / (2 * _STEP)


@dataclass(frozen=True)
class Estimate:
    x: Array
    misfit: Array  # by cell
    converged: bool
    jacobian: Array  # (parameter, 3, cell)
    information: Array


def maximise(counts: Counts, cells_of: Cells, start: Array, centre: Array, prior_sds: Array) -> Estimate:
    """Damped scoring, with normal priors that keep what the data cannot determine from running off."""

    def height(x: Array, cells: Array) -> float:
        return float(counts.misfit(cells).sum() + np.sum(((x - centre) / prior_sds) ** 2) / 2)

    x, cells = start, cells_of(start)
    damping, converged = 10.0, False
    for _ in range(150):
        # The last parameters first, since a model remembers what depends only on the earlier ones.
        jacobian = np.array([(cells_of(x + step) - cells) / _STEP for step in _STEP * np.eye(x.size)[::-1]])[::-1]
        slopes, weights = counts.slopes(cells)
        flat = jacobian.reshape(x.size, -1)
        gradient = flat @ slopes.ravel() + (x - centre) / prior_sds**2
        weighted = np.einsum("pqc,qrc->prc", jacobian, weights).reshape(x.size, -1)
        information = weighted @ flat.T + np.diag(prior_sds**-2.0)
        if converged := bool(gradient @ np.linalg.solve(information, gradient) < 0.01):
            break
        now = height(x, cells)
        while damping < 1e12:
            trial = x - np.linalg.solve(information + damping * np.eye(x.size), gradient)
            if np.abs(trial - x).max() < 1.5 and height(trial, moved := cells_of(trial)) < now:
                x = trial
                cells = moved
                damping = max(damping / 5, 1e-6)
                break
            damping *= 6
        else:
            break
    return Estimate(x, counts.misfit(cells), converged, jacobian, information)
