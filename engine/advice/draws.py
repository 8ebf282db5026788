"""The fitted stock and draws of it: all that advice needs from a run, and the slow part of giving it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.autodiff import Array, Traced
from engine.fitting import Objective, Values
from engine.models import Population, Projectable
from engine.runs import SIZE_IN_STATUS, ModelDoubt

DRAWS = 500
RECENT_YEARS = 7
_NEXT_TO_NOTHING = 1e-3
_FURTHEST = 4.0  # on the log scale: a linearised change beyond this means nothing


@dataclass(frozen=True)
class Stocks:
    """Versions of one stock. Every array is (draw, ...)."""

    population: Population
    last_year: Population  # the rates that lead out of the last fitted year
    numbers: Array  # (draw, 1, stage) at the start of the last fitted year
    ssb: Array  # (draw, year)
    fbar: Array
    recruits: Array
    recent_recruits: Array  # (draw,): the median of the last years

    def scaled(self, size: Array, recruits: Array) -> "Stocks":
        """Each draw with its stock and its recruits so many times larger. The catch is known, so F falls to match."""
        size, recruits = np.reshape(size, (-1, 1)), np.reshape(recruits, (-1, 1))
        return replace(
            self,
            numbers=self.numbers * size[..., None],
            ssb=self.ssb * size,
            fbar=self.fbar / size,
            recruits=self.recruits * recruits,
            recent_recruits=self.recent_recruits * recruits[:, 0],
        )

    def recounted(self, each: float) -> "Stocks":
        """The same stock, with each of its recruits counted as this many: as they were at some other age."""
        return replace(
            self,
            population=replace(self.population, arrivals=self.population.arrivals / each),
            last_year=replace(self.last_year, arrivals=self.last_year.arrivals / each),
            recruits=self.recruits * each,
            recent_recruits=self.recent_recruits * each,
        )

    def in_last(self, years: int) -> "Stocks":
        return replace(self, ssb=self.ssb[:, -years:], fbar=self.fbar[:, -years:], recruits=self.recruits[:, -years:])


def collapsed(recruits: Array) -> bool:
    """Whether some estimates are as good as zero, so that their median and their logs mean nothing."""
    return bool(recruits.min() < _NEXT_TO_NOTHING * recruits.mean())


def recent_recruits(recruits: Array) -> float:
    latest = recruits[-RECENT_YEARS:]
    return float(np.mean(latest) if collapsed(latest) else np.median(latest))


def best_stock(model: Projectable, values: Array) -> Stocks:
    """The estimates, as a single draw."""
    blocks = model.parameters.by_block(values)
    every = model.series(blocks)
    series = {name: every[name].value[None, model.informed_years] for name in ("ssb", "fbar", "recruits")}
    recent = np.array([recent_recruits(series["recruits"][0])])
    future, last = _rates(model, [blocks])
    return Stocks(future, last, model.numbers(blocks).value[None, -1:], **series, recent_recruits=recent)


def _rates(model: Projectable, draws: list[Values]) -> tuple[Population, Population]:
    future = Population.stack([model.population(values) for values in draws])
    last = [rates for values in draws if (rates := model.last_year(values))]
    return future, Population.stack(last) if last else future


def drawn_stocks(model: Projectable, values: Array, covariance: pd.DataFrame, seed: list[int], count: int) -> Stocks:
    """An even number of draws from the run's covariance.

    The history is linearised on the log scale, as the run's intervals are, so the two agree. The rates
    that carry the stock forward are computed in full for each draw.
    """
    objective = Objective(model, values, np.array([member.name in covariance.index for member in model.parameters]))
    names, point = [member.name for member in objective.members], objective.at(objective.start)
    variances, directions = np.linalg.eigh(covariance.loc[names, names].to_numpy())
    # The symmetric root, unlike other roots, does not depend on the signs that LAPACK gives the directions.
    root = directions * np.sqrt(np.maximum(variances, 0)) @ directions.T
    half = np.random.default_rng(seed).standard_normal((count // 2, len(names))) @ root
    shifts, blocks = np.vstack([half, -half]), model.parameters.by_block(point.values)

    def linearised(result: Traced) -> Array:
        slopes = point.slopes([result]) / np.where(result.value > 0, result.value, np.inf)[:, None]
        return result.value * np.exp(np.clip(shifts @ slopes.T, -_FURTHEST, _FURTHEST))

    def shifted(shift: Array) -> Values:
        x = np.clip(objective.start + np.clip(shift, -_FURTHEST, _FURTHEST), objective.lower, objective.upper)
        return model.parameters.by_block(objective.expand(Traced(x)).value)

    every = model.series(blocks)
    series = {name: linearised(every[name][model.informed_years]) for name in ("ssb", "fbar", "recruits")}
    populations, last_year = _rates(model, [shifted(shift) for shift in shifts])
    numbers = linearised(model.numbers(blocks)[-1])[:, None]
    numbers *= (series["ssb"][:, -1:] / populations.ssb(numbers))[..., None]
    # The median of each draw's own noisy years would run high, so the estimate's median is moved with them.
    latest = every["recruits"].value[model.informed_years][-RECENT_YEARS:]
    recent = recent_recruits(latest) * np.exp(np.log(series["recruits"][:, -RECENT_YEARS:] / latest).mean(axis=1))
    return Stocks(populations, last_year, numbers, **series, recent_recruits=recent)


def with_doubt(stocks: Stocks, doubt: ModelDoubt, seed: list[int]) -> Stocks:
    """Each draw is moved by an error of the model, as large as the run's intervals allow for."""
    half = np.random.default_rng(seed).standard_normal((2, len(stocks.ssb) // 2))
    size, trend = np.hstack([half, -half]) * [[doubt.size], [doubt.trend]]
    return stocks.scaled(np.exp(size + trend), np.exp(size * (1 - SIZE_IN_STATUS)))
