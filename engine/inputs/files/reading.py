"""What goes into the reading of a table, and what comes out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from engine.messages import InputError, Notice
from engine.stock import Label

NO_COLUMN = "none"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Answers to what a file does not say for itself. docs/input.md describes each."""

    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # a header or column number, by role
    decimal: Literal[".", ","] | None = None
    sum_repeats: bool = False
    species: str | None = None
    quarter: int | None = None
    area: float | None = None  # km²; asks for DATRAS numbers summed, with the swept fraction
    edits: Mapping[tuple[int, int], str] = field(default_factory=dict)  # new text by row and column, from 1
    only: Mapping[str, str] = field(default_factory=dict)  # the label of the rows to keep, by header or column number
    landings_unit: str | None = None  # such as "kg" or "thousand fish", whatever the file says


@dataclass
class Reading:
    """The account of one reading, kept as it goes, so that a failed one can still be put right."""

    name: str
    options: ReadOptions
    notes: list[str] = field(default_factory=list)  # how the file was read
    warnings: list[Notice] = field(default_factory=list)
    choices: dict[str, dict[str, str]] = field(default_factory=dict)  # by option: labels by value
    rows: list[list[str | float]] = field(default_factory=list)  # the cells as found, for correcting
    roles: dict[str, str] = field(default_factory=dict)  # the column number taken for each role
    titles: dict[str, str] = field(default_factory=dict)  # by number: the headers of columns that rows may be chosen by
    prose: list[str] = field(default_factory=list)  # titles, footnotes and the sheet's name
    asides: list[tuple[str, str]] = field(default_factory=list)  # each comment or sheet of notes, and its words
    alone: bool = True  # otherwise the options are shared with other files, and may not apply to this one

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, code: str, text: str, keys: tuple[str, ...] = ()) -> None:
        notice = Notice(code, f"{self.name}: {text}", keys)
        if notice not in self.warnings:
            self.warnings.append(notice)

    def error(self, text: str) -> InputError:
        return InputError(f"{self.name}: {text}")

    def table(self, frame: pd.DataFrame) -> "Table":
        """What was read, with the notes and warnings so far."""
        return Table(frame, tuple(self.notes), tuple(self.warnings))

    def choose(self, option: str, available: dict[str, str], wanted: str | None, what: str = "") -> str:
        """The one value of an option that the file and the user's choice leave."""
        self.choices[option] = available
        if wanted is None and len(available) == 1:
            return next(iter(available))
        for value, label in available.items():
            if wanted is not None and wanted.strip().casefold() in (value.casefold(), label.casefold()):
                return value
        listed = ", ".join(list(available.values())[:12]) + (", ..." if len(available) > 12 else "")
        what = what or option
        fault = f"there is more than one {what}" if wanted is None else f'there is no {what} "{wanted}"'
        text = (
            f"{self.name}: {fault}. Choose one (--{what} on the command line) of: "
            f"{listed.rstrip('.')}{'...' if len(available) > 12 else '.'}"
        )
        raise ChoiceError(text) if option == "species" else InputError(text)


class ChoiceError(InputError):
    """The file is sound, but a species must be chosen from it."""


class WrongTableError(InputError):
    """The file holds another of a stock's tables than the one that it was given as."""

    def __init__(self, message: str, kind: str = "") -> None:
        super().__init__(message)
        self.kind = kind


class CellError(InputError):
    """An error in one cell, at a row and column counted from 1."""

    def __init__(self, message: str, row: int = 0, column: int = 0) -> None:
        super().__init__(message)
        self.row, self.column = row, column


@dataclass(frozen=True)
class Table:
    """A table as it was understood."""

    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    length_unit: str | None = None  # if the file states one
    lower_edges: bool = False  # the file states that its lengths are lower edges
    sampled: bool = False  # one row per measured animal
    spare: pd.DataFrame | None = None  # by year: the columns of numbers that no model uses
    named: pd.DataFrame | None = None  # the rows by fleet, or with the name of the only survey
    groups: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # the rows by "area", and by "sex"
    labels: Mapping[str, Label] = field(default_factory=dict)  # by survey: the point of a class that its file states

    @property
    def label(self) -> Label | None:
        """The point of a class that the file states, for a table of one survey or sample."""
        return "lower" if self.lower_edges else next(iter(self.labels.values()), None)
