"""Cells to years: plain, R's X1988, seasons such as 1998/99, and dates."""

import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.cells import vocabulary
from engine.inputs.cells.columns import Cell, Column, text_of
from engine.inputs.cells.headers import plain

_YEAR = r"(1[6-9]\d\d|2[01]\d\d)"
_MONTH = rf"(?:{'|'.join(vocabulary.MONTHS.split())})\.?"
_QUARTER = r"(?:(?:q|qtr|quarter|t|h|s) ?[1-4]|[1-4] ?[qt])"
_TIME = r"(?:[ t]\d{1,2}:\d\d.{0,20})?"
_SEASON = "Took each season, such as 1998/99, as the year in which it starts."
_SHORT = "Took the last two digits of each date as its year: 16 is 2016, and 98 is 1998."
_DATE = "Took the year from each date."
_FORMS = [
    (re.compile(pattern, re.ASCII), note)
    for pattern, note in [
        (rf"(?:x|y|yr|year)?[ _.]?{_YEAR}(?:[.,]0+)?", ""),
        (rf"x?{_YEAR}[-/.]\d{{1,2}}[-/.]\d{{1,2}}{_TIME}", _DATE),
        (rf"x?\d{{1,2}}[-/.] ?\d{{1,2}}[-/.] ?{_YEAR}{_TIME}", _DATE),
        (rf"(?:x?\d{{1,2}}[-. ]*)?{_MONTH}[-_/ ]?(?:\d{{1,2}},? )?{_YEAR}{_TIME}", _DATE),
        (rf"x?{_YEAR}(?:0[1-9]|1[0-2])(?:[0-3]\d)?", _DATE),
        (rf"x?{_YEAR}[-/_m](?:0?[1-9]|1[0-2])", _DATE),
        (rf"x?{_YEAR}[-/_. ]?(?:{_QUARTER}|{_MONTH})", _DATE),
        (rf"{_QUARTER}[-/_. ]{_YEAR}", _DATE),
        (rf"x?(?:0?[1-9]|1[0-2])[-/.]{_YEAR}", _DATE),
        (rf"x?{_YEAR}[.,]\d+", _DATE),
        (rf"\[{_YEAR}\]", ""),
    ]
]


_SHORT_DATE = re.compile(
    rf"(?:x?\d{{1,2}}[-. ])?(?:{_MONTH}|q[1-4]|[1-4]q)[-_/. ']{{0,2}}(\d\d)|x?[0-3]?\d[/.][0-3]?\d[/.](\d\d)", re.ASCII
)
_LAST_SHORT_YEAR = 49  # 49 is 2049, and 50 is 1950


@lru_cache(maxsize=4096)
def _understand(cell: Cell) -> tuple[int, str] | None:
    text = plain(text_of(cell)[:60]).rstrip("*").strip()
    text = re.sub(r"^([12])[ ,.](\d{3})$", r"\1\2", text)  # formatted with a thousands separator
    season = re.fullmatch(rf"x?{_YEAR} ?[-/–._] ?([0-9]{{2}}|[0-9]{{4}})", text)
    if season and str(int(season[1]) + 1).endswith(season[2]):
        return int(season[1]), _SEASON
    for form, note in _FORMS:
        if found := form.fullmatch(text):
            return int(found[1]), note
    if short := _SHORT_DATE.fullmatch(text):
        year = int(short[1] or short[2])
        return year + (2000 if year <= _LAST_SHORT_YEAR else 1900), _SHORT
    return None


def is_year(cell: Cell) -> bool:
    return _understand(cell) is not None


def beside_their_parts(cells: Iterable[Cell]) -> set[Cell]:
    """The plain years among these that are also given by quarter, month or date, and so are totals."""
    understood = {cell: said for cell in set(cells) if (said := _understand(cell))}
    dated = {year for year, note in understood.values() if note in (_DATE, _SHORT)}
    is_decimal = any(re.fullmatch(r"x?\d{4}[.,]\d+", text_of(cell).lower()) for cell in understood)  # 2001 is January
    return set() if is_decimal else {cell for cell, (year, note) in understood.items() if not note and year in dated}


def is_year_or_step(cell: Cell) -> bool:
    """Also true of years that are numbered from 1, as in a simulation."""
    return is_year(cell) or text_of(cell).isdigit()


def read_distinct_years(column: Column) -> Array:
    years = read_years(column)
    repeated = pd.Series(years).duplicated()
    if repeated.any():
        raise column.error(int(repeated.argmax()), "is duplicated. Give one row for each year.")
    return years


def read_years(column: Column) -> Array:
    texts = {cell: text_of(cell) for cell in set(column.cells)}
    if all(re.fullmatch(r"[1-9][0-9]{0,2}", text) for text in texts.values()):
        numbered = np.array([int(texts[cell]) for cell in column.cells])
        if numbered.min() == 1 and np.diff(np.unique(numbered)).max(initial=0) < 10:
            column.reading.note("The years are numbered from 1, not calendar years.")
            return numbered
    known: dict[Cell, int] = {}
    for place, cell in enumerate(column.cells):
        if cell in known:
            continue
        understood = _understand(cell)
        if understood is None:
            fault = "is not a year. Give every row a four-digit year, a season such as 1998/99, or a full date."
            raise column.error(place, fault)
        known[cell], note = understood
        if note:
            column.reading.note(note)
    plain_years = {year for cell, year in known.items() if text_of(cell) == str(year)}
    for cell, year in known.items():
        if {year, year + 1} <= plain_years and _understand(cell) == (year, _SEASON):
            fault = "covers two years that are also given by themselves. If it is their total, delete it."
            raise column.error(column.cells.index(cell), fault)
    return np.array([known[cell] for cell in column.cells])
