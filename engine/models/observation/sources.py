"""Sources of data. Given the animals that its gear sees, each predicts, scores, tabulates and simulates itself."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from engine.autodiff import Array, Traced, log
from engine.fitting import Values, multinomial
from engine.models.observation.gears import FishingGear, Gear, SurveyGear
from engine.models.observation.history import Animals
from engine.models.observation.observed import SURVEY, Observations
from engine.models.observation.simulation import Simulated
from engine.models.observation.tables import Rows
from engine.stock import LengthTable, Settings

Random: TypeAlias = np.random.Generator | None  # None for data without noise


@dataclass(frozen=True, kw_only=True, eq=False)
class Source(ABC):
    name: str
    gear: Gear
    weight_key: str | None = None  # the key in [weights] that sets its precision
    scored: bool = True  # if not, it is only shown

    @abstractmethod
    def predict(self, animals: Animals) -> Traced: ...

    @abstractmethod
    def residuals(self, animals: Animals, values: Values) -> Traced:
        """Standardised, and positive where more was observed than predicted."""

    def score(self, animals: Animals, values: Values) -> Traced:
        """Half the sum of squares of these is its part of the objective."""
        return self.residuals(animals, values)

    @abstractmethod
    def rows(self, animals: Animals, values: Values) -> Rows:
        """Its part of the fitted table."""

    @abstractmethod
    def simulate(self, animals: Animals, values: Values, random: Random) -> Simulated:
        """What would have been observed, in the years that were."""


@dataclass(frozen=True, kw_only=True, eq=False)
class AnnualTotal(Source):
    """Landings, discards or an index: one total a year, with lognormal errors."""

    years: Array
    observed: Array  # NaN where unknown
    sd: float = np.nan
    in_tonnes: bool = True
    known_zero: Array | bool = False  # True in the years without any, which have no log to fit

    @property
    def known(self) -> Array:
        return np.isfinite(self.observed)

    def error_sd(self, values: Values) -> Traced:
        return Traced(self.sd)

    def predict(self, animals: Animals) -> Traced:
        return (animals.tonnes() if self.in_tonnes else animals.count()) * self.gear.effort

    def residuals(self, animals: Animals, values: Values) -> Traced:
        return (np.log(self.observed[self.known]) - log(self.predict(animals)[self.known])) / self.error_sd(values)

    def rows(self, animals: Animals, values: Values) -> Rows:
        residuals = np.full(self.years.size, np.nan)
        residuals[self.known] = self.residuals(animals, values).value
        place = {"source": self.name, "year": self.years, "length": np.nan, "width": np.nan}
        shown = np.where(self.known_zero, 0, self.observed)
        return place | {"observed": shown, "fitted": self.predict(animals).value, "residual": residuals}

    def draw(self, animals: Animals, values: Values, random: Random) -> Array:
        errors = random.lognormal(0, self.error_sd(values).value, self.years.size) if random else 1.0
        return np.where(self.known, self.predict(animals).value * errors, np.nan)

    def simulate(self, animals: Animals, values: Values, random: Random) -> Simulated:
        return {self.name: self.draw(animals, values, random)}


@dataclass(frozen=True, kw_only=True, eq=False)
class PooledCatch(AnnualTotal):
    """Landings and discards as one total, for a model with no retention curve."""

    landed_share: Array
    discards_known: Array

    def simulate(self, animals: Animals, values: Values, random: Random) -> Simulated:
        catch = self.draw(animals, values, random)
        columns: Simulated = {"landings": catch * self.landed_share}
        if self.discards_known.any():
            columns["discards"] = np.where(self.discards_known, catch * (1 - self.landed_share), np.nan)
        return columns


@dataclass(frozen=True, kw_only=True, eq=False)
class LengthSample(Source):
    """Proportions at length, with multinomial errors."""

    table: LengthTable  # in the classes in which it is fitted
    places: Array  # of its years among the fitted ones
    sample_size: float = np.nan

    def numbers(self, animals: Animals) -> Traced:
        """At length, in the area that was swept."""
        effort = np.broadcast_to(self.gear.effort, len(animals.numbers.value))
        return animals.at_length(self.table, self.places) * effort[self.places, None]

    def predict(self, animals: Animals) -> Traced:
        numbers = animals.at_length(self.table, self.places)
        return numbers / numbers.total()[:, None]

    def residuals(self, animals: Animals, values: Values) -> Traced:
        return multinomial(self.table.shares, self.predict(animals), self.sample_size)

    def rows(self, animals: Animals, values: Values) -> Rows:
        table, residuals = self.table, self.residuals(animals, values).value
        place = {"source": self.name, "year": table.years[:, None], "length": table.midpoints.round(6)}
        shares = {"observed": table.shares, "fitted": self.predict(animals).value}
        return place | {"width": np.diff(table.edges), **shares, "residual": residuals}

    def simulate(self, animals: Animals, values: Values, random: Random) -> Simulated:
        shares = self.predict(animals).value
        if random:
            size = max(round(self.sample_size), 1)
            shares = np.array([random.multinomial(size, row) / size for row in shares])
        return {self.name: replace(self.table, numbers=shares * self.table.numbers.sum(axis=1, keepdims=True))}


def usual_sources(
    observed: Observations, tables: Mapping[str, LengthTable], survey: SurveyGear, settings: Settings
) -> list[Source]:
    """Whatever the data hold of landings, discards, an index and lengths. `tables` are the lengths, as fitted."""
    weights, sources = settings.weights, list[Source]()

    def add_total(name: str, gear: Gear, totals: Array, key: str, **more: Any) -> None:
        precision: dict[str, Any] = {"weight_key": key, "sd": getattr(weights, key)}
        sources.append(AnnualTotal(name=name, gear=gear, years=observed.years, observed=totals, **precision, **more))

    if observed.has_landings:
        add_total("landings", FishingGear("landings"), observed.landings, "landings_sd", known_zero=observed.unfished)
    if observed.has_discards:
        add_total("discards", FishingGear("discards"), observed.discards, "discards_sd", known_zero=observed.unfished)
    if observed.abundance_name:
        add_total(observed.abundance_name, survey, observed.abundance, "survey_sd", in_tonnes=observed.is_biomass)
    for name, table in tables.items():
        gear: Gear = survey if name == SURVEY else FishingGear(settings.data.catch_lengths_of)
        key = "sample_size" if name == SURVEY else "catch_sample_size"
        places, size = observed.places(name), getattr(weights, key)
        sources.append(LengthSample(name=name, gear=gear, table=table, places=places, weight_key=key, sample_size=size))
    return sources
