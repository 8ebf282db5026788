"""Which of a stock's animals a source of data sees."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias

import numpy as np

from engine.autodiff import Array, Quantity, Traced
from engine.fitting import Values
from engine.models.observation.history import Animals, StockHistory, together
from engine.models.observed.fleets import Fleet, catch_shares
from engine.models.observed.naming import tag_of
from engine.models.observed.surveys import Survey

Part: TypeAlias = Literal["catch", "landings", "discards"]


@dataclass(frozen=True)
class FishingGear:
    part: Part
    fleets: tuple[Fleet, ...]
    effort: ClassVar[float] = 1.0

    def sample(self, stock: StockHistory, values: Values) -> Animals:
        return together(self._part_of(stock, fleet) for fleet in self.fleets)

    def _part_of(self, stock: StockHistory, fleet: Fleet) -> Animals:
        caught = stock.caught_by[fleet.tag]
        if stock.kept is None or self.part == "catch" or not fleet.has_discards:
            return caught
        kept = stock.kept * np.where(fleet.unlanded, 0.0, 1.0)[:, None] if fleet.unlanded.any() else stock.kept
        return caught.times(kept if self.part == "landings" else 1 - kept)


@dataclass(frozen=True, eq=False)
class SurveyGear:
    survey: Survey
    selectivity: Callable[[Values], Quantity]  # from its own values, if it has lengths
    fleet_shares: Mapping[str, float]  # by tag: whose selectivity makes up the fishable stock
    years_to_recruitment: int  # for an index of recruits

    @classmethod
    def of(
        cls, survey: Survey, selectivity: Callable[[Values], Quantity], fleets: tuple[Fleet, ...], recruit_age: int
    ) -> "SurveyGear":
        """An index with a fleet's name follows that fleet. Any other follows them all, by their shares of the catch."""
        followed = tuple(fleet for fleet in fleets if fleet.tag == tag_of(survey.name)) or fleets
        shares = {fleet.tag: float(share) for fleet, share in zip(followed, catch_shares(followed), strict=True)}
        shifted = survey.follows == "recruiting" and survey.age is not None
        return cls(survey, selectivity, shares, recruit_age - (survey.age or 0) if shifted else 0)

    @property
    def effort(self) -> Array:
        return self.survey.swept

    @property
    def totals(self) -> Array:
        """The survey's, but for counts of recruits that enter the stock outside the fitted years."""
        totals = self.survey.totals
        places = np.arange(totals.size) + self.years_to_recruitment
        return np.where((places >= 0) & (places < totals.size), totals, np.nan)

    def sample(self, stock: StockHistory, values: Values) -> Animals:
        """What a survey that swept the whole area would catch."""
        survey, own = self.survey, self.survey.own(values)
        catchability = survey.breaks.catchability_by_year(own) if "catchability" in own else 1.0
        if survey.follows == "recruiting":
            places = np.clip(np.arange(survey.totals.size) + self.years_to_recruitment, 0, survey.totals.size - 1)
            return Animals(stock.recruits[places][:, None], Traced(np.ones(1))).times(catchability)
        return stock.alive_at(survey.timing).times(catchability).times(self._selected(stock, own))

    def _selected(self, stock: StockHistory, own: Values) -> Quantity:
        match self.survey.follows:
            case "total":
                return 1.0
            case "spawning":
                return stock.mature
            case "fishable":
                first, *others = (stock.selected_by[tag] * share for tag, share in self.fleet_shares.items())
                return sum(others, first)
        return self.survey.breaks.by_year(self.selectivity, own)


Gear: TypeAlias = FishingGear | SurveyGear
