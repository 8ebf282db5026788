"""Samples that were measured in other length classes than the rest, and how to make them alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.stock.length_classes import class_edges, length_table, overlap

_STEPS = 1000  # to a unit of length, so that widths are whole numbers
_CHANCE = 1e-3  # of a sample in fine classes looking like one in coarse classes
_BETWEEN = 0.15  # the share of other samples' animals that lie between a coarse sample's classes


@dataclass(frozen=True)
class Classes:
    """Evenly spaced labels, in thousandths of the unit."""

    width: int
    offset: int

    @property
    def size(self) -> float:
        return self.width / _STEPS


def _steps(lengths: pd.Series) -> Array:
    return np.round(lengths.to_numpy(float) * _STEPS).astype(np.int64)


def odd_samples(rows: pd.DataFrame, keys: Sequence[str]) -> dict[tuple[object, ...], Classes]:
    """By `keys`, such as the year: the samples that skip, at regular steps, classes which the others fill."""
    rows = rows[rows["number"] > 0]
    labels, which = np.unique(_steps(rows["length"]), return_inverse=True)
    shares = (rows["number"] / rows.groupby(list(keys))["number"].transform("sum")).to_numpy()
    together, odd = np.bincount(which, shares), {}
    for key, places in rows.groupby(list(keys)).indices.items():
        own = np.sort(labels[which[places]])
        gaps = np.diff(own)
        if gaps.size < 3:
            continue
        width = int(np.gcd.reduce(gaps[1:-1] if gaps.size > 5 else gaps))  # the end classes may be open
        classes = Classes(width, int(own[1] % width))
        others = together - np.bincount(which[places], shares[places], labels.size)
        within = (labels >= own[0]) & (labels <= own[-1])
        between = others[within & (labels % width != classes.offset)].sum() / max(others[within].sum(), 1e-9)
        # A few fish can fall at even steps by chance, but not many, nor in every step.
        counted = rows["number"].to_numpy()[places]
        is_full = (gaps == width).all() and (counted.sum() > 3 * own.size or (counted % 1 != 0).any())
        if between > _BETWEEN and (is_full or (1 - between) ** max(own.size - 3, 0) < _CHANCE):
            odd[key if isinstance(key, tuple) else (key,)] = classes
    return odd


def in_common_classes(rows: pd.DataFrame, keys: Sequence[str], label: str) -> pd.DataFrame:
    """Every sample in the widest of the classes. One that straddles two is shared between them."""
    odd = odd_samples(rows, keys)
    if not odd:
        return rows
    kinds = list(odd.values())
    widest = max(kinds, key=lambda classes: (classes.width, kinds.count(classes)))
    samples = dict(iter(rows.groupby(list(keys), sort=False)))
    usual = [sample for key, sample in samples.items() if key not in odd]
    fine = length_table(pd.concat(usual), label).edges if usual else np.empty(0)
    parts = []
    for key, sample in samples.items():
        edges = class_edges(_labels(odd[key], rows["length"]), label) if key in odd else fine
        shift = {"lower": 1e-6, "mid": 0, "upper": -1e-6}[label]
        places = np.clip(np.searchsorted(edges, sample["length"].to_numpy() + shift) - 1, 0, edges.size - 2)
        lengths = _labels(widest, rows["length"])
        numbers = np.bincount(places, sample["number"], edges.size - 1) @ overlap(edges, class_edges(lengths, label))
        yearly = sample.iloc[[0] * lengths.size]
        parts.append(yearly.assign(length=lengths, number=numbers))
    pooled = pd.concat(parts, ignore_index=True)
    filled = pooled["length"][pooled["number"] > 0]
    return pooled[pooled["length"].between(filled.min(), filled.max())].reset_index(drop=True)


def _labels(classes: Classes, lengths: pd.Series) -> Array:
    """These classes, over all the lengths and a little beyond."""
    first, last = (
        (_steps(lengths)[pick(lengths)] - classes.offset) // classes.width for pick in (np.argmin, np.argmax)
    )
    labels = (np.arange(first, last + 2) * classes.width + classes.offset) / _STEPS
    return labels[labels >= 0]
