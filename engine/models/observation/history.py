"""What a population model hands to the observation layer. A stage is a length class or an age."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from engine.autodiff import Array, Quantity, Traced, matmul, traced
from engine.stock import LengthTable


@dataclass(frozen=True)
class Animals:
    """Some of a stock's animals, such as those that were caught: (numbers @ spread) * by_class * by_year.

    The factors are kept apart, because few parameters reach the small ones. That saves most of the derivatives' work.
    """

    numbers: Traced  # (year, stage)
    weight: Traced  # of one animal in each class, in tonnes
    length_key: Callable[[LengthTable], Traced] | None = None  # the share of each class in each of a table's
    spread: Traced | None = None  # the share of each stage in each class. None if the classes are the stages
    by_class: Quantity = 1.0
    by_year: Quantity = 1.0
    _measured: dict[LengthTable, Traced] = field(default_factory=dict, init=False)

    def times(self, share: Quantity) -> "Animals":
        """`share` broadcasts against (year, class)."""
        factor = traced(share)
        if factor.value.ndim < 2 or len(factor.value) == 1:
            return replace(self, by_class=(factor[0] if factor.value.ndim == 2 else factor) * self.by_class)
        if factor.value.shape[1] == 1:
            return replace(self, by_year=factor[:, 0] * self.by_year)
        return Animals(self.in_classes() * factor, self.weight, self.length_key)

    def in_classes(self) -> Traced:
        """Their numbers, as (year, class)."""
        return self._summed(Traced(np.eye(self.weight.value.size)), slice(None))

    def count(self) -> Traced:
        return self._summed(Traced(np.ones((self.weight.value.size, 1))), slice(None))[:, 0]

    def tonnes(self) -> Traced:
        return self._summed(self.weight[:, None], slice(None))[:, 0]

    def at_length(self, table: LengthTable, places: Array) -> Traced:
        """Numbers in the table's classes. `places` are those of its years among the stock's."""
        assert self.length_key is not None
        if table not in self._measured:
            self._measured[table] = self._summed(self.length_key(table), places)
        return self._measured[table]

    def _summed(self, worth: Traced, places: Array | slice) -> Traced:
        """Over the classes, in some years. `worth` is what one animal of each class adds to each sum."""
        by_class, by_year = traced(self.by_class), traced(self.by_year)
        worth = worth * (by_class[:, None] if by_class.value.ndim else by_class)
        numbers = self.numbers if isinstance(places, slice) else self.numbers[places]
        sums = matmul(numbers, worth if self.spread is None else matmul(self.spread, worth))
        return sums * by_year[places][:, None] if by_year.value.ndim else sums


@dataclass(frozen=True, kw_only=True)
class StockHistory:
    """A stock in every fitted year. Arrays are (year, stage) or (stage,), and weights are in tonnes."""

    numbers: Traced  # at the start of the year, as are the next three
    lengths: Array
    weight: Traced
    spawning_weight: Traced
    recruits: Traced  # by year
    fishing: Traced
    natural: Traced
    caught_by: Mapping[str, Animals]  # each fleet, by its tag
    kept: Traced | None = None  # the share that is landed, in a fleet that has discards
    alive_at: Callable[[float], Animals]  # once this fraction of the year has passed
    # In the stages of `alive_at`, for the indices: the share that is mature, and the share that each fleet selects.
    mature: Quantity
    selected_by: Mapping[str, Quantity]

    @property
    def caught(self) -> Animals:
        return together(self.caught_by.values())


def together(parts: Iterable[Animals]) -> Animals:
    first, *others = parts
    if not others:
        return first
    return Animals(sum((part.in_classes() for part in others), first.in_classes()), first.weight, first.length_key)
