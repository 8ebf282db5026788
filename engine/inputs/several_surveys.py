"""Several files' surveys as one table, each named for its file."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd

from engine.inputs.files.reading import Reading, Table
from engine.inputs.tables.sheet import tidy
from engine.messages import some_of
from engine.stock import MM_IN, Label, by_name, in_name_order, length_table

_ALIKE = 2.5  # the largest animals of two surveys in one unit differ by less than this
_TENFOLD = 1.6  # and those in different units by ten times, give or take this


def joined(tables: Sequence[tuple[str, Table]], reading: Reading) -> Table:
    """`tables` are by file name. A file that names its surveys keeps those names."""
    units = _units(tables, reading)
    unit = min(filter(None, units), default=None)
    frames: dict[str, pd.DataFrame] = {}
    labels: dict[str, Label] = {}
    for (file, table), own_unit in zip(tables, units, strict=True):
        for given, rows in by_name(table.frame if table.named is None else table.named, "survey").items():
            name = _free_name(given or str(tidy(PurePath(file).stem))[:70], frames)
            if unit and own_unit and own_unit != unit:
                rows = rows.assign(length=(rows["length"] * MM_IN[own_unit] / MM_IN[unit]).round(6))
                reading.note(f"Converted the lengths of {file} from {own_unit} to {unit}.")
            frames[name] = rows.assign(survey=name)
            if label := "lower" if table.lower_edges else table.labels.get(given):
                labels[name] = label
    frame = pd.concat(frames.values(), ignore_index=True)
    frame = frame[list(dict.fromkeys(["year", "length", "number", "survey", *frame.columns]))]
    stated = {labels.get(name) for name in frames}
    if frame["year"].nunique() == len(frames) == len(frame[["year", "survey"]].drop_duplicates()) and len(stated) == 1:
        reading.note("Took the files as the years of one survey, since each holds a different year.")
        frame = frame.drop(columns="survey").sort_values(["year", "length"], ignore_index=True)
        labels = {"": labels.popitem()[1]} if labels else {}
    else:
        reading.note(f"Kept {len(frames)} surveys apart: {some_of(frames, 12)}.")
        frame = in_name_order(frame, "survey")
    sampled = any(table.sampled for _, table in tables)
    return Table(frame, length_unit=unit, lower_edges=stated == {"lower"}, labels=labels, sampled=sampled)


def _free_name(name: str, taken: dict[str, pd.DataFrame]) -> str:
    names = (name or "survey", *(f"{name} {number}" for number in range(2, len(taken) + 3)))
    return next(free for free in names if free.casefold() not in map(str.casefold, taken))


def _units(tables: Sequence[tuple[str, Table]], reading: Reading) -> list[str | None]:
    """Where some files state their unit, the others' is plain from their animals' size, or must be asked for."""
    known = next(((file, table) for file, table in tables if table.length_unit), None)
    if known is None:
        return [None] * len(tables)
    stated = known[1].length_unit
    other, tenfold = ("mm", 10) if stated == "cm" else ("cm", 0.1)
    units = []
    for file, table in tables:
        ratio = _largest(table) / _largest(known[1])
        if table.length_unit or abs(np.log(ratio)) < np.log(_ALIKE):
            units.append(table.length_unit or stated)
        elif abs(np.log(ratio / tenfold)) < np.log(_TENFOLD):
            message = f"{known[0]} is in {stated}, and {file} was taken to be in {other}, by the size of its animals."
            reading.warn("length_unit", f'{message} To be sure, name its column "length ({other})".')
            units.append(other)
        else:
            raise reading.error(
                f"{known[0]} gives its lengths in {stated}, but {file} names no unit, and its animals are of another "
                'size. Name its column "length (cm)" or "length (mm)".'
            )
    return units


def _largest(table: Table) -> float:
    return max(length_table(rows, "lower").quantile(0.99) for rows in by_name(table.frame, "survey").values())
