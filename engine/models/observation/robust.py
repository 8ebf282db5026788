"""Sources that give way where a model cannot fit them, so that one poor assumption does not set the stock's size."""

from dataclasses import dataclass, replace

import numpy as np

from engine.autodiff import Array, Traced
from engine.fitting import Values, robust, with_variance
from engine.models.observation.history import Animals
from engine.models.observation.observed import SURVEY, Observations
from engine.models.observation.sources import AnnualTotal, LengthSample, Source
from engine.processes import tonnes_at_length
from engine.stock import Biology

_USUAL_MISFIT = 8.0  # of a year's lengths. Beyond it, only the log of the misfit counts


@dataclass(frozen=True, kw_only=True, eq=False)
class RobustLengths(LengthSample):
    """The worse a year's lengths are fitted, the less they weigh."""

    def score(self, animals: Animals, values: Values) -> Traced:
        return robust(self.residuals(animals, values), _USUAL_MISFIT)


@dataclass(frozen=True, kw_only=True, eq=False)
class NoisyIndex(AnnualTotal):
    """An index whose error is estimated."""

    def error_sd(self, values: Values) -> Traced:
        return values["index_error"]

    def score(self, animals: Animals, values: Values) -> Traced:
        return with_variance(self.residuals(animals, values), self.error_sd(values), int(self.known.sum()))


def survey_tonnes(observed: Observations, biology: Biology) -> Array:
    """The weight of the survey's animals, in the years when their number is an index of the stock."""
    survey, tonnes = observed.samples[SURVEY], np.full(observed.years.size, np.nan)
    weights = tonnes_at_length(survey.midpoints, biology.weight_a, biology.weight_b)
    tonnes[observed.places(SURVEY)] = survey.numbers @ weights
    return np.where(np.isfinite(observed.abundance), tonnes, np.nan)


def as_robust(sources: list[Source], observed: Observations, biology: Biology) -> list[Source]:
    def changed(source: Source) -> Source:
        if isinstance(source, LengthSample):
            return RobustLengths(**vars(source))
        if source.name == "survey_total":
            tonnes = survey_tonnes(observed, biology)  # its total number would mostly follow the juveniles
            return replace(NoisyIndex(**vars(source)), name="survey_biomass", observed=tonnes, in_tonnes=True)
        return NoisyIndex(**vars(source)) if source.name == "biomass_index" else source

    return [changed(source) for source in sources]
