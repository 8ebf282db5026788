"""Faults that one table shows by itself."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.inputs.files import limits
from engine.inputs.files.reading import Reading, Table
from engine.messages import some_of, year_list
from engine.stock import by_name

_JUMP = 200  # times the neighbouring years: more like a change of unit than of the fishery


def check_table(table: Table, reading: Reading, what: str) -> Table:
    """`what` names a year's lengths: a survey, or a sample."""
    frame = table.frame
    first, last = frame["year"].min(), frame["year"].max()
    advice = f"It runs from {first} to {last}: look for a mistyped year."
    limits.refuse_over(reading.name, last - first + 1, limits.MAX_YEARS, "years", advice)
    if "length" in frame:
        for name, rows in by_name(frame, "survey").items():
            own = replace(reading, name=f'{reading.name}, survey "{name}"') if name else reading
            _check_lengths(rows, own, what)
    for column in frame.filter(["landings", "discards", "landings_number", "discards_number"]):
        _check_jumps(frame.set_index("year")[column], str(column), reading)
    return table


def _check_lengths(frame: pd.DataFrame, reading: Reading, what: str) -> None:
    classes = frame["length"].nunique()
    limits.refuse_over(reading.name, classes, limits.MAX_LENGTH_CLASSES, "length classes", "Use wider classes.")
    if classes < 2:
        raise reading.error("there is only one length class. Give the numbers in each of several.")
    grid = frame.pivot(index="year", columns="length", values="number").fillna(0)
    empty = grid.sum(axis="columns") == 0
    if empty.all():
        raise reading.error("every number is zero. Check that the right column holds them.")
    if empty.any():
        reading.warn(
            "empty_survey",
            f"the {what} is zero at every length in {year_list(grid.index[empty])}, so it is treated as not "
            "carried out then. If it was, check those numbers.",
        )
    twins: dict[bytes, list[str]] = {}
    for year, numbers in zip(grid.index[~empty], grid[~empty].to_numpy(), strict=True):
        twins.setdefault(numbers.tobytes(), []).append(str(year))
    groups = [" and ".join(years) if len(years) < 4 else some_of(years) for years in twins.values() if years[1:]]
    if groups:
        reading.warn(
            "identical_years",
            f"the years {'; '.join(groups)} are identical at every length, so one is probably a copy. "
            "Check the source, and remove the wrong one.",
        )


def _check_jumps(series: pd.Series, what: str, reading: Reading) -> None:
    positive = series[series > 0]
    jumps = positive.index[1:][np.abs(np.diff(np.log(positive))) > np.log(_JUMP)]
    if len(jumps):
        message = f"the {what} change more than {_JUMP}-fold in {year_list(jumps)}. Check that every year is in tonnes."
        reading.warn("unit_jump", message)
