"""Carrying a stock forward from its last fitted year, under an F or a quota."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.advice.draws import Stocks
from engine.advice.per_recruit import HIGHEST_F
from engine.autodiff import Array
from engine.models import Population


@dataclass(frozen=True)
class Rule:
    """A mean F, or if `quota` is given, the landings to take each year."""

    fbar: Array | float = 0.0  # or one for each draw, as (draw, 1)
    quota: float | None = None
    trigger: float | None = None  # the SSB below which F falls in proportion

    def intended_f(self, population: Population, numbers: Array) -> Array | float:
        """For a year that starts with these numbers."""
        if self.quota is not None:
            return f_for_quota(population, numbers, self.quota)
        return self.fbar * np.minimum(population.ssb(numbers) / self.trigger, 1) if self.trigger else self.fbar


@dataclass(frozen=True)
class Paths:
    """(year, draw, repeat), from the year after the last fitted one. `ssb` runs one year further."""

    ssb: Array
    fbar: Array
    landings: Array
    discards: Array
    recruits: Array
    groups: tuple["Paths", ...] = ()  # of each area or sex, where those are kept apart


def _by_group(population: Population, numbers: Array, fbar: Array, recruits: Array) -> list[tuple[Array, ...]]:
    """For each area or sex, one year of each of the series in Paths."""
    years, count = [], population.groups
    for place in range(count if count > 1 else 0):
        own, share = population.of_group(place), population.arrivals[..., place::count].sum(axis=-1)
        year = own.ssb(numbers), own.fbar_of_group(place, fbar), *own.catch(numbers, fbar), recruits * share
        years.append(tuple(np.broadcast_arrays(*year)))
    return years


def _group_paths(years: tuple[tuple[Array, ...], ...]) -> Paths:
    ssb, *others = np.moveaxis(np.array(years), 1, 0)
    return Paths(ssb, *(series[:-1] for series in others))


def f_for_quota(population: Population, numbers: Array, quota: Array | float) -> Array:
    """The mean F that lands the quota, or HIGHEST_F where even that does not."""
    fbar = np.zeros(numbers.shape[:-1])
    # Landings rise ever more slowly with F, so Newton's steps from zero never overshoot.
    for _ in range(40):
        landings = population.catch(numbers, fbar)[0]
        if np.all((landings >= quota * (1 - 1e-7)) | (fbar == HIGHEST_F)):
            break
        slope = (population.catch(numbers, fbar + 1e-6)[0] - landings) / 1e-6
        fbar = np.clip(fbar + (quota - landings) / np.maximum(slope, 1e-12), 0, HIGHEST_F)
    return fbar


def project(
    stocks: Stocks,
    rule: Rule,
    recruitment: Callable[[Array], Array],
    lag: int,
    recruit_errors: Array,
    fishing_errors: Array | float = 1.0,
    start_errors: Array | float = 1.0,
) -> Paths:
    """`recruitment` turns spawners into median recruits. `recruit_errors` (year + 1, draw, repeat) multiply those.

    `fishing_errors` (year, draw, repeat) multiply the F that the rule intends, and `start_errors`
    (draw, repeat, 1) the first year's numbers.
    """
    population, shape = stocks.last_year, recruit_errors.shape[1:]
    missed = np.broadcast_to(fishing_errors, (len(recruit_errors) - 1, *shape))
    spawners = [np.broadcast_to(column[:, None], shape) for column in stocks.ssb.T]
    numbers, fbar, years = stocks.numbers, stocks.fbar[:, -1:], []
    by_group = []
    for year, errors in enumerate(recruit_errors):
        recruits = recruitment(spawners[-min(lag, len(spawners))]) * stocks.in_year(year).recruits * errors
        numbers = population.next_year(numbers, fbar, recruits)
        population = stocks.in_year(year).population
        numbers = numbers if year else numbers * start_errors
        spawners.append(population.ssb(numbers))
        if year < len(missed):
            fbar = np.minimum(rule.intended_f(population, numbers) * missed[year], HIGHEST_F)
            years.append((fbar, *population.catch(numbers, fbar), recruits))
        by_group.append(_by_group(population, numbers, fbar, recruits))
    whole = Paths(np.array(spawners[-len(recruit_errors) :]), *np.moveaxis(np.array(years), 1, 0))
    return replace(whole, groups=tuple(map(_group_paths, zip(*by_group, strict=True))))
