"""The year's order of events in the trial: the stock is surveyed, each rule advises, and the catch is taken.

Every rule meets the same stocks and the same errors. Arrays are (draw, rule), with the year first where there is one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.advice.draws import Stocks
from engine.advice.projection import Rule, f_for_quota
from engine.advice.trial.monitoring import Monitoring
from engine.autodiff import Array
from engine.data_limited import rules


@dataclass(frozen=True)
class Plan:
    """The rules to try, and what is set once for each. Catches are landings."""

    names: tuple[str, ...]
    start: float  # the landings of the first year, which no rule can yet change
    k: float
    trigger: float = np.nan
    target_length: float = np.nan
    harvest_rate: float = np.nan


class Errors(NamedTuple):
    """Factors, as (year, draw, 1), from the year after the last fitted one."""

    recruits: Array
    survey: Array
    length: Array
    catch: Array
    assessment: Array


class Course(NamedTuple):
    ssb: Array  # at the end of each year
    landings: Array
    advice: Array
    survey: Array  # the index as observed. It begins with the last five fitted years


def run_loop(
    stocks: Stocks,
    recruitment: Callable[[Array], Array],
    lag: int,
    plan: Plan,
    monitoring: Monitoring,
    target: Rule,
    errors: Errors,
) -> Course:
    """`recruitment` turns spawners into median recruits, `lag` years later."""
    population, shape = stocks.population, (len(stocks.ssb), len(plan.names))
    spawners = [np.broadcast_to(column[:, None], shape) for column in stocks.ssb.T]
    index = [np.broadcast_to(column[:, None], shape) for column in monitoring.past_index.T]
    lengths = [np.broadcast_to(monitoring.last_length, shape)]
    numbers, fbar, advice = stocks.numbers, stocks.fbar[:, -1:], np.full(shape, plan.start)
    rates, typical, landings, advised = stocks.last_year, numbers, [], []
    for year in range(len(errors.catch) + 1):
        recruits = recruitment(spawners[-min(lag, len(spawners))])
        # An assessment's data end two years back, so it must assume the two latest year classes.
        forecast = rates.next_year(typical, fbar, recruits)
        typical = rates.next_year(numbers, fbar, recruits)
        numbers = typical + (recruits * (errors.recruits[year] - 1))[..., None] * rates.arrivals
        rates = population
        spawners.append(population.ssb(numbers))
        if year == len(errors.catch):
            break
        if year:
            seen, advice = np.array(index[-rules.TREND_YEARS - 1 : -1]), advice.copy()
            for place, name in enumerate(plan.names):
                if name == "no_fishing":
                    advice[:, place] = 0
                elif name == "target_f":
                    believed = forecast[:, [place]] * errors.assessment[year][..., None]
                    intended = np.broadcast_to(target.intended_f(population, believed), (shape[0], 1))
                    advice[:, [place]] = population.catch(believed, intended)[0]
                elif name in rules.RULES and (year - 1) % rules.INTERVALS[name] == 0:
                    advice[:, place] = _ices(name, plan, advice[:, place], seen[..., place], lengths[-2][:, place])
        fbar = f_for_quota(population, numbers, advice * errors.catch[year])
        landings.append(population.catch(numbers, fbar)[0])
        advised.append(advice)
        index.append(monitoring.index(numbers) * errors.survey[year])
        lengths.append(monitoring.mean_length(numbers, fbar) * errors.length[year])
    return Course(np.array(spawners[-len(landings) :]), np.array(landings), np.array(advised), np.array(index))


def _ices(rule: rules.RuleName, plan: Plan, previous: Array, index: Array, length: Array) -> Array:
    if rule == "chr":
        catch = index[-1] * plan.harvest_rate
    else:
        recent, earlier = rules.index_means(index)
        catch = previous * recent / np.maximum(earlier, 1e-300)
        if rule == "rfb":
            catch = catch * length / plan.target_length
    b = rules.safeguard(index[-1], plan.trigger)
    return rules.stabilised(catch * b * rules.multiplier(rule, plan.k), previous, b)
