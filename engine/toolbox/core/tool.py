"""What a tool declares, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import pandas as pd

from engine.examples import DATA
from engine.inputs import Field, File, Reading, Table
from engine.messages import InputError, Notice, suggest
from engine.stock import Data, Settings

Value = float | str | None


@dataclass(frozen=True)
class Option:
    """A number between `low` and `high`, or one of `choices`."""

    name: str
    label: str
    help: str
    default: Value = None
    low: float = 1e-9
    high: float = 1e9
    whole: bool = False
    required: bool = False
    choices: Mapping[str, str] = field(default_factory=dict)  # labels by value
    setting: str | None = None  # the dotted key from which a stock supplies it

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def checked(self, value: Value) -> Value:
        value, where = self.default if value is None else value, f"{self.label} ({self.flag})"
        if value is None:
            if self.required:
                raise InputError(f"{where} is missing. Give a value.")
        elif self.choices:
            if value not in self.choices:
                raise InputError(f'{where} cannot be "{value}". {suggest(str(value), self.choices)}')
        elif isinstance(value, str) or not self.low <= value <= self.high or (self.whole and value % 1):
            low = "above 0" if 0 < self.low <= 1e-9 else f"at least {self.low:g}"
            high = f" and at most {self.high:g}" if self.high < 1e9 else ""
            raise InputError(f"{where} is {value}. Give a {'whole number' if self.whole else 'number'}, {low}{high}.")
        elif self.whole:
            return int(value)
        return value


LINF = Option("linf", "Asymptotic length", "In the lengths' unit.", required=True, setting="biology.linf")
K = Option("k", "Growth rate", "Per year.", high=10, required=True, setting="biology.k")


class Layer(NamedTuple):
    kind: Literal["points", "line", "dashes", "bars", "band", "shapes"]  # a band's y is (low, high); NaN parts shapes
    name: str
    x: Any
    y: Any


class Plot(NamedTuple):
    title: str
    x: str  # the axes' titles, with their units
    y: str
    layers: list[Layer]


class Lights(NamedTuple):
    """Traffic lights for some columns of a result's table."""

    headings: dict[str, str]  # by column
    good: pd.DataFrame  # True or False for each of their cells


@dataclass(frozen=True)
class Result:
    table: pd.DataFrame  # what the command prints
    plots: list[Plot]
    notes: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    carries: dict[str, dict[str, Any]] = field(default_factory=dict)  # settings for the sliders, by what they are
    length_unit: str | None = None  # of those settings, if the data state one
    headline: str = ""  # the answer in a sentence, which comes first
    lights: Lights | None = None


@dataclass(frozen=True)
class Example:
    credit: str
    file: str | None = None  # within data/
    options: Mapping[str, Value] = field(default_factory=dict)
    second_file: str | None = None

    def files(self) -> list[File]:
        paths = [DATA / name for name in (self.file, self.second_file) if name]
        return [File(path.name, path.read_bytes()) for path in paths]


@dataclass(frozen=True)
class Tool:
    name: str
    title: str
    purpose: str
    assumes: str  # one sentence
    compute: Callable[..., Result]  # takes the table, if the tool reads one, and each option by name
    example: Example
    options: tuple[Option, ...] = ()
    fields: tuple[Field, ...] = ()  # none for a tool that needs no file
    reader: Callable[[list[File], Reading], Table] | None = None  # if the fields alone do not describe its files
    also_reads: str = ""  # what that reader adds
    from_stock: Callable[[Data, Settings], tuple[Table, dict[str, Value]] | None] | None = None
    # Whether to try its reader on a stock's own files of lengths, which may hold dates, or have no year.
    reads_stock_files: bool = False
    second_file: tuple[str, str] | None = None  # the flag and the help of a file that the reader takes with the first

    @property
    def columns(self) -> str:
        """What its file must hold, in words."""
        names = ", ".join(field.name for field in self.fields if field.required)
        if optional := [field.name for field in self.fields if not field.required]:
            names += f"; optionally {', '.join(optional)}"
        return f"Columns: {names}. {self.also_reads}".strip()


def one_row_each(frame: pd.DataFrame, key: str) -> pd.DataFrame:
    """Indexed and sorted by a column that may not repeat."""
    if (repeated := frame[key].duplicated()).any():
        raise InputError(f"{key.capitalize()} {frame[key][repeated].iloc[0]:g} is given twice. Give one row for each.")
    return frame.set_index(key).sort_index()


def titled(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label
