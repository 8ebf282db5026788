"""The sliders and choices that this model offers."""

from engine.fitting import Parameters
from engine.models.core import ages, gear_controls
from engine.models.core import controls as shared
from engine.models.core.controls import FISHERY, GROWTH, WEIGHTS, Control, Scale, Slider
from engine.models.observation.sources import Source
from engine.models.observed.observations import Observations
from engine.stock import Settings

_SCALES = {
    "length_sd": Scale(GROWTH, False, 0.01, 0.2, "The standard deviation of length in animals of half linf.", True),
    "length_sd_ratio": Scale(GROWTH, True, 0.3, 6, "Fix it at 1 for the same spread at every age."),
    "catch_error": Scale(WEIGHTS, True, 0.05, 2, "How far a class of the catch may be from the truth."),
    "survey_error": Scale(WEIGHTS, True, 0.05, 2, "How far a class of the survey may be from the truth."),
    "survey_correlation": Scale(WEIGHTS, True, 0.01, 0.95, "How much the classes of one survey err together."),
}


def controls(
    parameters: Parameters, observed: Observations, span: ages.AgeRange, sources: list[Source], settings: Settings
) -> list[Control]:
    large, unit = observed.lengths.quantile(0.99), settings.data.length_unit
    text, given = "Where the estimates of selectivity at age start.", settings.fishery.selectivity_l50
    l50 = Slider("fishery.selectivity_l50", "Fishery L50", unit, text, given, 0.1 * large, 1.2 * large, FISHERY)
    return shared.in_order(
        gear_controls.survey_questions(observed, settings),
        shared.mortality(settings),
        [l50],
        shared.parameter_sliders(parameters, _SCALES, observed, settings, large),
        shared.age_at_zero_length(parameters, settings),
        ages.controls(span),
        shared.maturity(settings, large),
        shared.weight_at_length(settings),
        shared.timing(observed),
        gear_controls.survey_breaks(observed),
        shared.weights(settings, sources),
        shared.search(settings, observed.years),
    )
