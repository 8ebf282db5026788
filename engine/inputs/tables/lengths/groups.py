"""Numbers at length by area and by sex."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.cells.columns import Column
from engine.inputs.files.reading import Reading
from engine.inputs.tables.groups import apart, group_column, group_labels, has_groups, offer, offer_for, sex_of
from engine.inputs.tables.lengths.layouts import Layout
from engine.inputs.tables.lengths.yearly import yearly_columns
from engine.stock import AREA, FEMALE, MALE, SEX


@dataclass(frozen=True)
class LengthGroups:
    layout: Layout
    rows: pd.DataFrame  # the table's, with their name and any year
    keep: Array  # True for those that count
    others: list[Column]
    cells: pd.DataFrame  # a row for each number, in one column of the table after another
    summed: Callable[[pd.DataFrame, Reading], pd.DataFrame]  # from cells to one row for each name, year and length
    separator: str

    def _rows_of(self, kind: str, labels: Array, reading: Reading) -> pd.DataFrame:
        """`labels` are by cell."""
        counts = np.resize(self.keep, len(self.cells))
        frame = self.summed(self.cells.assign(name=labels)[counts], reading)
        if kind == AREA and "year" in self.layout.found:
            found = {role: replace(column, reading=reading) for role, column in self.layout.found.items()}
            rows, places = (
                self.rows.assign(name=labels[: len(self.rows)])[self.keep],
                np.flatnonzero(self.keep).tolist(),
            )
            yearly = yearly_columns(found, rows, places, self.others, self.separator)
            frame = frame.merge(yearly, how="left", on=["name", "year"])
        frame.insert(2, kind, frame["name"])
        return frame.drop(columns="name")

    def _labels(self, kind: str) -> Array:
        """By cell: from a column, or for sexes from the headers of the numbers."""
        if column := group_column(self.others, kind):
            return np.resize(group_labels(column, kind), len(self.cells))
        sexes = [sex_of(part) for part in self.layout.parts]
        if kind == SEX and {FEMALE, MALE} <= set(sexes):
            return np.repeat(np.array(sexes, dtype=object), len(self.rows))
        return np.array([])

    def tables(self) -> dict[str, pd.DataFrame]:
        found: dict[str, pd.DataFrame] = {}
        reading = self.layout.columns[0].reading
        for kind in (AREA, SEX):
            labels = self._labels(kind)
            if labels.size and has_groups(labels[np.resize(self.keep, labels.size)], kind):
                rows = apart(reading, partial(self._rows_of, kind, labels))
                found |= {} if rows is None else {kind: rows}
        return found

    def offer(self, tables: dict[str, pd.DataFrame]) -> None:
        for kind, rows in tables.items():
            own = [
                role
                for role in ("log_sd", "cv", "sample_size")
                if kind == AREA and role.replace("cv", "log_sd") in rows
            ]
            yearly = [f"{self.layout.found[role].label} differs within" for role in own if role in self.layout.found]
            if column := group_column(self.others, kind):
                offer_for(column, kind, *yearly)
            else:
                offer(self.layout.columns[0].reading, kind, "the columns of ")
