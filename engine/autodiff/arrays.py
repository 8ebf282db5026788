"""Arrays that remember how they were computed, so that a model is written once and differentiated exactly.

Each operation records its own linearisation in both directions, and its second derivatives. engine.sweeps
reads the record. Anything computed from constants alone records nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array: TypeAlias = NDArray[Any]

_SERIALS = count()  # an array is always made after its sources, so this orders any record


class Link(NamedTuple):
    """How a result depends on one source."""

    source: Traced
    push: Callable[[Array], Array]  # (batch, *source shape) -> (batch, *result shape)
    pull: Callable[[Array], Array]  # result shape -> source shape


class _Scaling:
    """The link of an operation that works element by element. It is by far the commonest, so it is quick to make."""

    __slots__ = ("shape", "slope", "source")

    def __init__(self, source: Traced, slope: Array | float | None, shape: tuple[int, ...]) -> None:
        self.source, self.slope, self.shape = source, slope, shape

    def push(self, change: Array) -> Array:
        if missing := len(self.shape) + 1 - change.ndim:
            change = change.reshape(len(change), *(1,) * missing, *change.shape[1:])
        if self.slope is not None:
            change = change * self.slope
        return change if change.shape[1:] == self.shape else np.broadcast_to(change, (len(change), *self.shape))

    def pull(self, back: Array) -> Array:
        if self.slope is not None:
            back = back * self.slope
        own = self.source.value.shape
        return back if own == self.shape else _summed_to(own, back)


class _Picking:
    """The link of an array that is indexed."""

    __slots__ = ("index", "source")

    def __init__(self, source: Traced, index: Any) -> None:
        self.source, self.index = source, index

    def push(self, change: Array) -> Array:
        return change[(slice(None), *self.index) if isinstance(self.index, tuple) else (slice(None), self.index)]

    def pull(self, back: Array) -> Array:
        shape, index = self.source.value.shape, self.index
        if isinstance(index, np.ndarray) and index.dtype != bool:  # a row may be picked more than once
            picks = np.arange(shape[0])[:, None] == index
            return (picks.astype(float) @ back.reshape(index.size, -1)).reshape(shape)
        spread = np.zeros(shape)
        spread[index] = back
        return spread


class Bend(NamedTuple):
    """A second derivative of a weighted result: sum(carry(change in one) * change in other), and its mirror image."""

    one: Traced | None  # a source, or None for the result itself
    other: Traced
    carry: Callable[[Array], Array] | None  # (batch, *one's shape) -> (batch, *other's shape); None if not known


Bends: TypeAlias = Callable[[Array], Iterable[Bend]]  # takes the weights on the result


class Traced:
    """An array, and its links to the arrays that it was computed from. `bends` is None for a linear operation."""

    __slots__ = ("also_needs", "bends", "links", "serial", "value", "varies")
    __array_ufunc__ = None  # so that `ndarray * Traced` comes here

    def __init__(
        self,
        value: Array | float,
        links: Sequence[Link | _Scaling | _Picking] = (),
        bends: Bends | None = None,
        *,
        varies: bool = False,
    ) -> None:
        for link in links:
            if not link.source.varies:
                links = [link for link in links if link.source.varies]
                break
        self.value: Array = np.asarray(value, float)
        self.links: Sequence[Link | _Scaling | _Picking] = links
        self.varies: bool = varies or bool(links)
        self.bends, self.serial = bends if links else None, next(_SERIALS)
        self.also_needs: tuple[Traced, ...] = ()  # what its bends name, beyond its sources

    @property
    def needs(self) -> list[Traced]:
        return [*(link.source for link in self.links), *self.also_needs]

    def __add__(self, other: Quantity) -> Traced:
        if not isinstance(other, Traced):
            return _scaled(self, self.value + other, None)
        return elementwise(self.value + other.value, (self, None), (other, None))

    def __sub__(self, other: Quantity) -> Traced:
        if not isinstance(other, Traced):
            return _scaled(self, self.value - other, None)
        return elementwise(self.value - other.value, (self, None), (other, -1.0))

    def __mul__(self, other: Quantity) -> Traced:
        if not isinstance(other, Traced):
            return self if type(other) is float and other == 1 else _scaled(self, self.value * other, other)
        value = self.value * other.value
        return elementwise(
            value, (self, other.value), (other, self.value), bends=lambda back: [mixed(self, other, back)]
        )

    def __truediv__(self, other: Quantity) -> Traced:
        by = traced(other)
        if not by.varies:
            return _scaled(self, self.value / by.value, 1 / by.value)
        inverse = 1 / by.value
        return self * mapped(by, inverse, -(inverse**2), lambda: 2 * inverse**3)

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: Array | float) -> Traced:
        return _scaled(self, other - self.value, -1.0)

    def __rtruediv__(self, other: Quantity) -> Traced:
        return traced(other) / self

    def __neg__(self) -> Traced:
        return self * -1.0

    def __matmul__(self, constant: Array) -> Traced:
        """Weighted sums over the last axis, by a constant vector or matrix."""

        def pull(back: Array) -> Array:
            return back @ constant.T if constant.ndim == 2 else back[..., None] * constant

        return Traced(self.value @ constant, [Link(self, lambda change: times(change, constant), pull)])

    def __getitem__(self, index: Any) -> Traced:
        """An index array may pick along the first axis only."""
        return Traced(self.value[index], [_Picking(self, index)] if self.varies else ())

    def reshape(self, *shape: int) -> Traced:
        value, own = self.value.reshape(shape), self.value.shape
        return Traced(value, [Link(self, lambda c: c.reshape(len(c), *value.shape), lambda back: back.reshape(own))])

    def total(self) -> Traced:
        """The sum over the last axis."""
        return self @ np.ones(self.value.shape[-1])

    def mean(self) -> Traced:
        """The mean over the last axis."""
        return self @ np.full(self.value.shape[-1], 1 / max(self.value.shape[-1], 1))


Quantity: TypeAlias = Traced | Array | float


def traced(quantity: Quantity) -> Traced:
    return quantity if isinstance(quantity, Traced) else Traced(quantity)


def times(stack: Array, constant: Array) -> Array:
    """`stack @ constant` as one product, which NumPy would do as many small ones."""
    return (stack.reshape(-1, stack.shape[-1]) @ constant).reshape(stack.shape[:-1] + constant.shape[1:])


def elementwise(value: Array, *partials: tuple[Traced, Array | float | None], bends: Bends | None = None) -> Traced:
    """A result with its partial derivative by each source (None for 1). Sources may broadcast."""
    return Traced(value, [_Scaling(source, slope, value.shape) for source, slope in partials if source.varies], bends)


def _scaled(x: Traced, value: Array, slope: Array | float | None, bends: Bends | None = None) -> Traced:
    """The same, with one source."""
    return Traced(value, [_Scaling(x, slope, value.shape)], bends) if x.varies else Traced(value)


def mapped(x: Traced, value: Array, slope: Array, second: Callable[[], Array]) -> Traced:
    """A function of one array, element by element, with its first derivative and a way to its second."""
    return _scaled(x, value, slope, lambda back: [mixed(x, x, back * second() / 2)])


def mixed(one: Traced, other: Traced, weight: Array) -> Bend:
    """A second derivative, element by element, of a result that both sources broadcast to."""
    if one.value.size > other.value.size:  # the work is then summed over no axis of the larger
        one, other = other, one

    def carry(change: Array) -> Array:
        padded = change.reshape(len(change), *(1,) * (np.ndim(weight) - one.value.ndim), *one.value.shape)
        return _summed_to(other.value.shape, padded * weight, 1)

    return Bend(one, other, carry)


def _summed_to(shape: tuple[int, ...], array: Array, kept: int = 0) -> Array:
    """Undo a broadcast, beyond the first `kept` axes."""
    if array.shape[kept:] == shape:
        return array
    if not (shape or kept):
        return np.add.reduce(array, None)
    padded = (1,) * (array.ndim - kept - len(shape)) + shape
    axes = tuple(i for i, size in enumerate(padded, kept) if size != array.shape[i])
    return array.sum(axis=axes).reshape(array.shape[:kept] + shape)


def exp(x: Quantity) -> Traced:
    x = traced(x)
    value = np.exp(x.value)
    return mapped(x, value, value, lambda: value)


def log(x: Quantity) -> Traced:
    x = traced(x)
    inverse = 1 / x.value
    return mapped(x, np.log(x.value), inverse, lambda: -(inverse**2))


def sqrt(x: Traced) -> Traced:
    value = np.sqrt(x.value)
    return mapped(x, value, 0.5 / value, lambda: -0.25 / value**3)


def softplus(x: Traced) -> Traced:
    """log(1 + e^x): a smooth max(x, 0)."""
    slope = special.expit(x.value)
    return mapped(x, np.logaddexp(0, x.value), slope, lambda: slope * (1 - slope))


def mean_excess(x: Traced) -> Traced:
    """The mean of a normal with centre x and SD 1, given that it is positive: x for large x, and 1 / -x far below 0."""
    hazard = np.sqrt(2 / np.pi) / special.erfcx(-x.value / np.sqrt(2))
    value = x.value + hazard
    slope = 1 - hazard * value
    return mapped(x, value, slope, lambda: hazard * (value**2 - slope))


def expit(x: Traced) -> Traced:
    value = special.expit(x.value)
    slope = value * (1 - value)
    return mapped(x, value, slope, lambda: slope * (1 - 2 * value))


def positive_part(x: Traced) -> Traced:
    return elementwise(np.maximum(x.value, 0), (x, 1.0 * (x.value > 0)))


def normal_cdf(x: Traced) -> Traced:
    density = np.exp(-0.5 * x.value**2) / np.sqrt(2 * np.pi)
    return mapped(x, special.ndtr(x.value), density, lambda: -x.value * density)


def exprel(x: Traced) -> Traced:
    """(e^x - 1) / x, finite at zero."""
    z = x.value
    small = np.abs(z) < 1e-4
    rise, safe = np.expm1(z), np.where(small, 1, z) if small.any() else z
    value = rise / safe
    slope = (rise + 1 - value) / safe
    if safe is not z:
        value, slope = np.where(small, 1 + z / 2 + z**2 / 6, value), np.where(small, 0.5 + z / 3, slope)
    return mapped(x, value, slope, lambda: np.where(small, 1 / 3 + z / 4, (rise + 1 - 2 * slope) / safe))


def matmul(left: Traced, right: Traced) -> Traced:
    """The product of two matrices that may both vary."""
    links = [
        Link(left, lambda change: times(change, right.value), lambda back: back @ right.value.T),
        Link(right, lambda change: left.value @ change, lambda back: left.value.T @ back),
    ]
    return Traced(left.value @ right.value, links, lambda back: [Bend(right, left, lambda change: back @ change.mT)])


def concatenate(parts: Sequence[Traced]) -> Traced:
    """Arrays flattened, and joined end to end."""
    value, links, start = np.concatenate([part.value.ravel() for part in parts]), [], 0

    def placed(part: Traced, place: slice) -> Link:
        def push(change: Array) -> Array:
            spread = np.zeros((len(change), value.size))
            spread[:, place] = change.reshape(len(change), -1)
            return spread

        return Link(part, push, lambda back: back[place].reshape(part.value.shape))

    for part in parts:
        links.append(placed(part, slice(start, start := start + part.value.size)))
    return Traced(value, links)


def without_bends(result: Traced) -> Traced:
    """For a result whose recorded second derivatives are incomplete, so that they are measured instead."""
    return elementwise(result.value, (result, None), bends=lambda _: [Bend(None, result, None)])
