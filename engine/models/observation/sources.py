"""Sources of data. Given the animals that its gear sees, each predicts, scores, tabulates and simulates itself."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from engine.autodiff import Array, Traced, exp, log, sqrt
from engine.fitting import Values, multinomial, with_variance
from engine.models.observation.gears import Gear
from engine.models.observation.history import Animals
from engine.models.observation.simulation import Simulated
from engine.models.observation.tables import Rows
from engine.models.observed.precision import Errors, Sample
from engine.stock import LengthTable

Random: TypeAlias = np.random.Generator | None  # None for data without noise


@dataclass(frozen=True, kw_only=True, eq=False)
class Source(ABC):
    name: str
    gear: Gear
    weight_key: str | None = None  # the dotted key that sets its precision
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
    errors: Errors
    in_tonnes: bool = True
    known_zero: Array | bool = False  # True in the years without any, which have no log to fit

    @property
    def known(self) -> Array:
        return np.isfinite(self.observed)

    @property
    def relative_precision(self) -> Array | float:
        """Of each known year against a usual one, by the errors that the user states."""
        if self.errors.sampling is None:
            return 1.0
        sds = np.hypot(self.errors.added, self.errors.sampling[self.known])
        return np.median(sds) / sds

    def error_sd(self, values: Values) -> Traced:
        """One for all the known years, or one for each."""
        added, sampling = self.added_sd(values), self.errors.sampling
        return added if sampling is None else sqrt(added * added + sampling[self.known] ** 2)

    def added_sd(self, values: Values) -> Traced:
        return Traced(self.errors.added)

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
        sds = np.zeros(self.years.size)
        sds[self.known] = self.error_sd(values).value
        errors = random.lognormal(0, sds) if random else 1.0
        return np.where(self.known, self.predict(animals).value * errors, np.nan)

    def simulate(self, animals: Animals, values: Values, random: Random) -> Simulated:
        return {self.name: self.draw(animals, values, random)}


@dataclass(frozen=True, kw_only=True, eq=False)
class NoisyIndex(AnnualTotal):
    """An index whose error is estimated."""

    error: str  # the parameter that is its log SD

    def added_sd(self, values: Values) -> Traced:
        return values[self.error]

    def score(self, animals: Animals, values: Values) -> Traced:
        sd = self.error_sd(values)
        usual = exp(log(sd).mean()) if sd.value.ndim else sd
        return with_variance(self.residuals(animals, values), usual, int(self.known.sum()))


@dataclass(frozen=True, kw_only=True, eq=False)
class PartlyCounted(AnnualTotal):
    """A catch that is given partly in tonnes and partly in animals. Those have the mean weight of the fitted catch."""

    weighed: Array
    counted: Array

    def _tonnes(self, animals: Animals) -> Traced:
        known = self.known
        return animals.tonnes()[known] / animals.count()[known] * self.counted[known] + self.weighed[known]

    def residuals(self, animals: Animals, values: Values) -> Traced:
        return log(self._tonnes(animals) / self.predict(animals)[self.known]) / self.error_sd(values)

    def rows(self, animals: Animals, values: Values) -> Rows:
        rows = super().rows(animals, values)
        rows["observed"][self.known] = self._tonnes(animals).value
        return rows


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
    sample: Sample

    @cached_property
    def sizes(self) -> Array:
        """The effective size of each year's sample."""
        return self.sizes_at(self.sample.size)

    def sizes_at(self, usual: float) -> Array:
        """What those would be if the user gave this sample size."""
        return self.sample.effective_sizes(usual)

    def numbers(self, animals: Animals) -> Traced:
        """At length, in the area that was swept."""
        effort = np.broadcast_to(self.gear.effort, len(animals.numbers.value))
        return animals.at_length(self.table, self.places) * effort[self.places, None]

    def predict(self, animals: Animals) -> Traced:
        numbers = animals.at_length(self.table, self.places)
        return numbers / numbers.total()[:, None]

    def residuals(self, animals: Animals, values: Values) -> Traced:
        return multinomial(self.table.shares, self.predict(animals), self.sizes[:, None])

    def rows(self, animals: Animals, values: Values) -> Rows:
        table, residuals = self.table, self.residuals(animals, values).value
        place = {"source": self.name, "year": table.years[:, None], "length": table.midpoints.round(6)}
        shares = {"observed": table.shares, "fitted": self.predict(animals).value}
        return place | {"width": np.diff(table.edges), **shares, "residual": residuals}

    def simulate(self, animals: Animals, values: Values, random: Random) -> Simulated:
        shares = self.predict(animals).value
        if random:
            sizes = np.maximum(self.sizes.round(), 1).astype(int)
            shares = np.array([random.multinomial(size, row) / size for size, row in zip(sizes, shares, strict=True)])
        return {self.name: replace(self.table, numbers=shares * self.table.numbers.sum(axis=1, keepdims=True))}
