"""Units that belong in a column's header but stand elsewhere: in the next row, or in the format of its cells."""

import re
from dataclasses import replace

from engine.inputs.cells.columns import Cell, Column, is_missing, text_of
from engine.inputs.cells.headers import Header, interpret
from engine.inputs.cells.numerals import is_numeric
from engine.inputs.cells.years import is_year
from engine.inputs.files.books import Labelled
from engine.messages import all_of


def _as_unit(text: str) -> Header:
    """What the text would say in the brackets of a header."""
    return interpret(f"x ({text})")


def is_units(row: list[Cell]) -> bool:
    """Of the row below the header."""
    filled = [text_of(cell) for cell in row if cell != "" and not is_missing(cell)]
    if not filled or any(map(is_numeric, filled)) or max(map(len, filled)) > 20 or filled[0][0] in "#*":
        return False
    headers = [_as_unit(text) for text in filled]
    return any(header.units for header in headers) or (len(filled) > 1 and not re.search(r"\d", "".join(filled)))


def is_units_over(row: list[Cell], titles: list[str]) -> bool:
    """Of the row above the header. A lone unit is about the whole table, wherever it stands."""
    said = {place: _as_unit(text_of(cell)) for place, cell in enumerate(row) if cell != ""}
    if max(said) >= len(titles) or any(not titles[place] or is_numeric(titles[place]) for place in said):
        return False
    return len(said) > 1 and all(header.units and not header.remark for header in said.values())


def with_shown_unit(column: Column) -> Column:
    """A workbook may show 120 as "120 kg"."""
    if Labelled not in set(map(type, column.cells)):
        return column
    numbers = [cell for cell in column.cells if isinstance(cell, float)]
    labels = {cell.label if isinstance(cell, Labelled) else "" for cell in numbers}
    units = {_as_unit(label).units for label in labels}
    if units <= {(), column.header.units}:
        return column
    if len(units) == 1 and not (column.header.units or is_numeric(column.title) or is_year(column.title)):
        column.reading.note(f"Took the unit of column {column.label} from the format of its cells.")
        return replace(column, title=f"{column.title} ({min(labels)})")
    shown = all_of(f'"{label}"' for label in sorted(labels) if label)
    message = f"some cells are formatted with {shown}, which was not applied. Give each column one unit, in its header."
    column.reading.warn("unknown_unit", message)
    return column
