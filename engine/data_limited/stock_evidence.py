"""A stock's own index, catches and catch lengths, as the ICES rules need them."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.assessment import prepare
from engine.data_limited.rule_advice import Evidence
from engine.data_limited.rules import TREND_YEARS
from engine.messages import InputError, Notice, some_of, year_list
from engine.processes import tonnes_at_length
from engine.stock import AREA, Data, IndexSettings, Settings, by_name, reconcile

_STEADY_TOTALS = 1.03  # a survey whose totals differ by less holds proportions or samples
_STILL_RUNNING = 2  # the most years by which an index may end before the latest, as one in every third year does


class _Index(NamedTuple):
    name: str
    values: pd.Series
    breaks: tuple[int, ...]


def evidence_of(data: Data, settings: Settings, known: Iterable[Notice] = ()) -> Evidence:
    """`known` are warnings beyond the data's own. Raises InputError if the stock has no index of biomass."""
    data, settings = reconcile(data, settings)
    doubts = [notice.message for notice in (*data.warnings, *known) if notice.code == "not_abundance"]
    indices = _biomass_index(data, settings) + _surveys(data, settings, doubts) + _other_indices(data, settings)
    if not indices:
        raise InputError(
            "The ICES rules need an index of biomass: a survey whose totals measure abundance, or a biomass_index "
            "column beside the landings. Add one on the Data page."
        )
    first, last = settings.fit.years or (0, 9999)
    found = _first_current(indices, last)
    index, warnings = found.values.dropna().sort_index().loc[first:last], []
    if index.empty:
        raise InputError(f"There is no value of {found.name} in the years to fit. Widen those years.")
    if breaks := [year for year in found.breaks if index.index[0] < year <= index.index[-1]]:
        index = index.loc[max(breaks) :]
        message = (
            f"The index's catchability changed in {max(breaks)}, so earlier years cannot be compared and are left "
            "out. If the stock was lower then, or is low now, the trigger may be wrong."
        )
        warnings.append(Notice("index_break", message))
    notes = [f"The index is {found.name}, {year_list(index.index)}."]
    if counted := [name for name in by_name(data.indices, "index") if _is_in_numbers(data, settings, name)]:
        notes.append(f"The rules need biomass, so they pass over what is given in numbers: {some_of(counted)}.")
    if settings.fit.years:
        notes.append("Only the years to fit are used.")
    landings, discards = (series.loc[first:last] for series in _tonnes(data, settings))
    if len(partial := _column(data.catch, "landings").loc[first:last].index.difference(landings.index)):
        notes.append(f"The catches of {year_list(partial)} are left out, since much of them is not known in tonnes.")
    if len(landings) and landings.index[-1] > index.index[-1] + 1:
        message = (
            f"The index ends in {index.index[-1]}, and the catches in {landings.index[-1]}, so this is out of date."
        )
        warnings.append(Notice("old_index", message))
    if data.has("landings_number") or data.has("discards_number"):
        message = "Catches given in numbers are weighed at a guessed mean weight, so the tonnes here are rough."
        warnings.append(Notice("guessed_weight", message))
    if len(discards) and len(unknown := landings.index.difference(discards.index)):
        notes.append(f"Discards are unknown in {year_list(unknown)}, and are taken at the recent rate.")
    lengths = data.lengths(settings).get("catch_lengths")
    if lengths is not None:
        since = max([first, *(year for year in settings.fishery.breaks if year <= lengths.years[-1])])
        if since > max(first, lengths.years[0]):
            notes.append(f"The fishery's selectivity changed in {since}, so earlier catch lengths are left out.")
        kept = (lengths.numbers.sum(axis=1) > 0) & (lengths.years >= since) & (lengths.years <= last)
        lengths = lengths.in_years(kept) if kept.any() else None
        if settings.data.catch_lengths_of == "landings":
            message = "The catch lengths leave out the discards, so fishing may look lighter than it is."
            warnings.append(Notice("landed_lengths", message))
    return Evidence(
        index=index, landings=landings, discards=discards, lengths=lengths, notes=tuple(notes), warnings=tuple(warnings)
    )


def _column(table: pd.DataFrame | None, name: str) -> pd.Series:
    if table is None or name not in table:
        return pd.Series(index=pd.Index([], dtype=int), dtype=float)
    return table.groupby("year")[name].first().dropna().astype(float)


