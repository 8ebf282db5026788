"""How many recruits enter the stock, and at what lengths."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from engine.autodiff import Array, Bend, Traced, elementwise, mixed
from engine.processes import gamma

Numbers = TypeVar("Numbers", Traced, Array)


def recruit_shares(
    edges: Array,
    mean: Traced,
    spread: Traced,
    *,
    normalise: bool = True,
    upper_tail: Callable[[Array, Array], gamma.Tail] = gamma.upper_tail,
) -> Traced:
    """The share of recruits in each class (year, length): gamma, with variance `spread` times `mean`."""
    shape, points = mean / spread, edges / spread
    tail = upper_tail(shape.value, points.value)
    density = tail.kernel / np.where(edges > 0, points.value, 1)
    column = shape[:, None]

    def bends(back: Array) -> list[Bend]:
        step, z = 1e-4 * np.sqrt(column.value), np.where(edges > 0, points.value, 1)
        more, less = (gamma.upper_tail(shape.value + sign * step[:, 0], points.value) for sign in (1, -1))
        return [
            mixed(column, column, back * (more.above_by_shape - less.above_by_shape) / (4 * step)),
            mixed(column, points, back * -tail.kernel_by_shape / z),
            mixed(points, points, back * density * (1 - (column.value - 1) / z) / 2),
        ]

    longer = elementwise(tail.above, (column, tail.above_by_shape), (points, -density), bends=bends)
    difference = longer[:, :-1] - longer[:, 1:]
    shares = elementwise(np.maximum(difference.value, 0), (difference, None))  # rounding can dip below 0
    return shares / shares.total()[:, None] if normalise else shares


def beverton_holt(depletion: Numbers, steepness: Numbers) -> Numbers:
    """Recruitment against the unfished stock's. `steepness` is that share at a fifth of the unfished SSB."""
    return 4 * steepness * depletion / (1 - steepness + depletion * (5 * steepness - 1))
