"""The parameters that most models have, and help with their start values."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from engine.autodiff import Array, Traced
from engine.fitting import Parameter, Values, around
from engine.stock import Settings

_LOWEST_F, _HIGHEST_F = 1e-9, 10.0


def fishing(years: Array, starts: Array) -> list[Parameter]:
    """A start of 0, in a year without catch, is fixed."""
    return [
        Parameter(
            "f",
            "Fully selected F",
            "per year",
            f,
            min(_LOWEST_F, f / 10 or 1),
            _HIGHEST_F,
            year,
            fixed=not f,
            may_be_zero=True,
        )
        for year, f in zip(years.tolist(), starts.tolist(), strict=True)
    ]


def abundances(block: str, label: str, unit: str, places: Array, starts: Array, usual: float) -> list[Parameter]:
    """Numbers of animals by year or by age, with bounds far either side of `usual`."""
    return [
        Parameter(block, label, unit, float(start), min(usual / 1e7, start), max(usual * 1e7, start), int(place))
        for place, start in zip(places, starts, strict=True)
    ]


def growth_curve(settings: Settings) -> list[Parameter]:
    biology, unit = settings.biology, settings.data.length_unit
    return [
        replace(around("linf", "Asymptotic length", unit, biology.linf, 0.3, 4), setting="biology.linf"),
        replace(around("k", "Growth rate", "per year", biology.k, 0.3, 10), setting="biology.k"),
    ]


def mortality_level(settings: Settings) -> Parameter:
    sd = settings.biology.natural_mortality_sd
    return replace(around("m_factor", "Level of M", "× given", 1.0, sd, 10), fixed=True, fixed_sd=sd)


def yearly_changes(block: str, label: str, years: Iterable[int]) -> list[Parameter]:
    """Multipliers that let a parameter vary over time."""
    return [
        Parameter(f"{block}_change", label, "× average", 1.0, 1 / 3, 3.0, int(year), scatter=0.05) for year in years
    ]


def by_year(values: Values, block: str) -> Traced:
    """A parameter times its change in each year; one value for all years if it does not vary."""
    change = values.get(f"{block}_change")
    return values[block][None] if change is None else values[block] * change


def typical(series: Array) -> float:
    """The geometric mean of the known values."""
    logs = np.log(series[~np.isnan(series)])
    return float(np.exp(logs.mean())) if logs.size else np.nan


def filled(series: Array) -> Array:
    """With unknown years interpolated on the log scale. A series that is never known is 1 throughout."""
    known, places = np.isfinite(series), np.arange(series.size)
    return np.exp(np.interp(places, places[known], np.log(series[known]))) if known.any() else np.ones(series.size)
