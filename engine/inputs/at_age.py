"""Numbers by year and age: from a long table, a grid with ages across, or Lowestoft files."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.inputs import limits, meanings
from engine.inputs.columns import Cell, text_of
from engine.inputs.files import one_sheet, unzipped
from engine.inputs.headers import interpret
from engine.inputs.lowestoft import is_lowestoft, lowestoft_table
from engine.inputs.named import Field, named_table
from engine.inputs.numerals import Numerals
from engine.inputs.reading import Reading, Table
from engine.inputs.sheet import Sheet
from engine.inputs.text import File
from engine.inputs.years import is_year_or_step, read_years
from engine.messages import InputError

AT_AGE = (Field("year"), Field("age"), Field("number", "catch catchnumber catchnumbers canum", gaps=True))
ALSO_READS = "Or a grid with years down and ages across, or a set of Lowestoft files."


def _age(cell: Cell) -> int | None:
    found = re.fullmatch(r"(?:age|a|x)?[ _.]?(\d{1,2})(?:\+|\.|plus)?", text_of(cell).lower(), re.ASCII)
    return int(found[1]) if found else None


def read_at_age(fields: Sequence[Field], files: list[File], reading: Reading) -> Table:
    files = unzipped(files, reading)
    if any(map(is_lowestoft, files)):
        return lowestoft_table(files, reading)
    sheet = one_sheet(files, reading)

    def ages_across(row: list[Cell]) -> bool:
        return sum(_age(cell) is not None for cell in row) > 2 and any(
            interpret(text_of(c)).meaning == "year" for c in row
        )

    header = sheet.find_header(ages_across)
    return _grid(sheet, header) if header else named_table(sheet, fields)


def _grid(sheet: Sheet, header: int) -> Table:
    columns, reading = sheet.columns(header), sheet.reading
    key = next(column for column in columns if column.header.meaning == "year")
    places = sheet.data_rows(columns, [key], is_year_or_step)
    across = [column.only(places) for column in columns if _age(column.title) is not None]
    meanings.leftovers(columns, [key, *across])
    reading.note("Read as a grid, with ages across and years down.")
    cells = {
        "year": np.tile(read_years(key.only(places)), len(across)),
        "age": np.repeat([float(_age(column.title) or 0) for column in across], len(places)),
        "number": Numerals(across, sheet.separator).read(across).ravel(),
    }
    return Table(pd.DataFrame(cells), tuple(reading.notes), tuple(reading.warnings))


def total_catch(frame: pd.DataFrame) -> pd.DataFrame:
    """The rows that belong to no fleet."""
    rows = frame[frame["fleet"].str.lower().isin(["", "catch", "na"])] if "fleet" in frame else frame
    if rows["number"].isna().all():
        raise InputError("No row holds the total catch. Leave the fleet empty in those that do.")
    return rows


def by_year_and_age(rows: pd.DataFrame, column: str = "number") -> pd.DataFrame:
    """Every year and age from the first to the last, with NaN where there is no value."""
    repeated = rows[rows.duplicated(["year", "age"])]
    if len(repeated):
        year, age = repeated[["year", "age"]].iloc[0]
        raise InputError(f"Age {age:g} in {year:g} is given twice. Give one row for each year and age.")
    if (rows["age"] % 1 != 0).any() or rows["age"].max() > 100:
        raise InputError("Ages must be whole years, up to 100. Check the age column.")
    years, ages = (range(int(rows[key].min()), int(rows[key].max()) + 1) for key in ("year", "age"))
    limits.refuse_over("The table", len(years), limits.MAX_YEARS, "years", "Look for a mistyped year.")
    return (
        rows.astype({"age": int}).pivot(index="year", columns="age", values=column).reindex(index=years, columns=ages)
    )


def complete(grid: pd.DataFrame, what: str) -> pd.DataFrame:
    if grid.isna().any(axis=None):
        row, column = np.argwhere(grid.isna().to_numpy())[0]
        raise InputError(f"The {what} at age {grid.columns[column]} in {grid.index[row]} is missing. Give a number.")
    return grid
