"""Length samples that keep their dates: a long table, or a grid with the dates across or down."""

import calendar
import re
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.cells import column_roles
from engine.inputs.cells.columns import Cell, Column, roles_in, text_of
from engine.inputs.cells.headers import is_total, plain
from engine.inputs.cells.lengths import is_length, read_lengths
from engine.inputs.cells.numerals import Numerals, is_numeric
from engine.inputs.files import limits
from engine.inputs.files.reading import Reading, Table
from engine.inputs.files.text import File
from engine.inputs.readers import one_sheet
from engine.inputs.tables.named_columns import Field, read_fields
from engine.inputs.tables.sheet import Sheet

_DATE = Field("date", "dates sampledate samplingdate surveydate datetime time fecha datum", text=True)
DATED_FIELDS = (_DATE, Field("length"), Field("number"))
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR, _NAME = r"(?P<year>1[6-9]\d\d|2[01]\d\d)", rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_EITHER_ORDER = re.compile(rf"x?(?P<day>\d\d?)[-/.] ?(?P<month>\d\d?)[-/.] ?{_YEAR}", re.ASCII)
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        rf"x?{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        rf"x?{_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_YEAR}[-/](?P<month>\d\d?)",
        rf"(?P<month>\d\d?)[-/]{_YEAR}",
        rf"(?:(?P<day>\d\d?)[-. ]+)?{_NAME}[- ]?{_YEAR}",
        rf"{_NAME} (?P<day>\d\d?),? {_YEAR}",
        rf"{_YEAR}[- ]{_NAME}(?:[- ](?P<day>\d\d?))?",
    )
]
_MID_MONTH = 15


def _time(cell: Cell, *, month_first: bool = False) -> float | None:
    """As a year and its fraction. None if the cell is not a date."""
    text = re.sub(r"[ t]\d\d?:\d\d.*$", "", text_of(cell).lower())
    if re.fullmatch(rf"{_YEAR}(?:[.,]\d+)?", text):
        return float(text.replace(",", "."))
    either = _EITHER_ORDER.fullmatch(text)
    found = either or next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if found:
        year, month, day = int(found["year"]), found["month"], found.groupdict().get("day") or _MID_MONTH
        if either and month_first:
            month, day = day, month
        with suppress(ValueError):
            when = date(year, _MONTHS.index(month) + 1 if month in _MONTHS else int(month), int(day))
            return year + (when.timetuple().tm_yday - 1) / (365 + calendar.isleap(year))
    return None


def _is_date(cell: Cell) -> bool:
    return _time(cell) is not None or _time(cell, month_first=True) is not None


def _read_times(column: Column) -> Array:
    cells = list(dict.fromkeys(column.cells))
    orders = {"day": [_time(cell) for cell in cells], "month": [_time(cell, month_first=True) for cell in cells]}
    valid = {first: np.array(times, dtype=float) for first, times in orders.items() if None not in times}
    if not valid:
        times = min(orders.values(), key=lambda times: times.count(None))
        raise column.error(column.cells.index(cells[times.index(None)]), "is not a date. Write it as 2021-03-15.")
    first = max(valid, key=lambda first: np.ptp(valid[first] % 1))
    if len(valid) == 2 and orders["day"] != orders["month"]:
        message = (
            f"the dates could be read either way, and were taken with the {first} first. Write 2021-03-15 to be sure."
        )
        column.reading.warn("date_order", message)
    if (valid[first] % 1 == 0).all():
        raise column.reading.error("the samples have years but no dates. Give each its date, as 2021-03-15.")
    if all(re.fullmatch(r"\d{4}\.(0[1-9]|1[0-2]?)", text_of(cell)) for cell in cells):
        raise column.error(0, "could be a month or a fraction of a year. Write a month as 2021-03.")
    by_cell = dict(zip(cells, valid[first], strict=True))
    return np.array([by_cell[cell] for cell in column.cells])


