"""Derivatives from the record that `Traced` arrays keep: backwards for a gradient, forwards for the rest."""

from collections import Counter
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from engine.autodiff.arrays import Array, Traced

# The most numbers in one array of changes. Beyond it, the parameters go through in batches.
_MOST_CHANGES = 2_500_000


class Change(NamedTuple):
    """How an array moves with each of the parameters that reach it."""

    rows: Array  # the places of those parameters, ascending
    slopes: Array  # (parameter, *shape)

    @property
    def flat(self) -> Array:
        return self.slopes.reshape(self.rows.size, -1)


class Curvature(NamedTuple):
    jacobian: Array
    bends: Array  # the second derivatives of sum(weights * results)
    inexact: Array  # True for the parameters whose rows and columns of `bends` are incomplete


def _in_order(results: Sequence[Traced]) -> list[Traced]:
    """Everything that the results depend on, sources first."""
    seen, stack = set(results), list(results)
    while stack:
        for link in stack.pop().links:
            if link.source not in seen:
                seen.add(link.source)
                stack.append(link.source)
    return sorted(seen, key=attrgetter("serial"))


def _pull(order: list[Traced], results: Sequence[Traced], weights: Sequence[Array]) -> dict[Traced, Array]:
    """The derivative of sum(weights * results) by each array."""
    backs: dict[Traced, Array] = {}
    for result, weight in zip(results, weights, strict=True):
        backs[result] = backs[result] + weight if result in backs else weight
    for node in reversed(order):
        back = backs[node]
        for link in node.links:
            source, part = link.source, link.pull(back)
            backs[source] = backs[source] + part if source in backs else part
    return backs


def gradient(results: Sequence[Traced], weights: Sequence[Array], x: Traced) -> Array:
    """The derivative of sum(weights * results) by the vector x, in one backward pass."""
    return _pull(_in_order(results), results, weights).get(x, np.zeros(x.value.size))


def _added(parts: list[Change]) -> Change:
    (rows, slopes), *others = sorted(parts, key=lambda part: -part.rows.size)
    if not others:
        return Change(rows, slopes)
    every = np.unique(np.concatenate([part.rows for part in parts]))
    if every.size > rows.size:
        slopes, others = np.zeros((every.size, *slopes.shape[1:])), parts
    elif others[0].rows.size == every.size:
        slopes = slopes + others.pop(0).slopes
    else:
        slopes = slopes.copy()
    for part in others:
        places = np.searchsorted(every, part.rows)
        together = places[-1] - places[0] == places.size - 1
        slopes[slice(places[0], places[-1] + 1) if together else places] += part.slopes
    return Change(every, slopes)


def _push(order: list[Traced], x: Traced, rows: Array) -> Iterator[tuple[Traced, dict[Traced, Change]]]:
    """Each array that these parameters reach, while its change and those of its sources are at hand."""
    uses = Counter(source for node in order for source in node.needs)
    changes = {x: Change(rows, np.eye(x.value.size)[rows])}
    for node in order:
        parts = [Change(seen.rows, link.push(seen.slopes)) for link in node.links if (seen := changes.get(link.source))]
        if parts:
            change = _added(parts)
            if node.value.ndim < 2 and not (reach := change.flat.any(axis=1)).all():
                change = Change(change.rows[reach], change.slopes[reach])
            if change.rows.size:
                changes[node] = change
        if parts or node is x:  # even where it does not move, as at the foot of a parabola, it may bend
            yield node, changes
        for source in node.needs:
            uses[source] -= 1
            if not uses[source]:
                changes.pop(source, None)
        if not uses[node]:
            changes.pop(node, None)


def _sweep(results: Sequence[Traced], x: Traced, weights: Sequence[Array] | None) -> Curvature:
    # Freeing one large block makes glibc keep its memory, instead of handing back each array and faulting it in anew.
    np.empty(4_000_000)
    order, size = _in_order(results), x.value.size
    ends = np.cumsum([result.value.size for result in results])
    transposed, half, inexact = np.zeros((size, ends[-1])), np.zeros((size, size)), np.zeros(size, dtype=bool)
    batch = max(_MOST_CHANGES // max(node.value.size for node in order), 8)
    inexact[:] = batch < size  # a second derivative pairs every parameter with every other, so needs them all at once
    backs = None if weights is None or inexact.any() else _pull(order, results, weights)
    for first in range(0, size, batch):
        for node, changes in _push(order, x, np.arange(first, min(first + batch, size))):
            for result, end in zip(results, ends, strict=True):
                if result is node and node in changes:
                    transposed[changes[node].rows, end - node.value.size : end] = changes[node].flat
            if backs is None or node.bends is None:
                continue
            for one, other, carry in node.bends(backs[node]):
                left, right = changes.get(one or node), changes.get(other)
                if carry is None:
                    inexact[right.rows if right else []] = True
                elif left and right:
                    half[np.ix_(left.rows, right.rows)] += Change(left.rows, carry(left.slopes)).flat @ right.flat.T
    return Curvature(transposed.T, half + half.T, inexact)


def jacobian(results: Sequence[Traced], x: Traced) -> Array:
    """The derivatives of the flattened, stacked results (rows) by the vector x (columns)."""
    return _sweep(results, x, None).jacobian


def curvature(results: Sequence[Traced], weights: Sequence[Array], x: Traced) -> Curvature:
    """Each operation that is not linear adds its own second derivative, between the changes of its sources."""
    return _sweep(results, x, weights)
