"""A run's tables and labels, from arrays."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.models.observation.observed import CAUGHT, SURVEY, Observations
from engine.stock import Settings

Rows: TypeAlias = dict[str, Any]  # columns by name


def labels_and_units(observed: Observations, settings: Settings) -> tuple[dict[str, str], dict[str, str]]:
    length = settings.data.length_unit
    described = {
        "landings": ("Landings", "tonnes"),
        "discards": ("Discards", "tonnes"),
        "catch": ("Landings and discards", "tonnes"),
        "catch_total": ("Catch total", "numbers"),
        "survey_total": ("Survey total", "numbers"),
        "survey_biomass": ("Survey biomass", "tonnes" if observed.is_swept else "index units"),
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
        "moulting": ("Moulting", "chance in a year"),
        "maturity": ("Maturity", "proportion"),
        "recruit_lengths": ("Recruits at length", "share in class"),
    }
    series = {"biomass": "tonnes", "ssb": "tonnes", "fbar": "per year", "recruits": "individuals"}
    series |= {"ssb_relative": "× its mean", "depletion": "× unfished"}
    labels = {name: label for name, (label, _) in described.items()}
    return labels, series | {name: unit for name, (_, unit) in described.items()}


def stacked(parts: list[Rows]) -> pd.DataFrame:
    """One table from parts with the same columns. Within a part, the columns broadcast against each other."""
    spread = [
        np.broadcast_arrays(*(np.array(v, object if isinstance(v, str) else None) for v in part.values()))
        for part in parts
    ]
    return pd.DataFrame({name: np.concatenate([part[i].ravel() for part in spread]) for i, name in enumerate(parts[0])})


def curve_table(years: Array, curves: Mapping[str, tuple[str, Array, Array]]) -> pd.DataFrame:
    """Each curve is its axis, its x values, and its heights as ([year,] x)."""
    parts: list[Rows] = [
        {
            "curve": name,
            "axis": axis,
            "year": years[:, None] if heights.size > x.size else np.nan,
            "x": x.round(6),
            "value": heights,
        }
        for name, (axis, x, heights) in curves.items()
    ]
    table = stacked(parts)
    table["year"] = table["year"].astype("Int64")
    return table


def long_table(years: Array, lengths: Array, **columns: Array) -> pd.DataFrame:
    """Arrays of (year, length), with a row for each element."""
    return stacked([{"year": years[:, None], "length": lengths.round(6), **columns}])
