"""ELEFAN's score: how well a seasonal growth curve passes through the peaks of dated samples."""

from dataclasses import dataclass

import numpy as np

from engine.autodiff import Array

PARAMETERS = ("linf", "k", "ta", "c", "ts")


def restructured(numbers: Array, window: int) -> Array:
    """One sample's scores: positive where a class stands above its neighbours. `window` is odd."""
    scores, occupied = np.zeros(numbers.size), np.flatnonzero(numbers)
    if not occupied.size:
        return scores
    span = slice(occupied[0], occupied[-1] + 1)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(numbers[span], window // 2), window)
    means = around.mean(axis=1)
    ratios = numbers[span] / np.where(means > 0, means, 1)
    own = ratios / ratios.mean() - 1
    own = np.where(own > 0, own / 2.0 ** (around == 0).sum(axis=1), own)
    own[-1] = max(own[-1], 0)
    if own.size > 1 and own[-2] < 0:
        own[-2] /= 2
    if (own < 0).any():
        balance = own[own > 0].sum() / -own[own < 0].sum()
        own = np.where(own == -1, 0, np.where(own < 0, own * balance, own))
    scores[span] = own
    return scores


def cohort_lengths(curves: Array, times: Array) -> Array:
    """(curve, time, cohort), youngest first, and NaN for a cohort that has died out. `curves` is (parameter, curve)."""
    linf, k, ta, c, ts = (values[:, None, None] for values in curves)
    oldest = np.ceil(np.log(20) / k)
    ages = 1 - (ta - times[:, None]) % 1 + np.arange(oldest.max())
    season = c / (2 * np.pi) * (np.sin(2 * np.pi * (times[:, None] - ts)) - np.sin(2 * np.pi * (ta - ts)))
    return np.where(ages <= oldest, linf * (1 - np.exp(-k * (ages + season))), np.nan)


@dataclass(frozen=True)
class Peaks:
    """Arrays are (time, class), with one more class at each end for the lengths beyond the edges."""

    times: Array
    edges: Array
    scores: Array
    peak: Array  # the number of the peak that each class is in, from 1; 0 for none
    heights: Array  # of each peak, by its number

    @classmethod
    def of(cls, times: Array, edges: Array, numbers: Array, window: int) -> "Peaks":
        scores = np.pad([restructured(sample, window) for sample in numbers], ((0, 0), (1, 1)))
        positive = scores.ravel() > 0
        peak = np.cumsum(positive & ~np.roll(positive, 1)) * positive
        heights = np.zeros(peak.max() + 1)
        np.maximum.at(heights, peak, scores.ravel() * positive)
        return cls(times, edges, scores, peak.reshape(scores.shape), heights)

    def explained(self, curves: Array) -> Array:
        """ESP / ASP for each curve. A peak that is hit more than once scores its height, once."""
        classes = np.searchsorted(self.edges, cohort_lengths(curves, self.times), "right")  # NaN sorts last
        cells = classes + self.scores.shape[1] * np.arange(self.times.size)[:, None]
        scores, peak = self.scores.ravel()[cells], self.peak.ravel()[cells]
        # Cohorts are in order of length, so those in one peak are neighbours.
        repeats = (peak[..., 1:] == peak[..., :-1]) & (peak[..., 1:] > 0)
        scores[..., :-1][repeats] = self.heights[peak[..., 1:][repeats]]
        scores[..., 1:][repeats] = 0
        return scores.sum(axis=(1, 2)) / max(self.heights.sum(), 1e-12)

    def rn(self, curve: Array) -> float:
        return float(10 ** self.explained(np.reshape(curve, (-1, 1)))[0] / 10)
