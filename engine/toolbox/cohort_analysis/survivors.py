"""Extended survivors analysis (after Shepherd 1999): every fleet, in every year, tunes the cohorts that it saw.

Catchability is constant over the years, and does not depend on a year class's strength. The survivors minimise
one sum of squares, of the fleets' misfits and the shrinkage of F. Shepherd's iteration takes the F that it shrinks
towards as known, and so can settle on a high F that fits the fleets badly.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.autodiff import Array
from engine.toolbox.cohort_analysis.cohort_equations import (
    MOST_F,
    STEPS,
    Solution,
    catch_fraction,
    fishing_behind,
    wide_sensitivity,
)
from engine.toolbox.cohort_analysis.tuning import FEWEST_YEARS, Fleet

_LEAST_SD = 0.3  # of a log index, so that no fleet takes all the weight by fitting itself
_RECENT_YEARS, _YOUNGER_AGES = 5, 3  # whose mean F a cohort's last F is drawn towards
_LEAST_F, _LOW_F = 1e-6, 0.03
_APART = 0.25  # in log numbers, between two solutions
_HELD_SD = 1e-4  # in place of the shrinkage's, for an F that the user gives
_ROUNDS, _TOLERANCE, _STEP = 200, 1e-8, 1e-4
_MOST_SD = 1.0  # of log survivors, beyond which a cohort is undetermined


class Settled(NamedTuple):
    survivors: Array  # by cohort, from the oldest: those alive after its last year or age
    converged: bool
    fleet_share: Array  # by cohort: the fleets' share of the weight
    log_sd: Array
    deviance: float


@dataclass(frozen=True)
class Survivors:
    """Arrays are (year, true age), and ages are counted from the first."""

    catch: Array
    m: Array
    fleets: list[Fleet]
    year_weights: Array
    flat_age: int  # from which a fleet's catchability no longer changes
    shrinkage_sd: float
    oldest_f: float | None

    @property
    def cohorts(self) -> Array:
        """Each cell's cohort."""
        years, ages = np.indices(self.catch.shape)
        return years - ages + ages.max()

    @property
    def ends(self) -> tuple[Array, Array]:
        """Each cohort's last cell: down the oldest age, and then back along the last year."""
        years, ages = self.catch.shape
        cohorts = np.arange(years + ages - 1)
        return np.minimum(cohorts, years - 1), np.minimum(years + ages - 2 - cohorts, ages - 1)

    def left_by(self, f: Array | float) -> Array:
        """The survivors, if each cohort's last catch was taken at `f`. A catch of 0 counts as a very small one."""
        catch, m = self.catch[self.ends], self.m[self.ends]
        catch = np.where(catch > 0, catch, self.catch[self.catch > 0].min() / 2)
        return catch / catch_fraction(f, m) * np.exp(-f - m)

    def backwards(self, survivors: Array) -> tuple[Array, Array]:
        """N and F."""
        n, f, after = (np.zeros(self.catch.shape) for _ in range(3))
        after[self.ends] = survivors
        ages = self.catch.shape[1]
        for age in range(ages - 1, -1, -1):
            if age + 1 < ages:
                after[:-1, age] = n[1:, age + 1]
            f[:, age] = fishing_behind(self.catch[:, age], after[:, age], self.m[:, age])
            n[:, age] = after[:, age] * np.exp(f[:, age] + self.m[:, age])
        return n, f

    def _log_q(self, n: Array, f: Array) -> Array:
        """As (fleet, year, age)."""
        return np.log([fleet.catch / (fleet.effort * fleet.mean_numbers(n, f + self.m)) for fleet in self.fleets])

    def _centred(self, log_q: Array, weights: Array) -> Array:
        """One fleet's log catchabilities, less the mean of their age. Its last two axes are year and age."""
        log_q = np.where(weights > 0, log_q, 0)
        sums, totals = (weights * log_q).sum(axis=-2, keepdims=True), weights.sum(axis=0)
        flat = slice(self.flat_age, None)
        sums[..., flat], totals[flat] = sums[..., flat].sum(axis=-1, keepdims=True), totals[flat].sum()
        return np.where(weights > 0, log_q - sums / totals, 0)

    def _usual_f(self, f: Array) -> Array:
        """For each cohort's last cell: the mean F of the years before, or for the oldest age of the ages below."""
        oldest = f[..., -1 - _YOUNGER_AGES : -1].mean(axis=-1)
        recent = f[..., -1 - _RECENT_YEARS : -1, :-1].mean(axis=-2)
        return np.concatenate([oldest, recent[..., ::-1]], axis=-1)

    def residuals(self, logs: Array) -> tuple[Array, Array, float]:
        """The standardised misfits at these log survivors, their slopes as (cohort, misfit), and the deviance.

        The shrinkage's misfits come last.
        """
        # A cell depends on its own cohort alone, so one step in all the cohorts gives every slope.
        (n, f), up, down = (self.backwards(np.exp(logs + step)) for step in (0, _STEP, -_STEP))
        own = (self.cohorts == np.arange(logs.size)[:, None, None]) / (2 * _STEP)
        misfits, slopes, deviance = [], [], 0.0
        for log_q, change in zip(self._log_q(n, f), self._log_q(*up) - self._log_q(*down), strict=True):
            weights = np.where(np.isfinite(log_q), self.year_weights[:, None], 0)
            weights = weights * (np.count_nonzero(weights, axis=0) >= FEWEST_YEARS)
            errors, total = self._centred(log_q, weights), weights.sum(axis=0)
            years = total**2 / (weights**2).sum(axis=0)  # fewer than there are, if they are tapered
            variance = (weights * errors**2).sum(axis=0) / total * (years + 1) / (years - 1)
            scale = np.sqrt(weights / np.maximum(variance, _LEAST_SD**2))[weights > 0]
            misfits.append(scale * errors[weights > 0])
            deviance -= 2 * weights[weights > 0] @ np.log(scale)
            slopes.append(scale * self._centred(own * change, weights)[:, weights > 0])

        usual, usual_slopes = self._usual_f(f), self._usual_f(own * (up[1] - down[1]))
        unseen = ~np.hstack(slopes).any(axis=1)
        scale = ((usual > _LEAST_F) & ((self.catch[self.ends] > 0) | unseen)) / self.shrinkage_sd
        if self.oldest_f:
            usual[: len(f)], usual_slopes[:, : len(f)], scale[: len(f)] = self.oldest_f, 0, 1 / _HELD_SD
        usual = np.maximum(usual, _LEAST_F)
        by_usual = np.log(self.left_by(usual * (1 + _STEP)) / self.left_by(usual * (1 - _STEP))) / (2 * _STEP * usual)
        misfits.append(scale * (np.log(self.left_by(usual)) - logs))
        slopes.append(scale * (usual_slopes * by_usual - np.eye(logs.size)))
        return np.concatenate(misfits), np.hstack(slopes), deviance + sum(own @ own for own in misfits)

    def settle(self, survivors: Array) -> Settled:
        """Gauss-Newton steps, halved while they go to and fro. Each fleet's variances are taken afresh."""
        logs, before, pace = np.log(survivors), np.zeros(survivors.size), 1.0
        for _ in range(_ROUNDS):
            misfits, slopes, deviance = self.residuals(logs)
            covariance = np.linalg.inv(slopes @ slopes.T + 1e-8 * np.eye(logs.size))
            change = -covariance @ slopes @ misfits
            if converged := bool(np.abs(change).max() < _TOLERANCE):
                break
            pace = pace / 2 if change @ before < -0.5 * before @ before else min(1.2 * pace, 1)
            logs, before = logs + pace * change / max(np.abs(change).max(), 1), change
        share = (slopes[:, : -logs.size] ** 2).sum(axis=1) / ((slopes**2).sum(axis=1) + 1e-300)
        return Settled(np.exp(logs), converged, share, np.sqrt(np.diag(covariance)), deviance)

    def solve(self, start_f: float) -> Solution:
        """A large stock that is lightly fished can fit about as well as a small one, so it starts from both."""
        starts = [self.settle(self.left_by(f)) for f in (start_f, _LOW_F if start_f > 4 * _LOW_F else 20 * _LOW_F)]
        best, other = sorted(starts, key=lambda found: (not found.converged, found.deviance))
        survivors, converged, share, log_sd, _ = best
        n, f = self.backwards(survivors)
        ambiguous = other.converged and np.abs(np.log(self.backwards(other.survivors)[0] / n)).max() > _APART
        reruns = [replace(self, m=self.m * step) for step in STEPS]
        by_m = [rerun.backwards(rerun.settle(survivors).survivors)[0] for rerun in reruns]
        last_f, last = f[self.ends], self.cohorts[-1]
        in_last_year = (self.ends[0] == len(f) - 1) & (last_f > 0)
        by_f = [self.backwards(np.where(in_last_year, self.left_by(last_f * step), survivors))[0] for step in STEPS]
        unseen = share[last] == 0
        lost = np.where(unseen, self.catch[-1] == 0, log_sd[last] > _MOST_SD) | (f[-1] > MOST_F)
        return Solution(
            n, f, wide_sensitivity(*by_m), wide_sensitivity(*by_f), converged, share[last] > 0.5, lost, bool(ambiguous)
        )
