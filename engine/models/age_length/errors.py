"""The errors of numbers at length: normal on a log scale that tolerates zeros, with estimated variances.

With one correlation within a year, a year's errors split into their mean and their deviations from it,
which are independent. The mean says how many animals there were, and the deviations what shape they had.
"""

from dataclasses import dataclass

import numpy as np

from engine.derivatives import Array, Traced, concatenate, log, sqrt
from engine.fitting.parameters import Values
from engine.models.observations import CAUGHT

_OFFSET = 0.05  # of a year's mean class, added before taking logs
_LEAST_SD = 1e-9


def on_scale(numbers: Traced) -> Traced:
    return log(numbers + numbers.mean()[:, None] * _OFFSET)


def off_scale(logs: Array) -> Array:
    offset = np.exp(logs)
    return np.maximum(offset - offset.mean(axis=1, keepdims=True) * _OFFSET / (1 + _OFFSET), 0)


@dataclass(frozen=True)
class Spread:
    """Standard deviations."""

    within: Traced  # of a class about its year's mean
    yearly: Traced  # of that mean

    @classmethod
    def of(cls, values: Values, source: str, classes: int) -> "Spread":
        sd, together = (
            (values["catch_error"], 0.0) if source == CAUGHT else (values["survey_error"], values["survey_correlation"])
        )
        apart = Traced(1.0) - together
        return cls(sd * sqrt(apart), sd * sqrt(apart / classes + together))


def normal(errors: Traced, sd: Traced, count: int) -> Traced:
    """Standardised errors, and one more residual that carries the likelihood's count * log(sd)."""
    return concatenate([errors / sd, sqrt(log(sd / _LEAST_SD) * (2 * count))])
