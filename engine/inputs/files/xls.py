"""The .xls workbooks of Excel 2003 and before."""

import io
from functools import partial
from typing import Any

from engine.inputs.files.books import Room, Rows, Tab, as_shown, cell_of, changes_meaning
from engine.inputs.files.text import File


def tabs(file: File) -> list[Tab]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=file.content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    formats = [book.format_map.get(style.format_key) for style in book.xf_list]
    telling = {
        place: used.format_str for place, used in enumerate(formats) if used and changes_meaning(used.format_str or "")
    }
    room = Room(file.name)

    def value(cell: Any) -> str | float:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_of(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in telling:
            return as_shown(cell.value, telling[cell.xf_index])
        return cell_of(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def read(sheet: Any) -> Rows:
        return [[value(cell) for cell in sheet.row(row)] for row in range(sheet.nrows)]

    sheets = []
    for place in range(book.nsheets):
        sheet = book.sheet_by_index(place)
        room.take(sheet.nrows, sum(map(sheet.row_len, range(sheet.nrows))))
        comments = tuple(note.text for note in sheet.cell_note_map.values())
        sheets.append(Tab(sheet.name, partial(read, sheet), bool(sheet.visibility), comments))
    return sheets
