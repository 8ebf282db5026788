"""The data as the model uses them: which years are fitted, and what is known in each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.derivatives import Array
from engine.inputs.classes import LengthTable, length_table
from engine.inputs.data import Data
from engine.inputs.limits import MAX_YEARS
from engine.inputs.settings import Settings
from engine.messages import InputError, Notice, year_list

FEWEST_YEARS = 3


@dataclass(frozen=True)
class Observations:
    """Annual values cover every fitted year, with NaN where they are unknown or cannot be used."""

    years: Array
    lengths: LengthTable  # the surveyed years only
    landings: Array
    discards: Array
    abundance: Array  # the biomass index if there is one, otherwise the survey's total number
    is_biomass: bool
    swept: Array  # 1 throughout for a relative survey
    is_swept: bool
    unfished: Array  # True in years with no catch
    notices: list[Notice]

    @property
    def surveyed(self) -> Array:
        """The places of the surveyed years among the fitted years."""
        return self.lengths.years - self.years[0]

    @property
    def has_discards(self) -> bool:
        return bool(np.isfinite(self.discards).any())

    @property
    def abundance_name(self) -> str:
        return "biomass_index" if self.is_biomass else "survey_total"


def observe(data: Data, settings: Settings) -> Observations:
    assert data.survey is not None and data.catch is not None
    notices: list[Notice] = []

    def note(code: str, years: Array, message: str) -> None:
        if len(years):
            notices.append(Notice(code, message.format(years=year_list(years))))

    lengths = length_table(data.survey, settings.data.length_label)
    catch = data.catch.set_index("year").dropna(how="all")
    empty = lengths.numbers.sum(axis=1) == 0
    years = _fitted_years(lengths.years[~empty], catch, settings)
    inside = np.isin(lengths.years, years)
    note("years_left_out", np.setdiff1d(catch.index, years), _left_out("Catches", years))
    note("years_left_out", lengths.years[~inside], _left_out("Surveys", years))
    lengths = lengths.in_years(inside & ~empty)
    columns = catch.reindex(index=years, columns=["landings", "discards", "swept_fraction", "biomass_index"])
    landings, discards, swept, index = columns.to_numpy(float, copy=True).T

    unfished = (landings == 0) & ~(discards > 0)
    note(
        "missing_catch",
        years[np.isnan(landings)],
        "Landings are unknown in {years}. Fishing mortality there follows the neighbouring years. "
        "Enter 0 if there was no fishing.",
    )
    for name, values in (("Landings", landings), ("Discards", discards), ("Biomass index values", index)):
        if (values > 0).any():
            note(
                "zero_left_out",
                years[(values == 0) & (~unfished | (values is index))],
                name + " of 0 in {years} cannot be fitted on a log scale and are treated as unknown. "
                "Enter a small amount if that is nearer the truth.",
            )
        values[values == 0] = np.nan

    is_biomass, is_swept = bool(np.isfinite(index).any()), bool(np.isfinite(swept).any())
    totals = pd.Series(lengths.numbers.sum(axis=1), lengths.years).reindex(years).to_numpy(copy=True)
    abundance = index if is_biomass else totals
    if is_swept:
        abundance[np.isnan(swept)] = np.nan
    note(
        "shape_only",
        years[np.isfinite(totals) & np.isnan(abundance)],
        f"With no {'biomass index' if is_biomass else 'swept fraction'}"
        f"{' or no swept fraction' if is_biomass and is_swept else ''} in {{years}}, "
        "only the shape of the survey's lengths is used then.",
    )
    observed = Observations(
        years,
        lengths,
        landings,
        discards,
        abundance,
        is_biomass,
        np.nan_to_num(swept, nan=float(np.nanmean(swept)) if is_swept else 1.0),
        is_swept,
        unfished,
        notices,
    )
    _check_enough(observed, settings)
    return observed


def _left_out(what: str, years: Array) -> str:
    return (
        f"{what} of {{years}} are left out, because the fit covers {year_list(years)}. "
        "Change the years to fit if you want them in."
    )


def _fitted_years(surveyed: Array, catch: pd.DataFrame, settings: Settings) -> Array:
    known = np.union1d(surveyed, catch.drop(columns="swept_fraction", errors="ignore").dropna(how="all").index)
    first, last = settings.fit.years or (surveyed[0], known[-1])
    if first < known[0] or last > known[-1]:
        raise InputError(
            f"Settings: [fit] years = [{first}, {last}] goes beyond the data, which cover "
            f"{known[0]}-{known[-1]}. Choose years within those."
        )
    if last - first >= MAX_YEARS:
        raise InputError(
            f"The data run from {first} to {last}, more than the limit of {MAX_YEARS} years. "
            "Check for a mistyped year, or choose the years to fit."
        )
    return np.arange(first, last + 1)


def _check_enough(observed: Observations, settings: Settings) -> None:
    span = year_list(observed.years)
    if len(observed.lengths.years) < FEWEST_YEARS:
        raise InputError(
            f"The years to fit, {span}, hold {len(observed.lengths.years)} of survey lengths, and the model "
            f"needs at least {FEWEST_YEARS}. Add survey years, or widen the years to fit."
        )
    if not np.isfinite(observed.landings).any():
        raise InputError(
            f"There are no landings above zero in {span}, the years to fit, so nothing sets the stock's "
            "size. Check that the years of the survey and of the landings overlap."
        )
    if not np.isfinite(observed.abundance).any():
        raise InputError(
            f"No survey in {span} has a swept fraction. Give one for the surveyed years, or remove the column."
        )
    if observed.has_discards and settings.fishery.minimum_landing_size is None:
        raise InputError(
            "Settings: [fishery] minimum_landing_size is missing, and the catch has discards. "
            "Add the length below which most of the catch is thrown back."
        )
