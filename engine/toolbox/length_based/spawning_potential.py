"""The length-based spawning potential ratio, with growth-type groups (Hordyk et al. 2016)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy.special import expit, xlogy

from engine.autodiff import Array

HIGHEST_F_OVER_M = 50.0
_GROUPS, _GROUP_SDS = 13, 2.0
_TINY_SHARE = 1e-6


def ogive(lengths: Array, l50: Array | float, l95: Array | float) -> Array:
    return expit(np.log(19) * (lengths - l50) / (l95 - l50))


@dataclass(frozen=True)
class SteadyStock:
    """A fishery is (SL50, SL95 - SL50, F/M). The edges run from zero to beyond the longest group's linf."""

    edges: Array
    linf: float
    m_over_k: float
    maturity: tuple[float, float]  # L50 and L95
    linf_cv: float = 0.1
    fecundity_power: float = 3.0
    # Where in its class an animal meets the fishery. The LBSPR package fits with 0 and gives SPR with -0.5.
    place: float = 0.5

    @cached_property
    def midpoints(self) -> Array:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @cached_property
    def _scores(self) -> Array:
        """Each group's linf, in standard deviations. Narrow classes need more groups, to give a smooth tail."""
        spanned = (2 * _GROUP_SDS * self.linf_cv * self.linf + 1) / np.median(np.diff(self.edges))
        return np.linspace(-_GROUP_SDS, _GROUP_SDS, max(_GROUPS, math.ceil(spanned)))

    @cached_property
    def _relative_linf(self) -> Array:
        return 1 + self.linf_cv * self._scores

    @cached_property
    def _log_room(self) -> Array:
        """(class, group): the log of the share of its remaining growth that an animal has left after the class."""
        room = np.maximum(self.linf * self._relative_linf - self.edges[:, None], 0)
        with np.errstate(divide="ignore"):
            return np.log(room[1:] / np.where(room[:-1] > 0, room[:-1], 1))

    def standing(self, fishery: Array) -> Array:
        """(class, group): the numbers alive, for a fixed recruitment."""
        l50, width, f_over_m = fishery
        selected = ogive(self.edges[:-1] + self.place * np.diff(self.edges), l50, l50 + width)
        z_over_k = self.m_over_k * (1 + f_over_m * selected)[:, None]
        survivors = np.vstack([np.ones(self._scores.size), np.exp(np.cumsum(z_over_k * self._log_room, axis=0))])
        return -np.diff(survivors, axis=0) * np.exp(-(self._scores**2) / 2) / z_over_k

    def catch_shares(self, fishery: Array) -> Array:
        caught = ogive(self.midpoints, fishery[0], fishery[0] + fishery[1]) * self.standing(fishery).sum(axis=1)
        return caught / max(caught.sum(), 1e-300)

    def spr(self, fishery: Array) -> float:
        lengths = self.midpoints[:, None]
        eggs = lengths**self.fecundity_power * ogive(lengths, *(at * self._relative_linf for at in self.maturity))
        return float(np.sum(self.standing(fishery) * eggs) / np.sum(self.standing(fishery * [1, 1, 0]) * eggs))

    def fit(self, shares: Array, start: Array | None = None) -> tuple[Array, Array]:
        """The likeliest fishery, and its information matrix for a sample of one animal."""

        def deviances(fishery: Array) -> Array:
            expected = self.catch_shares(fishery) + _TINY_SHARE
            squares = 2 * (xlogy(shares, shares / expected) - shares + expected)
            return np.sign(shares - expected) * np.sqrt(np.maximum(squares, 0))

        scale = np.array([self.linf, self.linf, 1.0])
        low, high = scale * [0.01, 0.002, 0], scale * [1.2, 1, HIGHEST_F_OVER_M]
        mode = self.midpoints[np.argmax(shares)]
        half = self.midpoints[np.argmax(shares >= shares.max() / 2)]
        starts = [[mode, mode / 5, 0.5], [half, half / 10, 2.0]] if start is None else [start]
        fits = [
            scipy.optimize.least_squares(deviances, np.clip(x, low, high), bounds=(low, high), x_scale=scale)
            for x in starts
        ]
        best = min(fits, key=lambda found: found.cost)
        return best.x, best.jac.T @ best.jac


def padded(edges: Array, longest: float) -> tuple[Array, tuple[int, int]]:
    """Edges from zero to beyond `longest`, and the numbers of classes added below and above."""
    first, last = edges[1] - edges[0], edges[-1] - edges[-2]
    below = np.maximum(edges[0] - first * np.arange(math.ceil(edges[0] / first - 1e-9), 0, -1), 0)
    above = edges[-1] + last * np.arange(1, math.ceil((longest - edges[-1]) / last) + 2)
    return np.concatenate([below, edges, above]), (below.size, above.size)
