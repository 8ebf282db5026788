"""From a file to a rectangle of tidy cells, and from that to the columns under a header row."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import cast

import numpy as np

from engine.inputs.cells.columns import Cell, Column, roles_in, text_of
from engine.inputs.cells.headers import interpret, is_total
from engine.inputs.cells.numerals import is_numeric, parse_number
from engine.inputs.cells.years import is_year
from engine.inputs.files import delimited, limits, workbook
from engine.inputs.files.reading import CellError, Reading
from engine.inputs.files.text import File, decode
from engine.inputs.tables.header_units import is_units, is_units_over, with_shown_unit
from engine.inputs.tables.merged import block_headings, filled_down, one_header
from engine.messages import some_of

_HEADER_WITHIN = 100  # rows with something in them
_ENOUGH_ROWS = 5_000  # to tell how wide a table is
_TWO_HEADERS_WITHIN = 20
_TIDY = re.compile(r"[!-<>-~]*")


@dataclass(frozen=True)
class Sheet:
    reading: Reading
    rows: dict[int, list[Cell]]  # those with something in them, by their number from 1
    separator: str  # empty for a workbook

    def find_header(self, suits: Callable[[list[Cell]], bool]) -> int | None:
        return next((number for number in islice(self.rows, _HEADER_WITHIN) if suits(self.rows[number])), None)

    @property
    def usual_width(self) -> int:
        start = islice(self.rows.values(), _ENOUGH_ROWS)
        widths = Counter(_width(row) for row in start if any(map(is_numeric, row[:8])))
        return widths.most_common(1)[0][0] if widths else 0

    def guess_header(self) -> int:
        """The row before the first full row with numbers; 0 if the numbers start at once."""
        width, before = max(self.usual_width - 1, 1), 0
        for number, row in self.rows.items():
            values = sum(is_numeric(cell) or is_year(cell) for cell in row[:20])
            if _width(row) >= width and values >= 2:
                return before
            follows_header = any(interpret(text_of(cell)).role for cell in self.rows.get(before, []))
            if _width(row) >= max(width, 2) and not (follows_header and is_units(row)):
                before = number
        return next(iter(self.rows))

    def _keep_as_prose(self, numbers: Sequence[int]) -> None:
        """Titles and remarks are skipped, but may state a unit."""
        self.reading.prose += [" ".join(map(text_of, self.rows[number])).strip() for number in numbers[:_HEADER_WITHIN]]

    def columns(self, header: int) -> list[Column]:
        """The columns that have a title or cells. Header 0 means that there is no header row."""
        titles = [text_of(cell) for cell in self.rows.get(header, [])]
        body = {number: row for number, row in self.rows.items() if number > header}
        above = [number for number in self.rows if number < header]
        if above and is_units_over(self.rows[above[-1]], titles):
            titles = self._with_units(titles, above.pop())
        self.skip(above, "above the header")
        self._keep_as_prose(above)
        first = next(iter(body), 0)
        if first and is_units(body[first]):
            titles = self._with_units(titles, first)
            del body[first]
        top = self.rows.get(header)
        repeated = [number for number, row in body.items() if row == top]
        self.skip(repeated, "repeating the header")
        for number in repeated:
            del body[number]
        headings = block_headings(body, self.rows[above[-1]] if above else []) if self.separator != " " else {}
        for number in headings:
            body.pop(number, None)
        if not body:
            raise self.reading.error(f"there are no rows of data below the header in row {header}.")
        titles = self._aligned(titles, body) if header else titles
        width = max([len(titles), *(_width(row) for row in body.values() if len(row) > len(titles))])
        limits.refuse_over(self.reading.name, width * len(body), limits.MAX_CELLS, "cells")
        numbers, columns = list(body), []
        for place in range(width):
            title = titles[place] if place < len(titles) else ""
            cells = [row[place] if place < len(row) else "" for row in body.values()]
            column = Column(self.reading, title, place + 1, cells, numbers)
            columns.append(column if self.separator else with_shown_unit(column))
        columns = filled_down(
            [column for column in columns if column.title or any(cell != "" for cell in column.cells)]
        )
        if headings:
            self.reading.note(f'Took the headings {some_of(headings.values())} as a column named "heading".')
            self._keep_as_prose([number for number in headings if number])
            labels = list(headings.values())
            cells = [labels[block - 1] for block in np.searchsorted(list(headings), numbers)]
            columns.append(Column(self.reading, "heading", width + 1, cells, numbers))
        return columns

    def _with_units(self, titles: list[str], row: int) -> list[str]:
        self.reading.note(f"Took row {row} as the columns' units.")
        units = [text_of(cell).strip("()") for cell in self.rows[row]] + [""] * len(titles)
        return [f"{title} ({unit})" if unit else title for title, unit in zip(titles, units, strict=False)]

    def _aligned(self, titles: list[str], body: dict[int, list[Cell]]) -> list[str]:
        """Refuse rows of numbers that do not line up with the header, except for R's row names."""
        if not self.separator or set(map(len, body.values())) == {len(titles)}:
            return titles
        data = {number: row for number, row in body.items() if len(row) > 1 and _starts_like_data(row)}
        if data and all(len(row) == len(titles) + 1 and row[-1] != "" for row in data.values()):
            names = [row[0] for row in data.values()]
            grid = not any(interpret(title).role for title in titles)
            if grid or (len(set(names)) == len(names) and not any(map(is_year, names))):
                return ["", *titles]
        titled = _width(titles)
        for number, row in data.items():
            beyond = any(map(is_numeric, row[titled:]))
            if (beyond and len(row) > len(titles)) or (self.separator == " " and len(row) != len(titles)):
                advice = "Look for a separator inside a number, or a missing header."
                if self.separator == " ":
                    advice = "Write NA in empty cells, and no spaces within a header or a number."
                fault = f"there are {len(row)} cells, but the header has {len(titles)}. {advice}"
                raise CellError(f"{self.reading.name}, row {number}: {fault}", number, min(len(row), len(titles) + 1))
        short = [str(number) for number, row in data.items() if len(row) < titled]
        if short:
            self.reading.warn(
                "short_rows",
                f"row {some_of(short)} has fewer cells than the header. The last columns were taken as empty "
                "there; check that no cell was lost further left.",
            )
        return titles

    def skip(self, numbers: Sequence[int], why: str) -> None:
        if numbers:
            sample = " ".join(text_of(cell) for cell in self.rows[numbers[0]] if cell != "")[:50]
            rows = f"{'rows' if len(numbers) > 1 else 'row'} {some_of(map(str, numbers))}"
            self.reading.note(f'Skipped {rows}, {why} ("{sample}").')

    def skip_remarks(self, numbers: Sequence[int]) -> None:
        self.skip(numbers, "as remarks")
        self._keep_as_prose(numbers)
        for number in numbers:
            first, *rest = (text_of(cell) for cell in self.rows[number] if cell != "")
            if (
                self.separator != " "
                and re.fullmatch(r"[^:*#]*\d[^:*#]*", first)
                and rest
                and all(map(is_numeric, rest))
            ):
                message = f'row {number} ("{first[:40]}") was skipped as a remark, but has numbers. If they are data,'
                self.reading.warn("skipped_row", f"{message} write its year or class in the usual way.")

    def data_rows(self, columns: list[Column], keys: list[Column], is_key: Callable[[Cell], bool]) -> list[int]:
        """The places of the rows that are neither totals nor remarks. `is_key` tests the first key's cells.

        A row that could be mistyped data is kept, so that reading it fails.
        """
        verdicts = {cell: is_key(cell) for cell in set(keys[0].cells)}
        totals = {cell for key in keys for cell in set(key.cells) if isinstance(cell, str) and is_total(cell)}
        last = max((place for place, cell in enumerate(keys[0].cells) if verdicts[cell]), default=len(keys[0].cells))
        kept: list[int] = []
        skipped: dict[str, list[int]] = {"as totals": [], "as remarks": []}
        for place, number in enumerate(keys[0].rows):
            if totals and any(key.cells[place] in totals for key in keys):
                skipped["as totals"].append(number)
                continue
            if verdicts[keys[0].cells[place]]:
                kept.append(place)
                continue
            filled = [cell for cell in self.rows[number] if cell != ""]
            if is_total(text_of(filled[0])) and keys[0].cells[place] == "":
                skipped["as totals"].append(number)
            elif _is_remark(filled, trailing=place > last, spaced=self.separator == " ", columns=len(columns)):
                skipped["as remarks"].append(number)
            elif place > last and keys[0].cells[place] == "" and sums_up(columns, kept, place):
                skipped["as totals"].append(number)
            else:
                kept.append(place)
        self.skip(skipped["as totals"], "as totals")
        self._keep_as_prose([row for row in skipped["as totals"] if not any(map(is_numeric, self.rows[row]))])
        self.skip_remarks(skipped["as remarks"])
        if not kept:
            raise self.reading.error("there are no rows of data below the header.")
        self._warn_of_inner(
            [row for row in skipped["as remarks"] if keys[0].rows[kept[0]] < row < keys[0].rows[kept[-1]]]
        )
        return kept

    def _warn_of_inner(self, remarks: list[int]) -> None:
        """One such as "New vessel from here" says that the rows below are not like those above."""
        for number in remarks[:_TWO_HEADERS_WITHIN]:
            text = " ".join(map(text_of, self.rows[number])).strip()
            if not text.startswith("#"):
                message = f'row {number} ("{text[:40]}") was skipped, and the rows below it were read like those above.'
                self.reading.warn("skipped_row", f"{message} Check that they should be.")


