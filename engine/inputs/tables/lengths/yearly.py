"""The columns beside numbers at length that hold one value for a whole year."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.cells import column_roles
from engine.inputs.cells.columns import Column
from engine.inputs.cells.numerals import Numerals
from engine.inputs.cells.precision import read_log_sd
from engine.inputs.tables.rows import is_label


def read_swept(column: Column, numerals: Numerals) -> Array:
    factor = column_roles.unit_factor(column, column_roles.FRACTION, "a fraction")
    swept = numerals.read_shares([column], factor)[0]
    if (swept > 1).any():
        raise column.error(int(np.argmax(swept > 1)), "is above 1. Divide the area swept by the stock's whole area.")
    if (swept == 0).any():
        column.reading.note("Took a swept fraction of 0 as no survey.")
    return np.where(swept > 0, swept, np.nan)


def yearly_columns(
    found: Mapping[str, Column], rows: pd.DataFrame, places: list[int], others: list[Column], separator: str
) -> pd.DataFrame:
    """By name and year: the swept fraction, log_sd and sample_size, as far as the table gives them."""
    given = {
        role: found[role].only(places) for role in ("swept_fraction", "log_sd", "cv", "sample_size") if role in found
    }
    keys = [rows["name"].to_numpy(), rows["year"].to_numpy()]
    table = pd.DataFrame(index=pd.MultiIndex.from_arrays(keys, names=["name", "year"]).unique())
    numerals = Numerals([*given.values(), found.get("length", found["year"])], separator)
    if "log_sd" in given:
        given.pop("cv", None)
    for role, column in given.items():
        if role == "swept_fraction":
            values = pd.Series(read_swept(column, numerals))
        elif role == "sample_size":
            values = pd.Series(numerals.read([column])[0]).replace(0, np.nan)
        else:
            values = pd.Series(read_log_sd(column, role, numerals))
        by_year = values.groupby(keys).first()
        if (values.groupby(keys).nunique() > 1).any():
            if role == "swept_fraction":
                fault = "the swept fraction differs within a year. Give each year's total in all its rows."
                raise column.reading.error(fault)
            samples = [
                np.array(c.only(places).cells, dtype=str)
                for c in (*others, found["year"])
                if c is found["year"] or is_label(c)
            ]
            by_sample = values.groupby([*keys, *samples])
            if role != "sample_size" or (by_sample.nunique() > 1).any():
                message = (
                    f"column {column.label} differs within a year, so it is not used. Give one value for the year."
                )
                column.reading.warn("unused_column", message)
                continue
            by_year = by_sample.first().groupby(level=[0, 1]).sum(min_count=1)
            column.reading.note("Added up the sample sizes of each year's samples.")
        if by_year.notna().any() or role == "swept_fraction":
            table["log_sd" if role == "cv" else role] = by_year.rename_axis(["name", "year"])
    return table.reset_index()
