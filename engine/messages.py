"""What the engine tells its user: errors that stop the work, and notices that travel with the results."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Self


class InputError(ValueError):
    """The data or settings cannot be used. The message says where, what, and what to do."""

    keys: tuple[str, ...] = ()  # as for a Notice

    def about(self, *keys: str) -> Self:
        self.keys = keys
        return self


@dataclass(frozen=True)
class Notice:
    """A warning. Programs may rely on the code; the message is for people."""

    code: str
    message: str
    # The dotted keys of the settings that its remedy would change. "parameters.k" stands for all of a parameter's.
    keys: tuple[str, ...] = field(default=(), compare=False, repr=False)


def year_list(years: Iterable[int]) -> str:
    """Years with their runs closed up: "1990-1993, 1997"."""
    runs: list[list[int]] = []
    for year in sorted({int(year) for year in years}):
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def some_of(names: Iterable[str], most: int = 6) -> str:
    """A list short enough for a sentence."""
    listed = list(names)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def all_of(names: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def in_sentence(label: str) -> str:
    """A label without its first capital. Any name in it keeps its own."""
    return label[:1].lower() + label[1:]


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them when none is near."""
    choices = list(known)
    nearest = get_close_matches(word.lower(), choices, n=1)
    return f'Did you mean "{nearest[0]}"?' if nearest else f"Use one of: {some_of(choices, 20)}."


def without_flags(message: str) -> str:
    """For a page, where "(--linf)" would mean nothing."""
    return re.sub(r" \(--[^)]*\)", "", message)


def inert(text: str) -> str:
    """For a CSV cell: with an apostrophe first, if a spreadsheet would run it as a formula."""
    return re.sub(r"^(?=\s*[=+\-@])", "'", text)


def significant(value: float, digits: int = 3) -> str:
    """A number as it would be said: 1,230 or 0.0457. Empty for NaN."""
    if value != value:
        return ""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.12g}" if rounded == 0 or 1e-4 <= abs(rounded) < 1e12 else f"{rounded:.{digits}g}"


def interval_text(estimate: float, low: float, high: float) -> str:
    """Its limits in two digits, or in three where two would round them past the estimate. Empty if it has none."""
    if low != low or high != high:
        return ""
    digits = 2 if float(f"{low:.2g}") <= float(f"{estimate:.3g}") <= float(f"{high:.2g}") else 3
    return f"{significant(low, digits)} to {significant(high, digits)}"
