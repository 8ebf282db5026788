"""What the models share: the usual parameters, and the penalties on the yearly ones."""

from dataclasses import replace

import numpy as np

from engine.derivatives import Array, Traced, log
from engine.fitting.parameters import Parameter, Values, around
from engine.inputs.settings import Settings

SHORT_LIVED_M = 0.4
_HIGHEST_F = 10.0
_LEVEL_SD = 1.0  # of mean F about M, on the log scale


def fishing(years: Array, starts: Array) -> list[Parameter]:
    """A start of 0, in a year without catch, is fixed."""
    return [
        Parameter(
            "f", "Fully selected F", "per year", float(f), 1e-9, _HIGHEST_F, int(year), fixed=not f, may_be_zero=True
        )
        for year, f in zip(years, starts, strict=True)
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


def probe(block: str, sd: float, place: int | None = None) -> Parameter:
    """A multiplier that stays at 1, for a way in which a model is known to be too simple."""
    return Parameter(block, block, "", 1.0, 0.01, 100, place, fixed=True, fixed_sd=sd, probe=True)


def catchability(start: float, is_swept: bool) -> Parameter:
    return around("catchability", "Catchability", "", 1.0 if is_swept else start, 1.0 if is_swept else 5.0, 1e7)


def steps(series: Traced, sd: float) -> Traced:
    logs = log(series)
    return (logs[1:] - logs[:-1]) / sd


def deviations(series: Traced, sd: float) -> Traced:
    logs = log(series)
    return (logs - logs.mean()) / sd


def fished(values: Values) -> Traced:
    """F in the years that have any."""
    return values["f"][values["f"].value > 0]


def fishing_level(values: Values, natural: float) -> Traced:
    """For data that say little about the level of F: a weak belief that it is of the order of M."""
    return (log(fished(values)).mean() - np.log(natural)) / _LEVEL_SD


def typical(series: Array) -> float:
    """The geometric mean of the known values."""
    logs = np.log(series[~np.isnan(series)])
    return float(np.exp(logs.mean())) if logs.size else np.nan


def filled(series: Array) -> Array:
    """With unknown years interpolated on the log scale. A series that is never known is 1 throughout."""
    known, places = np.isfinite(series), np.arange(series.size)
    return np.exp(np.interp(places, places[known], np.log(series[known]))) if known.any() else np.ones(series.size)
