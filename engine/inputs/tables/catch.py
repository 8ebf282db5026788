"""Annual landings, with any discards, swept fraction and biomass index."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from engine.inputs.cells import column_roles
from engine.inputs.cells.columns import Cell, Column, is_missing, roles_in, text_of
from engine.inputs.cells.headers import is_total
from engine.inputs.cells.numerals import Numerals, is_numeric
from engine.inputs.cells.years import is_year, is_year_or_step, read_years
from engine.inputs.files.reading import Reading, Table
from engine.inputs.tables.sheet import Sheet
from engine.inputs.tables.survey import read_swept
from engine.messages import InputError, some_of

_QUANTITIES = ("landings", "discards", "swept_fraction", "biomass_index")
ROLES = ("year", *_QUANTITIES, "species")
SHEET_HINTS = ("catch", "landing")
_MOST_SPARE = 30
_WEIGHTS = ("landings", "discards")


def catch_table(sheet: Sheet) -> Table:
    reading = sheet.reading
    columns, places, found = _layout(sheet)
    places = column_roles.chosen_rows(found, places, reading)
    found = {role: column.only(places) for role, column in found.items()}
    others = column_roles.leftovers([column.only(places) for column in columns], list(found.values()))
    frame = pd.DataFrame({"year": read_years(found["year"])})
    keep = column_roles.rows_to_sum(frame, [*others, found["year"]], found["year"])

    values = {role: found[role] for role in _QUANTITIES if role in found}
    numerals = Numerals(list(values.values()), sheet.separator)
    for role, column in values.items():
        if role == "swept_fraction":
            frame[role] = read_swept(column, numerals)
        else:
            # An index may be in any unit, but a stated weight is honoured.
            header = column.header
            weighed = header.units and not header.remark and set(header.units) <= column_roles.TONNES.keys()
            converted = role in _WEIGHTS or weighed
            factor = column_roles.unit_factor(column, column_roles.TONNES, "tonnes") if converted else 1.0
            numbers = numerals.read([column])[0]
            frame[role] = numbers if factor == 1 else [float(f"{value * factor:.15g}") for value in numbers]
    _warn_of_doubts(found, others)
    return Table(_by_year(frame[keep], sheet), spare=_spare(frame["year"], others, sheet))


def _spare(years: pd.Series, others: list[Column], sheet: Sheet) -> pd.DataFrame | None:
    """They are reported as ignored already, so one that cannot be read is simply not offered for plotting."""
    aside = Reading(sheet.reading.name, sheet.reading.options)
    table = pd.DataFrame({"year": years})
    columns = [replace(column, reading=aside) for column in others if column.title not in ("", "year")]
    numerals = Numerals(columns, sheet.separator)
    for column in columns[:_MOST_SPARE]:
        with suppress(InputError):
            table[column.title[:60]] = numerals.read([column], signed=True)[0]
    return table if table.shape[1] > 1 and years.is_unique else None


def _layout(sheet: Sheet) -> tuple[list[Column], list[int], dict[str, Column]]:
    """The columns, the places of their data, and their roles."""

    def years_across(row: list[Cell]) -> bool:
        if len(row) <= 3 or is_numeric(row[0]) or sum(map(is_year, row)) <= 2:
            return False
        return all(is_year(cell) or cell == "" or is_total(text_of(cell)) for cell in row[1:])

    header = sheet.find_header(lambda row: {"year", "landings"} <= roles_in(row))
    turned = None if header else sheet.find_header(years_across)
    columns = _turned(sheet, turned) if turned else sheet.columns(header or sheet.guess_header())
    found = column_roles.assign(columns, ROLES, sheet.reading)
    for role in ("year", "landings"):
        if role not in found:
            raise column_roles.not_found(role, columns, sheet.reading)
    if turned:
        return columns, list(range(len(columns[0].cells))), found
    return columns, sheet.data_rows(columns, [found["year"]], is_year_or_step), found


def _turned(sheet: Sheet, header: int) -> list[Column]:
    """A table with the years across, as if its rows were columns."""
    sheet.reading.note("Read with the years across and one row for each quantity.")
    places = [place for place, cell in enumerate(sheet.rows[header]) if is_year(cell)]
    columns = []
    for number, row in sheet.rows.items():
        if number >= header:
            title = "year" if number == header else text_of(row[0])
            cells = [row[place] if place < len(row) else "" for place in places]
            columns.append(Column(sheet.reading, title, number, cells, [place + 1 for place in places], across=True))
    return columns


def _warn_of_doubts(found: dict[str, Column], others: list[Column]) -> None:
    landings = found["landings"]
    if "discards" in found and "catch" in landings.title.lower() and landings.header.tier:
        message = f"column {landings.label} was taken as landings. If it includes the discards, subtract them first."
        landings.reading.warn("catch_as_landings", message)
    unknown = [
        column.label
        for column in others
        if column.header.role in (None, "biomass", "ssb", "number")
        and not is_total(column.title)
        and all(is_numeric(cell) or is_missing(cell) for cell in column.cells)
    ]
    if unknown and not landings.reading.options.columns:
        landings.reading.warn(
            "unused_column",
            f"column {some_of(unknown)} holds numbers but was not recognised, and is not fitted. If it is discards, "
            "a swept fraction or a biomass index, rename or map it.",
        )


def _by_year(frame: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    years = frame.groupby("year")
    table = years.first()
    for role in table.columns:
        if role in _WEIGHTS:
            table[role] = years[role].sum(min_count=1)
            partial = years[role].count().between(1, years.size() - 1)
            if partial.any():
                listed = some_of(map(str, partial.index[partial]))
                sheet.reading.warn("partial_sum", f"some {role} of {listed} are missing, so their sum is too low.")
        elif (years[role].nunique() > 1).any():
            raise sheet.reading.error(f"{role} differs between rows of one year. Give one value for each year.")
    # Without landings, the file may still carry the index that a survey's shapes need.
    if table.filter(["landings", "biomass_index"]).isna().all(axis=None):
        raise sheet.reading.error("every landings value is missing. Check that the right column holds them.")
    empty = [role for role in table.columns[table.isna().all()] if role != "landings"]
    for role in empty:
        sheet.reading.note(f"Left out {role}, which has no values.")
    return table.drop(columns=empty).reset_index()
