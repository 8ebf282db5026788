"""Tables whose rows are named for a survey, an index or a fleet."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

KEEP_FLEETS_APART = 'They can be kept apart, with [fishery] fleets = "separate".'
FLEET_COLUMNS = ("landings", "discards", "landings_number", "discards_number", "log_sd")


def by_name(table: pd.DataFrame | None, column: str) -> dict[str, pd.DataFrame]:
    """The rows of each survey, index or fleet, in the table's order. Without the column, one that is named ""."""
    if table is None:
        return {}
    if column not in table:
        return {"": table}
    return {str(name): rows for name, rows in table.groupby(column, sort=False)}


def in_name_order(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """By name as the names first appear, and then by year and length."""
    keys = [table[key].to_numpy() for key in ("length", "year") if key in table]
    ordered = table.iloc[np.lexsort([*keys, pd.factorize(table[column])[0]])]
    return ordered.astype({column: str}).reset_index(drop=True)


def summed_catch(rows: pd.DataFrame, keys: Sequence[str] = ("year",)) -> pd.DataFrame:
    """The log SD of a sum is the mean of its parts', weighted by their landings, as if their errors went together."""
    by = [rows[key] for key in keys]
    table = rows.filter(FLEET_COLUMNS).groupby(by, sort=len(keys) == 1).sum(min_count=1)
    sums = rows.groupby(by, sort=len(keys) == 1).size().to_numpy() > 1
    table.loc[sums] = table.loc[sums].map(lambda total: float(f"{total:.15g}"))  # 0.1 + 0.2 is 0.3
    if "log_sd" in rows:
        weights = rows["landings"].fillna(0).where(rows["log_sd"].notna(), 0)
        mean = (rows["log_sd"] * weights).groupby(by).sum() / weights.groupby(by).sum()
        given = rows["log_sd"].groupby(by)
        table["log_sd"] = mean.where((given.nunique() > 1) & mean.notna(), given.max())
    return table.reset_index()


def summed_lengths(rows: pd.DataFrame) -> pd.DataFrame:
    """The catch lengths of all fleets together."""
    table = rows.groupby(["year", "length"], as_index=False)[["number"]].sum()
    if "sample_size" in rows:
        sizes = rows.groupby(["year", "fleet"])["sample_size"].first().groupby("year").sum(min_count=1)
        table["sample_size"] = table["year"].map(sizes)
    return table


def name_as_cell(name: str) -> str:
    """With an apostrophe first, if a spreadsheet would run it as a formula. `name_from_cell` undoes that."""
    return re.sub(r"^(?='*[=+\-@])", "'", name)


def name_from_cell(cell: str) -> str:
    return re.sub(r"^'(?='*[=+\-@])", "", cell)
