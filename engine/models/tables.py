"""The contract's tables and labels, from arrays."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.derivatives import Array
from engine.inputs.classes import LengthTable
from engine.inputs.settings import Settings
from engine.models.observations import CAUGHT, SURVEY, Observations


def labels_and_units(observed: Observations, settings: Settings) -> tuple[dict[str, str], dict[str, str]]:
    length = settings.data.length_unit
    described = {
        "landings": ("Landings", "tonnes"),
        "discards": ("Discards", "tonnes"),
        "catch": ("Landings and discards", "tonnes"),
        "catch_total": ("Catch total", "numbers"),
        "survey_total": ("Survey total", "numbers"),
        "biomass_index": ("Biomass index", "tonnes" if observed.is_swept else "index units"),
        SURVEY: ("Survey lengths", "proportion"),
        CAUGHT: ("Catch lengths", "proportion"),
        "length": ("Length", length),
        "time": ("Time since recruitment", "years"),
        "age": ("Age", "years"),
        "growth": ("Growth", length),
        "weight": ("Weight", "g"),
        "natural_mortality": ("Natural mortality", "per year"),
        "fishery_selectivity": ("Fishery", "proportion"),
        "survey_selectivity": ("Survey", "proportion"),
        "retention": ("Retention", "proportion"),
        "maturity": ("Maturity", "proportion"),
        "recruit_lengths": ("Recruits at length", "share in class"),
    }
    series = {"biomass": "tonnes", "ssb": "tonnes", "fbar": "per year", "recruits": "individuals"}
    labels = {name: label for name, (label, _) in described.items()}
    return labels, series | {name: unit for name, (_, unit) in described.items()}


def annual_rows(source: str, observed: Observations, seen: Array, predicted: Array, residuals: Array) -> pd.DataFrame:
    """`residuals` are those of the years in which `seen` is known."""
    residual = np.full(seen.size, np.nan)
    residual[np.isfinite(seen)] = residuals
    shown = seen if source == observed.abundance_name else np.where(observed.unfished, 0, seen)
    columns = {"observed": shown, "fitted": predicted, "residual": residual}
    return pd.DataFrame({"source": source, "year": observed.years, **columns})


def length_rows(source: str, sample: LengthTable, shares: Array, residuals: Array) -> pd.DataFrame:
    widths = np.broadcast_to(np.diff(sample.edges), shares.shape)
    rows = long(sample.years, sample.midpoints, width=widths, observed=sample.shares, fitted=shares, residual=residuals)
    return rows.assign(source=source)


def fitted_table(parts: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(parts, ignore_index=True)
    return table.reindex(columns=["source", "year", "length", "width", "observed", "fitted", "residual"])


def curve_table(years: Array, curves: Mapping[str, tuple[str, Array, Array]]) -> pd.DataFrame:
    """Each curve is its axis, its x values, and its heights as ([year,] x)."""
    parts = []
    for name, (axis, x, heights) in curves.items():
        heights = np.atleast_2d(heights)
        own = years if len(heights) > 1 else np.array([np.nan])
        count = heights.size
        parts.append(
            ([name] * count, [axis] * count, own.repeat(x.size), np.tile(x.round(6), own.size), heights.ravel())
        )
    columns = map(np.concatenate, zip(*parts, strict=True))
    return pd.DataFrame(dict(zip(["curve", "axis", "year", "x", "value"], columns, strict=True))).astype(
        {"year": "Int64"}
    )


def long(years: Array, lengths: Array, **columns: Array) -> pd.DataFrame:
    """Arrays of (year, length), with a row for each element."""
    index = {"year": np.repeat(years, lengths.size), "length": np.tile(lengths.round(6), years.size)}
    return pd.DataFrame(index | {name: column.ravel() for name, column in columns.items()})
