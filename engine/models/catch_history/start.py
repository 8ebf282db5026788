"""Start values for the stock's size and its fishing, from the data and the user's biology alone.

Stocks of many sizes are made to yield the reported catches, with recruitment on its curve. The start is the size
that best matches the index, the lengths and the catchability.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel, softmax

from engine.autodiff import Array, Traced
from engine.fitting import Values
from engine.messages import InputError
from engine.models.catch_history.dynamics import MIDYEAR, Dynamics
from engine.models.core.catchability import KnownCatchability
from engine.models.core.fleets import removals
from engine.models.observation.robust import survey_tonnes
from engine.models.observed.observations import Observations
from engine.processes import ageing, beverton_holt, survivorship
from engine.stock import Settings, overlap

_SIZES = np.geomspace(0.4, 100, 24)  # the unfished stock's natural deaths, as multiples of the mean catch
_HIGHEST_F = 1.5
_INDEX_SD = 0.5
_LENGTHS_WEIGHT = 20.0


@dataclass(frozen=True)
class Levels:
    """Yearly values cover the earlier years too."""

    unfished_recruits: float
    f: Array
    recruits: Array


def earlier_catch(observed: Observations, settings: Settings) -> float:
    """A year's catch before the first fitted year: none if the history is complete, or else like the first three."""
    if settings.fishery.complete_history and not observed.ignored_share:
        return 0.0
    return float(removals(observed.fishery)[:3].mean())


class _Trials:
    """Arrays are (size, year, age), or have fewer of those axes."""

    def __init__(self, dynamics: Dynamics, values: Values, observed: Observations, settings: Settings) -> None:
        structure = dynamics.structure
        self._steepness, self._ageing = values["steepness"].value, ageing(structure.ages.size).matrix[0]
        self.key = dynamics.key(values, MIDYEAR).value
        largest = observed.fleets[0]  # all the catch is taken to be its own
        vulnerable = self.key * dynamics.selectivity(largest, largest.own(values)).value
        self._selected, self._fishable = vulnerable.sum(axis=1), vulnerable @ structure.weight
        self.natural = values["m_factor"].value * (self.key @ structure.natural)
        self._spawning = dynamics.key(values, 0).value @ (structure.weight * structure.maturity)
        self._unfished = survivorship(Traced(self.natural)).value
        self._earlier = structure.earlier_years.size
        self._catches = np.append(np.full(self._earlier, earlier_catch(observed, settings)), removals(observed.fishery))
        deaths = (self._unfished * self.natural) @ self._fishable
        self.sizes = _SIZES * self._catches[self._catches > 0].mean() / deaths

    def fish(self, sizes: Array) -> tuple[Array, Array, Array]:
        """The numbers, F, and how far each stock fell short of the catches."""
        numbers, history, fs = sizes[:, None] * self._unfished, [], []
        unfished_ssb, settling = numbers @ self._spawning, self._unfished.size
        for catch in [self._catches[0]] * settling + list(self._catches):
            f = np.zeros(sizes.size)
            for _ in range(3):
                wanted = catch / ((numbers * exprel(-self.natural - f[:, None] * self._selected)) @ self._fishable)
                f = np.minimum(wanted, _HIGHEST_F)
            history.append(numbers)
            fs.append(wanted)
            survivors = numbers * np.exp(-self.natural - f[:, None] * self._selected)
            share = beverton_holt(numbers @ self._spawning / unfished_ssb, self._steepness)
            numbers = survivors @ self._ageing
            numbers[:, 0] = sizes * np.maximum(share, 0.2)
        needed = np.transpose(fs)
        shortfall = np.sum(np.log(np.maximum(needed / _HIGHEST_F, 1)) ** 2, axis=1)
        return np.stack(history[settling:], axis=1), np.minimum(needed[:, settling:], _HIGHEST_F), shortfall


def levels_from_data(dynamics: Dynamics, values: Values, observed: Observations, settings: Settings) -> Levels:
    with np.errstate(all="ignore"):
        levels = _levels(dynamics, values, observed, settings)
    if not np.isfinite([*levels.f, *np.log(levels.recruits)]).all():
        raise InputError(
            "With these settings no animal lives to be surveyed or landed. Check that the selection lengths and "
            "the landing size are below linf, and that M is a rate per year."
        )
    return levels


def _levels(dynamics: Dynamics, values: Values, observed: Observations, settings: Settings) -> Levels:
    structure, trials = dynamics.structure, _Trials(dynamics, values, observed, settings)
    earlier, index = structure.earlier_years.size, observed.index
    seen = trials.key * dynamics.selectivity(observed.main_gear, observed.main_gear.own(values)).value

    def log_ratios(numbers: Array) -> Array:
        """Of the index to the stock that it follows, as (size, year)."""
        if index is None:
            return np.zeros((len(numbers), 1))
        totals = survey_tonnes(index, settings.biology) if index.kind == "survey_total" else index.totals
        counted = np.ones(structure.weight.size) if index.kind == "index" and not index.in_tonnes else structure.weight
        known = np.isfinite(totals)
        return np.log((totals / index.guessed_effort)[known] / (numbers[:, earlier:][:, known] @ (seen @ counted)))

    numbers, f, shortfall = trials.fish(trials.sizes)
    source, table = next(iter(structure.compared.items()))
    shape = numbers[:, earlier + observed.places(source)].mean(axis=1) @ seen @ overlap(structure.edges, table.edges)
    distance = (np.sqrt(shape / shape.sum(axis=1, keepdims=True)) - np.sqrt(table.shares.mean(axis=0))) ** 2
    ratios = log_ratios(numbers)
    misfit = shortfall + _LENGTHS_WEIGHT * distance.sum(axis=1) + ratios.var(axis=1) / _INDEX_SD**2
    misfit += np.log(f.max(axis=1) / trials.natural[-1]) ** 2 / 4
    if index and index.is_swept:
        known = KnownCatchability.of(index, observed, settings)
        misfit += ((ratios.mean(axis=1) - np.log(known.median)) / known.sd) ** 2

    # A weighted mean instead of the best trial, so that the start moves smoothly with a slider.
    size = np.exp(softmax(-misfit) @ np.log(trials.sizes))
    numbers, f, _ = trials.fish(np.array([size]))
    return Levels(float(size), f[0], numbers[0, :, 0])
