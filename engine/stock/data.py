"""The tables of one stock, together."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

import pandas as pd

from engine.messages import InputError, Notice, inert, some_of, suggest
from engine.stock.length_classes import LengthTable, length_table
from engine.stock.named_rows import by_name
from engine.stock.settings import Label, Settings

TABLES = ("survey", "catch", "catch_lengths", "indices")
LENGTH_TABLES = {"survey": "survey", "catch_lengths": "catch"}  # with what each is a sample of
_CARRIED = (*TABLES, "fleet_catch", "fleet_lengths", "covariates")
MM_IN = {"mm": 1, "cm": 10}


@dataclass(frozen=True, kw_only=True)
class Data:
    """Checked tables, as `read_data` returns them. docs/input.md lists the columns that each may add."""

    survey: pd.DataFrame | None = None  # year, length, number
    catch: pd.DataFrame | None = None  # year, landings, and perhaps discards, swept_fraction, biomass_index
    catch_lengths: pd.DataFrame | None = None  # year, length, number
    indices: pd.DataFrame | None = None  # year, index, value
    fleet_catch: pd.DataFrame | None = None  # year, fleet, landings: the rows that `catch` is the sum of
    fleet_lengths: pd.DataFrame | None = None  # year, fleet, length, number: likewise for `catch_lengths`
    # By "area" or "sex", and then by table: the rows that it is the sum of, with that column as well
    groups: dict[str, dict[str, pd.DataFrame]] = field(default_factory=dict)
    covariates: pd.DataFrame | None = None  # year, and any other series: fitted only as a driver
    warnings: tuple[Notice, ...] = ()
    length_unit: str | None = None  # if the survey file states one
    lower_edges: bool = False  # the survey file states that its lengths are lower edges
    catch_length_unit: str | None = None  # the same two, for the catch lengths
    catch_lower_edges: bool = False
    survey_labels: dict[str, Label] = field(default_factory=dict)  # by survey, where a file states another label
    catch_label: Label | None = None

    def has(self, column: str) -> bool:
        """Whether a column of the catch table holds anything above zero."""
        return self.catch is not None and column in self.catch and bool((self.catch[column] > 0).any())

    @property
    def surveys(self) -> dict[str, pd.DataFrame]:
        return by_name(self.survey, "survey")

    @property
    def longest_survey(self) -> pd.DataFrame | None:
        return self.surveys.get(self.longest_name)

    @property
    def longest_name(self) -> str:
        """That of the survey with the most years."""
        surveys = self.surveys
        if len(surveys) < 2:
            return next(iter(surveys), "")
        return max(surveys, key=lambda name: surveys[name]["year"][surveys[name]["number"] > 0].nunique())

    def stated_label(self, survey: str) -> Label | None:
        """Which point of its class a survey's length is, if its file says."""
        return "lower" if self.lower_edges else self.survey_labels.get(survey)

    def survey_lengths(self, settings: Settings) -> dict[str, LengthTable]:
        """Each survey in its own classes."""
        return {name: length_table(rows, survey_label(settings, name)) for name, rows in self.surveys.items()}

    def lengths(self, settings: Settings) -> dict[str, LengthTable]:
        """Those of LENGTH_TABLES that there are, in classes. Of several surveys, the one with the most years."""
        tables = {
            "survey": (self.longest_survey, survey_label(settings, self.longest_name)),
            "catch_lengths": (self.catch_lengths, settings.data.label_of("catch_lengths")),
        }
        return {name: length_table(table, label) for name, (table, label) in tables.items() if table is not None}

    @property
    def series_names(self) -> list[str]:
        """Of the annual series that could be a driver."""
        return [] if self.covariates is None else [str(name) for name in self.covariates if name != "year"]

    def with_series(self, table: pd.DataFrame) -> "Data":
        """With more annual series, which come first and replace any of the same name."""
        if self.covariates is not None:
            others = self.covariates.drop(columns=table.columns.drop("year"), errors="ignore")
            table = table.merge(others, on="year", how="outer", sort=True)
        return replace(self, covariates=table)

    def driver(self, settings: Settings) -> pd.Series | None:
        """The known values of the series that the settings make a driver, by year."""
        wanted, names = settings.driver.column, self.series_names
        if settings.driver.acts_on is None:
            return None
        if self.covariates is None or not names:
            raise InputError(
                "A driver is switched on, but there is no annual series. Give a file with a year and the series "
                "(--driver), or switch the driver off."
            ).about("driver.acts_on")
        # A saved file guards a name that looks like a formula.
        matches = names if wanted is None else [name for name in names if inert(name) == inert(wanted)]
        if len(matches) != 1:
            fault = f'There is no annual series "{wanted}". {suggest(wanted, names)}' if wanted else ""
            fault = fault or f"Choose the series that is the driver ([driver] column), from {some_of(names)}."
            raise InputError(fault).about("driver.column")
        return self.covariates.set_index("year")[matches[0]].dropna().astype(float).rename(wanted or matches[0])

    def to_record(self) -> dict[str, Any]:
        """As plain lists and dictionaries, for a job to carry."""
        tables = {name: getattr(self, name) for name in _CARRIED}
        return {
            **{name: table.to_dict("list") for name, table in tables.items() if table is not None},
            "groups": {
                kind: {name: rows.to_dict("list") for name, rows in own.items()} for kind, own in self.groups.items()
            },
            "warnings": [asdict(notice) for notice in self.warnings],
            "length_unit": self.length_unit,
            "lower_edges": self.lower_edges,
            "catch_length_unit": self.catch_length_unit,
            "catch_lower_edges": self.catch_lower_edges,
            "survey_labels": self.survey_labels,
            "catch_label": self.catch_label,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Data":
        tables = {name: pd.DataFrame(record[name]) for name in _CARRIED if name in record}
        warnings = tuple(Notice(one["code"], one["message"], tuple(one.get("keys", ()))) for one in record["warnings"])
        groups = {
            kind: {name: pd.DataFrame(rows) for name, rows in own.items()}
            for kind, own in record.get("groups", {}).items()
        }
        fields: dict[str, Any] = {**record, **tables, "groups": groups, "warnings": warnings}
        return cls(**fields)


def survey_label(settings: Settings, name: str) -> Label:
    own = settings.surveys.get(name)
    return (own and own.length_label) or settings.data.length_label
