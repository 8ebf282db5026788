"""The SHOT forecast of next year's catch, with discards (ICES 1985, section 2.1.2)."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from engine.autodiff import Array
from engine.inputs import Field, Table
from engine.messages import InputError, Notice, significant, year_list
from engine.stock import Data, Settings, length_table
from engine.toolbox.core.tool import Example, Layer, Option, Plot, Result, Tool, Value, one_row_each
from engine.toolbox.forecasts.kalman import filtered, fit_filter

_FEWEST = 4  # pairs of years
_FEWEST_FILTERED = 12  # years
_METHODS = {"regression": "Regression", "kalman": "Kalman filter"}
_SMALLEST = 0.25  # the share of a survey that stands for its recruits


class Forecast(NamedTuple):
    fitted: Array  # the hangover and the recruit coefficient
    predicted: Array  # each year's catch, from the years before it
    variance: float  # of the log of the last
    freedom: int


def _regression(catch: pd.Series, index: pd.Series, hangover: float | None) -> Forecast:
    design = np.column_stack([catch.shift(), index])
    known = np.isfinite(design).all(axis=1) & (design[:, 0] > 0) & (catch > 0).to_numpy()
    if known.sum() < _FEWEST:
        raise InputError(f"SHOT needs {_FEWEST} years with a catch, the year before's, and an index. Add some.")
    bounds = ([0, 0], [1, np.inf]) if hangover is None else ([hangover, 0], [hangover + 1e-12, np.inf])
    fitted = scipy.optimize.lsq_linear(design[known], catch[known], bounds, method="bvls").x
    predicted = design @ fitted
    errors = np.log(catch[known] / np.maximum(predicted[known], 0.01 * catch[known]))
    freedom = int(known.sum()) - (2 if hangover is None else 1)
    leverage = design[-1] @ np.linalg.pinv(design[known].T @ design[known]) @ design[-1]
    return Forecast(fitted, predicted, np.sum(errors**2) / freedom * (1 + leverage), freedom)


def _kalman(catch: pd.Series, index: pd.Series, hangover: float | None, record_share: float) -> Forecast:
    first = int(np.argmax(catch > 0))
    if 1 + ((catch > 0) & index.notna()).iloc[first + 1 :].sum() < _FEWEST_FILTERED:
        raise InputError(
            f"The Kalman filter needs {_FEWEST_FILTERED} years with a catch and an index. Use the regression."
        )
    series = catch.to_numpy()[first:], index.fillna(index.mean()).to_numpy()[first:]
    fitted = fit_filter(*series, hangover, record_share)
    predicted, spread, errors = filtered(*series, fitted[0], fitted[1], record_share)
    updates, estimated = int(np.isfinite(errors).sum()), 2 if hangover is None else 1
    variance = np.nansum(errors**2) / (updates - estimated) * spread[-1] * (1 + estimated / updates)
    return Forecast(fitted, np.append(np.full(first, np.nan), predicted), variance, updates - estimated)


def compute(
    table: Table,
    hangover: float | None,
    f_ratio: float,
    discard_fraction: float | None,
    method: str,
    record_share: float,
) -> Result:
    frame = one_row_each(table.frame, "year")
    if frame["landings"].isna().all():
        raise InputError("Every landings value is missing. Check that the right column holds them.")
    last = int(frame["landings"].dropna().index[-1])
    frame = frame.reindex(range(frame.index[0], last + 2))
    warnings = []
    catch = frame["landings"] + frame.get("discards", 0)
    discarded, index = 1 - frame["landings"] / catch, frame["index"].copy()
    if np.isnan(index[last + 1]):
        index[last + 1] = index.mean()
        message = f"There is no recruit index for {last + 1}, so the forecast takes its mean."
        warnings.append(Notice("no_index", message))
    if not catch[last] > 0:
        raise InputError(f"SHOT needs the whole catch of {last}, above zero. Give its landings and any discards.")
    if method == "kalman" and (gaps := index.isna() & (index.index > catch.index[catch > 0][0])).any():
        message = f"There is no recruit index for {year_list(index.index[gaps])}, so the filter takes its mean."
        warnings.append(Notice("no_index", message))
    fitted, predicted, variance, freedom = (
        _kalman(catch, index, hangover, record_share) if method == "kalman" else _regression(catch, index, hangover)
    )
    next_discarded = discarded.dropna().tail(3).mean() if discard_fraction is None else discard_fraction
    variance += discarded.var() if discard_fraction is None else 0
    factor = np.exp(scipy.stats.t.ppf(0.975, freedom) * np.sqrt(variance))
    predicted[-1], discarded[last + 1] = predicted[-1] * f_ratio, next_discarded
    landings = predicted * (1 - discarded.to_numpy())
    limits = np.where(frame.index == last + 1, landings, np.nan)
    if hangover is None and not 1e-6 < fitted[0] < 1 - 1e-6:
        message = "The hangover is at its limit, so F has probably changed. Give one by judgement."
        warnings.append(Notice("bound", message))
    if fitted[1] <= 0:
        warnings.append(Notice("bound", "The catch does not rise with the recruit index, so the index adds nothing."))
    years = frame.index.to_numpy()
    observed = frame["landings"].to_numpy()
    result = pd.DataFrame({"year": years, "observed": observed, "catch": predicted, "landings": landings})
    result = result.assign(lo=limits / factor, hi=limits * factor)
    layers = [Layer("points", "Observed", years, observed), Layer("line", "Forecast a year ahead", years, landings)]
    forecast, low, high = map(significant, result[["landings", "lo", "hi"]].iloc[-1])
    headline = f"Landings of {last + 1}: {forecast} (95%: {low} to {high})."
    notes = [
        f"The hangover is {fitted[0]:.3g}, the recruit coefficient {fitted[1]:.3g}, and "
        f"{next_discarded:.0%} is discarded.",
    ]
    return Result(result, [Plot("Landings", "Year", "Landings", layers)], notes, warnings, headline=headline)


def _from_stock(data: Data, settings: Settings) -> tuple[Table, dict[str, Value]] | None:
    if data.survey is None or data.catch is None:
        return None
    survey = length_table(data.survey, settings.data.length_label)
    below = survey.quantile(_SMALLEST)
    index = pd.DataFrame({"year": survey.years + 1, "index": survey.numbers[:, survey.edges[:-1] < below].sum(axis=1)})
    note = f"The recruit index is the number below {below:.3g} {settings.data.length_unit} in the year before's survey."
    return Table(data.catch.filter(["year", "landings", "discards"]).merge(index, how="outer"), (note,)), {}


TOOL = Tool(
    name="shot",
    title="SHOT forecast",
    purpose="Next year's landings from this year's catch and an index of the recruits that "
    "enter the catch in each year.",
    assumes="F and the exploitation pattern have been steady.",
    compute=compute,
    fields=(
        Field("year"),
        Field("landings", gaps=True),
        Field("index", "recruitindex recruits recruitment", gaps=True),
        Field("discards", required=False, gaps=True),
    ),
    from_stock=_from_stock,
    options=(
        Option("hangover", "Hangover", "The share of biomass carried over. If empty, it is fitted.", low=0, high=1),
        Option("f_ratio", "Next year's F", "As catch over biomass, against this year's.", 1.0, 0, 5),
        Option("discard_fraction", "Share discarded", "If empty, the mean of three years.", low=0, high=0.99),
        Option("method", "Method", "The filter allows for errors in the catches.", "regression", choices=_METHODS),
        Option("record_share", "Noise in the record", "Its share of the variance, for the filter.", 0.5, 0, 0.95),
    ),
    example=Example("A simulated stock.", "toolbox/landings-and-recruits.csv"),
)
