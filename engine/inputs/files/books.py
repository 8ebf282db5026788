"""What the readers of workbooks and R data files have in common."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from engine.inputs.files import limits

UNCALCULATED = "=formula"
Rows = list[list[str | float]]


class Percent(float):
    """A cell that is shown as a percentage. It holds the fraction: 0.05 for 5%."""


class Labelled(float):
    """A number that is shown with words beside it, which may be its unit."""

    label = ""


@dataclass(frozen=True)
class Tab:
    """A workbook's sheet, or one table of an R data file."""

    name: str
    read: Callable[[], Rows]
    hidden: bool = False
    comments: tuple[str, ...] = ()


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


def changes_meaning(number_format: str) -> bool:
    """Whether it shows a percentage, or words."""
    return "%" in number_format or bool(_words_in(number_format))


@lru_cache(maxsize=256)  # a sheet has few formats, and many cells
def _words_in(number_format: str) -> str:
    texts = re.findall(r'"([^"]*)"|\\(.)', number_format.partition(";")[0])
    return "".join(quoted or escaped for quoted, escaped in texts).strip(" -()/.,:")


def as_shown(value: float, number_format: str) -> float:
    words = _words_in(number_format)
    if words == "%":  # in quotes it is only text, so 5 is shown as 5%
        return Percent(value / 100)
    if "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
        return Percent(value)
    is_scaled = re.search(r"[0#],+(?![0#?,])", number_format)  # its words are of 12.5 kt, and the cell holds 12500
    return value if is_scaled else labelled(value, words)


def labelled(value: float, words: str) -> float:
    if not words:
        return value
    cell = Labelled(value)
    cell.label = words
    return cell
