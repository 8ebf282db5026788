"""The tables of one stock, together."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from engine.inputs.files import Source, read_catch, read_survey
from engine.inputs.reading import Table
from engine.inputs.settings import Settings
from engine.inputs.settings_file import changed
from engine.messages import InputError, Notice, year_list

TABLES = {"survey": "survey numbers at length", "catch": "annual landings"}
_MM = {"mm": 1, "cm": 10}


@dataclass(frozen=True, kw_only=True)
class Data:
    """Checked tables, as `read_data` returns them."""

    survey: pd.DataFrame | None = None  # year, length, number
    catch: pd.DataFrame | None = None  # year, landings, and perhaps discards, swept_fraction, biomass_index
    warnings: tuple[Notice, ...] = ()
    length_unit: str | None = None  # if the survey file states one
    lower_edges: bool = False  # the survey file states that its lengths are lower edges

    def to_record(self) -> dict[str, Any]:
        """As plain lists and dictionaries, for a job to carry."""
        tables = {name: getattr(self, name) for name in TABLES}
        return {
            **{name: table.to_dict("list") for name, table in tables.items() if table is not None},
            "warnings": [asdict(notice) for notice in self.warnings],
            "length_unit": self.length_unit,
            "lower_edges": self.lower_edges,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Data":
        tables = {name: pd.DataFrame(record[name]) for name in TABLES if name in record}
        warnings = tuple(Notice(**notice) for notice in record["warnings"])
        fields: dict[str, Any] = {**record, **tables, "warnings": warnings}
        return cls(**fields)


def read_data(survey: Source | Table | None = None, catch: Source | Table | None = None) -> Data:
    """Read a stock's tables. Each is a path, a DataFrame, or a table already read with options."""
    lengths = survey if survey is None or isinstance(survey, Table) else read_survey(survey)
    annual = catch if catch is None or isinstance(catch, Table) else read_catch(catch)
    warnings = [notice for table in (lengths, annual) if table for notice in table.warnings]
    by_year = annual.frame if annual else None
    if lengths is None:
        return Data(catch=by_year, warnings=tuple(warnings))
    if by_year is not None:
        by_year = _with_swept_fraction(by_year, lengths.frame)
        warnings += _mismatches(lengths, by_year)
    return Data(
        survey=lengths.frame[["year", "length", "number"]],
        catch=by_year,
        warnings=tuple(warnings),
        length_unit=lengths.length_unit,
        lower_edges=lengths.lower_edges,
    )


def _with_swept_fraction(catch: pd.DataFrame, survey: pd.DataFrame) -> pd.DataFrame:
    if "swept_fraction" not in survey:
        return catch
    if "swept_fraction" in catch:
        raise InputError("Both the survey and the catch give a swept fraction. Keep one of the two.")
    swept = survey.groupby("year", as_index=False)[["swept_fraction"]].first()
    return catch.merge(swept, on="year", how="outer", sort=True)


def _mismatches(survey: Table, catch: pd.DataFrame) -> list[Notice]:
    notices = []
    totals = survey.frame.groupby("year")["number"].sum()
    totals, landed = totals[totals > 0], catch["year"][catch["landings"].notna()]
    if not landed.between(totals.index.min(), totals.index.max()).any():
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
    """Honour what the survey file says about its lengths, and report where the settings say otherwise."""
    unit, label, survey = settings.data.length_unit, settings.data.length_label, data.survey
    warnings = list(data.warnings)
    if survey is not None and data.length_unit not in (None, unit):
        lengths = survey["length"] * _MM[str(data.length_unit)] / _MM[unit]
        survey = survey.assign(length=lengths.round(6))
        message = (
            f"The survey's lengths are marked as {data.length_unit}, but the settings' length_unit is {unit}. "
            f"They were converted to {unit}. Check that linf, the other lengths and weight_a are for {unit}."
        )
        warnings.append(Notice("length_unit", message))
    if data.lower_edges and label != "lower":
        settings = changed(settings, {"data.length_label": "lower"})
        message = f'The survey file gives the lower edges of its classes, so length_label = "{label}" is not used.'
        warnings.append(Notice("length_label", message))
    return replace(data, survey=survey, warnings=tuple(warnings), length_unit=unit), settings
