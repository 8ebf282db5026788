"""Numbers by year and age: from a long table, a grid either way round, or Lowestoft files."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.inputs.cells import column_roles
from engine.inputs.cells.columns import Cell, Column, text_of
from engine.inputs.cells.headers import interpret, is_total
from engine.inputs.cells.numerals import Numerals, is_numeric
from engine.inputs.cells.open_classes import is_bare_plus, with_signs
from engine.inputs.cells.years import is_year, is_year_or_step, read_years
from engine.inputs.files import limits
from engine.inputs.files.reading import Reading, Table
from engine.inputs.files.text import File
from engine.inputs.formats.lowestoft import is_lowestoft, lowestoft_table
from engine.inputs.readers import one_sheet, unzipped
from engine.inputs.tables.named_columns import Field, read_fields
from engine.inputs.tables.sheet import Sheet
from engine.messages import InputError

AGE_FIELDS = (Field("year"), Field("age"), Field("number", "catch catchnumber catchnumbers canum", gaps=True))
AGE_LAYOUTS = "Or a grid of years and ages, or a set of Lowestoft files."


def _ages(labels: Sequence[Cell]) -> list[int | None]:
    """None for a label that is not an age. A plus group with no number follows the age before it."""
    ages: list[int | None] = []
    for label in labels:
        text = with_signs(text_of(label))
        if found := re.fullmatch(r"(?:age|a|x)?[ _.]?(>=|≥|>)? ?(\d{1,2}) ?(?:\+|\.|plus)?", text, re.ASCII):
            ages.append(int(found[2]) + 1 if found[1] == ">" else int(found[2]))
        else:
            before = ages[-1] if ages and is_bare_plus(text) else None
            ages.append(None if before is None else before + 1)
    return ages


def read_at_age(fields: Sequence[Field], files: list[File], reading: Reading) -> Table:
    files = unzipped(files, reading)
    if any(map(is_lowestoft, files)):
        return lowestoft_table(files, reading)
    sheet = one_sheet(files, reading)

    def ages_across(row: list[Cell]) -> bool:
        ages = [age for age in _ages(row) if age is not None]
        return len(ages) > 2 and any(interpret(text_of(cell)).role == "year" for cell in row)

    if header := sheet.find_header(ages_across):
        return _grid(sheet, header, by_year=False)
    if header := sheet.find_header(lambda row: sum(map(is_year, row)) > 2 and not is_numeric(row[0])):
        return _grid(sheet, header, by_year=True)
    return read_fields(sheet, fields)


def _grid(sheet: Sheet, header: int, *, by_year: bool) -> Table:
    """`by_year` if the years are across."""
    columns, reading = sheet.columns(header), sheet.reading
    titles = Column(reading, "", header, [c.title for c in columns], [c.number for c in columns], across=True)
    if by_year:
        key = columns[0]
        picks = [place for place, column in enumerate(columns) if is_year(column.title)]
        labels = dict(zip(key.cells, _ages(key.cells), strict=True))
        places = sheet.data_rows(columns, [key], lambda cell: labels[cell] is not None)
        years, ages = titles.only(picks), key.only(places)
    else:
        key = next(column for column in columns if column.header.role == "year")
        picks = [place for place, age in enumerate(_ages(titles.cells)) if age is not None]
        places = sheet.data_rows(columns, [key], is_year_or_step)
        years, ages = key.only(places), titles.only(picks)
    if None in (found := _ages(ages.cells)):
        raise ages.error(found.index(None), "is not an age. Write a whole number, or 8+ for a plus group.")
    across = [columns[place].only(places) for place in picks]
    for column in column_roles.leftovers(columns, [key, *across]):
        if not is_total(column.title) and is_numeric(column.cells[places[0]]):
            message = f"column {column.label} holds numbers and is not used. Rename it if it is data."
            reading.warn("unused_column", message)
    reading.note(f"Read as a grid, with {'years across and ages' if by_year else 'ages across and years'} down.")
    numbers = Numerals(across, sheet.separator).read(across)
    cells = {
        "year": np.repeat(read_years(years), len(found)),
        "age": np.tile(np.array(found, dtype=float), len(years.cells)),
        "number": (numbers if by_year else numbers.T).ravel(),
    }
    return reading.table(pd.DataFrame(cells))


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
        raise InputError(
            f'Age {age:g} in {year:g} is given twice. Give one row for each, or name the fleets in a column "fleet".'
        )
    if (rows["age"] % 1 != 0).any() or rows["age"].max() > 100:
        raise InputError("Ages must be whole years, up to 100. Check the age column.")
    years, ages = (range(int(rows[key].min()), int(rows[key].max()) + 1) for key in ("year", "age"))
    limits.refuse_over("The table", len(years), limits.MAX_YEARS, "years", "Look for a mistyped year.")
    grid = rows.astype({"age": int}).pivot(index="year", columns="age", values=column)
    return grid.reindex(index=years, columns=ages)


def without_gaps(grid: pd.DataFrame, what: str) -> pd.DataFrame:
    if grid.isna().any(axis=None):
        row, column = np.argwhere(grid.isna().to_numpy())[0]
        raise InputError(f"The {what} at age {grid.columns[column]} in {grid.index[row]} is missing. Give a number.")
    return grid
