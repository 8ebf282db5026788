"""What the rules see of a simulated stock: an index and a mean length that carry on from the real ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from engine.advice.draws import Stocks
from engine.autodiff import Array
from engine.data_limited import rules
from engine.processes import GRAMS_PER_TONNE
from engine.stock import Biology

_JOINED_YEARS = 3  # the latest real values, to which the simulated series are scaled
_WIDEST_CV = 0.1  # of the lengths within a stage


class Monitoring:
    """`index` is the real one over the fitted years, with NaN for gaps. `lengths` are the real means above Lc."""

    def __init__(self, stocks: Stocks, biology: Biology, index: Array, lc: float, lengths: pd.Series) -> None:
        population = stocks.population
        weight = population.landed_weight + population.discarded_weight
        self._fishable = population.selectivity * weight
        known = np.flatnonzero(index > 0)[-_JOINED_YEARS:]
        per_ssb = np.ones((len(stocks.ssb), 1))
        if known.size:
            per_ssb = np.exp(np.log(index[known] / stocks.ssb[:, known]).mean(axis=1, keepdims=True))
        past = np.where(np.isfinite(index), index, per_ssb * stocks.ssb)[:, -rules.TREND_YEARS :]
        self.past_index = np.pad(past, ((0, 0), (rules.TREND_YEARS - past.shape[1], 0)), mode="edge")
        self._catchability = per_ssb * stocks.ssb[:, -1:] / np.sum(stocks.numbers * self._fishable, axis=-1)

        # A stage may be an age, so its animals are spread around the length of its mean weight.
        length = (weight * GRAMS_PER_TONNE / biology.weight_a) ** (1 / biology.weight_b)
        sd = np.clip(np.abs(np.gradient(length, axis=-1)) / 2, 1e-6, _WIDEST_CV * length + 1e-6)
        above = ndtr((length - lc) / sd)
        summed = above * length + sd * np.exp(-0.5 * ((length - lc) / sd) ** 2) / np.sqrt(2 * np.pi)
        self._measured = replace(population, landed_weight=summed, discarded_weight=above)
        self._lc, self._length_scale = lc, np.ones(1)
        self.last_length = self.mean_length(stocks.numbers, stocks.fbar[:, -1:])
        if len(lengths):
            self._length_scale = lengths.iloc[-_JOINED_YEARS:].mean() / self.last_length
            self.last_length = np.full(self.last_length.shape, lengths.iloc[-1])

    def index(self, numbers: Array) -> Array:
        return self._catchability * np.sum(numbers * self._fishable, axis=-1)

    def mean_length(self, numbers: Array, fbar: Array) -> Array:
        """Of the catch above Lc. Even a closed fishery is sampled."""
        summed, count = self._measured.catch(numbers, np.maximum(fbar, 1e-6))
        return self._length_scale * np.where(count > 0, summed / np.maximum(count, 1e-300), self._lc)
