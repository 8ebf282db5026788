"""The errors of numbers at length: normal on a log scale that tolerates zeros, with estimated variances.

With one correlation within a year, a year's errors split into their mean and their deviations from it,
which are independent. The mean says how many animals there were, and the deviations what shape they had.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.autodiff import Array, Traced, log, sqrt
from engine.fitting import Values, with_variance
from engine.models.observation.history import Animals
from engine.models.observation.simulation import Simulated
from engine.models.observation.sources import AnnualTotal, LengthSample, Random

_OFFSET = 0.05  # of a year's mean class, added before taking logs


def on_scale(numbers: Traced) -> Traced:
    return log(numbers + numbers.mean()[:, None] * _OFFSET)


def off_scale(logs: Array) -> Array:
    offset = np.exp(logs)
    return np.maximum(offset - offset.mean(axis=1, keepdims=True) * _OFFSET / (1 + _OFFSET), 0)


@dataclass(frozen=True, kw_only=True, eq=False)
class LogLengths(LengthSample):
    """The deviations of each year's classes from their mean."""

    error: str  # the parameter that is their SD
    correlation: str | None = None  # the one that is their correlation within a year

    def sds(self, values: Values) -> tuple[Traced, Traced]:
        """Of a class about its year's mean, and of that mean."""
        together = values[self.correlation] if self.correlation else Traced(0.0)
        sd, classes = values[self.error], self.table.numbers.shape[1]
        return sd * sqrt(1 - together), sd * sqrt((1 - together) / classes + together)

    def errors(self, animals: Animals) -> Traced:
        return on_scale(Traced(self.table.numbers)) - on_scale(self.numbers(animals))

    def residuals(self, animals: Animals, values: Values) -> Traced:
        errors = self.errors(animals)
        return (errors - errors.mean()[:, None]) / self.sds(values)[0]

    def score(self, animals: Animals, values: Values) -> Traced:
        independent = self.table.numbers.size - self.places.size
        return with_variance(self.residuals(animals, values), self.sds(values)[0], independent)

    def simulate(self, animals: Animals, values: Values, random: Random) -> Simulated:
        logs, (within, yearly) = on_scale(self.numbers(animals)).value, self.sds(values)
        if random:
            deviations = random.normal(0, within.value, logs.shape)
            logs += deviations - deviations.mean(axis=1, keepdims=True) + random.normal(0, yearly.value, (len(logs), 1))
        return {self.name: replace(self.table, numbers=off_scale(logs))}


@dataclass(frozen=True, kw_only=True, eq=False)
class LogTotal(AnnualTotal):
    """The total beside such lengths. In numbers, its error is their mean error. A biomass index has its own."""

    lengths: LogLengths

    def error_sd(self, values: Values) -> Traced:
        return self.lengths.sds(values)[1]

    def residuals(self, animals: Animals, values: Values) -> Traced:
        if self.in_tonnes:
            return super().residuals(animals, values)
        return self.lengths.errors(animals).mean()[self.known[self.lengths.places]] / self.error_sd(values)

    def score(self, animals: Animals, values: Values) -> Traced:
        return with_variance(self.residuals(animals, values), self.error_sd(values), int(self.known.sum()))

    def simulate(self, animals: Animals, values: Values, random: Random) -> Simulated:
        return super().simulate(animals, values, random) if self.in_tonnes else {}
