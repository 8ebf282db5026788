"""Arrays over the stages of a divided stock. A stage is one length class of one group, and the group varies fastest."""

from collections.abc import Sequence

import numpy as np

from engine.autodiff import Array, Traced
from engine.processes import Growth


def in_each(by_length: Traced, factors: Traced | Array) -> Traced:
    """(..., length) times each group's factor, as (..., stage). The factors are (group,), or broadcast to that."""
    spread = by_length[..., None] * factors
    return spread.reshape(*spread.value.shape[:-2], -1)


def side_by_side(parts: Sequence[Traced]) -> Traced:
    """From each group's own (..., length)."""
    first, *others = (in_each(part, own) for part, own in zip(parts, np.eye(len(parts)), strict=True))
    return sum(others, first)


def matrices_side_by_side(parts: Sequence[Array]) -> Array:
    """From each group's own (..., from, to), for groups that no animal leaves."""
    count, (*years, classes, _) = len(parts), parts[0].shape
    whole = np.zeros((*years, classes * count, classes * count))
    for place, part in enumerate(parts):
        whole[..., place::count, place::count] = part
    return whole


def then_moved(matrices: Array, moves: Array) -> Array:
    """Growth (..., from, to) that all groups share, followed by `moves` (from group, to group)."""
    count, (*years, classes, _) = len(moves), matrices.shape
    whole = np.repeat(matrices, count, axis=-1)[..., None, :] * np.tile(moves, classes)
    return whole.reshape(*years, classes * count, classes * count)


def growth_side_by_side(parts: Sequence[Growth]) -> Growth:
    sources = [
        (side_by_side([source for source, _ in same]), matrices_side_by_side([slopes for _, slopes in same]))
        for same in zip(*(part.sources for part in parts), strict=True)
    ]
    return Growth(matrices_side_by_side([part.matrix for part in parts]), tuple(sources))


def growth_then_moved(growth: Growth, staying: Traced, shares: Traced) -> Growth:
    """The animals that do not stay are dealt out among the groups by `shares`."""
    count = shares.value.size
    same, dealt = np.eye(count), (1 - staying) * shares
    moves = staying.value * same + dealt.value
    sources = [(in_each(source, np.ones(count)), then_moved(slopes, moves)) for source, slopes in growth.sources]
    # The matrix is linear in each of these, which every stage has alike.
    parts = [(staying, same), *((dealt[place], np.tile(same[place], (count, 1))) for place in range(count))]
    every_stage = np.ones((len(growth.matrix), growth.matrix.shape[-1] * count))
    sources += [(part * every_stage, then_moved(growth.matrix, slopes)) for part, slopes in parts if part.varies]
    return Growth(then_moved(growth.matrix, moves), tuple(sources))
