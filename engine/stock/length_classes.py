"""From the labels of length classes to their edges."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from engine.autodiff import Array

# A gap beside a class holding more than this share of the animals is a wider class, not absent ones.
_SPARSE = 0.005


@dataclass(frozen=True, eq=False)
class LengthTable:
    """Numbers (year, class) in classes that touch, with absent classes as zeros."""

    years: Array
    edges: Array
    numbers: Array

    @property
    def midpoints(self) -> Array:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def shares(self) -> Array:
        totals = self.numbers.sum(axis=1, keepdims=True)
        return self.numbers / np.where(totals > 0, totals, 1)

    @property
    def width(self) -> float:
        """The width of the classes that hold most of the animals."""
        widths, which = np.unique(np.diff(self.edges).round(6), return_inverse=True)
        return float(widths[np.argmax(np.bincount(which, self.shares.sum(axis=0)))])

    def quantile(self, probability: float) -> float:
        """The length below which this share of the animals lies, with every year counting equally."""
        below = np.cumsum([0, *self.shares.sum(axis=0)])
        return float(np.interp(probability * below[-1], below, self.edges))

    def pooled(self, edges: Array) -> "LengthTable":
        return LengthTable(self.years, edges, self.numbers @ overlap(self.edges, edges))

    def in_years(self, keep: Array) -> "LengthTable":
        return LengthTable(self.years[keep], self.edges, self.numbers[keep])


def overlap(source: Array, target: Array) -> Array:
    """The share of each source class in each target class, by their edges. The end classes take all beyond."""
    below = np.clip((target - source[:-1, None]) / np.diff(source)[:, None], 0, 1).round(9)
    below[:, 0], below[:, -1] = 0, 1
    return np.diff(below)


def length_table(survey: pd.DataFrame, label: str) -> LengthTable:
    """Arrange `year, length, number` rows whose lengths are each class's lower edge, mid or upper edge."""
    years, rows = np.unique(survey["year"].to_numpy(int), return_inverse=True)
    given, columns = np.unique(survey["length"].to_numpy(float), return_inverse=True)
    counts = np.nan_to_num(survey["number"].to_numpy(float))
    labels = _with_absent_classes(given, np.bincount(columns, counts))
    numbers = np.zeros((years.size, labels.size))
    numbers[rows, np.searchsorted(labels, given)[columns]] = counts
    return LengthTable(years, np.maximum(class_edges(labels, label), 0), numbers)


def _with_absent_classes(labels: Array, totals: Array) -> Array:
    """Fill each gap that is a whole number of its neighbours' width, where animals are scarce."""
    gaps = np.diff(labels).round(6)
    sparse = totals <= _SPARSE * totals.sum()
    sizes, counts = np.unique(gaps, return_counts=True)
    width = sizes[np.argmax(counts)]
    if sizes.size == 1:
        return labels
    filled = [labels[0]]
    for i, (first, last) in enumerate(pairwise(labels)):
        parts = gaps[i] / width
        whole = abs(parts - round(parts)) < 1e-3 and 1 < round(parts) < 2000
        run = whole and any(np.array_equal(gaps[j : j + 3], [gaps[i]] * 3) for j in range(max(i - 2, 0), i + 1))
        if whole and sparse[i] and sparse[i + 1] and not run:
            filled.extend(np.linspace(first, last, round(parts) + 1)[1:-1])
        filled.append(last)
    return np.array(filled)


def class_edges(labels: Array, label: str) -> Array:
    first, last = labels[1] - labels[0], labels[-1] - labels[-2]
    if label == "lower":
        return np.append(labels, labels[-1] + last)
    if label == "upper":
        return np.insert(labels, 0, labels[0] - first)
    edges = [labels[0] - first / 2]
    for midpoint in labels:
        edges.append(2 * midpoint - edges[-1])
    if np.all(np.diff(edges, n=2) > -1e-6):  # exact midpoints of classes that stay equal or widen
        return np.array(edges)
    return np.concatenate([[edges[0]], (labels[:-1] + labels[1:]) / 2, [labels[-1] + last / 2]])
