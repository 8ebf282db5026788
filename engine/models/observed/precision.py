"""The weight of each year's data, where the user gives its error or its sample size.

Those describe only the sampling. A model misses by more than that, so they never make a usual year weigh more than
[weights] allows.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.stock import LengthTable

_LEAST_ADDED = 0.4  # of the SD in [weights]
_MOST_ABOVE_USUAL = 2.0  # times the sample size in [weights]


def by_year(rows: pd.DataFrame, column: str, years: Array) -> Array:
    """A yearly value that a table repeats in each of the year's rows. NaN where it is not given."""
    if column not in rows:
        return np.full(years.size, np.nan)
    given = rows[column].to_numpy(float, na_value=np.nan)
    known = ~np.isnan(given)
    listed, firsts = np.unique(rows["year"].to_numpy(int)[known], return_index=True)
    value_in = dict(zip(listed.tolist(), given[known][firsts].tolist(), strict=True))
    return np.array([value_in.get(year, np.nan) for year in years.tolist()])


def _with_usual(given: Array) -> Array | None:
    """A year without a value takes the median of the others."""
    known = given > 0
    return np.where(known, given, np.median(given[known])) if known.any() else None


@dataclass(frozen=True)
class Errors:
    """Log SDs of a series of totals."""

    added: float  # in every year
    sampling: Array | None  # by year, if the user gave any

    @classmethod
    def of(cls, sd: float, given: Array) -> "Errors":
        sampling = _with_usual(given)
        if sampling is None:
            return cls(sd, None)
        return cls(float(np.sqrt(max(sd**2 - np.median(sampling) ** 2, (_LEAST_ADDED * sd) ** 2))), sampling)


@dataclass(frozen=True)
class Sample:
    """Lengths, in the years that have any."""

    table: LengthTable
    size: float  # effective, in a usual year
    measured: Array | None  # the nominal size of each year's sample, if the user gave any

    @classmethod
    def of(cls, table: LengthTable, size: float, rows: pd.DataFrame) -> "Sample":
        return cls(table, size, _with_usual(by_year(rows, "sample_size", table.years)))

    def effective_sizes(self, usual: float) -> Array:
        """By year. Animals from one haul are alike, so four times as many are taken to be worth twice as much."""
        if self.measured is None:
            return np.full(self.table.years.size, usual)
        against_usual = np.sqrt(self.measured / np.median(self.measured))
        return np.minimum(usual * np.minimum(against_usual, _MOST_ABOVE_USUAL), self.measured)
