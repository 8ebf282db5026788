"""Which of a stock's animals a source of data sees."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias

from engine.autodiff import Array, Quantity
from engine.fitting import Values
from engine.models.observation.breaks import Breaks
from engine.models.observation.history import Animals, StockHistory


@dataclass(frozen=True)
class FishingGear:
    part: Literal["catch", "landings", "discards"]
    effort: ClassVar[float] = 1.0

    def sample(self, stock: StockHistory, values: Values) -> Animals:
        if stock.kept is None or self.part == "catch":
            return stock.caught
        return stock.caught.times(stock.kept if self.part == "landings" else 1 - stock.kept)


@dataclass(frozen=True, eq=False)
class SurveyGear:
    timing: float  # the fraction of the year that has passed
    selectivity: Callable[[Values], Quantity]
    effort: Array  # the swept fraction in each year
    breaks: Breaks

    def sample(self, stock: StockHistory, values: Values) -> Animals:
        """What a survey that swept the whole area would catch."""
        caught = self.breaks.catchability_by_year(values) * self.breaks.by_year(self.selectivity, values)
        return stock.alive_at(self.timing).times(caught)


Gear: TypeAlias = FishingGear | SurveyGear
