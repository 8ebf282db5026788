"""The sliders and choices that this model offers."""

from engine.fitting import Parameters
from engine.models.catch_history.structure import Structure
from engine.models.core import controls as shared
from engine.models.core import gear_controls
from engine.models.core.controls import GROWTH, SURVEY_GROUP, Control, Scale, Span
from engine.models.observation.sources import Source
from engine.models.observed.observations import Observations
from engine.stock import Settings

_SCALES = {
    "young_cv": Scale(GROWTH, True, 0.03, 0.4, "How much the youngest animals of one age differ in length."),
    "old_cv": Scale(GROWTH, True, 0.03, 0.3, "The same for the oldest. Sexes of different size raise it."),
    "steepness": Scale(SURVEY_GROUP, True, 0.25, 0.99, "The share of recruitment left at 20% of the unfished SSB."),
}


def controls(
    parameters: Parameters, observed: Observations, structure: Structure, sources: list[Source], settings: Settings
) -> list[Control]:
    large, ages = observed.lengths.quantile(0.99), structure.ages.tolist()
    text = "The last is a plus group."
    return shared.in_order(
        gear_controls.survey_questions(observed, settings),
        gear_controls.history_question(settings),
        shared.mortality(settings),
        shared.parameter_sliders(parameters, _SCALES, observed, settings, large),
        shared.age_at_zero_length(parameters, settings),
        [Span("ages.range", "Ages from, to", "", text, (ages[0], ages[-1]), GROWTH, advanced=True)],
        shared.maturity(settings, large),
        shared.weight_at_length(settings),
        shared.timing(observed),
        shared.weights(settings, sources, ["stock_recruit_sd"]),
        shared.search(settings, observed.years),
        gear_controls.gears(observed, settings),
    )
