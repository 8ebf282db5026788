"""The parameters that most models have, and help with their start values."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np

from engine.autodiff import Array, Traced
from engine.fitting import Parameter, Values, around
from engine.models.observation.observed import Observations
from engine.stock import ParameterSettings, Settings

_HIGHEST_F = 10.0
# The median and log SD, by [survey] efficiency. docs/uncertainty.md says where the figures come from.
_CATCHABILITY = {None: (0.6, 0.5), "good": (0.7, 0.35), "poor": (0.25, 0.9)}
_CATCHABILITY_IN_PRESETS = (1.0, 1.0)
_FIRM_SD = 0.1  # of a prior that is as good as a measurement

CatchabilityBasis = Literal["estimated", "measured", "unfounded"]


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


def catchability_prior(settings: Settings) -> tuple[float, float]:
    """The median and log SD for a survey with a swept area.

    A user who fixes it or states its doubt, and says no more, means that the survey catches all in its path.
    """
    if settings.fit.preset != "default":
        return _CATCHABILITY_IN_PRESETS
    median, sd = _CATCHABILITY[settings.survey.efficiency]
    given = settings.parameters.get("catchability", ParameterSettings())
    takes_it_as_one = settings.survey.efficiency is None and (given.fixed or given.prior_sd is not None)
    return 1.0 if takes_it_as_one else median, sd


def catchability_basis(observed: Observations, settings: Settings) -> CatchabilityBasis:
    """A user may hold it fast. Without a swept area or a value of theirs, it is then held at a rough start."""
    given = settings.parameters.get("catchability", ParameterSettings())
    doubt = given.prior_sd or 0
    held = doubt <= _FIRM_SD if given.fixed else 0 < doubt <= _FIRM_SD
    if not held or observed.abundance_name is None or not observed.has_landings:
        return "estimated"
    own = (given.value or given.start) if given.fixed else (given.prior or given.value)
    return "measured" if observed.is_swept or own else "unfounded"


def catchability(start: float, observed: Observations, settings: Settings) -> Parameter:
    """`start` is for a survey in unknown units, about whose catchability next to nothing is assumed."""
    median, sd = catchability_prior(settings) if observed.is_swept else (start, 5.0)
    return around("catchability", "Catchability", "", median, sd, 1e7)


def catchability_breaks(observed: Observations) -> list[Parameter]:
    """They have no prior, so a change of the survey's units changes nothing else."""
    return [
        Parameter(
            "catchability_break", "Change in catchability in", "× before", step, step / 1e4, step * 1e4, int(year)
        )
        for year, step in zip(observed.breaks.catchability, observed.guessed_steps.tolist(), strict=True)
    ]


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
