"""Cells to numbers. The decimal mark is taken from the evidence of the whole table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice

import numpy as np

from engine.autodiff import Array
from engine.inputs.cells.columns import Cell, Column, is_missing
from engine.inputs.files.books import UNCALCULATED, Percent

_ENOUGH_CELLS = 500
_LARGEST = 1e25
_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[ '’{_OTHER[mark]}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d{1,3})?",
        re.ASCII,
    )
    for mark in _OTHER
}


def parse_number(text: str, mark: str) -> float | None:
    """The number, if `text` is one with this decimal mark."""
    if len(text) > 60 or not _FORMS[mark].fullmatch(text):
        return None
    return float(re.sub(rf"[ '’{_OTHER[mark]}]", "", text).replace(",", "."))


@lru_cache(maxsize=4096)
def is_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(parse_number(cell.rstrip("*% "), mark) is not None for mark in _OTHER)


def holds_numbers(column: Column) -> bool:
    """Mostly, so that a mistyped cell is reported as such, and does not hide its column."""
    cells = list(islice((cell for cell in column.cells if not is_missing(cell)), _ENOUGH_CELLS))
    return sum(map(is_numeric, cells)) > len(cells) / 2


def converted(values: Array, factors: Array | float) -> Array:
    """In another unit, without the stray last digit that multiplying leaves."""
    return values if np.all(factors == 1) else np.array([float(f"{value:.15g}") for value in values * factors])


def _evidence(columns: Sequence[Column]) -> Counter[str]:
    """How many different cells can be read with only the point, or only the comma, as the decimal mark."""
    votes: Counter[str] = Counter()
    for text in {cell for column in columns for cell in column.cells if isinstance(cell, str)}:
        if not text.isdigit() and not is_missing(text):
            marks = [mark for mark in _OTHER if parse_number(text.rstrip("*% "), mark) is not None]
            votes.update(marks if len(marks) == 1 else [])
    return votes


class Numerals:
    """Reads the numbers of one table."""

    def __init__(self, columns: Sequence[Column], separator: str) -> None:
        self._table = _evidence(columns)
        self._separator = separator

    def read(self, columns: Sequence[Column], *, signed: bool = False) -> Array:
        """Columns of one quantity, as (column, cell). Missing values are NaN."""
        mark = self._mark(columns)
        return np.array([self._read(column, mark, signed) for column in columns]).reshape(len(columns), -1)

    def read_shares(self, columns: Sequence[Column], factor: float = 1.0) -> Array:
        """A cell such as 5% is a fraction whatever the header says. The others are multiplied by `factor`."""
        factors, bare = np.full((len(columns), len(columns[0].cells)), factor), list(columns)
        for place, column in enumerate(columns):
            if Percent in set(map(type, column.cells)):
                factors[place, [isinstance(cell, Percent) for cell in column.cells]] = 1.0
                if factor != 1:
                    column.reading.note(f"Took the cells of column {column.label} that are formatted as % as shown.")
            if marked := {c: c.rstrip("% ") for c in set(column.cells) if isinstance(c, str) and c.endswith("%")}:
                factors[place, [cell in marked for cell in column.cells]] = 0.01
                bare[place] = replace(column, cells=[marked.get(cell, cell) for cell in column.cells])  # type: ignore[arg-type]
        return self.read(bare) * factors

    def _mark(self, columns: Sequence[Column]) -> str:
        reading = columns[0].reading
        if reading.options.decimal:
            return reading.options.decimal
        own = _evidence(columns)
        if own or len(self._table) == 1:
            return max(_OTHER, key=lambda mark: (own or self._table)[mark])
        for column in columns:
            for place, cell in enumerate(column.cells):
                if isinstance(cell, str) and re.fullmatch(r"\d{1,3}[.,]\d{3}\**", cell):
                    return self._doubtful(columns, column, place)
        return "."

    def _doubtful(self, columns: Sequence[Column], column: Column, place: int) -> str:
        """Decide whether 1,234 is one or a thousand, when no other cell has a telling mark."""
        text = str(column.cells[place]).rstrip("*")
        seen = text[-4]
        texts = [cell for other in columns for cell in other.cells if isinstance(cell, str)]
        whole = [int(cell) for cell in texts if re.fullmatch(r"[1-9][0-9]{0,20}", cell)]
        if (seen == "." and self._separator == ",") or max(whole, default=0) >= 1000:
            return seen
        usual = "," if self._separator == ";" else "."
        advice = "set the decimal mark (--decimal on the command line)"
        if self._separator == "," or (seen == usual and not whole):
            column.reading.warn(
                "ambiguous_number",
                f'"{text}" in column {column.label} was read as {parse_number(text, usual):g}, and the rest likewise. '
                f"If it means {parse_number(text, _OTHER[usual]):g}, {advice}.",
            )
            return usual
        raise column.error(
            place,
            f"is ambiguous: with a decimal {_NAMES[seen]} it is {parse_number(text, seen):g}, and with a thousands "
            f"separator {parse_number(text, _OTHER[seen]):g}. Remove the thousands separators, or {advice}.",
        )

    def _read(self, column: Column, mark: str, signed: bool) -> list[float]:
        known: dict[Cell, float] = {}
        for place, cell in enumerate(column.cells):
            if cell not in known:
                known[cell] = _value(column, place, mark, signed)
        return [known.get(cell, np.nan) for cell in column.cells]


def _value(column: Column, place: int, mark: str, signed: bool) -> float:
    cell, reading = column.cells[place], column.reading
    if is_missing(cell):
        if cell != "":
            reading.note(f'Read "{cell if isinstance(cell, str) else format(cell, "g")}" as a missing value.')
        return np.nan
    value = parse_number(cell.rstrip("*"), mark) if isinstance(cell, str) else cell
    if cell == UNCALCULATED:
        raise column.error(place, "has never been calculated. Open the workbook in a spreadsheet and save it.")
    if value is None and is_numeric(cell) and "%" not in str(cell):
        raise column.error(place, f"does not use the decimal {_NAMES[mark]} like the rest. Use one mark throughout.")
    if value is None:
        raise column.error(place, "is not a number. Use digits, or leave the cell empty.")
    if value < 0 and not signed:
        raise column.error(place, "is negative. Correct it, or leave the cell empty if the value is unknown.")
    if abs(value) > _LARGEST or 0 < abs(value) < 1e-300:
        raise column.error(place, "is too large or too small to be a real value. Correct it.")
    if isinstance(cell, str):
        if mark == "," and "," in cell:
            reading.note("Read commas as decimal marks.")
        if re.search(rf"[ '’{_OTHER[mark]}]", cell):
            reading.note("Removed thousands separators.")
        if cell.endswith("*"):
            reading.note("Ignored the footnote mark * after numbers.")
    return value + 0.0  # not -0
