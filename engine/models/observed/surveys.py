"""The surveys and the indices without lengths, in the fitted years. An index is a survey that measured nothing."""

from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.messages import Notice
from engine.models.observed.breaks import Breaks, usable_breaks
from engine.models.observed.fleets import sampled_lengths
from engine.models.observed.naming import Named, distinct_tags, tag_of
from engine.models.observed.notices import Notices
from engine.models.observed.precision import Errors, Sample, by_year
from engine.stock import Data, Follows, IndexSettings, Settings, SurveySettings, by_name, key_part, survey_label

T = TypeVar("T")
FEWEST_YEARS = 3
_SAME_TOTAL = 1.03  # proportions have the same total every year, but for rounding
_MIDYEAR = 0.5
_INDEX_KEYS = {"data.survey_timing": "indices.timing", "weights.survey_sd": "indices.index_sd"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Survey(Named):
    """Annual values cover every fitted year, with NaN where they are unknown or cannot be used."""

    sample: Sample | None
    totals: Array
    # Where they come from: the sum of its numbers at length, the column beside the landings, or the table of indices.
    kind: Literal["survey_total", "biomass_index", "index"]
    in_tonnes: bool
    errors: Errors
    swept: Array  # 1 throughout if it is relative
    is_swept: bool = False
    efficiency: str | None = None
    timing: float  # the fraction of the year that has passed
    follows: Follows | None = None  # None for what its own selectivity picks
    age: int | None = None  # of the recruits that it follows
    domed: bool = False
    declared_breaks: tuple[int, ...]  # in catchability, whether or not they can be used
    breaks: Breaks

    @property
    def has_totals(self) -> bool:
        return bool(np.isfinite(self.totals).any())

    @property
    def is_index(self) -> bool:
        return self.section.startswith("indices.")

    @property
    def first_period(self) -> Array:
        """The places, among the fitted years, of those that have lengths and come before any break in catchability."""
        places = self.sample.table.years - self.breaks.years[0] if self.sample else np.array([], dtype=int)
        return places[self.breaks.before_any[places]]

    @property
    def guessed_steps(self) -> Array:
        """In catchability, at each of its breaks."""
        return self.breaks.guessed_steps(self.totals / self.swept)

    @property
    def guessed_effort(self) -> Array:
        """For start values: what to divide the totals by, to compare their years."""
        return self.swept * np.exp(np.log(self.guessed_steps) @ self.breaks.since(self.breaks.catchability))

    def key(self, general: str) -> str:
        return super().key(_INDEX_KEYS.get(general, general) if self.is_index else general)


def is_constant(totals: Array) -> bool:
    known = totals[totals > 0]
    return bool(known.size and known.max() <= _SAME_TOTAL * known.min())


def _either(own: T | None, general: T) -> T:
    return general if own is None else own


def _positive(values: Array, years: Array, what: str, notices: Notices) -> Array:
    notices.zeros(what, years[(values == 0) & (values > 0).any()])
    return np.where(values > 0, values, np.nan)


def _unit(rows: pd.DataFrame, own: IndexSettings) -> str | None:
    return own.unit or next(filter(None, rows.get("unit", ())), None)


class _Finder:
    def __init__(self, data: Data, settings: Settings, years: Array, notices: Notices) -> None:
        self._data, self._settings, self._years, self._notices = data, settings, years, notices

    def survey(self, who: Named, rows: pd.DataFrame | None, beside: pd.DataFrame, index: pd.DataFrame | None) -> Survey:
        """`beside` holds the columns of the landings' table that are this survey's. `index` replaces its totals."""
        settings, years, notices = self._settings, self._years, self._notices
        own, general = settings.surveys.get(who.name, SurveySettings()), settings.survey
        sample, counted = None, np.full(years.size, np.nan)
        if rows is not None and (rows["number"] > 0).any():
            table = sampled_lengths(rows, survey_label(settings, who.name))
            inside = np.isin(table.years, years)
            notices.left_out(who.titled("Surveys"), table.years[~inside], years)
            counted[table.years[inside] - years[0]] = table.numbers[inside].sum(axis=1)
            if inside.any():
                sample = Sample.of(table.in_years(inside), own.sample_size or settings.weights.sample_size, rows)
        rows = beside[["year"]] if rows is None else rows
        totals, log_sds, origin = self._totals(who, counted, rows, beside, index)

        swept = self._swept(rows, beside, _either(own.swept_fraction, general.swept_fraction))
        is_swept = bool(np.isfinite(swept).any() and np.isfinite(totals).any())
        lacking = "index" if origin["kind"] == "index" else "biomass index" if origin["in_tonnes"] else ""
        lacking = " or no ".join(filter(None, [lacking, "swept fraction" if is_swept else ""]))
        if is_swept:
            unswept = np.isnan(swept) & np.isfinite(totals)
            message = " is left out in {years}, which have no swept fraction."
            notices.about("shape_only", years[unswept & np.isnan(counted)], who.titled("The index"), message)
            totals[unswept] = np.nan
        notices.about(
            "shape_only",
            years[np.isfinite(counted) & np.isnan(totals) & bool(lacking)],
            f"With no {lacking} in",
            " {years}, only the shape of ",
            who.titled("the survey's lengths") + " is used then.",
        )

        def breaks(key: str, seen: Array) -> Array:
            declared = _either(getattr(own, key), getattr(general, key))
            return usable_breaks(who.key(f"survey.{key}"), declared, years[np.isfinite(seen)], notices)

        efficiency = _either(own.efficiency, general.efficiency)
        return Survey(
            **vars(who),
            **origin,
            sample=sample,
            totals=totals,
            errors=Errors.of(own.survey_sd or settings.weights.survey_sd, log_sds),
            swept=np.nan_to_num(swept, nan=float(np.nanmean(swept))) if is_swept else np.ones(years.size),
            is_swept=is_swept,
            efficiency=None if efficiency == "unknown" else efficiency,
            timing=_either(own.survey_timing, settings.data.survey_timing),
            follows=None if sample else "fishable",
            domed=(own.selectivity or general.selectivity) == "dome",
            declared_breaks=_either(own.breaks, general.breaks),
            breaks=Breaks(years, breaks("breaks", totals), breaks("selectivity_breaks", counted), "survey"),
        )

    def _totals(
        self, who: Named, counted: Array, rows: pd.DataFrame, beside: pd.DataFrame, index: pd.DataFrame | None
    ) -> tuple[Array, Array, dict[str, Any]]:
        """With their log SDs, and their `kind` and `in_tonnes`."""
        years, notices = self._years, self._notices
        if index is not None:
            unit = _unit(index, self._settings.indices.get(str(index["index"].iloc[0]), IndexSettings()))
            message = f'The index "{who.name}" is taken as the total {unit or "weight"} in the survey of that name.'
            notices.append(Notice("index_meaning", message))
            totals = self._index_values(index, who.titled("Index values"))
            return totals, by_year(index, "log_sd", years), {"kind": "index", "in_tonnes": unit != "numbers"}
        log_sds = by_year(rows, "log_sd", years)
        biomass = _positive(by_year(beside, "biomass_index", years), years, "Biomass index values", notices)
        if np.isfinite(biomass).any():
            log_sds = by_year(beside, "index_log_sd", years) if "index_log_sd" in beside else log_sds
            return biomass, log_sds, {"kind": "biomass_index", "in_tonnes": True}
        # Where something else shows the trend, proportions need not be taken for a stock that never changed.
        if (who.tag or self._data.indices is not None) and np.isfinite(counted).sum() > 1 and is_constant(counted):
            message = f"{who.titled('The survey')} has the same total every year, so only its lengths' shape is used."
            notices.append(Notice("shape_only", message))
            counted = np.full(years.size, np.nan)
        return counted.copy(), log_sds, {"kind": "survey_total", "in_tonnes": False}

    def _index_values(self, rows: pd.DataFrame, what: str) -> Array:
        years = self._years
        self._notices.left_out(what, np.setdiff1d(rows["year"][rows["value"] > 0], years), years)
        return _positive(by_year(rows, "value", years), years, what, self._notices)

    def _swept(self, rows: pd.DataFrame, beside: pd.DataFrame, given: float | str | None) -> Array:
        years = self._years
        if given == "unknown":
            return np.full(years.size, np.nan)
        swept = by_year(rows, "swept_fraction", years)
        if np.isnan(swept).all():
            swept = by_year(beside, "swept_fraction", years)
        if isinstance(given, float):
            self._notices.about(
                "setting_unused",
                years[np.isfinite(swept) & ~np.isclose(swept, given)],
                "In",
                f" {{years}} the file gives the swept fraction, and is used in place of the settings' {given:g}.",
            )
            swept[np.isnan(swept)] = given
        return swept

    def index(self, who: Named, rows: pd.DataFrame) -> Survey:
        settings, years = self._settings, self._years
        own = settings.indices.get(who.name, IndexSettings())
        totals, unit = self._index_values(rows, who.titled("Index values")), _unit(rows, own)
        follows = own.follows or "fishable"
        if own.follows is None and np.isfinite(totals).any():
            message = (
                f'The index "{who.name}" is taken to follow the {unit or "weight"} of the stock that is open to the '
                "fishery. If it is of spawners, recruits or the whole stock, say so."
            )
            self._notices.append(Notice("index_meaning", message, (who.key("indices.follows"),)))
        breaks = usable_breaks(who.key("survey.breaks"), own.breaks or (), years[np.isfinite(totals)], self._notices)
        sd, given = own.index_sd or settings.weights.survey_sd, by_year(rows, "log_sd", years)
        if follows == "recruiting" and not (given > 0).any():
            given = np.full(years.size, sd)  # a floor: each year's recruits are free to copy the index, noise and all
        return Survey(
            **vars(who),
            sample=None,
            totals=totals,
            kind="index",
            in_tonnes=unit != "numbers",
            errors=Errors.of(sd, given),
            swept=np.ones(years.size),
            timing=_either(own.timing, 0.0 if follows == "spawning" else _MIDYEAR),
            follows=follows,
            age=own.age,
            declared_breaks=own.breaks or (),
            breaks=Breaks(years, breaks, np.array([], dtype=int), "survey"),
        )


def survey_of_index(index: str, surveys: list[str], settings: Settings) -> str | None:
    """An index with a survey's name is that survey's total, unless the user says what it follows."""
    if settings.indices.get(index, IndexSettings()).follows:
        return None
    return next((name for name in surveys if name and tag_of(name) == tag_of(index)), None)


def find_surveys(data: Data, settings: Settings, years: Array, notices: Notices) -> list[Survey]:
    """Those with anything in the fitted years. The first is the one that says most about the stock."""
    finder, indices = _Finder(data, settings, years, notices), by_name(data.indices, "index")
    tables: dict[str, pd.DataFrame | None] = dict(data.surveys) or {"": None}
    totals = {
        name: indices.pop(index) for index in list(indices) if (name := survey_of_index(index, list(tables), settings))
    }
    several = "" not in tables and len({*tables, *settings.surveys}) > 1
    nothing = pd.DataFrame({"year": []})
    beside, found = nothing if data.catch is None else data.catch, []
    if len(tables) > 1 and (columns := [name for name in ("swept_fraction", "biomass_index") if data.has(name)]):
        message = (
            f"The {' and '.join(columns).replace('_', ' ')} beside the landings {'are' if columns[1:] else 'is'} "
            f'taken to belong to the first survey, "{next(iter(tables))}", and to no other.'
        )
        notices.append(Notice("first_survey", message))
    tags = iter(distinct_tags([*tables, *indices]))
    for name, rows in tables.items():
        tag = next(tags)
        who = Named(
            name=name,
            tag=tag if several else "",
            section=f"surveys.{key_part(name)}" if several or name in settings.surveys else "",
        )
        found.append(finder.survey(who, rows, beside, totals.get(name)))
        beside = nothing
    for name, rows in indices.items():
        found.append(finder.index(Named(name=name, tag=next(tags), section=f"indices.{key_part(name)}"), rows))

    def worth(survey: Survey) -> tuple[int, ...]:
        measured = survey.sample.table.years.size if survey.sample else 0
        counted = int(np.isfinite(survey.totals).sum())
        return min(measured, FEWEST_YEARS), min(counted, FEWEST_YEARS), survey.is_swept, measured, counted

    return sorted(
        (survey for survey in found if survey.sample or survey.has_totals or survey.is_swept), key=worth, reverse=True
    )
