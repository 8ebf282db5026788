"""The lengths at which recruits enter the stock."""

from collections.abc import Callable

import numpy as np

from engine.derivatives import Array, Traced, elementwise
from engine.processes import gamma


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
    longer = elementwise(tail.above, (shape[:, None], tail.above_by_shape), (points, -density))
    difference = longer[:, :-1] - longer[:, 1:]
    shares = elementwise(np.maximum(difference.value, 0), (difference, None))  # rounding can dip below 0
    return shares / shares.total()[:, None] if normalise else shares
