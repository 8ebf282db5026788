"""Arithmetic on length samples, for the survey and the fishery alike."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.formats.stock_synthesis.parsed import LengthSample
from engine.stock import class_edges


def midpoints(lower_edges: Array) -> Array:
    edges = class_edges(lower_edges, "lower")
    return (edges[:-1] + edges[1:]) / 2


def first_reaching(points: Array, heights: Array, level: float) -> float:
    """Where a curve first rises to a level."""
    after = int(np.argmax(heights >= level))
    around = slice(max(after - 1, 0), after + 1)
    return float(np.interp(level, heights[around], points[around]))


def yearly_shares(samples: Iterable[LengthSample]) -> dict[int, Array]:
    """The share in each class. Sexes are added, and a year's samples count by their sample sizes."""
    sums: dict[int, Array] = {}
    for sample in samples:
        numbers = np.sum(list(sample.by_sex.values()), axis=0)
        sums[sample.year] = sums.get(sample.year, 0) + sample.sample_size * numbers / numbers.sum()
    return {year: sums[year] / sums[year].sum() for year in sorted(sums)}


def sample_sizes(samples: Iterable[LengthSample]) -> dict[int, float]:
    """By year, the sum over sexes and seasons."""
    sizes: dict[int, float] = {}
    for sample in samples:
        sizes[sample.year] = sizes.get(sample.year, 0) + sample.sample_size
    return sizes


def length_frame(by_year: Mapping[int, Array], edges: Array) -> pd.DataFrame:
    """Empty classes are kept, so that no gap is taken for a wider class."""
    rows = [(year, *cell) for year, numbers in by_year.items() for cell in zip(edges, numbers, strict=True)]
    return pd.DataFrame(rows, columns=["year", "length", "number"])
