"""Series from elsewhere, to compare with a run's."""

import pandas as pd

from engine.inputs.cells import column_roles
from engine.inputs.cells.columns import Cell, roles_in
from engine.inputs.cells.numerals import Numerals
from engine.inputs.cells.years import is_year_or_step, read_distinct_years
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
        return "year" in roles_in(row) and not roles_in(row).isdisjoint(_UNITS)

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
    frame = pd.DataFrame({"year": read_distinct_years(years)})
    numerals = Numerals(others, sheet.separator)
    for name, column in zip(list(found)[1:], others, strict=True):
        frame[name] = numerals.read([column])[0] * column_roles.unit_factor(column, *_UNITS[name])
    return reading.table(frame.sort_values("year"))