def open_sheet(file: File, reading: Reading, hints: tuple[str, ...]) -> Sheet:
    """`hints` are words by which a workbook's sheet may be recognised."""
    rows: list[list[Cell]]
    if workbook.is_workbook(file):
        rows, separator = workbook.sheet_rows(file, reading, hints), ""
    else:
        limits.refuse_over(file.name, len(file.content), limits.MAX_TABLE_BYTES, "bytes for a table")
        text, encoding = decode(file.content, file.name)
        if re.match(r"(?i)\s*<(\?xml|!doctype|html|table|meta|head|body)", text[:200]):
            raise reading.error(
                "this is a web page or XML, whatever its name says. Open it and save it as CSV or .xlsx."
            )
        cells, separator = delimited.split(text, reading)
        rows = cast(list[list[Cell]], cells)
        between = delimited.SEPARATORS.get(separator, f'"{separator}"')
        reading.note(f"Read as {encoding.upper()} text separated by {between}.")
    # Each different text is tidied once, and then held once.
    tidied = {cell: tidy(cell) for cell in set(chain.from_iterable(rows)) if isinstance(cell, str)}
    for row in rows:
        row[:] = map(tidied.get, row, row)  # type: ignore[arg-type]
    reading.rows = rows
    _correct(rows, reading)
    # A row of dashes is a rule or a row without units, and as empty as a blank one.
    blanks = {text for text in ("", "-", *tidied.values()) if not str(text).strip("-")}
    filled = {number: row for number, row in enumerate(rows, 1) if not blanks.issuperset(row)}
    if not filled:
        raise reading.error("the file is empty. Export the table again.")
    _join_headers(filled, reading)
    return Sheet(reading, filled, separator)


