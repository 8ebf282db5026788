"""The tables of one stock, together."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from engine.inputs.classes import LengthTable, length_table
from engine.inputs.files import Source, read_catch, read_catch_lengths, read_survey
from engine.inputs.reading import Table
from engine.inputs.settings import Settings
from engine.inputs.settings_file import changed
from engine.messages import InputError, Notice, year_list

TABLES = ("survey", "catch", "catch_lengths")
LENGTH_TABLES = {"survey": "survey", "catch_lengths": "catch"}  # with what each is a sample of
_CARRIED = (*TABLES, "covariates")
_MM = {"mm": 1, "cm": 10}


@dataclass(frozen=True, kw_only=True)
class Data:
    """Checked tables, as `read_data` returns them."""

    survey: pd.DataFrame | None = None  # year, length, number
    catch: pd.DataFrame | None = None  # year, landings, and perhaps discards, swept_fraction, biomass_index
    catch_lengths: pd.DataFrame | None = None  # year, length, number
    covariates: pd.DataFrame | None = None  # year, and any other series: never fitted
    warnings: tuple[Notice, ...] = ()
    length_unit: str | None = None  # if the survey file states one
    lower_edges: bool = False  # the survey file states that its lengths are lower edges
    catch_length_unit: str | None = None  # the same two, for the catch lengths
    catch_lower_edges: bool = False

    def has(self, column: str) -> bool:
        """Whether a column of the catch table holds anything above zero."""
        return self.catch is not None and column in self.catch and bool((self.catch[column] > 0).any())

    def lengths(self, settings: Settings) -> dict[str, LengthTable]:
        """Those of LENGTH_TABLES that there are, in classes."""
        tables = {name: getattr(self, name) for name in LENGTH_TABLES}
        return {
            name: length_table(table, settings.data.label_of(name))
            for name, table in tables.items()
            if table is not None
        }

    def to_record(self) -> dict[str, Any]:
        """As plain lists and dictionaries, for a job to carry."""
        tables = {name: getattr(self, name) for name in _CARRIED}
        return {
            **{name: table.to_dict("list") for name, table in tables.items() if table is not None},
            "warnings": [asdict(notice) for notice in self.warnings],
            "length_unit": self.length_unit,
            "lower_edges": self.lower_edges,
            "catch_length_unit": self.catch_length_unit,
            "catch_lower_edges": self.catch_lower_edges,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Data":
        tables = {name: pd.DataFrame(record[name]) for name in _CARRIED if name in record}
        warnings = tuple(Notice(**notice) for notice in record["warnings"])
        fields: dict[str, Any] = {**record, **tables, "warnings": warnings}
        return cls(**fields)


def read_data(
    survey: Source | Table | None = None,
    catch: Source | Table | None = None,
    catch_lengths: Source | Table | None = None,
) -> Data:
    """Read a stock's tables. Each is a path, a DataFrame, or a table already read with options."""
    lengths, annual, caught = (
        source if source is None or isinstance(source, Table) else read(source)
        for source, read in ((survey, read_survey), (catch, read_catch), (catch_lengths, read_catch_lengths))
    )
    warnings = [notice for table in (lengths, annual, caught) if table for notice in table.warnings]
    data = Data(catch=annual.frame, covariates=annual.spare) if annual else Data()
    if lengths:
        if data.catch is not None:
            data = replace(data, catch=_with_swept_fraction(data.catch, lengths.frame))
        warnings += _mismatches(lengths, data.catch)
        table = lengths.frame[["year", "length", "number"]]
        data = replace(data, survey=table, length_unit=lengths.length_unit, lower_edges=lengths.lower_edges)
    if caught:
        unit, lower = caught.length_unit, caught.lower_edges
        data = replace(data, catch_lengths=caught.frame, catch_length_unit=unit, catch_lower_edges=lower)
    return replace(data, warnings=tuple(warnings))


def _with_swept_fraction(catch: pd.DataFrame, survey: pd.DataFrame) -> pd.DataFrame:
    if "swept_fraction" not in survey:
        return catch
    if "swept_fraction" in catch:
        raise InputError("Both the survey and the catch give a swept fraction. Keep one of the two.")
    swept = survey.groupby("year", as_index=False)[["swept_fraction"]].first()
    return catch.merge(swept, on="year", how="outer", sort=True)


def _mismatches(survey: Table, catch: pd.DataFrame | None) -> list[Notice]:
    notices, catch = [], pd.DataFrame(columns=["year", "landings"]) if catch is None else catch
    totals = survey.frame.groupby("year")["number"].sum()
    totals, landed = totals[totals > 0], catch["year"][catch["landings"].notna()]
    if len(landed) and not landed.between(totals.index.min(), totals.index.max()).any():
        message = (
            f"The years do not overlap: the survey covers {year_list(totals.index)} and the landings "
            f"{year_list(landed)}. Check that both files are for the same stock and period."
        )
        notices.append(Notice("no_overlap", message))
    constant = len(totals) > 2 and totals.max() < 1.03 * totals.min()
    if "biomass_index" not in catch and (survey.sampled or constant):
        why = "has the same total every year" if constant else "lists measured animals"
        message = (
            f"The survey {why}, so its totals may be sample sizes. The model would take them as abundance and "
            "give a false trend. Unless they are abundance, add a biomass_index column to the landings file."
        )
        notices.append(Notice("not_abundance", message))
    return notices


def reconcile(data: Data, settings: Settings) -> tuple[Data, Settings]:
    """Honour what the files say about their lengths, and report where the settings say otherwise."""
    given, warnings, tables = settings.data, list(data.warnings), {}
    stated = {
        "survey": (data.length_unit, data.lower_edges),
        "catch_lengths": (data.catch_length_unit, data.catch_lower_edges),
    }
    unit, labels = given.length_unit, {name: given.label_of(name) for name in stated}
    for name, (own_unit, lower_edges) in stated.items():
        table, whose = getattr(data, name), LENGTH_TABLES[name]
        if table is not None and own_unit and own_unit != unit:
            tables[name] = table.assign(length=(table["length"] * _MM[own_unit] / _MM[unit]).round(6))
            message = (
                f"The {whose}'s lengths are marked as {own_unit}, but the settings' length_unit is {unit}. "
                f"They were converted to {unit}. Check that linf, the other lengths and weight_a are for {unit}."
            )
            warnings.append(Notice("length_unit", message))
        if lower_edges and labels[name] != "lower":
            message = (
                f"The {whose}'s lengths are given as the lower edges of their classes, so "
                f'length_label = "{labels[name]}" is not used for them.'
            )
            warnings.append(Notice("length_label", message))
            labels[name] = "lower"
    if any(label != given.label_of(name) for name, label in labels.items()):
        own = labels["catch_lengths"] if data.catch_lengths is not None else None
        settings = changed(settings, {"data.length_label": labels["survey"], "data.catch_length_label": own})
    units: dict[str, Any] = {"length_unit": unit, "catch_length_unit": unit}
    return replace(data, **tables, **units, warnings=tuple(warnings)), settings