def _tonnes(data: Data, settings: Settings) -> list[pd.Series]:
    """The landings and the discards. Only a model can weigh those given in numbers, or tell which sums lack a part."""
    tonnes, need_model = {}, []
    for part in ("landings", "discards"):
        counted = _column(data.catch, f"{part}_number")
        counted = counted[counted > 0]
        tonnes[part] = _column(data.catch, part).drop(counted.index, errors="ignore")
        if len(counted) or settings.fit.groups == AREA or settings.fishery.fleets == "separate":
            need_model.append(part)
    if need_model:
        with suppress(InputError):  # years in numbers then stay unknown
            model = prepare(data, settings).model
            partial = model.landed(model.parameters.by_block(model.parameters.start)).query("lacks_much").index
            for part in need_model:
                weighed = pd.Series(getattr(model.observed, part), model.years).dropna()
                tonnes[part] = tonnes[part].combine_first(weighed).drop(partial, errors="ignore")
    return list(tonnes.values())


def _per_area(values: pd.Series, swept: pd.Series, usual: float | str | None) -> pd.Series:
    """Where the share of the area that was swept varies, the index must allow for it."""
    if swept.empty:
        return values
    swept = swept.reindex(values.index)
    return values / (swept.fillna(usual) if isinstance(usual, float) else swept)


def _biomass_index(data: Data, settings: Settings) -> list[_Index]:
    if not data.has("biomass_index"):
        return []
    swept = _column(data.catch, "swept_fraction")
    values = _per_area(_column(data.catch, "biomass_index"), swept, settings.survey.swept_fraction)
    return [_Index("the biomass_index column", values, settings.survey.breaks)]


def _surveys(data: Data, settings: Settings, doubts: list[str]) -> list[_Index]:
    """`doubts` are the warnings that a survey's totals may be only sample sizes."""
    found = []
    for name, table in data.survey_lengths(settings).items():
        rows, own = data.surveys[name], settings.surveys.get(name)
        doubted = any(len(data.surveys) == 1 or f'"{name}"' in doubt for doubt in doubts)
        if doubted or name in by_name(data.indices, "index"):  # an index of its name stands for its totals
            continue
        if (settings.survey.use if own is None or own.use is None else own.use) is False:
            continue
        table = table.in_years(table.numbers.sum(axis=1) > 0)
        totals = table.numbers.sum(axis=1)
        if not totals.size or (totals.size > 2 and np.max(totals) < _STEADY_TOTALS * np.min(totals)):
            continue
        weights = tonnes_at_length(table.midpoints, settings.biology.weight_a, settings.biology.weight_b)
        swept = _column(rows, "swept_fraction")
        if swept.empty and len(data.surveys) == 1:
            swept = _column(data.catch, "swept_fraction")
        usual = (own and own.swept_fraction) or settings.survey.swept_fraction
        values = _per_area(pd.Series(table.numbers @ weights, table.years), swept, usual)
        breaks = settings.survey.breaks if own is None or own.breaks is None else own.breaks
        found.append(_Index(f'the biomass of the survey "{name}"' if name else "the survey's biomass", values, breaks))
    return _longest_first(found)


def _is_in_numbers(data: Data, settings: Settings, name: str) -> bool:
    rows, own = by_name(data.indices, "index")[name], settings.indices.get(name, IndexSettings())
    return bool((own.unit or (rows["unit"].iloc[0] if "unit" in rows else None)) == "numbers")


def _other_indices(data: Data, settings: Settings) -> list[_Index]:
    found = []
    for name, rows in by_name(data.indices, "index").items():
        own, survey = settings.indices.get(name, IndexSettings()), settings.surveys.get(name)
        breaks = own.breaks or ()
        if own.breaks is None and name in data.surveys:
            breaks = settings.survey.breaks if survey is None or survey.breaks is None else survey.breaks
        if not (own.use is False or _is_in_numbers(data, settings, name) or own.follows == "recruiting"):
            found.append(_Index(f'"{name}"', _column(rows, "value"), breaks))
    return _longest_first(found)


def _longest_first(indices: list[_Index]) -> list[_Index]:
    return sorted(indices, key=lambda index: -index.values.count())


def _first_current(indices: list[_Index], last: int) -> _Index:
    """One that has been given up yields to a later one, if that has enough years for a trend."""
    years = [index.values.dropna().sort_index().loc[:last].index for index in indices]
    ends = [own[-1] if len(own) and own[-1] - own[0] + 1 >= TREND_YEARS else 0 for own in years]
    return next(index for index, end in zip(indices, ends, strict=True) if end >= max(ends) - _STILL_RUNNING)
