"""What the readers of workbooks and R data files have in common."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from engine.inputs.files import limits

UNCALCULATED = "=formula"
Rows = list[list[str | float]]


class Percent(float):
    """A cell that is shown as a percentage. It holds the fraction: 0.05 for 5%."""


@dataclass(frozen=True)
class Tab:
    """A workbook's sheet, or one table of an R data file."""

    name: str
    read: Callable[[], Rows]
    hidden: bool = False


class Room:
    """Counts a file's cells before they are made."""

    def __init__(self, name: str) -> None:
        self._name, self._cells = name, 0

    def take(self, rows: int, cells: int) -> None:
        """Room for more cells, in a sheet that then has this many rows."""
        self._cells += cells
        limits.refuse_over(self._name, rows, limits.MAX_ROWS, "rows")
        limits.refuse_over(self._name, self._cells, limits.MAX_CELLS, "cells")


def cell_of(value: Any) -> str | float:
    if type(value) in (float, str):
        return value
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


def shows_percent(number_format: str) -> bool:
    """A % in quotes is only text, and does not multiply by 100."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)
