"""The members' series as one: their weights, a level and a shape, and the doubt that remains.

docs/ensemble.md gives the equations. `benchmarks.real_stocks` measures the constants with each stock left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from engine.assessment.intervals import OwnErrors
from engine.autodiff import Array
from engine.fitting import UNDETERMINED_SD
from engine.models import SERIES, KnownCatchability, Observations
from engine.processes import logistic, tonnes_at_length
from engine.runs import SIZE_IN_STATUS, ModelDoubt, Run
from engine.stock import Settings


@dataclass(frozen=True)
class Tuning:
    conflict: float = 10.0  # the squared distance from its priors that divides a member's weight by e
    history: float = 0.8  # the weight that a member would lose by ignoring all of the catches
    survey_vote: float = 0.25  # the swept-area survey's share in the vote on the level
    size_error: float = 0.45  # log SD of what all members miss
    trend_error: float = 0.12


@dataclass(frozen=True)
class Candidate:
    """A fitted member."""

    run: Run
    errors: OwnErrors
    ignored_share: float  # of the catches
    conflict: float  # with its priors


@dataclass(frozen=True)
class Combined:
    years: Array
    series: dict[str, Array]
    log_sds: dict[str, Array]
    size_sd: float  # of mean SSB
    doubt: ModelDoubt  # beyond the members' own errors


def member_weights(members: Sequence[Candidate], tuning: Tuning) -> Array:
    """Likelihoods of different models do not compare, so the weights come from two signs of a poor model."""
    conflict = np.array([member.conflict for member in members])
    ignored = np.array([member.ignored_share for member in members])
    weights = np.exp((conflict.min() - conflict) / tuning.conflict) * (1 - tuning.history * ignored)
    return weights / weights.sum()


def survey_ssb(observed: Observations, settings: Settings) -> pd.Series:
    """By year, the spawning biomass that a swept-area survey implies with no model, until its first break.

    It is empty for any other survey.
    """
    survey, biology = observed.index, settings.biology
    if survey is None or survey.sample is None or not survey.is_swept:
        return pd.Series(dtype=float)
    table, places = survey.sample.table, survey.sample.table.years - observed.years[0]
    weights = tonnes_at_length(table.midpoints, biology.weight_a, biology.weight_b)
    maturity = logistic(table.midpoints, biology.maturity_l50, biology.maturity_range).value
    counted = table.numbers @ weights if survey.in_tonnes else table.numbers.sum(axis=1)
    tonnes = table.numbers @ (weights * maturity) * (survey.totals / survey.swept)[places] / counted
    catchability = KnownCatchability.of(survey, observed, settings).expected
    return pd.Series(tonnes / catchability, table.years)[(tonnes > 0) & survey.breaks.before_any[places]]


def weighted_median(values: Array, weights: Array) -> float:
    """Interpolated, so that it moves smoothly with the weights."""
    order = np.argsort(values)
    return float(np.interp(0.5, np.cumsum(weights[order]) - weights[order] / 2, values[order]))


def _logs(summaries: Sequence[pd.DataFrame], name: str, years: Array) -> Array:
    """(member, year). The log of an F of zero is minus infinity."""
    with np.errstate(divide="ignore"):
        return np.log([summary.set_index("year").loc[years, name] for summary in summaries])


def _votes(
    summaries: Sequence[pd.DataFrame], weights: Array, surveyed: pd.Series, years: Array, share: float
) -> tuple[Array, Array]:
    """The log levels of SSB that the members and the survey give, and their weights."""
    logs = _logs(summaries, "ssb", years)
    levels, seen = logs.mean(axis=1), np.isin(years, surveyed.index)
    if not seen.any():
        return levels, weights
    shape = weights @ logs - weights @ levels
    by_survey = np.mean(np.log(surveyed[years[seen]]) - shape[seen])
    return np.append(levels, by_survey), np.append(weights * (1 - share), share)


def combined_series(
    summaries: Sequence[pd.DataFrame], weights: Array, surveyed: pd.Series, first_year: int, tuning: Tuning
) -> pd.DataFrame:
    """The shapes are averaged and the level is voted on, so that one absurd member cannot drag the level."""
    years = np.arange(first_year, min(summary["year"].max() for summary in summaries) + 1)
    levels = _logs(summaries, "ssb", years).mean(axis=1)
    level = weighted_median(*_votes(summaries, weights, surveyed, years, tuning.survey_vote))
    shift, leader = level - weights @ levels, int(np.argmax(weights))
    series = {
        "biomass": np.exp(weights @ _logs(summaries, "biomass", years) + shift),
        "ssb": np.exp(weights @ _logs(summaries, "ssb", years) + shift),
        # The catch is known, so a larger stock was fished less.
        "fbar": np.prod(np.exp(_logs(summaries, "fbar", years)) ** weights[:, None], axis=0) / np.exp(shift),
        # The models count recruits at different ages, so theirs cannot be averaged.
        "recruits": np.exp(_logs(summaries, "recruits", years)[leader] + level - levels[leader]),
    }
    return pd.DataFrame({"year": years, **series})


def combine(
    members: Sequence[Candidate], weights: Array, surveyed: pd.Series, first_year: int, tuning: Tuning
) -> Combined:
    summaries = [member.run.summary for member in members]
    table = combined_series(summaries, weights, surveyed, first_year, tuning)
    years, series = table["year"].to_numpy(), {name: table[name].to_numpy() for name in SERIES}
    level = float(np.log(series["ssb"]).mean())

    votes, shares = _votes(summaries, weights, surveyed, years, tuning.survey_vote)
    between = weighted_median(np.abs(votes - level), shares)
    own = float(np.sqrt(weights @ np.minimum([member.errors.size for member in members], UNDETERMINED_SD) ** 2))
    size_sd = max(float(np.sqrt(tuning.size_error**2 + own**2 / 2 + between**2)), own)

    trend_sds = {name: _trend_sd(members, weights, name, years, tuning) for name in SERIES}
    log_sds = {name: np.hypot(size_sd, trend_sds[name]) for name in SERIES}
    series["ssb_relative"], log_sds["ssb_relative"] = series["ssb"] / series["ssb"].mean(), trend_sds["ssb"]
    doubt = ModelDoubt(size=float(np.sqrt(size_sd**2 - own**2)), trend=tuning.trend_error)
    if depletion := _depletion(members, weights, years, series["ssb"], doubt):
        series["depletion"], log_sds["depletion"] = depletion
    for group, name in product(members[0].run.groups, SERIES):
        share, share_sd = _of_group(members, weights, name, group.column(name), years)
        series[group.column(name)], log_sds[group.column(name)] = (
            series[name] * share,
            np.hypot(log_sds[name], share_sd),
        )
    return Combined(years, series, log_sds, size_sd, doubt)


def _of_group(members: Sequence[Candidate], weights: Array, whole: str, part: str, years: Array) -> tuple[Array, Array]:
    """An area's or sex's series over the whole stock's, and the log SD that it has beyond the whole stock's."""
    tables = [member.run.summary.set_index("year").loc[years] for member in members]
    ratios = np.array([(table[part] / table[whole]).fillna(0) for table in tables])
    mean = weights @ ratios
    own, of_whole = (
        np.array([_in_years(one, one.errors.by_year, name, years) for one in members]) for name in (part, whole)
    )
    between = np.log(np.where(ratios > 0, ratios, 1) / np.where(ratios > 0, mean, 1))
    return mean, np.sqrt(weights @ (np.maximum(own**2 - of_whole**2, 0) + between**2))


def _in_years(member: Candidate, errors: Mapping[str, Array], name: str, years: Array) -> Array:
    return np.minimum(errors[name][np.isin(member.run.summary["year"], years)], UNDETERMINED_SD)


def _trend_sd(members: Sequence[Candidate], weights: Array, name: str, years: Array, tuning: Tuning) -> Array:
    """Of a series against its mean: the members' own errors, the differences between them, and what all miss."""
    if name == "recruits":
        leader = members[int(np.argmax(weights))]
        return np.hypot(_in_years(leader, leader.errors.trends, name, years), leader.run.model_doubt.trend)
    own = np.array([_in_years(member, member.errors.trends, name, years) for member in members])
    logs = _logs([member.run.summary for member in members], name, years)
    known, shapes = np.isfinite(logs).all(axis=0), np.zeros(logs.shape)
    if known.any():
        shapes[:, known] = logs[:, known] - logs[:, known].mean(axis=1, keepdims=True)
    return np.sqrt(weights @ own**2 + weights @ (shapes - weights @ shapes) ** 2 + tuning.trend_error**2)


def _depletion(
    members: Sequence[Candidate], weights: Array, years: Array, ssb: Array, doubt: ModelDoubt
) -> tuple[Array, Array] | None:
    """The ensemble's trend, at the mean depletion of the members that know the unfished stock. With its log SD."""
    knows = np.array(["depletion" in member.run.summary for member in members])
    if not knows.any():
        return None
    knowing = [member for member, known in zip(members, knows, strict=True) if known]
    shares = (weights[knows] + 1e-12) / (weights[knows] + 1e-12).sum()
    summaries, level = [member.run.summary for member in knowing], np.log(ssb).mean()
    logs = _logs(summaries, "depletion", years)
    depletion = np.log(ssb) - level + shares @ logs.mean(axis=1)
    own = np.array([_in_years(member, member.errors.by_year, "depletion", years) for member in knowing])
    # Members that were outvoted on the stock's size are as doubtful on its depletion.
    outvoted = SIZE_IN_STATUS * (_logs(summaries, "ssb", years).mean(axis=1) - level)
    variance = shares @ (own**2 + (logs - depletion) ** 2 + outvoted[:, None] ** 2) + doubt.of("depletion") ** 2
    return np.exp(depletion), np.sqrt(variance)