def _join_headers(rows: dict[int, list[Cell]], reading: Reading) -> None:
    for top, bottom in pairwise(list(islice(rows, _TWO_HEADERS_WITHIN))):
        if titles := one_header(rows[top], rows[bottom]):
            rows[bottom] = titles
            del rows[top]
            reading.note(f"Took rows {top} and {bottom} together as the header.")
            return
        if {"year", "length"} & roles_in(rows[top]) and any(map(is_numeric, rows[bottom])):
            return  # the data have begun


def _correct(rows: list[list[Cell]], reading: Reading) -> None:
    edits = reading.options.edits
    for (row, column), text in edits.items():
        if not (1 <= row <= len(rows) and 1 <= column <= len(rows[row - 1]) + limits.MAX_LENGTH_CLASSES):
            raise reading.error(f"there is no cell at row {row}, column {column} to correct.")
        cells = rows[row - 1]
        cells.extend([""] * (column - len(cells)))
        cells[column - 1] = tidy(text)
    if edits:
        reading.note(f"Applied your corrections in row {some_of(dict.fromkeys(str(row) for row, _ in edits))}.")


def tidy(cell: Cell) -> Cell:
    if not isinstance(cell, str) or _TIDY.fullmatch(cell):
        return cell
    # A raised digit is a footnote mark or a power, and must not become one more digit.
    cell = re.sub(r"(?<=\d)[¹²³⁴⁵⁶⁷⁸⁹]\)?$", "*", cell.replace("10³", "10^3").replace("10⁶", "10^6"))
    cell = unicodedata.normalize("NFKC", re.sub(r"[¹²³⁴⁵⁶⁷⁸⁹]", "^", cell)).replace("−", "-")
    cell = " ".join(re.sub("[\u200b-\u200f\ufeff]", "", cell).split())
    return re.sub(r'^="(.*)"$', r"\1", cell)


def _width(row: Sequence[Cell]) -> int:
    return next((place for place in range(len(row), 0, -1) if row[place - 1] != ""), 0)


def _starts_like_data(row: list[Cell]) -> bool:
    """True of a row that starts with a value, or with a label such as a species and then has values."""
    first = text_of(row[0])
    is_label = not is_total(first) and not re.search(r"[:*#]", first)
    return not _is_prose(first) or (is_label and sum(map(is_numeric, row[1:8])) > 1)


def _is_prose(text: str) -> bool:
    return bool(re.match(r"[#*`†]|\D*[^\W\d]{3}|\(?\w\)( |$)|[-=_ ]{3,}$", text))


def _is_remark(filled: list[Cell], *, trailing: bool, spaced: bool, columns: int) -> bool:
    first = text_of(filled[0])
    if first.startswith("#") and first[1:2] not in ("N", "R", "V", "D"):  # but not #N/A, #REF! and the like
        return True
    if len(filled) == 1:
        return _is_prose(first) or bool(re.search(r"[^\W\d]{3}", first))
    numbers = sum(map(is_numeric, filled))
    labelled = spaced or bool(re.search(r"[:*]| .* ", first))
    return trailing and _is_prose(first) and (numbers == 0 or labelled or (numbers == 1 and columns > 3))


def sums_up(columns: list[Column], kept: list[int], place: int) -> bool:
    """Whether every number in an unlabelled row is the sum of the column above it."""

    def value(cell: Cell, mark: str) -> float:
        return (parse_number(cell, mark) or 0.0) if isinstance(cell, str) else cell

    def is_sum(column: Column, mark: str) -> bool:
        above = sum(max(value(column.cells[i], mark), 0) for i in kept)
        return bool(np.isclose(value(column.cells[place], mark), above, rtol=2e-3))

    filled = [column for column in columns if column.cells[place] != ""]
    if not all(is_numeric(column.cells[place]) for column in filled):
        return False
    return any(all(is_sum(column, mark) for column in filled) for mark in ".,")
