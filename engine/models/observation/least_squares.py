"""Plain least squares, as in Bakhshi (2017): tonnes landed, tonnes discarded and survey numbers, all unweighted.

Only the score changes. The fitted table keeps the likelihood's residuals, so that they share one scale.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.autodiff import Array, Traced
from engine.fitting import Values
from engine.models.observation.history import Animals
from engine.models.observation.sources import AnnualTotal, LengthSample, Source
from engine.models.observed.observations import Observations


@dataclass(frozen=True, kw_only=True, eq=False)
class _RawTotal(AnnualTotal):
    unit: float

    def score(self, animals: Animals, values: Values) -> Traced:
        return (self.observed[self.known] - self.predict(animals)[self.known]) / self.unit


@dataclass(frozen=True, kw_only=True, eq=False)
class _RawLengths(LengthSample):
    unit: float
    shape_only: Array  # True in the years whose prediction is first scaled to the sample

    def score(self, animals: Animals, values: Values) -> Traced:
        predicted = self.numbers(animals)
        if self.shape_only.any():
            to_sample = self.table.numbers.sum(axis=1) / predicted.total()
            predicted = predicted * (to_sample * self.shape_only + ~self.shape_only)[:, None]
        return (self.table.numbers - predicted) / self.unit


def as_least_squares(sources: list[Source], observed: Observations) -> tuple[list[Source], float]:
    """Also returns what the differences are divided by: a tenth of the data's root mean square."""
    *totals, survey = sources
    assert isinstance(survey, LengthSample)
    every = np.concatenate([observed.landings, observed.discards, survey.table.numbers.ravel()])
    unit = 0.1 * float(np.sqrt(np.nanmean(every**2)))
    shape_only = np.isnan(observed.surveys[0].totals[survey.places]) | (observed.surveys[0].kind != "survey_total")
    # The survey's numbers already hold its total.
    raw = [replace(_RawTotal(**vars(total), unit=unit), scored=total.name != "survey_total") for total in totals]
    return [*raw, _RawLengths(**vars(survey), unit=unit, shape_only=shape_only)], unit
