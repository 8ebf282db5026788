"""Cohorts at length in continuous time. Each animal keeps its own asymptotic length for life."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import expit, stdtr

from engine.autodiff import Array

_NODES, _WEIGHTS = leggauss(12)
# Crowded towards the start of a period, where a newborn's M is highest and changes fastest.
_SHARES, _SPANS = ((_NODES + 1) / 2) ** 2, _WEIGHTS * (_NODES + 1) / 2


@dataclass(frozen=True)
class Life:
    k: float
    linf: float  # the mean of a Student t among animals
    linf_scale: float
    freedom: float
    m: float  # at `m_length`, and falling with length to the power `m_power`
    m_length: float
    m_power: float
    fishery_l50: float
    fishery_slope: float
    f: tuple[float, ...]  # fully selected, in each period
    changes: tuple[float, ...] = ()  # the times between the periods
    l0: float = 1.0

    def selected(self, lengths: Array) -> Array:
        return expit(self.fishery_slope * (lengths - self.fishery_l50))


def survivors(life: Life, born: Array, time: float, edges: Array) -> Array:
    """The share of each cohort that is alive in each class at a time, as (cohort, class)."""
    ages = np.maximum(time - born, 1e-9)[:, None]
    left = np.exp(-life.k * ages)
    # The asymptotic length that brings an animal to each edge just now.
    limits = np.maximum((edges - life.l0 * left) / (1 - left), life.l0)
    beyond = stdtr(life.freedom, (life.linf - limits) / life.linf_scale)
    shares = -np.diff(beyond) / stdtr(life.freedom, (life.linf - life.l0) / life.linf_scale)
    own, deaths = (limits[:, 1:] + limits[:, :-1])[..., None] / 2, np.zeros(shares.shape)
    for f, start, end in zip(life.f, (-np.inf, *life.changes), (*life.changes, np.inf), strict=True):
        first, last = (np.clip(moment - born[:, None], 0, ages) for moment in (start, end))
        lengths = own - (own - life.l0) * np.exp(-life.k * (first + (last - first) * _SHARES))[:, None]
        rates = life.m * (life.m_length / lengths) ** life.m_power + f * life.selected(lengths)
        deaths += rates @ _SPANS * (last - first)
    return np.maximum(shares, 0) * np.exp(-deaths) * (born < time)[:, None]
