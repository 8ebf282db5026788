"""The Lowestoft VPA format: a file for each quantity by year and age, and one for the tuning fleets."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.inputs.files import limits
from engine.inputs.files.reading import Reading, Table
from engine.inputs.files.text import File, decode
from engine.messages import InputError, some_of

_KINDS = {2: "number", 3: "weight", 4: "stock_weight", 5: "m", 6: "maturity"}  # by the code in a file's second line
_MOST_AGES = 100


class _Lines:
    def __init__(self, file: File) -> None:
        limits.refuse_over(file.name, len(file.content), limits.MAX_TABLE_BYTES, "bytes for a table")
        lines = decode(file.content, file.name)[0].replace("\x1a", "").splitlines()
        self.name, self._number = file.name, 1
        self._rest: Iterator[tuple[int, str]] = ((n, line) for n, line in enumerate(lines[1:], 2) if line.strip())

    def error(self, fault: str) -> InputError:
        return InputError(f"{self.name}, line {self._number}: {fault}")

    def text(self) -> str:
        self._number, line = next(self._rest, (self._number + 1, ""))
        if not line:
            raise self.error("the file ends before its header says that it should. Check its years.")
        return line.strip()

    def finish(self) -> None:
        """A remark may follow the data, but more numbers mean that the header was not brought up to date."""
        self._number, line = next(self._rest, (0, ""))
        if re.fullmatch(r"[-+\d.,eE\s]+", line):
            raise self.error("there are more rows than the header's years or fleets. Correct the header.")

    def numbers(self, count: int) -> list[float]:
        """The first of the next line's. The format allows more, which are ignored."""
        cells = re.split(r"[\s,]+", self.text())[:count]
        for cell in cells:
            if not re.fullmatch(r"-?(\d{1,20}\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", cell, re.ASCII):
                raise self.error(f'"{cell[:20]}" is not a number. Use digits, with a decimal point.')
        if len(cells) < count:
            raise self.error(f"there are {len(cells)} numbers, and the header calls for {count}. Check its ages.")
        return list(map(float, cells))

    def span(self, most: int) -> range:
        first, last = self.numbers(2)
        if first % 1 or last % 1 or not 0 <= first <= last < min(first + most, 10_000):
            raise self.error(f"{first:g} to {last:g} is not a range of years or ages. Give the first and the last.")
        return range(int(first), int(last) + 1)


def is_lowestoft(file: File) -> bool:
    """By its second line, which is a sex and a code, or 100 more than the number of fleets."""
    lines = file.content[:2000].splitlines()
    return len(lines) > 3 and bool(re.fullmatch(rb"\s*([0-3]([\s,]+\d{1,2})?|1\d\d)[\s,]*", lines[1]))


def _cells(years: range, ages: range, **columns: object) -> pd.DataFrame:
    keys = {"year": np.repeat(years, len(ages)), "age": np.tile(ages, len(years)).astype(float)}
    return pd.DataFrame({**keys, **columns})


def _quantity(lines: _Lines, name: str) -> pd.DataFrame:
    years, ages = lines.span(limits.MAX_YEARS), lines.span(_MOST_AGES)
    layout = lines.numbers(1)[0]
    shapes = {1.0: (len(years), len(ages)), 2.0: (1, len(ages)), 3.0: (1, 1), 5.0: (len(years), 1)}
    if layout not in shapes:
        raise lines.error(
            f"{layout:g} is not a layout. Use 1 (year by age), 2 (one row), 3 (one value) or 5 (by year)."
        )
    values = np.array([lines.numbers(shapes[layout][1]) for _ in range(shapes[layout][0])])
    if shapes[layout][0] == len(years):
        lines.finish()
    if (values < 0).any():
        raise lines.error("a value above this line is negative. Correct it.")
    return _cells(years, ages, **{name: np.broadcast_to(values, (len(years), len(ages))).ravel()})


def _fleet(lines: _Lines) -> pd.DataFrame:
    name, years = lines.text(), lines.span(limits.MAX_YEARS)
    start, end = lines.numbers(4)[2:]
    ages = lines.span(_MOST_AGES)
    rows = np.array([lines.numbers(1 + len(ages)) for _ in years])
    rows[rows < 0] = np.nan  # the format's mark for a missing value
    effort, catch = rows[:, 0].repeat(len(ages)), rows[:, 1:].ravel()
    return _cells(years, ages, number=catch, effort=effort, fleet=name, start=start, end=end)


def lowestoft_table(files: list[File], reading: Reading) -> Table:
    """Rows of year and age: first the catch's, with any weights, M and maturity, and then each fleet's."""
    quantities: dict[str, pd.DataFrame] = {}
    fleets, unused = [], []
    for file in files:
        codes = re.findall(rb"\d+", file.content.splitlines()[1]) if is_lowestoft(file) else []
        kind = _KINDS.get(int(codes[1])) if len(codes) == 2 else None
        if kind in quantities:
            raise reading.error(f"{file.name} is a second file of its kind. Give one set of files.")
        if not (kind or (len(codes) == 1 and int(codes[0]) > 100)):
            unused.append(file.name)
            continue
        lines = _Lines(file)
        lines.text()  # the line of codes
        if kind:
            quantities[kind] = _quantity(lines, kind)
        else:
            fleets += [_fleet(lines) for _ in range(int(codes[0]) - 100)]
            lines.finish()
    if "number" not in quantities:
        raise reading.error("no file holds catch numbers. Give the whole set of files together, or a zip of them.")
    table = quantities.pop("number").assign(fleet="")
    for quantity in quantities.values():
        table = table.merge(quantity, how="left")
    reading.note(f"Read as Lowestoft files: {', '.join(['catch numbers', *quantities])}, and {len(fleets)} fleets.")
    if unused:
        reading.note(f"Ignored {some_of(unused)}.")
    return Table(pd.concat([table, *fleets], ignore_index=True), tuple(reading.notes))
