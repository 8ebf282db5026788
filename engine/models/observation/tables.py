"""A run's tables and labels, from arrays."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.models.observed.observations import CAUGHT, SURVEY, Observations
from engine.models.observed.surveys import Survey
from engine.stock import Settings

Rows: TypeAlias = dict[str, Any]  # columns by name
_OF_A_FLEET = {
    "landings": ("Landings", "tonnes"),
    "discards": ("Discards", "tonnes"),
    "landings_number": ("Landings", "numbers"),
    "discards_number": ("Discards", "numbers"),
    CAUGHT: ("Catch lengths", "proportion"),
    "fishery_selectivity": ("Fishery", "proportion"),
}


def _of_a_survey(survey: Survey | None) -> dict[str, tuple[str, str]]:
    weight = "tonnes" if survey and survey.is_swept else "index units"
    return {
        "survey_total": ("Survey total", "numbers"),
        "survey_biomass": ("Survey biomass", weight),
        "biomass_index": ("Biomass index", weight),
        "index": ("Index", weight if survey and survey.in_tonnes else "numbers"),
        SURVEY: ("Survey lengths", "proportion"),
        "survey_selectivity": ("Survey", "proportion"),
    }


def labels_and_units(observed: Observations, settings: Settings) -> tuple[dict[str, str], dict[str, str]]:
    length = settings.data.length_unit
    described = {
        **_OF_A_FLEET,
        **_of_a_survey(None),
        "catch": ("Landings and discards", "tonnes"),
        "catch_total": ("Catch total", "numbers"),
        "length": ("Length", length),
        "time": ("Time since recruitment", "years"),
        "age": ("Age", "years"),
        "year": ("Year", ""),
        "driver": ("Effect of the driver", "× that in an average year"),
        "growth": ("Growth", length),
        "weight": ("Weight", "g"),
        "natural_mortality": ("Natural mortality", "per year"),
        "retention": ("Retention", "proportion"),
        "moulting": ("Moulting", "chance in a year"),
        "maturity": ("Maturity", "proportion"),
        "recruit_lengths": ("Recruits at length", "share in class"),
    }
    gears = [
        *((fleet, _OF_A_FLEET) for fleet in observed.fleets),
        *((one, _of_a_survey(one)) for one in observed.surveys),
    ]
    for gear, own in gears:
        described |= {name + gear.tag: (gear.titled(label), unit) for name, (label, unit) in own.items()}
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
