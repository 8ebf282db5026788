"""Cells to the names of surveys, indices and fleets."""

import numpy as np

from engine.autodiff import Array
from engine.inputs.cells.columns import Column, text_of
from engine.stock import name_from_cell

_LONGEST = 80


def read_names(column: Column) -> Array:
    """Any text is a name, "NA" and "1" too. Names that differ only in case, or by a full stop at the end, are one."""
    spellings: dict[str, str] = {}
    names = {}
    for cell in dict.fromkeys(column.cells):
        name = name_from_cell(text_of(cell))
        if len(name) > _LONGEST:
            raise column.error(column.cells.index(cell), f"is too long for a name. Use up to {_LONGEST} letters.")
        names[cell] = spellings.setdefault(name.casefold().rstrip("."), name)
        if names[cell] != name:
            column.reading.note(f'Took "{name}" as "{names[cell]}".')
    return np.array([names[cell] for cell in column.cells], dtype=object)
