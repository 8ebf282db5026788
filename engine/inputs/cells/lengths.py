"""Cells to lengths: plain, with a unit or prefix, ranges such as 10-12, and the open classes 60+ and <10."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from engine.autodiff import Array
from engine.inputs.cells.columns import Cell, Column, text_of
from engine.inputs.cells.numerals import Numerals
from engine.inputs.cells.open_classes import is_bare_plus, with_signs
from engine.inputs.cells.units import length_label_in
from engine.inputs.files.reading import Table
from engine.stock import Label

_NUMBER = r"\d{1,6}(?:[.,]\d{1,17})?(?:e[-+]?\d{1,2})?"
_CLASS = re.compile(
    rf"(?:(?:x|l|len|length|cl|tl|size|bin|class)[ _.]?)?(?P<sign>[<>≤≥]=?)? ?[\[(]?(?P<low>{_NUMBER})"
    rf"(?: ?(?:-<?|–|—|to|_|;|, ) ?(?P<high>{_NUMBER})[\])]?)?"
    r"[ _]?(?P<plus>\+|plus|\.)? ?(?P<unit>cm|mm)? ?(?P<more>\+)?",
    re.ASCII,
)
_INTERVAL = re.compile(r"^([\[(][\d.]+),(?=[\d.]+[\])]$)")  # R's cut(): [10,12)
_LONGEST = 50_000


@dataclass(frozen=True)
class Lengths:
    values: Array
    unit: str | None
    label: Label | None  # which point of its class each is, if the file says

    def described(self, table: Table, titles: Iterable[str]) -> Table:
        """The table, with their unit and with the point of a class that they or its titles state."""
        label = self.label or length_label_in(" | ".join(titles))
        return replace(table, length_unit=self.unit, lower_edges=label == "lower", labels={"": label} if label else {})


@lru_cache(maxsize=4096)
def _match(cell: Cell) -> re.Match[str] | None:
    text = text_of(cell).lower()
    return _CLASS.fullmatch(_INTERVAL.sub(r"\1-", text)) or _CLASS.fullmatch(with_signs(text))


def is_length(cell: Cell) -> bool:
    return _match(cell) is not None or is_bare_plus(text_of(cell))


def read_lengths(column: Column, numerals: Numerals, unit_hints: tuple[str, ...]) -> Lengths:
    """Each class's label. A range gives its lower edge."""
    firsts: dict[Cell, int] = {}
    for place, cell in enumerate(column.cells):
        firsts.setdefault(cell, place)
    distinct = _with_numbered_plus(_unmangled(column.only(list(firsts.values()))))
    found = []
    for place, cell in enumerate(distinct.cells):
        match = _match(cell)
        if match is None and re.search(r"\d{4}-\d\d-\d\d|\d-[a-z]{3}$|^[a-z]{3}-\d", text_of(cell).lower()):
            fault = "is a date: a spreadsheet has probably converted a class such as 10-12. Write its lower edge."
            raise distinct.error(place, fault)
        if match is None:
            raise distinct.error(place, "is not a length. Write a number, a range such as 10-12, or 60+.")
        found.append(match)
    written = [m["low"] if isinstance(cell, str) else cell for m, cell in zip(found, distinct.cells, strict=True)]
    lows = numerals.read([replace(distinct, cells=written)])[0].round(6)
    if lows.max() > _LONGEST:
        raise distinct.error(int(lows.argmax()), "is longer than any animal. Correct it.")
    ranged = any(match["high"] for match in found)
    if ranged:
        _check_ranges(distinct, found, lows)
    _place_open_classes(distinct, found, lows)
    by_cell = dict(zip(firsts, lows, strict=True))
    unit = _unit(column, {*unit_hints, *(match["unit"] for match in found if match["unit"])})
    return Lengths(np.array([by_cell[cell] for cell in column.cells]), unit, "lower" if ranged else column.header.label)


def _unmangled(column: Column) -> Column:
    """R turns the headers 10-12, 12-14 into X10.12, X12.14, which only their sequence tells from decimals."""
    pairs = [re.fullmatch(r"X([0-9]{1,5})\.([0-9]{0,5})", text_of(cell)) for cell in column.cells]
    chained = all(a and b and a[2] and int(b[1]) - int(a[2]) in (0, 1) and a[1] != b[1] for a, b in pairwise(pairs))
    if len(pairs) < 3 or not chained:
        return column
    return replace(column, cells=[f"{p[1]}-{p[2]}" if p[2] else f"{p[1]}+" for p in pairs if p])


def _with_numbered_plus(column: Column) -> Column:
    """A plus group with no number is over the longest class."""
    classes = [match["low"] for match in map(_match, column.cells) if match]
    if not classes:
        return column
    longest = max(classes, key=lambda low: float(low.replace(",", ".")))
    return replace(column, cells=[f">{longest}" if is_bare_plus(text_of(cell)) else cell for cell in column.cells])


def _check_ranges(column: Column, found: list[re.Match[str]], lows: Array) -> None:
    column.reading.note("Took the lower edge of each class written as a range.")
    edges = np.unique([low for low, match in zip(lows, found, strict=True) if "<" not in (match["sign"] or "")])
    for place, (match, low) in enumerate(zip(found, lows, strict=True)):
        high = float(match["high"].replace(",", ".")) if match["high"] else low
        if high < low or np.searchsorted(edges, high - 1e-9) - np.searchsorted(edges, low, "right") > 0:
            raise column.error(place, "runs backwards or overlaps another class. Use one set of classes throughout.")


def _place_open_classes(column: Column, found: list[re.Match[str]], lows: Array) -> None:
    labels = np.unique(lows)
    for place, match in enumerate(found):
        sign = match["sign"] or ""
        if sign[:1] in ("<", "≤"):
            if lows[place] > labels[0] or len(labels) < 2:
                raise column.error(place, "is an open class, but shorter classes exist. Pool them into it.")
            if sign == "<":
                lows[place] = max(2 * labels[0] - labels[1], 0)
            column.reading.note(f'Took "{column.cells[place]}" as the first class, {lows[place]:g}.')
        elif sign or match["more"] or match["plus"] in ("+", "plus"):
            if lows[place] < labels[-1]:
                raise column.error(place, "is a plus group, but longer classes exist. Pool them into it.")
            if sign == ">" and np.count_nonzero(lows == lows[place]) > 1 and len(labels) > 1:
                lows[place] = 2 * labels[-1] - labels[-2]
            elif sign == ">" and len(labels) > 2 and any(_ends_at(other, lows[place], labels) for other in found):
                lows[place] = 2 * labels[-2] - labels[-3]  # 50-54, 55-59, >59
            column.reading.note(f'Took "{column.cells[place]}" as the last class, {lows[place]:g} and over.')


def _ends_at(match: re.Match[str], length: float, labels: Array) -> bool:
    """Whether this range includes its upper limit, which is `length`."""
    next_edge = 2 * labels[-2] - labels[-3]
    return bool(match["high"] and float(match["high"].replace(",", ".")) == length and 0 < next_edge - length <= 1)


def _unit(column: Column, stated: set[str]) -> str | None:
    units = stated & {"cm", "mm", "m", "inches"}
    if len(units) > 1 or units & {"m", "inches"}:
        raise column.reading.error(
            f"the lengths are marked as {' and '.join(sorted(units))}. Give them all in cm, or all in mm."
        )
    if units:
        column.reading.note(f"The lengths are marked as {min(units)}.")
    return min(units, default=None)
