"""The data as a model uses them: which years are fitted, and what is known in each."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs import MAX_YEARS
from engine.messages import InputError, Notice, some_of, year_list
from engine.models.observed.fleets import (
    COUNTED,
    PARTS,
    Fleet,
    fleet_of,
    sampled_lengths,
    separate_fleets,
    with_whole_catch,
)
from engine.models.observed.naming import Named
from engine.models.observed.notices import Notices
from engine.models.observed.precision import Sample, by_year
from engine.models.observed.surveys import FEWEST_YEARS, Survey, find_surveys, is_constant
from engine.models.observed.switches import has_separate_fleets, in_use, unmatched_settings
from engine.stock import Data, LengthTable, Settings, changed

# What a model may use. The first three also name sources.
SURVEY, CAUGHT, LANDINGS = "survey_lengths", "catch_lengths", "landings"
SEVERAL = "several"  # surveys with lengths, and fleets
EVERYTHING = (SURVEY, CAUGHT, LANDINGS, SEVERAL)
EARLY_CATCHES = "early_catches"  # those before the first survey


@dataclass(frozen=True)
class Observations:
    """Annual values cover every fitted year, with NaN where they are unknown or cannot be used."""

    years: Array
    surveys: tuple[Survey, ...]  # and indices. The first says most about the stock
    fishery: Fleet  # all of it. With separate fleets, its sample is of lengths that name no fleet
    fleets: tuple[Fleet, ...]  # the largest first; or else the whole fishery alone
    names_fleets: bool  # the data would allow them to be kept apart
    counted_catch: bool  # the catch lengths are the whole catch in individuals, and the landings come from them
    ignored_share: float  # of the landings up to the last fitted year, the share from before the first
    notices: list[Notice]

    @cached_property
    def length_samples(self) -> dict[str, Sample]:
        """By the name of their source: the surveys', and then the catch's with the longest series first."""
        surveyed = {SURVEY + survey.tag: survey.sample for survey in self.surveys if survey.sample}
        caught = [(CAUGHT + fleet.tag, fleet.sample) for fleet in (self.fishery, *self.fleets) if fleet.sample]
        return surveyed | dict(sorted(caught, key=lambda pair: -pair[1].table.years.size))

    @cached_property
    def samples(self) -> dict[str, LengthTable]:
        return {source: sample.table for source, sample in self.length_samples.items()}

    @property
    def lengths(self) -> LengthTable:
        """The best view of the stock's lengths: a survey's, or else the catch's."""
        return next(iter(self.samples.values()))

    @property
    def longest(self) -> float:
        """The length of the largest animals, but for strays."""
        return self.lengths.quantile(0.999)

    def places(self, source: str) -> Array:
        """The places of a source's sampled years among the fitted years."""
        return self.samples[source].years - self.years[0]

    @cached_property
    def index(self) -> Survey | None:
        """The survey or index that best shows the trend of the stock."""
        return next((survey for survey in self.surveys if survey.has_totals and survey.follows != "recruiting"), None)

    @property
    def is_swept(self) -> bool:
        return bool(self.index and self.index.is_swept)

    @property
    def main_gear(self) -> Survey | Fleet:
        """The one that gives the best view of the stock's lengths."""
        gears: list[Survey | Fleet] = [*self.surveys, *self.fleets]
        return next((gear for gear in gears if gear.sample and gear.sample.table is self.lengths), self.fleets[0])

    @cached_property
    def sampled_years(self) -> Array:
        """True from the first year with lengths or an index: the years in which the stock itself was seen."""
        counted = [self.years[np.isfinite(survey.totals)] for survey in self.surveys]
        return self.years >= np.concatenate([*counted, *(table.years for table in self.samples.values())]).min()

    @property
    def landings(self) -> Array:
        return self.fishery.landings

    @property
    def discards(self) -> Array:
        return self.fishery.discards

    @property
    def unfished(self) -> Array:
        return self.fishery.unfished

    @property
    def has_landings(self) -> bool:
        return bool(np.isfinite(self.landings).any())

    @property
    def has_discards(self) -> bool:
        return self.fishery.has_discards

    @property
    def has_survey_lengths(self) -> bool:
        return any(survey.sample for survey in self.surveys)

    @property
    def has_catch_lengths(self) -> bool:
        return any(fleet.sample for fleet in (self.fishery, *self.fleets))

    @property
    def has_separate_fleets(self) -> bool:
        return self.fleets[0] is not self.fishery

    @property
    def only_survey_and_landings(self) -> bool:
        one_of_each = len(self.surveys) == 1 and not self.has_separate_fleets and not self.fishery.counted
        return list(self.samples) == [SURVEY] and self.has_landings and one_of_each


