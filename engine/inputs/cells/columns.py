"""A run of cells under one header, which knows where each of them stands in the file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.inputs.cells.headers import Header, interpret
from engine.inputs.files.reading import CellError, Reading

Cell = str | float
_MISSING_WORDS = {"na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nd"}
_MISSING_MARKS = {"", "-", "--", "–", "—", ".", ".."}
_MISSING_CODES = (-9.0, -99.0, -999.0, -9999.0)


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def roles_in(row: Sequence[Cell]) -> set[str | None]:
    """What a row's cells would name, if it were the header."""
    return {interpret(text_of(cell)).role for cell in row[:200]}


def is_missing(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return cell != cell or cell in _MISSING_CODES
    if cell.startswith("-9"):
        whole, _, fraction = cell.replace(",", ".").partition(".")
        return whole in ("-9", "-99", "-999", "-9999") and not fraction.strip("0")
    return cell in _MISSING_MARKS or cell.lower() in _MISSING_WORDS


@dataclass(frozen=True)
class Column:
    reading: Reading
    title: str
    number: int  # from 1
    cells: Sequence[Cell]
    rows: Sequence[int]  # each cell's row, from 1
    across: bool = False  # it is really a row: `number` is its row and `rows` are columns
    places: Sequence[int] | None = None  # each cell's column, if the cells were gathered from several

    @property
    def header(self) -> Header:
        return interpret(self.title)

    @property
    def label(self) -> str:
        return f'"{self.title[:40]}"' if self.title else str(self.number)

    def position(self, place: int) -> tuple[int, int]:
        """A cell's row and column in the file."""
        if self.across:
            return self.number, self.rows[place]
        return self.rows[place], self.number if self.places is None else self.places[place]

    def error(self, place: int, fault: str) -> CellError:
        """An error that quotes the cell: `"1O" is not a number. ...`."""
        row, column = self.position(place)
        shown = text_of(self.cells[place])[:40]
        subject = f'"{shown}"' if shown else "the empty cell"
        where = f"row {row}, column {column if self.across or self.places else self.label}"
        return CellError(f"{self.reading.name}, {where}: {subject} {fault}", row, column)

    def only(self, places: Sequence[int]) -> "Column":
        cells, rows = [self.cells[i] for i in places], [self.rows[i] for i in places]
        return replace(self, cells=cells, rows=rows, places=self.places and [self.places[i] for i in places])
