"""Annual landings, with any discards, swept fraction and biomass index."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from engine.inputs.cells import column_roles
from engine.inputs.cells.columns import Cell, Column, is_missing, text_of
from engine.inputs.cells.headers import interpret, is_total
from engine.inputs.cells.numerals import Numerals, is_numeric
from engine.inputs.cells.years import is_year, is_year_or_step, read_years
from engine.inputs.files.reading import Reading, Table
from engine.inputs.tables.sheet import Sheet
from engine.inputs.tables.survey import read_swept
from engine.messages import InputError, some_of

MEANINGS = ("year", "landings", "discards", "swept_fraction", "biomass_index", "species")
SHEET_HINTS = ("catch", "landing")
_MOST_SPARE = 30
_WEIGHTS = ("landings", "discards")


def catch_table(sheet: Sheet) -> Table:
    reading = sheet.reading
    columns, places, found = _layout(sheet)
    places = column_roles.chosen_rows(found, places, reading)
    found = {meaning: column.only(places) for meaning, column in found.items()}
    others = column_roles.leftovers([column.only(places) for column in columns], list(found.values()))
    frame = pd.DataFrame({"year": read_years(found["year"])})
    keep = column_roles.rows_to_sum(frame, [*others, found["year"]], found["year"])

    values = {meaning: found[meaning] for meaning in MEANINGS[1:5] if meaning in found}
    numerals = Numerals(list(values.values()), sheet.separator)
    for meaning, column in values.items():
        if meaning == "swept_fraction":
            frame[meaning] = read_swept(column, numerals)
        else:
            # An index may be in any unit, but a stated weight is honoured.
            stated = meaning in _WEIGHTS or (
                column.header.units
                and not column.header.remark
                and set(column.header.units) <= column_roles.TONNES.keys()
            )
            factor = column_roles.unit_factor(column, column_roles.TONNES, "tonnes") if stated else 1.0
            frame[meaning] = [
                float(f"{value * factor:.15g}") if factor != 1 else value for value in numerals.read([column])[0]
            ]
    _warn_of_doubts(found, others)
    return Table(_by_year(frame[keep], sheet), spare=_spare(frame["year"], others, sheet))


def _spare(years: pd.Series, others: list[Column], sheet: Sheet) -> pd.DataFrame | None:
    """They are reported as ignored already, so one that cannot be read is simply not offered for plotting."""
    aside, table = Reading(sheet.reading.name, sheet.reading.options), pd.DataFrame({"year": years})
    columns = [replace(column, reading=aside) for column in others if column.title not in ("", "year")]
    numerals = Numerals(columns, sheet.separator)
    for column in columns[:_MOST_SPARE]:
        with suppress(InputError):
            table[column.title[:60]] = numerals.read([column], signed=True)[0]
    return table if table.shape[1] > 1 and years.is_unique else None


def _layout(sheet: Sheet) -> tuple[list[Column], list[int], dict[str, Column]]:
    """The columns, the places of their data, and their meanings."""

    def names_both(row: list[Cell]) -> bool:
        return {"year", "landings"} <= {interpret(text_of(cell)).meaning for cell in row[:200]}

    def years_across(row: list[Cell]) -> bool:
        return (
            len(row) > 3
            and not is_numeric(row[0])
            and all(is_year(c) or c == "" or is_total(text_of(c)) for c in row[1:])
            and sum(map(is_year, row)) > 2
        )

    header = sheet.find_header(names_both)
    turned = None if header else sheet.find_header(years_across)
    columns = _turned(sheet, turned) if turned else sheet.columns(header or sheet.guess_header())
    found = column_roles.assign(columns, MEANINGS, sheet.reading)
    for meaning in ("year", "landings"):
        if meaning not in found:
            raise column_roles.not_found(meaning, columns, sheet.reading)
    if turned:
        return columns, list(range(len(columns[0].cells))), found
    return columns, sheet.data_rows(columns, [found["year"]], is_year_or_step), found


def _turned(sheet: Sheet, header: int) -> list[Column]:
    """A table with the years across, as if its rows were columns."""
    sheet.reading.note("Read with the years across and one row for each quantity.")
    places = [place for place, cell in enumerate(sheet.rows[header]) if is_year(cell)]
    return [
        Column(
            sheet.reading,
            "year" if number == header else text_of(row[0]),
            number,
            [row[place] if place < len(row) else "" for place in places],
            [place + 1 for place in places],
            across=True,
        )
        for number, row in sheet.rows.items()
        if number >= header
    ]


def _warn_of_doubts(found: dict[str, Column], others: list[Column]) -> None:
    landings = found["landings"]
    if "discards" in found and "catch" in landings.title.lower() and landings.header.tier:
        landings.reading.warn(
            "catch_as_landings",
            f"column {landings.label} was taken as landings. If it includes the discards, subtract them first.",
        )
    unknown = [
        column.label
        for column in others
        if column.header.meaning in (None, "biomass", "ssb", "number")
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
    for meaning in table.columns:
        if meaning in _WEIGHTS:
            table[meaning] = years[meaning].sum(min_count=1)
            partial = years[meaning].count().between(1, years.size() - 1)
            if partial.any():
                listed = some_of(map(str, partial.index[partial]))
                sheet.reading.warn("partial_sum", f"some {meaning} of {listed} are missing, so their sum is too low.")
        elif (years[meaning].nunique() > 1).any():
            raise sheet.reading.error(f"{meaning} differs between rows of one year. Give one value for each year.")
    # Without landings, the file may still carry the index that a survey's shapes need.
    if table.filter(["landings", "biomass_index"]).isna().all(axis=None):
        raise sheet.reading.error("every landings value is missing. Check that the right column holds them.")
    empty = [meaning for meaning in table.columns[table.isna().all()] if meaning != "landings"]
    for meaning in empty:
        sheet.reading.note(f"Left out {meaning}, which has no values.")
    return table.drop(columns=empty).reset_index()
