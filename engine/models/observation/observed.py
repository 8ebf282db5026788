"""The data as a model uses them: which years are fitted, and what is known in each."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs import MAX_YEARS
from engine.messages import InputError, Notice, significant, year_list
from engine.models.observation.breaks import Breaks, find_breaks
from engine.processes import tonnes_at_length
from engine.stock import Data, LengthTable, Settings

FEWEST_YEARS = 3
SURVEY, CAUGHT = "survey_lengths", "catch_lengths"
EVERYTHING = (SURVEY, CAUGHT, "landings")
EARLY_CATCHES = "early_catches"  # those before the first survey
_COLUMNS = ["landings", "discards", "swept_fraction", "biomass_index"]
_PLURALS = {SURVEY: "Surveys", CAUGHT: "Catch lengths"}


@dataclass(frozen=True)
class Observations:
    """Annual values cover every fitted year, with NaN where they are unknown or cannot be used."""

    years: Array
    samples: dict[str, LengthTable]  # by source, in the sampled years only
    landings: Array
    discards: Array
    abundance: Array  # the biomass index if there is one, otherwise the survey's total number
    is_biomass: bool
    swept: Array  # 1 throughout for a relative survey
    is_swept: bool
    unfished: Array  # True in years with no catch
    counted_catch: bool  # the catch lengths are the whole catch in individuals, and the landings come from them
    ignored_share: float  # of the landings up to the last fitted year, the share from before the first
    breaks: Breaks
    notices: list[Notice]

    @property
    def lengths(self) -> LengthTable:
        """The best view of the stock's lengths: the survey's, or else the catch's."""
        return next(iter(self.samples.values()))

    @property
    def longest(self) -> float:
        """The length of the largest animals, but for strays."""
        return self.lengths.quantile(0.999)

    def places(self, source: str) -> Array:
        """The places of a source's sampled years among the fitted years."""
        return self.samples[source].years - self.years[0]

    @property
    def guessed_steps(self) -> Array:
        """In catchability, at each of its breaks."""
        return self.breaks.guessed_steps(self.abundance / self.swept)

    @property
    def guessed_effort(self) -> Array:
        """For start values: what to divide the index by, to compare its years."""
        return self.swept * np.exp(np.log(self.guessed_steps) @ self.breaks.since(self.breaks.catchability))

    @cached_property
    def sampled_years(self) -> Array:
        """True from the first year with lengths or an index: the years in which the stock itself was seen."""
        seen = [*self.years[np.isfinite(self.abundance)], *(year for t in self.samples.values() for year in t.years)]
        return self.years >= min(seen)

    @property
    def has_landings(self) -> bool:
        return bool(np.isfinite(self.landings).any())

    @property
    def has_discards(self) -> bool:
        return bool(np.isfinite(self.discards).any())

    @property
    def only_survey_and_landings(self) -> bool:
        return list(self.samples) == [SURVEY] and self.has_landings

    @property
    def abundance_name(self) -> str | None:
        return "biomass_index" if self.is_biomass else "survey_total" if SURVEY in self.samples else None


def missing_inputs(data: Data, *needs: str) -> list[str]:
    """Those of a model's needs, given in the words below, that the data do not meet."""
    met = {
        "survey lengths": data.survey is not None,
        "catch lengths": data.catch_lengths is not None,
        "survey or catch lengths": data.survey is not None or data.catch_lengths is not None,
        "annual landings": data.has("landings") or _could_be_whole_catch(data.catch_lengths),
        "a biomass_index column beside the landings": data.has("biomass_index"),
    }
    return [need for need in needs if not met[need]]


def _could_be_whole_catch(lengths: pd.DataFrame | None) -> bool:
    if lengths is None:
        return False
    totals = lengths.groupby("year")["number"].sum()
    return bool(totals.max() > 1.03 * totals[totals > 0].min())  # proportions have the same total every year


