"""The fitted stock and draws of it: all that advice needs from a run, and the slow part of giving it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.autodiff import Array, Traced
from engine.fitting import Objective, Values
from engine.models import Population, Projectable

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


def collapsed(recruits: Array) -> bool:
    """Whether some estimates are as good as zero, so that their median and their logs mean nothing."""
    return bool(recruits.min() < _NEXT_TO_NOTHING * recruits.mean())


def recent_recruits(recruits: Array) -> float:
    latest = recruits[-RECENT_YEARS:]
    return float(np.mean(latest) if collapsed(latest) else np.median(latest))


def best_stock(model: Projectable, values: Array) -> Stocks:
    """The estimates, as a single draw."""
    blocks = model.parameters.by_block(values)
    series = {name: model.series(blocks)[name].value[None] for name in ("ssb", "fbar", "recruits")}
    recent = np.array([recent_recruits(series["recruits"][0])])
    future, last = _rates(model, [blocks])
    return Stocks(future, last, model.numbers(blocks).value[None, -1:], **series, recent_recruits=recent)


def _rates(model: Projectable, draws: list[Values]) -> tuple[Population, Population]:
    future = Population.stack([model.population(values) for values in draws])
    last = [rates for values in draws if (rates := model.last_year(values))]
    return future, Population.stack(last) if last else future


def drawn_stocks(model: Projectable, values: Array, covariance: pd.DataFrame, seed: int) -> Stocks:
    """Draws from the run's covariance.

    The history is linearised on the log scale, as the run's intervals are, so the two agree. The rates
    that carry the stock forward are computed in full for each draw.
    """
    objective = Objective(model, values, np.array([member.name in covariance.index for member in model.parameters]))
    names, point = [member.name for member in objective.members], objective.at(objective.start)
    variances, directions = np.linalg.eigh(covariance.loc[names, names].to_numpy())
    # The symmetric root, unlike other roots, does not depend on the signs that LAPACK gives the directions.
    root = directions * np.sqrt(np.maximum(variances, 0)) @ directions.T
    half = np.random.default_rng(seed).standard_normal((DRAWS // 2, len(names))) @ root
    shifts, blocks = np.vstack([half, -half]), model.parameters.by_block(point.values)

    def linearised(result: Traced) -> Array:
        slopes = point.slopes([result]) / np.where(result.value > 0, result.value, np.inf)[:, None]
        return result.value * np.exp(np.clip(shifts @ slopes.T, -_FURTHEST, _FURTHEST))

    def shifted(shift: Array) -> Values:
        x = np.clip(objective.start + np.clip(shift, -_FURTHEST, _FURTHEST), objective.lower, objective.upper)
        return model.parameters.by_block(objective.expand(Traced(x)).value)

    every = model.series(blocks)
    series = {name: linearised(every[name]) for name in ("ssb", "fbar", "recruits")}
    populations, last_year = _rates(model, [shifted(shift) for shift in shifts])
    numbers = linearised(model.numbers(blocks)[-1])[:, None]
    numbers *= (series["ssb"][:, -1:] / populations.ssb(numbers))[..., None]
    # The median of each draw's own noisy years would run high, so the estimate's median is moved with them.
    latest = every["recruits"].value[-RECENT_YEARS:]
    recent = recent_recruits(latest) * np.exp(np.log(series["recruits"][:, -RECENT_YEARS:] / latest).mean(axis=1))
    return Stocks(populations, last_year, numbers, **series, recent_recruits=recent)
