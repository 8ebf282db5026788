"""The tables of one stock, together."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from engine.messages import Notice
from engine.stock.length_classes import LengthTable, length_table
from engine.stock.settings import Settings
from engine.stock.settings_keys import changed

TABLES = ("survey", "catch", "catch_lengths")
LENGTH_TABLES = {"survey": "survey", "catch_lengths": "catch"}  # with what each is a sample of
_CARRIED = (*TABLES, "indices", "fleet_catch", "fleet_lengths", "covariates")
_MM = {"mm": 1, "cm": 10}


@dataclass(frozen=True, kw_only=True)
class Data:
    """Checked tables, as `read_data` returns them. docs/input.md lists the columns that each may add."""

    survey: pd.DataFrame | None = None  # year, length, number
    catch: pd.DataFrame | None = None  # year, landings, and perhaps discards, swept_fraction, biomass_index
    catch_lengths: pd.DataFrame | None = None  # year, length, number
    indices: pd.DataFrame | None = None  # year, index, value
    fleet_catch: pd.DataFrame | None = None  # year, fleet, landings: the rows that `catch` is the sum of
    fleet_lengths: pd.DataFrame | None = None  # year, fleet, length, number: likewise for `catch_lengths`
    covariates: pd.DataFrame | None = None  # year, and any other series: never fitted
    warnings: tuple[Notice, ...] = ()
    length_unit: str | None = None  # if the survey file states one
    lower_edges: bool = False  # the survey file states that its lengths are lower edges
    catch_length_unit: str | None = None  # the same two, for the catch lengths
    catch_lower_edges: bool = False

    def has(self, column: str) -> bool:
        """Whether a column of the catch table holds anything above zero."""
        return self.catch is not None and column in self.catch and bool((self.catch[column] > 0).any())

    @property
    def surveys(self) -> dict[str, pd.DataFrame]:
        return by_name(self.survey, "survey")

    @property
    def longest_survey(self) -> pd.DataFrame | None:
        return max(self.surveys.values(), key=lambda rows: rows["year"][rows["number"] > 0].nunique(), default=None)

    def lengths(self, settings: Settings) -> dict[str, LengthTable]:
        """Those of LENGTH_TABLES that there are, in classes. Of several surveys, the one with the most years."""
        tables = {"survey": self.longest_survey, "catch_lengths": self.catch_lengths}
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


def by_name(table: pd.DataFrame | None, column: str) -> dict[str, pd.DataFrame]:
    """The rows of each survey, index or fleet, in the table's order. Without the column, one that is named ""."""
    if table is None:
        return {}
    if column not in table:
        return {"": table}
    return {str(name): rows for name, rows in table.groupby(column, sort=False)}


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
