"""The column that gives each row's area or sex. The rows are summed all the same, and are kept by group as well."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.cells import vocabulary
from engine.inputs.cells.columns import Column, is_missing, text_of
from engine.inputs.cells.headers import is_total, words_of
from engine.inputs.cells.names import read_names
from engine.inputs.files.reading import Reading
from engine.messages import InputError, Notice
from engine.stock import AREA, FEMALE, MALE, SEX, UNSEXED, keep_groups_apart

_MOST_LABELS = 30  # a column with more names hauls or rectangles
_TITLES = {kind: words.split() for kind, words in vocabulary.GROUPS.items()}
_SEX_OF = {word: sex for sex, words in vocabulary.SEX_LABELS.items() for word in words.split()}


def group_column(columns: Sequence[Column], kind: str) -> Column | None:
    """Of several that would serve, the one whose title comes first in the vocabulary."""
    by_title = {
        "".join(_without(words_of(column.title), "code", "name", "id", "ices", "fao")): column for column in columns
    }
    named = (by_title[title] for title in _TITLES[kind] if title in by_title)
    return next((column for column in named if 1 < len(set(column.cells)) <= _MOST_LABELS), None)


def _without(words: list[str], *idle: str) -> list[str]:
    return [word for word in words if word not in idle]


def group_labels(column: Column, kind: str) -> Array:
    """For each row. An area is "" where the cell is empty or names a total."""
    if kind == SEX:
        sexes = {cell: UNSEXED if is_missing(cell) else sex_of(text_of(cell)) for cell in set(column.cells)}
        return np.array([sexes[cell] for cell in column.cells], dtype=object)
    named = {cell: "" if is_total(text_of(cell)) else text_of(cell)[:80] for cell in set(column.cells)}
    aside = Reading(column.reading.name, column.reading.options)
    return read_names(replace(column, reading=aside, cells=[named[cell] for cell in column.cells]))


def sex_of(text: str) -> str:
    """A label that is not certain, such as 1 or 2, is left as it is for the model to refuse."""
    said = {_SEX_OF[word] for word in words_of(text) if word in _SEX_OF}
    if is_total(text) or said == {UNSEXED}:
        return UNSEXED
    known = said & {FEMALE, MALE}
    return known.pop() if len(known) == 1 else text[:80]


def has_groups(labels: Array, kind: str) -> bool:
    return len(set(labels) - {"" if kind == AREA else UNSEXED}) > 1


def apart(reading: Reading, read: Callable[[Reading], pd.DataFrame]) -> pd.DataFrame | None:
    """The rows by group. If they cannot be read, the table still serves as a sum."""
    try:
        return read(Reading(reading.name, reading.options))
    except InputError:
        return None


def offer(reading: Reading, kind: str, *subjects: str) -> None:
    """Add the way out to each warning that is about the sum over the groups, and holds one of these `subjects`."""
    for place, notice in enumerate(reading.warnings):
        if notice.code in ("summed", "mixed_rows", "unused_column") and any(one in notice.message for one in subjects):
            reading.warnings[place] = replace(notice, message=f"{notice.message} {keep_groups_apart(kind)}")


def offer_for(column: Column, kind: str, *subjects: str) -> None:
    """A warning of a sum over several columns becomes two, since the others are summed even so."""
    reading, label = column.reading, column.label
    for place, notice in enumerate(reading.warnings):
        before, over, after = notice.message.partition("summed over column ")
        others = after.replace(f"{label}, ", "").replace(f", {label}", "")
        if notice.code == "summed" and others != after:
            own = f"{before}{over}{label}. Check that they should be."
            reading.warnings[place : place + 1] = [
                replace(notice, message=before + over + others),
                Notice("summed", own),
            ]
            break
    offer(reading, kind, f"column {label}", *subjects)
