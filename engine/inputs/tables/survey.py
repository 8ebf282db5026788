"""Numbers at length, from a long table, a grid either way round, or one row per animal."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.cells import column_roles
from engine.inputs.cells.columns import Cell, Column, is_missing, roles_in
from engine.inputs.cells.headers import is_total, plain
from engine.inputs.cells.lengths import Lengths, is_length, read_lengths
from engine.inputs.cells.numerals import Numerals, is_numeric
from engine.inputs.cells.years import is_year, is_year_or_step, read_years
from engine.inputs.files import limits
from engine.inputs.files.reading import NO_COLUMN, Table
from engine.inputs.tables.sheet import Sheet
from engine.messages import some_of, year_list

ROLES = ("year", "length", "number", "swept_fraction", "species", "quarter")
SHEET_HINTS = ("survey", "length")
CATCH_SHEET_HINTS = ("catch length", "catch_length", "catch at length", "fishery", "commercial")


def survey_table(sheet: Sheet) -> Table:
    def is_long(row: list[Cell]) -> bool:
        return {"year", "length"} <= roles_in(row) and not _years_across(row) and not _lengths_across(row)

    width, mapped = sheet.usual_width, "length" in sheet.reading.options.columns
    header = sheet.find_header(is_long)
    if header is None and not mapped:
        header = sheet.find_header(lambda row: len(row) >= width - 1 and (_years_across(row) or _lengths_across(row)))
        if header is not None:
            return _grid(sheet, header)
    return _long(sheet, sheet.guess_header() if header is None else header)


def _years_across(row: list[Cell]) -> bool:
    years = sum(map(is_year, row))
    others = sum(is_numeric(cell) and not is_year(cell) for cell in row)
    return years >= 2 and others <= years // 4 and not _is_data(row)


def _lengths_across(row: list[Cell]) -> bool:
    lengths = [cell for cell in row if is_length(cell)]
    return len(set(lengths)) == len(lengths) >= 3 and not any(map(is_year, row)) and not _is_data(row)


def _is_data(row: list[Cell]) -> bool:
    """A row of a long table without a header can begin with a year and hold a number such as 1995."""
    return len(row) == 3 and all(map(is_numeric, row)) and not all(map(is_year, row))


def _long(sheet: Sheet, header: int) -> Table:
    reading, columns = sheet.reading, sheet.columns(header)
    found = column_roles.assign(columns, ROLES, reading)
    for role in ("year", "length"):
        if role not in found:
            raise column_roles.not_found(role, columns, reading)
    places = sheet.data_rows(columns, [found["year"], found["length"]], is_year_or_step)
    places = column_roles.chosen_rows(found, places, reading)
    found = {role: column.only(places) for role, column in found.items()}
    others = column_roles.leftovers([column.only(places) for column in columns], list(found.values()))
    if "number" not in found:
        found, others = _measured_only(found, others)
    numerals = Numerals([found[role] for role in found if role != "year"], sheet.separator)
    lengths = read_lengths(found["length"], numerals, found["length"].header.units)
    frame = pd.DataFrame({"year": read_years(found["year"]), "length": lengths.values})
    if "number" not in found:
        return _counted(sheet, frame, lengths, others, columns)
    reading.note("Read as a long table: one row for each year and length.")
    keep = column_roles.rows_to_sum(frame, [*others, found["year"]], found["year"])
    counts = numerals.read([found["number"]])[0]
    frame["number"] = counts * column_roles.unit_factor(found["number"], column_roles.COUNTS, "numbers")
    table = _finish(sheet, frame[keep], lengths)
    if "swept_fraction" in found:
        swept = frame.assign(swept=read_swept(found["swept_fraction"], numerals)).groupby("year")["swept"]
        if (swept.nunique() > 1).any():
            raise reading.error("the swept fraction differs within a year. Give each year's total in all its rows.")
        table.frame["swept_fraction"] = table.frame["year"].map(swept.first())
    return table


def read_swept(column: Column, numerals: Numerals) -> Array:
    swept = numerals.read([column])[0] * column_roles.unit_factor(column, column_roles.FRACTION, "a fraction")
    if (swept > 1).any():
        raise column.error(int(np.argmax(swept > 1)), "is above 1. Divide the area swept by the stock's whole area.")
    if (swept == 0).any():
        column.reading.note("Took a swept fraction of 0 as no survey.")
    return np.where(swept > 0, swept, np.nan)


def _measured_only(found: dict[str, Column], others: list[Column]) -> tuple[dict[str, Column], list[Column]]:
    column = found["length"]
    measured = [place for place, cell in enumerate(column.cells) if not is_missing(cell)]
    if measured and len(measured) < len(column.cells):
        column.reading.warn("unmeasured", f"{len(column.cells) - len(measured)} rows have no length, and are left out.")
        return {key: value.only(measured) for key, value in found.items()}, [c.only(measured) for c in others]
    return found, others


def _counted(sheet: Sheet, frame: pd.DataFrame, lengths: Lengths, others: list[Column], columns: list[Column]) -> Table:
    """One row per animal, unless an unrecognised column could be the numbers."""
    reading = sheet.reading
    unknown = [column for column in others if column.header.role not in ("detail", "year")]
    could_count = any(all(is_numeric(cell) or is_missing(cell) for cell in column.cells[:50]) for column in unknown)
    like_classes = not frame.duplicated().any() and (lengths.values * 2 % 1 == 0).all()
    if reading.options.columns.get("number") != NO_COLUMN and (could_count or like_classes):
        error = column_roles.not_found("number", columns, reading)
        raise type(error)(f"{error} If each row is one animal, say that there is none (--column number=none).")
    reading.note(f"Read as one row per measured animal, and counted the {len(frame):,} rows.")
    in_tenths = np.allclose(lengths.values, lengths.values.round(1), rtol=0, atol=1e-6)
    if not in_tenths or frame["length"].nunique() > limits.MAX_LENGTH_CLASSES:
        width = 10 ** np.floor(np.log10(max(np.quantile(lengths.values, 0.99), 1) / 20))
        frame["length"] = (np.floor(frame["length"] / width + 1e-9) * width).round(6)
        lengths = replace(lengths, lower_edges=True)
        reading.note(f"Grouped the measurements into classes {width:g} wide, named by their lower edges.")
    return replace(_finish(sheet, frame.assign(number=1.0), lengths), sampled=True)


def _grid(sheet: Sheet, header: int) -> Table:
    reading, columns = sheet.reading, sheet.columns(header)
    by_year = _years_across(sheet.rows[header])
    is_across, is_down = (is_year, is_length) if by_year else (is_length, is_year_or_step)
    across = [column for column in columns if is_across(_bare(column.title))]
    spare = [column for column in columns if not is_across(_bare(column.title))]
    key = _key_column(sheet, spare, across, "length" if by_year else "year")
    filters = {c.header.role: c for c in spare if c.header.role in ("species", "quarter")}
    places = column_roles.chosen_rows(filters, sheet.data_rows(columns, [key], is_down), reading)
    key, across = key.only(places), [column.only(places) for column in across]
    unused = [column.only(places) for column in spare if column.number != key.number]
    others = [c for c in column_roles.leftovers(unused, list(filters.values())) if not is_total(c.title)]
    for column in others:
        if re.search(r"\d", column.title) or (not column.title and all(map(is_numeric, column.cells))):
            title = Column(reading, "", header, [column.title], [column.number], across=True)
            raise title.error(0, f"is not a {'year' if by_year else 'length'}. Correct it, or delete the column.")
    titles = Column(reading, "", header, [_bare(c.title) for c in across], [c.number for c in across], across=True)

    numerals = Numerals([*across, key if by_year else titles], sheet.separator)
    stated = re.findall(r"\b(?:cm|mm)\b", plain(sheet.titles_above(header)))
    units = key.header.units + tuple(unit for column in across for unit in column.header.units)
    if not units and len(set(stated)) == 1:
        units = (stated[0],)
    lengths = read_lengths(key if by_year else titles, numerals, units)
    years = read_years(titles if by_year else key)
    reading.note(f"Read as a grid, with {'years across and lengths' if by_year else 'lengths across and years'} down.")
    down, along = ("length", lengths.values), ("year", years)
    if not by_year:
        down, along = along, down
    # A column of numbers beside the grid, such as a mean or a sample size, does not tell rows apart.
    telling = [c for c in others if c.header.role == "detail" or not all(map(is_numeric, c.cells))]
    keep = column_roles.rows_to_sum(pd.DataFrame(dict([down])), [*telling, *([] if by_year else [key])], key)
    column_roles.rows_to_sum(pd.DataFrame(dict([along])), [replace(titles, title="dates")] if by_year else [], titles)
    frame = pd.DataFrame({down[0]: np.tile(down[1], len(across)), along[0]: np.repeat(along[1], len(places))})
    frame["number"] = numerals.read(across).ravel()
    frame["blank"] = [cell in ("", "-", "–", ".") for column in across for cell in column.cells]
    return _finish(sheet, frame[np.tile(keep, len(across))], lengths)


def _bare(title: str) -> str:
    return re.sub(r" \([^()]*\)$", "", title)


def _key_column(sheet: Sheet, spare: list[Column], across: list[Column], role: str) -> Column:
    """The grid's own labels: the column named for them, or else the one next to the numbers."""
    titled = [column for column in spare if column.header.role == role]
    candidates = [column for column in spare if not is_total(column.title)]
    before = [column for column in candidates if across and column.number < across[0].number]
    key = next(iter(sorted(titled, key=lambda column: column.header.tier) or before[-1:] or candidates), None)
    if key is None or not across:
        raise sheet.reading.error(f"this looks like a grid, but no column holds each row's {role}. Add one.")
    if re.match(r"ages?\b", plain(key.title)):
        raise sheet.reading.error(f"column {key.label} holds ages. Lengthwise needs numbers at length.")
    if not titled and key.title:
        sheet.reading.note(f"Took column {key.label} as {role}.")
    return key


def _finish(sheet: Sheet, frame: pd.DataFrame, lengths: Lengths) -> Table:
    reading, missing = sheet.reading, frame["number"].isna()
    unsurveyed = missing.groupby(frame["year"]).transform("all")
    if unsurveyed.all():
        raise reading.error("every number is missing. Check that the right columns hold them.")
    if unsurveyed.any():
        reading.note(f"Took {year_list(frame['year'][unsurveyed])} as not surveyed, since every number is missing.")
    gaps = frame[missing & ~unsurveyed]
    if len(gaps) and "blank" in gaps and gaps["blank"].all():  # the usual way to write zero in a grid
        reading.note(f"Took {len(gaps):,} empty cells in surveyed years as zero.")
    elif len(gaps):
        cells = gaps[["year", "length"]].head(500).itertuples(index=False)
        where = some_of((f"{year} at {length:g}" for year, length in cells), 3)
        message = f"missing numbers in surveyed years were taken as zero ({where}). Fill in any that are not."
        reading.warn("missing_numbers", message)
    summed = frame[~unsurveyed].groupby(["year", "length"], as_index=False)[["number"]].sum()
    return Table(summed, length_unit=lengths.unit, lower_edges=lengths.lower_edges)