def _has_landings(data: Data) -> bool:
    return data.has("landings") or data.has("landings_number")


def missing_inputs(data: Data, *needs: str) -> list[str]:
    """Those of a model's needs, given in the words below, that the data do not meet."""
    caught = data.catch_lengths
    could_be_whole_catch = caught is not None and not is_constant(caught.groupby("year")["number"].sum().to_numpy())
    met = {
        "survey lengths": data.survey is not None,
        "catch lengths": caught is not None,
        "survey or catch lengths": data.survey is not None or caught is not None,
        "annual landings": _has_landings(data) or could_be_whole_catch,
        "a biomass_index column beside the landings": data.has("biomass_index") or data.indices is not None,
    }
    return [need for need in needs if not met[need]]


def observe(data: Data, settings: Settings, uses: Collection[str] = EVERYTHING) -> Observations:
    """`uses` names those of EVERYTHING that the model takes, and perhaps EARLY_CATCHES. The rest are reported."""
    notices = Notices(unmatched_settings(data, settings))
    if SEVERAL not in uses or LANDINGS not in uses:
        settings = _with_summed_fleets(settings, notices)
    data = _taken(in_use(data, settings), settings.model, uses, notices)
    catch = pd.DataFrame({"year": [], "landings": []}) if data.catch is None else data.catch
    counted_catch = LANDINGS in uses and not _has_landings(data)
    if counted_catch:
        assert data.catch_lengths is not None
        caught = sampled_lengths(data.catch_lengths, settings.data.label_of("catch_lengths"))
        catch = with_whole_catch(catch, caught, settings, notices)

    years = _fitted_years(data, catch, settings, from_first_catch=EARLY_CATCHES in uses)
    notices.left_out("Catches", np.setdiff1d(_years_with(catch, *PARTS, *COUNTED), years), years)
    if has_separate_fleets(data, settings) and not counted_catch:
        pooled, of_whole = data.catch_lengths if data.fleet_lengths is None else None, Notices()
        fishery = fleet_of(Named(), catch, pooled, data, settings, years, of_whole)
        notices.extend(notice for notice in of_whole if notice.message.startswith("Catch lengths"))
        fleets = separate_fleets(data, fishery, settings, years, notices) or [fishery]
    else:
        fishery = fleet_of(Named(), catch, data.catch_lengths, data, settings, years, notices)
        fleets = [fishery]
    observed = Observations(
        years=years,
        surveys=tuple(_usable(find_surveys(data, settings, years, notices), settings.model, uses, notices)),
        fishery=fishery,
        fleets=tuple(fleets),
        names_fleets=data.fleet_catch is not None,
        counted_catch=counted_catch,
        ignored_share=_share_before(catch, fishery.guessed_weight, years),
        notices=list(dict.fromkeys(notices)),
    )
    _check_enough(observed, data, uses)
    return observed


def _with_summed_fleets(settings: Settings, notices: Notices) -> Settings:
    if settings.fishery.fleets != "separate":
        return settings
    notices.append(Notice("setting_unused", f"The {settings.model} model does not keep fleets apart."))
    return changed(settings, {"fishery.fleets": None})