def observe(data: Data, settings: Settings, uses: Collection[str] = EVERYTHING) -> Observations:
    """`uses` names those of EVERYTHING that the model takes, and perhaps EARLY_CATCHES. The rest are reported."""
    notices: list[Notice] = []

    def note(code: str, years: Array, message: str) -> None:
        if len(years):
            notices.append(Notice(code, message.format(years=year_list(years))))

    samples = {SURVEY if name == "survey" else name: table for name, table in data.lengths(settings).items()}
    offered = [*samples, "landings"] if data.has("landings") else list(samples)
    unused = [name.replace("_", " ") for name in offered if name not in uses]
    if unused:
        notices.append(Notice("data_unused", f"The {settings.model} model does not use the {' or '.join(unused)}."))
    samples = {name: t.in_years(t.numbers.sum(axis=1) > 0) for name, t in samples.items() if name in uses}
    catch = pd.DataFrame(columns=["year"]) if data.catch is None else data.catch
    catch = catch.set_index("year").reindex(columns=_COLUMNS).astype(float)
    counted_catch = "landings" in uses and not data.has("landings")
    if "landings" not in uses:
        catch[["landings", "discards"]] = np.nan
    elif counted_catch:
        catch = _with_counted_catch(catch, samples[CAUGHT], settings, notices)
    catch = catch.dropna(how="all")

    years = _fitted_years(data, samples, catch, settings, from_first_catch=EARLY_CATCHES in uses)
    fished = catch.dropna(how="all", subset=["landings", "discards"]).index
    note("years_left_out", np.setdiff1d(fished, years), _left_out("Catches", years))
    landings, discards, swept, index = catch.reindex(years).to_numpy(float, copy=True).T
    if given := settings.survey.swept_fraction:
        note(
            "setting_unused",
            years[np.isfinite(swept) & ~np.isclose(swept, given)],
            f"In {{years}} the file gives the swept fraction, and is used in place of the settings' {given:g}.",
        )
        swept[np.isnan(swept)] = given
    unfished = (landings == 0) & ~(discards > 0)
    # An unknown year follows its neighbours, and so is closed if they are.
    known = pd.Series(unfished, dtype=float).where(np.isfinite(landings))
    neighbours_closed = pd.concat([known.ffill(), known.bfill()], axis=1).min(axis=1) == 1
    closed = np.isnan(landings) & neighbours_closed.to_numpy()
    note(
        "missing_catch",
        years[closed],
        "Landings are unknown in {years}, beside years with none, and are taken as 0. Enter any that there were.",
    )
    unfished, landings[closed] = unfished | closed, 0
    for name, table in samples.items():
        inside, idle = np.isin(table.years, years), np.isin(table.years, years[unfished]) & (name == CAUGHT)
        note("years_left_out", table.years[~inside], _left_out(_PLURALS[name], years))
        note("zero_left_out", table.years[idle], "Catch lengths of {years} are left out, as the landings then are 0.")
        samples[name] = table.in_years(inside & ~idle)
    if SURVEY in samples and CAUGHT in samples and not samples[CAUGHT].years.size:
        del samples[CAUGHT]

    note(
        "missing_catch",
        years[np.isnan(landings) & ("landings" in uses)],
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

    totals = np.full(years.size, np.nan)
    if SURVEY in samples:
        totals[samples[SURVEY].years - years[0]] = samples[SURVEY].numbers.sum(axis=1)
    is_biomass = bool(np.isfinite(index).any())
    abundance = index if is_biomass else totals.copy()
    is_swept = bool(np.isfinite(swept).any() and np.isfinite(abundance).any())
    if is_swept:
        abundance[np.isnan(swept)] = np.nan
    note(
        "shape_only",
        years[np.isfinite(totals) & np.isnan(abundance)],
        f"With no {'biomass index' if is_biomass else 'swept fraction'}"
        f"{' or no swept fraction' if is_biomass and is_swept else ''} in {{years}}, "
        "only the shape of the survey's lengths is used then.",
    )
    swept = np.nan_to_num(swept, nan=float(np.nanmean(swept))) if is_swept else np.ones(years.size)
    breaks, unused_breaks = find_breaks(settings, years, years[np.isfinite(abundance)], years[np.isfinite(totals)])
    observed = Observations(
        years=years,
        samples=samples,
        landings=landings,
        discards=discards,
        abundance=abundance,
        is_biomass=is_biomass,
        swept=swept,
        is_swept=is_swept,
        unfished=unfished,
        counted_catch=counted_catch,
        ignored_share=_share_before(catch["landings"], years),
        breaks=breaks,
        notices=notices + unused_breaks,
    )
    _check_enough(observed, uses)
    return observed


def _share_before(landings: pd.Series, years: Array) -> float:
    before = landings[landings.index < years[0]].sum()
    return float(before / landings[landings.index <= years[-1]].sum()) if before else 0.0


def _with_counted_catch(
    catch: pd.DataFrame, caught: LengthTable, settings: Settings, notices: list[Notice]
) -> pd.DataFrame:
    tonnes = caught.numbers @ tonnes_at_length(caught.midpoints, settings.biology.weight_a, settings.biology.weight_b)
    message = (
        "With no landings, the catch lengths are taken as the whole catch in individuals, which weighs "
        f"{significant(tonnes.min())} to {significant(tonnes.max())} tonnes a year. If they are only samples, or "
        "in thousands, the stock's size is wrong: add the landings."
    )
    notices.append(Notice("counted_catch", message))
    return pd.DataFrame({"landings": tonnes}, caught.years).combine_first(catch)[_COLUMNS]


def _left_out(what: str, years: Array) -> str:
    return (
        f"{what} of {{years}} are left out, because the fit covers {year_list(years)}. "
        "Change the years to fit if you want them in."
    )


def _fitted_years(
    data: Data, samples: dict[str, LengthTable], catch: pd.DataFrame, settings: Settings, *, from_first_catch: bool
) -> Array:
    annual = catch.drop(columns="swept_fraction").dropna(how="all").index.to_numpy(int)
    known = np.unique(np.concatenate([annual, *(table.years for table in samples.values())]))
    seen = next(iter(samples.values())).years if samples else catch.index[catch["biomass_index"] > 0]
    early = catch.index[catch["landings"].notna()].tolist() if from_first_catch else []
    first, last = settings.fit.years or (min([seen[0], *early]), known[-1])
    # A year that is listed with nothing in it may still be asked for, and is then predicted.
    known = np.union1d(known, [] if data.survey is None else data.survey["year"]).astype(int)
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


def _check_enough(observed: Observations, uses: Collection[str]) -> None:
    span, what = year_list(observed.years), next(iter(observed.samples), "the biomass index").replace("_", " ")
    count = len(observed.lengths.years) if observed.samples else int(np.isfinite(observed.abundance).sum())
    if observed.is_swept and not np.isfinite(observed.abundance).any():
        raise InputError(
            f"No survey in {span} has a swept fraction. Give one for the surveyed years, or remove the column."
        )
    if count < FEWEST_YEARS:
        raise InputError(
            f"The years to fit, {span}, hold {count} of {what}, and the model needs at least {FEWEST_YEARS}. "
            "Add years of those, or widen the years to fit."
        )
    if "landings" in uses and not observed.has_landings:
        raise InputError(
            f"There are no landings above zero in {span}, the years to fit, so nothing sets the stock's "
            "size. Check that the years of the survey and of the landings overlap."
        )
