"""Sources that give way where a model cannot fit them, so that one poor assumption does not set the stock's size."""

from dataclasses import dataclass, replace

import numpy as np

from engine.autodiff import Array, Traced
from engine.fitting import Values, robust
from engine.models.observation.gears import SurveyGear
from engine.models.observation.history import Animals
from engine.models.observation.sources import LengthSample, NoisyIndex, Source
from engine.models.observed.surveys import Survey
from engine.processes import tonnes_at_length
from engine.stock import Biology

_USUAL_MISFIT = 8.0  # of a year's lengths. Beyond it, only the log of the misfit counts


@dataclass(frozen=True, kw_only=True, eq=False)
class RobustLengths(LengthSample):
    """The worse a year's lengths are fitted, the less they weigh."""

    def score(self, animals: Animals, values: Values) -> Traced:
        return robust(self.residuals(animals, values), _USUAL_MISFIT)


def survey_tonnes(survey: Survey, biology: Biology) -> Array:
    """The weight of a survey's animals, in the years when their number is an index of the stock."""
    assert survey.sample is not None
    table, tonnes = survey.sample.table, np.full(survey.totals.size, np.nan)
    weights = tonnes_at_length(table.midpoints, biology.weight_a, biology.weight_b)
    tonnes[table.years - survey.breaks.years[0]] = table.numbers @ weights
    return np.where(np.isfinite(survey.totals), tonnes, np.nan)


def as_robust(sources: list[Source], biology: Biology) -> list[Source]:
    def changed(source: Source) -> Source:
        if isinstance(source, LengthSample):
            return RobustLengths(**vars(source))
        if not isinstance(source.gear, SurveyGear):
            return source
        survey = source.gear.survey
        noisy = source if isinstance(source, NoisyIndex) else NoisyIndex(**vars(source), error="index_error")
        if survey.kind != "survey_total":
            return noisy
        tonnes = survey_tonnes(survey, biology)  # its total number would mostly follow the juveniles
        return replace(noisy, name=f"survey_biomass{survey.tag}", observed=tonnes, in_tonnes=True)

    return [changed(source) for source in sources]