def _taken(data: Data, model: str, uses: Collection[str], notices: Notices) -> Data:
    """The data without the kinds that the model does not use."""
    offered = {SURVEY: data.survey is not None, CAUGHT: data.catch_lengths is not None, LANDINGS: _has_landings(data)}
    if unused := [name.replace("_", " ") for name in offered if offered[name] and name not in uses]:
        notices.append(Notice("data_unused", f"The {model} model does not use the {' or '.join(unused)}."))
    if SURVEY not in uses:
        data = replace(data, survey=None)
    if CAUGHT not in uses:
        data = replace(data, catch_lengths=None, fleet_lengths=None)
    if LANDINGS not in uses and data.catch is not None:
        data = replace(data, catch=data.catch.drop(columns=[*PARTS, *COUNTED], errors="ignore"), fleet_catch=None)
    return data


def _usable(surveys: list[Survey], model: str, uses: Collection[str], notices: Notices) -> list[Survey]:
    if SURVEY not in uses:  # with no selectivity to go by, a survey's biomass follows the whole stock
        return [survey if survey.is_index else replace(survey, follows="total") for survey in surveys]
    if SEVERAL in uses:
        return surveys
    if unused := [survey.name for survey in surveys[1:]]:
        message = f"The {model} model takes one survey and no other index, so it does not use {some_of(unused)}."
        notices.append(Notice("data_unused", message))
    return [replace(survey, tag="") for survey in surveys[:1]]


def _years_with(table: pd.DataFrame | None, *columns: str, above: float = -1) -> Array:
    if table is None:
        return np.array([], dtype=int)
    found = np.zeros(len(table), dtype=bool)
    for column in columns:
        if column in table:
            found |= table[column].to_numpy(float, na_value=np.nan) > above
    return np.unique(table["year"].to_numpy(int)[found])


def _share_before(catch: pd.DataFrame, guessed_weight: float, years: Array) -> float:
    listed = np.unique(catch["year"].to_numpy(int))
    landed = np.nansum(
        [by_year(catch, "landings", listed), by_year(catch, "landings_number", listed) * guessed_weight], 0
    )
    before = landed[listed < years[0]].sum()
    return float(before / landed[listed <= years[-1]].sum()) if before else 0.0


def _fitted_years(data: Data, catch: pd.DataFrame, settings: Settings, *, from_first_catch: bool) -> Array:
    indexed = np.union1d(_years_with(catch, "biomass_index", above=0), _years_with(data.indices, "value", above=0))
    views = [_years_with(data.survey, "number", above=0), _years_with(data.catch_lengths, "number", above=0), indexed]
    known = np.unique(np.concatenate([*views, _years_with(catch, *PARTS, *COUNTED, "biomass_index")]))
    seen = next((view for view in views if view.size), known)
    early = _years_with(catch, "landings", "landings_number").tolist() if from_first_catch else []
    first, last = settings.fit.years or (min([seen[0], *early]), known[-1])
    # A year that is listed with nothing in it may still be asked for, and is then predicted.
    known = np.unique(np.concatenate([known, _years_with(data.survey, "number"), _years_with(data.indices, "value")]))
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


def _check_enough(observed: Observations, data: Data, uses: Collection[str]) -> None:
    span = year_list(observed.years)
    for survey in observed.surveys:
        if survey.is_swept and not survey.has_totals:
            raise InputError(
                f"{survey.titled('No survey')} in {span} has a swept fraction. Give one for the surveyed years, or "
                "remove the column."
            )
    if data.survey is not None:
        what, series = "survey lengths", [survey.sample.table.years for survey in observed.surveys if survey.sample]
    elif data.catch_lengths is not None:
        what, series = "catch lengths", [table.years for table in observed.samples.values()]
    else:
        what, series = "the biomass index", [observed.years[np.isfinite(one.totals)] for one in observed.surveys]
    if (count := len({year for years in series for year in years})) < FEWEST_YEARS:
        raise InputError(
            f"The years to fit, {span}, hold {count} of {what}, and the model needs at least {FEWEST_YEARS}. "
            "Add years of those, or widen the years to fit."
        )
    if LANDINGS in uses and not observed.has_landings:
        raise InputError(
            f"There are no landings above zero in {span}, the years to fit, so nothing sets the stock's "
            "size. Check that the years of the survey and of the landings overlap."
        )
