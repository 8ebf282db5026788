"""Arrays that remember how they were computed, so that a model is written once and differentiated exactly.

Each operation records its own linearisation in both directions. `jacobian` pushes changes in the
parameters forwards through the record; `gradient` pulls one result's sensitivity backwards.
Anything computed from constants alone records nothing.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array: TypeAlias = NDArray[Any]

# Parameters pushed through the record together: few enough that memory stays small.
_BATCH = 24


class Link(NamedTuple):
    """How a result depends on one source."""

    source: Traced
    push: Callable[[Array], Array]  # (batch, *source shape) -> (batch, *result shape)
    pull: Callable[[Array], Array]  # result shape -> source shape


class Traced:
    """An array, and its links to the arrays that it was computed from."""

    __slots__ = ("links", "value", "varies")
    __array_ufunc__ = None  # so that `ndarray * Traced` comes here

    def __init__(self, value: Array | float, links: Sequence[Link] = (), *, varies: bool = False) -> None:
        self.value: Array = np.asarray(value, dtype=float)
        self.links: list[Link] = [link for link in links if link.source.varies]
        self.varies: bool = varies or bool(self.links)

    def __add__(self, other: Quantity) -> Traced:
        other = traced(other)
        return elementwise(self.value + other.value, (self, None), (other, None))

    def __sub__(self, other: Quantity) -> Traced:
        other = traced(other)
        return elementwise(self.value - other.value, (self, None), (other, -1.0))

    def __mul__(self, other: Quantity) -> Traced:
        other = traced(other)
        return elementwise(self.value * other.value, (self, other.value), (other, self.value))

    def __truediv__(self, other: Quantity) -> Traced:
        other = traced(other)
        ratio = self.value / other.value
        return elementwise(ratio, (self, 1 / other.value), (other, -ratio / other.value))

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: Quantity) -> Traced:
        return traced(other) - self

    def __rtruediv__(self, other: Quantity) -> Traced:
        return traced(other) / self

    def __neg__(self) -> Traced:
        return self * -1.0

    def __matmul__(self, constant: Array) -> Traced:
        """Weighted sums over the last axis, by a constant vector or matrix."""

        def pull(back: Array) -> Array:
            return back @ constant.T if constant.ndim == 2 else back[..., None] * constant

        return Traced(self.value @ constant, [Link(self, lambda change: change @ constant, pull)])

    def __getitem__(self, index: Any) -> Traced:
        index = index if isinstance(index, tuple) else (index,)

        def pull(back: Array) -> Array:
            spread = np.zeros(self.value.shape)
            if any(isinstance(part, np.ndarray) for part in index):
                np.add.at(spread, index, back)  # an element may be picked more than once
            else:
                spread[index] = back
            return spread

        return Traced(self.value[index], [Link(self, lambda change: change[slice(None), *index], pull)])

    def reshape(self, *shape: int) -> Traced:
        value, own = self.value.reshape(shape), self.value.shape
        return Traced(value, [Link(self, lambda c: c.reshape(len(c), *value.shape), lambda back: back.reshape(own))])

    def total(self) -> Traced:
        """The sum over the last axis."""
        return self @ np.ones(self.value.shape[-1])

    def mean(self) -> Traced:
        """The mean over the last axis."""
        return self.total() / self.value.shape[-1]


Quantity: TypeAlias = Traced | Array | float


def traced(quantity: Quantity) -> Traced:
    return quantity if isinstance(quantity, Traced) else Traced(quantity)


def elementwise(value: Array, *partials: tuple[Traced, Array | float | None]) -> Traced:
    """A result with its partial derivative by each source (None for 1). Sources may broadcast."""
    shape = np.shape(value)
    return Traced(value, [_scaling(source, slope, shape) for source, slope in partials if source.varies])


def _scaling(source: Traced, slope: Array | float | None, shape: tuple[int, ...]) -> Link:
    own = source.value.shape
    padded = (1,) * (len(shape) - len(own)) + own

    def push(change: Array) -> Array:
        change = change.reshape(len(change), *padded)
        return np.broadcast_to(change if slope is None else change * slope, (len(change), *shape))

    def pull(back: Array) -> Array:
        back = back if slope is None else back * slope
        if own == shape:
            return back
        return back.sum(axis=tuple(i for i, size in enumerate(padded) if size != shape[i])).reshape(own)

    return Link(source, push, pull)


def exp(x: Quantity) -> Traced:
    x = traced(x)
    value = np.exp(x.value)
    return elementwise(value, (x, value))


def log(x: Quantity) -> Traced:
    x = traced(x)
    return elementwise(np.log(x.value), (x, 1 / x.value))


def softplus(x: Traced) -> Traced:
    """log(1 + e^x): a smooth max(x, 0)."""
    return elementwise(np.logaddexp(0, x.value), (x, special.expit(x.value)))


def positive_part(x: Traced) -> Traced:
    return elementwise(np.maximum(x.value, 0), (x, 1.0 * (x.value > 0)))


def sqrt(x: Traced) -> Traced:
    value = np.sqrt(x.value)
    return elementwise(value, (x, 0.5 / value))


def normal_cdf(x: Traced) -> Traced:
    return elementwise(special.ndtr(x.value), (x, np.exp(-0.5 * x.value**2) / np.sqrt(2 * np.pi)))


def matmul(left: Traced, right: Traced) -> Traced:
    """The product of two matrices that may both vary."""
    return Traced(
        left.value @ right.value,
        [
            Link(left, lambda change: change @ right.value, lambda back: back @ right.value.T),
            Link(right, lambda change: left.value @ change, lambda back: left.value.T @ back),
        ],
    )


def exprel(x: Traced) -> Traced:
    """(e^x - 1) / x, finite at zero."""
    value = special.exprel(x.value)
    small = np.abs(x.value) < 1e-5
    slope = (np.exp(x.value) - value) / np.where(small, 1, x.value)
    return elementwise(value, (x, np.where(small, 0.5 + x.value / 3, slope)))


def concatenate(parts: Sequence[Traced]) -> Traced:
    """Arrays flattened, and joined end to end."""
    ends = np.cumsum([part.value.size for part in parts])

    def placed(part: Traced, place: slice) -> Link:
        def push(change: Array) -> Array:
            spread = np.zeros((len(change), ends[-1]))
            spread[:, place] = change.reshape(len(change), -1)
            return spread

        return Link(part, push, lambda back: back[place].reshape(part.value.shape))

    links = [placed(part, slice(end - part.value.size, end)) for part, end in zip(parts, ends, strict=True)]
    return Traced(np.concatenate([part.value.ravel() for part in parts]), links)


def _in_order(results: Sequence[Traced]) -> list[Traced]:
    """Everything that the results depend on, sources first."""
    order: list[Traced] = []
    seen: set[Traced] = set()
    stack = [(result, False) for result in results]
    while stack:
        node, ready = stack.pop()
        if ready:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack.extend((link.source, False) for link in node.links)
    return order


def gradient(results: Sequence[Traced], weights: Sequence[Array], x: Traced) -> Array:
    """The derivative of sum(weights * results) by the vector x, in one backward pass."""
    pending: dict[Traced, Array] = {}

    def add(node: Traced, back: Array) -> None:
        pending[node] = pending[node] + back if node in pending else back

    for result, weight in zip(results, weights, strict=True):
        add(result, weight)
    for node in reversed(_in_order(results)):
        if node is not x:
            back = pending.pop(node)
            for link in node.links:
                add(link.source, link.pull(back))
    return pending.get(x, np.zeros(x.value.size))


def jacobian(results: Sequence[Traced], x: Traced) -> Array:
    """The derivatives of the flattened, stacked results (rows) by the vector x (columns)."""
    order = _in_order(results)
    uses = Counter(link.source for node in order for link in node.links) + Counter(results)
    ends = np.cumsum([result.value.size for result in results])
    transposed = np.zeros((x.value.size, ends[-1]))
    identity = np.eye(x.value.size)
    for first in range(0, x.value.size, _BATCH):
        batch = slice(first, first + _BATCH)
        changes = _push(order, uses.copy(), {x: identity[batch]})
        for result, end in zip(results, ends, strict=True):
            if result in changes:
                change = changes[result]
                transposed[batch, end - result.value.size : end] = change.reshape(len(change), -1)
    return transposed.T


def _push(order: list[Traced], uses: Counter[Traced], changes: dict[Traced, Array]) -> dict[Traced, Array]:
    for node in order:
        parts = [link.push(changes[link.source]) for link in node.links if link.source in changes]
        # A parameter outside this batch has no change, so all that follows from it is skipped.
        if parts and (node.value.ndim > 1 or any(part.any() for part in parts)):
            changes[node] = sum(parts[1:], parts[0])
        for link in node.links:
            uses[link.source] -= 1
            if not uses[link.source]:
                changes.pop(link.source, None)
    return changes
