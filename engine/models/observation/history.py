"""What a population model hands to the observation layer. A stage is a length class or an age."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from engine.autodiff import Array, Quantity, Traced, matmul
from engine.stock import LengthTable


@dataclass(frozen=True)
class Animals:
    """Some of a stock's animals, such as those that were caught."""

    numbers: Traced  # (year, stage)
    weight: Traced  # of one animal in each stage, in tonnes
    length_key: Callable[[LengthTable], Traced] | None = None  # the share of each stage in each of a table's classes
    _measured: dict[LengthTable, Traced] = field(default_factory=dict, init=False)

    def times(self, share: Quantity) -> "Animals":
        return replace(self, numbers=self.numbers * share)

    def count(self) -> Traced:
        return self.numbers.total()

    def tonnes(self) -> Traced:
        return (self.numbers * self.weight).total() if self.weight.varies else self.numbers @ self.weight.value

    def at_length(self, table: LengthTable, places: Array) -> Traced:
        """Numbers in the table's classes. `places` are those of its years among the stock's."""
        assert self.length_key is not None
        if table not in self._measured:
            self._measured[table] = matmul(self.numbers[places], self.length_key(table))
        return self._measured[table]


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
    return replace(first, numbers=sum((part.numbers for part in others), first.numbers)) if others else first
