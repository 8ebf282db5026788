"""An xlsx sheet to rows of cells. Numbers stay numbers, so no decimal mark has to be guessed."""

import datetime
import io
import warnings
from collections.abc import Iterator
from typing import Any

from engine.inputs.files import archives, limits
from engine.inputs.files.reading import Reading
from engine.inputs.files.text import File
from engine.messages import InputError

UNCALCULATED = "=formula"


def is_workbook(file: File) -> bool:
    return archives.is_zip(file.content) and any(m.filename.startswith("xl/") for m in archives.listing(file))


def sheet_rows(file: File, reading: Reading, hints: tuple[str, ...]) -> list[list[str | float]]:
    """The chosen sheet; or else the only one with a table, or the only one named after one of `hints`."""
    size = sum(member.file_size for member in archives.listing(file))
    limits.refuse_over(file.name, size, limits.MAX_TABLE_BYTES, "bytes when unpacked", "Save the sheet as CSV.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            return _read(file, reading, hints)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise reading.error("this workbook is damaged or not an .xlsx. Save it again, or as CSV.") from error


def _read(file: File, reading: Reading, hints: tuple[str, ...]) -> list[list[str | float]]:
    from openpyxl import load_workbook  # slow to import, and most files are text

    book = load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
    filled = [sheet.title for sheet in book.worksheets if any(any(row) for row in _values(sheet, reading, most=200))]
    if not filled:
        raise reading.error("every sheet is empty.")
    tables = [title for title in filled if _has_table(book[title], reading)]
    hinted = [title for title in tables if any(hint in title.lower() for hint in hints)]
    wanted = reading.options.sheet or next((titles[0] for titles in (tables, hinted) if len(titles) == 1), None)
    title = reading.choose("sheet", {title: title for title in filled}, wanted)
    others = ", ".join(f'"{other}"' for other in filled if other != title)
    reading.note(f'Read the sheet "{title}" of a workbook' + (f", and not {others}." if others else "."))
    formulas = load_workbook(io.BytesIO(file.content), read_only=True)[title]
    return [
        [_cell(value, source) for value, source in zip(values, sources, strict=True)]
        for values, sources in zip(_values(book[title], reading), _values(formulas, reading), strict=True)
    ]


def _has_table(sheet: Any, reading: Reading) -> bool:
    """Unlike a sheet of notes, a table has rows with at least two cells that start with a digit."""
    return any(sum(str(value)[:1].isdigit() for value in row) > 1 for row in _values(sheet, reading, most=200))


def _values(sheet: Any, reading: Reading, most: int | None = None) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the recorded size may be wrong in either direction
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row)
        limits.refuse_over(reading.name, cells, limits.MAX_CELLS, "cells")
        limits.refuse_over(reading.name, number, limits.MAX_ROWS, "rows")
        yield row
        if number == most:
            return


def _cell(value: Any, source: Any) -> str | float:
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        return "" if source is None or '""' in str(source) else UNCALCULATED
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value)
