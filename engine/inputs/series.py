"""Series from elsewhere, to compare with a run's."""

import pandas as pd

from engine.inputs.cells import column_roles
from engine.inputs.cells.columns import Cell, text_of
from engine.inputs.cells.headers import interpret
from engine.inputs.cells.numerals import Numerals
from engine.inputs.cells.years import is_year_or_step, read_years
from engine.inputs.files.reading import Reading, ReadOptions, Table
from engine.inputs.files.text import File
from engine.inputs.tables.named_columns import annual_series
from engine.inputs.tables.sheet import open_sheet

_UNITS = {
    "biomass": (column_roles.TONNES, "tonnes"),
    "ssb": (column_roles.TONNES, "tonnes"),
    "fbar": ({}, "a rate per year"),
    "recruits": (column_roles.COUNTS, "individuals"),
}


def read_covariates(file: File) -> Table:
    return annual_series(open_sheet(file, Reading(file.name, ReadOptions()), ("annual", "catch", "landing")))


def read_series(file: File) -> Table:
    def is_header(row: list[Cell]) -> bool:
        named = {interpret(text_of(cell)).meaning for cell in row[:200]}
        return "year" in named and bool(named & _UNITS.keys())

    reading = Reading(file.name, ReadOptions())
    sheet = open_sheet(file, reading, ("summary", "assessment"))
    header = sheet.find_header(is_header)
    if header is None:
        raise reading.error(f"no header has a year and any of {', '.join(_UNITS)}. Name the columns so.")
    columns = sheet.columns(header)
    found = column_roles.assign(columns, ["year", *_UNITS], reading)
    column_roles.leftovers(columns, list(found.values()))
    places = sheet.data_rows(columns, [found["year"]], is_year_or_step)
    years, *others = (column.only(places) for column in found.values())
    frame = pd.DataFrame({"year": read_years(years)})
    if frame["year"].duplicated().any():
        raise years.error(int(frame["year"].duplicated().argmax()), "is duplicated. Give one row for each year.")
    numerals = Numerals(others, sheet.separator)
    for name, column in zip(list(found)[1:], others, strict=True):
        frame[name] = numerals.read([column])[0] * column_roles.unit_factor(column, *_UNITS[name])
    return Table(frame.sort_values("year"), tuple(reading.notes), tuple(reading.warnings))
