"""The fitted stock and draws of it: all that advice needs from a run, and the slow part of giving it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.autodiff import Array, Traced
from engine.fitting import Objective, Values
from engine.models import EFFECT, Population, Projectable
from engine.runs import SIZE_IN_STATUS, ModelDoubt

DRAWS = 500
RECENT_YEARS = 7
_NEXT_TO_NOTHING = 1e-3
_FURTHEST = 4.0  # on the log scale: a linearised change beyond this means nothing


class Ahead(NamedTuple):
    population: Population
    recruits: Array | float  # (draw, 1): times those of the later years


@dataclass(frozen=True)
class Stocks:
    """Versions of one stock. Every array is (draw, ...).

    With a driver, the rates and the past recruits are as they would be at the value assumed for its future.
    """

    population: Population
    last_year: Population  # the rates that lead out of the last fitted year
    numbers: Array  # (draw, 1, stage) at the start of the last fitted year
    ssb: Array  # (draw, year)
    fbar: Array
    recruits: Array
    recent_recruits: Array  # (draw,): the median of the last years
    ahead: tuple[Ahead, ...] = ()  # the first years to come, where a driver is already known for them

    def in_year(self, year: int) -> Ahead:
        """Counting from the first year after the last fitted one."""
        return self.ahead[year] if year < len(self.ahead) else Ahead(self.population, 1.0)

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

        def fewer(rates: Population) -> Population:
            return replace(rates, arrivals=rates.arrivals / each)

        return replace(
            self,
            population=fewer(self.population),
            last_year=fewer(self.last_year),
            ahead=tuple(Ahead(fewer(rates), recruits) for rates, recruits in self.ahead),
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


def best_stock(model: Projectable, values: Array, scenario: float | None = None) -> Stocks:
    """The estimates, as a single draw. `scenario` is the future value of the model's driver."""
    blocks = model.parameters.by_block(values)
    every = _series(model, blocks, scenario)
    series = {name: every[name].value[None, model.informed_years] for name in ("ssb", "fbar", "recruits")}
    recent = np.array([recent_recruits(series["recruits"][0])])
    future, last, ahead = _rates(model, [blocks], scenario)
    numbers = model.numbers(blocks).value[None, -1:]
    return Stocks(future, last, numbers, **series, recent_recruits=recent, ahead=ahead)


def _series(model: Projectable, values: Values, scenario: float | None) -> dict[str, Traced]:
    series, driver = model.series(values), model.driver
    if driver.acts_on == "recruitment":
        assumed = driver.factor(driver.held_at(driver.z_assumed(scenario), values))
        series["recruits"] = series["recruits"] * assumed / driver.factor(values)
    return series


def _rates(
    model: Projectable, draws: list[Values], scenario: float | None
) -> tuple[Population, Population, tuple[Ahead, ...]]:
    """Those of the future, of the last fitted year, and of any years between that are known."""
    driver = model.driver

    def at(z: float) -> Population:
        return Population.stack([model.population(driver.held_at(z, values)) for values in draws])

    if driver.acts_on in ("growth", "mortality"):
        return at(driver.z_assumed(scenario)), at(driver.z[-1]), tuple(Ahead(at(z), 1.0) for z in driver.z_ahead)
    future = Population.stack([model.population(values) for values in draws])
    last, ahead = [rates for values in draws if (rates := model.last_year(values))], []
    if driver.acts_on == "recruitment":
        effects = np.array([values[EFFECT].value for values in draws])[:, None]
        ahead = [Ahead(future, effects ** (z - driver.z_assumed(scenario))) for z in driver.z_ahead]
    return future, Population.stack(last) if last else future, tuple(ahead)


def drawn_stocks(
    model: Projectable,
    values: Array,
    covariance: pd.DataFrame,
    seed: list[int],
    count: int,
    scenario: float | None = None,
) -> Stocks:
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

    every = _series(model, blocks, scenario)
    series = {name: linearised(every[name][model.informed_years]) for name in ("ssb", "fbar", "recruits")}
    populations, last_year, ahead = _rates(model, [shifted(shift) for shift in shifts], scenario)
    numbers = linearised(model.numbers(blocks)[-1])[:, None]
    numbers *= (series["ssb"][:, -1:] / populations.ssb(numbers))[..., None]
    # The median of each draw's own noisy years would run high, so the estimate's median is moved with them.
    latest = every["recruits"].value[model.informed_years][-RECENT_YEARS:]
    recent = recent_recruits(latest) * np.exp(np.log(series["recruits"][:, -RECENT_YEARS:] / latest).mean(axis=1))
    return Stocks(populations, last_year, numbers, **series, recent_recruits=recent, ahead=ahead)


def with_doubt(stocks: Stocks, doubt: ModelDoubt, seed: list[int]) -> Stocks:
    """Each draw is moved by an error of the model, as large as the run's intervals allow for."""
    half = np.random.default_rng(seed).standard_normal((2, len(stocks.ssb) // 2))
    size, trend = np.hstack([half, -half]) * [[doubt.size], [doubt.trend]]
    return stocks.scaled(np.exp(size + trend), np.exp(size * (1 - SIZE_IN_STATUS)))
