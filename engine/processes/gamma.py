"""The gamma distribution's upper tail, with the derivative by shape that SciPy lacks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy import special

from engine.autodiff import Array

# Beyond this the series needs too many terms to be the quicker way.
_LONGEST_SERIES = 250.0


class Tail(NamedTuple):
    """For a unit-scale gamma variable X. Each array is (*shape's axes, point)."""

    above: Array  # P(X > z)
    above_by_shape: Array
    kernel: Array  # z times the density at z
    kernel_by_shape: Array


def reach(shape: Array) -> float:
    """The point that not even the largest shape exceeds, to one part in 1e13."""
    return float(special.gammainccinv(max(float(shape.max()), 1e-3), 1e-13))


def upper_tail(shape: Array, points: Array) -> Tail:
    """The tail for every positive shape at every one of the ascending points."""
    tail = Tail(*np.zeros((4, *shape.shape, points.size)))
    inside = slice(np.searchsorted(points, 0, "right"), np.searchsorted(points, reach(shape)))
    tail.above[..., : inside.start] = 1
    z, a = points[inside], shape[..., None]
    if not z.size:
        return tail
    kernel = np.exp(a * np.log(z) - z - special.gammaln(a))
    score = np.log(z) - special.digamma(a)
    tail.kernel[..., inside] = kernel
    tail.kernel_by_shape[..., inside] = kernel * score
    if z[-1] > _LONGEST_SERIES:
        step = 1e-5 * np.minimum(a, np.sqrt(a))
        rise = special.gammaincc(a + step, z) - special.gammaincc(a - step, z)
        tail.above[..., inside] = special.gammaincc(a, z)
        tail.above_by_shape[..., inside] = rise / (2 * step)
        return tail
    # P(X <= z) = kernel * sum over n of z^n / (a (a + 1) ... (a + n)). The terms factor into a part in
    # a and a part in z, so thousands of shapes cost one matrix product. n! keeps both parts in range.
    n = np.arange(int(z[-1] + 8.5 * np.sqrt(z[-1]) + 12))
    factors = np.maximum(n, 1)
    inverse = 1 / (a + n)
    of_shape = np.cumprod(factors * inverse, axis=-1)
    of_point = np.cumprod(np.where(n[:, None], z / factors[:, None], 1.0), axis=0)
    below = kernel * (of_shape @ of_point)
    tail.above[..., inside] = 1 - below
    tail.above_by_shape[..., inside] = kernel * ((of_shape * inverse.cumsum(axis=-1)) @ of_point) - below * score
    return tail


def at_many_shapes(function: Callable[[Array], list[Array]], shape: Array) -> list[Array]:
    """A function of the tail that gives arrays of (*shape's axes, point), for growth that differs in every year.

    The tail changes with the shape over about its square root, so a polynomial through a few shapes gives it to
    within rounding at thousands of others.
    """
    longest = float(shape.max())
    count = int(10 * np.sqrt(longest)) + 16
    if 2 * count > shape.size:
        return function(shape)
    nodes = chebpts1(count)
    to_coefficients = chebvander(nodes, count - 1).T * np.where(np.arange(count), 2 / count, 1 / count)[:, None]
    terms = chebvander(shape.ravel() * (2 / longest) - 1, count - 1)
    known = function((nodes + 1) * (longest / 2))
    return [(terms @ (to_coefficients @ part)).reshape(*shape.shape, -1) for part in known]
