"""What differs between runs, in the words of the pages."""

import re
from collections.abc import Sequence

from app.figures.setting_names import parameter_titles, setting_name
from engine import Run

_DATA = " data"  # ends the name of a row that is about a table
_VALUES = {"True": "yes", "False": "no"}


def differences_in_words(rows: list[list[str]], runs: Sequence[Run]) -> list[list[str]]:
    """`rows` are from `engine.runs.differences`."""
    titles = parameter_titles(*runs)
    return [[setting_name(key, titles), *map(_value, values)] for key, *values in rows]


def changes_in_words(rows: list[list[str]], runs: Sequence[Run]) -> list[str]:
    """For rows with two values, such as "Natural mortality 0.2 → 0.36"."""
    return [
        f"Other {name.lower()}" if key.endswith(_DATA) else f"{name} {before} → {after}"
        for (key, *_), (name, before, after) in zip(rows, differences_in_words(rows, runs), strict=True)
    ]


def _value(text: str) -> str:
    if text.startswith("[") and "[" not in text[1:]:
        return text[1:-1].replace("_", " ") or "none"
    if text.startswith("[["):  # a table, such as M by length
        values = re.findall(r"([^\s,\[\]]+)\]", text)
        return f"{len(values)} values, from {values[0]} to {values[-1]}"
    return _VALUES.get(text, text)