def read_dated_samples(files: list[File], reading: Reading) -> Table:
    """`time, length, number`, where the time is a year and its fraction."""
    sheet = one_sheet(files, reading)

    def has_dates(row: list[Cell]) -> bool:
        titles = [text_of(cell) for cell in row[:200]]
        return any(_DATE.rank(title) is not None for title in titles) or "month" in map(plain, titles)

    def dates_across(row: list[Cell]) -> bool:
        return sum(map(_is_date, row)) > 1 and not is_numeric(row[0])

    def lengths_across(row: list[Cell]) -> bool:
        return sum(map(is_length, row)) > 3 and not _is_date(row[0]) and not is_numeric(row[0])

    if header := sheet.find_header(lambda row: "length" in roles_in(row) and has_dates(row)):
        table = _long(sheet, header)
    elif header := sheet.find_header(lambda row: dates_across(row) or lengths_across(row)):
        table = _grid(sheet, header, by_date=dates_across(sheet.rows[header]))
    else:
        raise reading.error(
            'no dates were found. Give the columns "date", "length" and "number", or a grid of lengths and dates.'
        )
    frame = table.frame
    limits.refuse_over(
        reading.name, frame["length"].nunique(), limits.MAX_LENGTH_CLASSES, "length classes", "Pool some."
    )
    limits.refuse_over(reading.name, int(np.ptp(frame["time"])), limits.MAX_YEARS, "years", "Look for a mistyped date.")
    if frame.duplicated(["time", "length"]).any():
        reading.warn("summed", "rows with the same date and length were summed. Check that they should be.")
    frame = frame.groupby(["time", "length"], as_index=False)[["number"]].sum()
    return replace(table, frame=frame, notes=tuple(reading.notes), warnings=tuple(reading.warnings))


def _long(sheet: Sheet, header: int) -> Table:
    reading, titles = sheet.reading, [text_of(cell) for cell in sheet.rows[header] if cell != ""]
    keys = [_DATE]
    if not any(_DATE.rank(title) is not None for title in titles):
        keys = [
            Field(name, text=True) for name in ("year", "month", "day") if name != "day" or name in map(plain, titles)
        ]
    # Any other column might be the numbers, under a name that is not known.
    measured = all(role in ("year", "length", "detail", "species") for role in roles_in(titles))
    fields = [
        *keys,
        Field("length"),
        Field("number", required=not measured),
        Field("species", text=True, required=False),
    ]
    table = read_fields(sheet, fields)
    frame = table.frame
    if "species" in frame and frame["species"].nunique() > 1:
        raise reading.error("there is more than one species. Keep the rows of one.")
    texts = ["-".join(parts) for parts in zip(*(frame[key.name] for key in keys), strict=True)]
    place = next(at for at, cell in enumerate(sheet.rows[header]) if keys[0].rank(text_of(cell)) is not None)
    rows = {text_of(row[place]): number for number, row in reversed(sheet.rows.items()) if len(row) > place}
    title = " and ".join(key.name for key in keys)
    dates = Column(reading, title, place + 1, texts, [rows.get(text, header) for text in frame[keys[0].name]])
    frame = frame.assign(time=_read_times(dates))
    if "number" not in frame:
        reading.note(f"Read as one row per measured animal, and counted the {len(frame):,} rows.")
        frame = frame.assign(number=1.0).groupby(["time", "length"], as_index=False)[["number"]].sum()
    return replace(table, frame=frame[["time", "length", "number"]])


def _grid(sheet: Sheet, header: int, *, by_date: bool) -> Table:
    """`by_date` if the dates are across."""
    reading, (key, *others) = sheet.reading, sheet.columns(header)
    if not key.title and others and others[0].header.role in ("length", "year"):  # after R's row numbers
        key, *others = others
    places = sheet.data_rows([key, *others], [key], is_length if by_date else _is_date)
    across = [column.only(places) for column in others if re.search(r"\d", column.title) and not is_total(column.title)]
    column_roles.leftovers([key, *others], [key, *across])
    titles = Column(reading, "", header, [c.title for c in across], [c.number for c in across], across=True)
    dates, classes = (titles, key.only(places)) if by_date else (key.only(places), titles)
    numerals = Numerals([*across, classes], sheet.separator)
    times, lengths = _read_times(dates), read_lengths(classes, numerals, key.header.units)
    numbers = numerals.read(across)
    reading.note(f"Read as a grid, with {'dates across and lengths' if by_date else 'lengths across and dates'} down.")
    if np.isnan(numbers).any():
        reading.note("Took empty cells as zero.")
    table = _table(times, lengths.values, np.nan_to_num(numbers if by_date else numbers.T))
    return lengths.described(table, [*reading.prose, key.title])


def _table(times: Array, lengths: Array, numbers: Array) -> Table:
    cells = {
        "time": np.repeat(times, lengths.size),
        "length": np.tile(lengths, times.size),
        "number": numbers.ravel(),
    }
    return Table(pd.DataFrame(cells))
