"""The sliders and choices that this model offers."""

from collections.abc import Iterator

from engine.fitting import Parameters
from engine.models.core import controls as shared
from engine.models.core.controls import AUTOMATIC, FISHERY, GROWTH, OPTIONS, SURVEY_GROUP, Choice, Control, Scale, Span
from engine.models.observation.observed import CAUGHT, Observations
from engine.models.observation.sources import Source
from engine.models.survey_landings.options import may_vary
from engine.models.survey_landings.structure import Structure
from engine.stock import Settings

_SCALES = {
    "growth_spread": Scale(GROWTH, True, 0.002, 0.15, "Variance of a year's growth, divided by its mean.", True),
    "linf_spread": Scale(GROWTH, True, 0.01, 0.3, "The SD of the animals' own asymptotic lengths.", True),
    "growth_beta": Scale(GROWTH, True, 0.5, 100, "The larger, the less a year's growth varies."),
    "moult_increment": Scale(GROWTH, False, 0.02, 0.5, "The mean gain in length.", True),
    "moult_percentage": Scale(GROWTH, False, 3, 80, "The mean gain in length."),
    "moult_l50": Scale(GROWTH, False, 0.2, 1.5, "The length at which half moult in a year.", True),
    "moult_width": Scale(GROWTH, False, 0.03, 0.8, "From 95% moulting down to 50%.", True),
    "selectivity_width": Scale(FISHERY, True, 0.01, 0.6, "From 50% to 95% selected by the fishery.", True),
    "selectivity_fall_l50": Scale(FISHERY, True, 0.3, 3.0, "The length at which half escape the fishery again.", True),
    "selectivity_fall_width": Scale(FISHERY, True, 0.02, 1.5, "From 50% to 95% escaping the fishery.", True),
    "retention_l50": Scale(FISHERY, False, 0.1, 1.2, "Minimum landing size: half of these are kept.", True),
    "retention_width": Scale(FISHERY, True, 0.01, 0.6, "From 50% to 95% of the highest retention.", True),
    "retention_max": Scale(FISHERY, True, 0.1, 1.0, "The share kept of the largest animals."),
    "recruit_length": Scale(SURVEY_GROUP, False, 0.05, 1.0, "Mean length of the youngest group in the data.", True),
    "recruit_spread": Scale(SURVEY_GROUP, True, 0.002, 0.1, "Variance of recruits' length, divided by its mean.", True),
    "survey_l50": Scale(SURVEY_GROUP, False, 0.05, 1.0, "The length at which half are caught by the survey.", True),
    "survey_width": Scale(SURVEY_GROUP, True, 0.01, 0.6, "From 50% to 95% selected by the survey.", True),
    "survey_fall_l50": Scale(SURVEY_GROUP, True, 0.3, 3.0, "The length at which half escape the survey again.", True),
    "survey_fall_width": Scale(SURVEY_GROUP, True, 0.02, 1.5, "From 50% to 95% escaping the survey.", True),
}
_SHAPES = {"logistic": "Logistic", "dome": "Dome"}
_SAMPLED = {"catch": "The whole catch, with discards", "landings": "The landings alone"}
_FORMS = {"gamma": "Gamma", "beta-binomial": "Beta-binomial", "moult": "Moults, as in crabs"}
_INCREMENTS = {"absolute": "The same length at every size", "percentage": "A percentage of length"}
_VARYING = {"linf": "Asymptotic length", "recruit_length": "Recruit length", "retention": "Retention"}


def controls(
    parameters: Parameters, observed: Observations, structure: Structure, sources: list[Source], settings: Settings
) -> list[Control]:
    large, indexed = observed.lengths.quantile(0.99), observed.abundance_name is not None
    return shared.in_order(
        shared.mortality(settings),
        shared.parameter_sliders(
            parameters, _SCALES, settings, large, swept=observed.is_swept and observed.has_landings
        ),
        shared.maturity(settings, large),
        shared.weight_at_length(settings),
        shared.timing(settings) if indexed else [],
        shared.weights(settings, sources),
        shared.search(settings, observed.years),
        _options(observed, structure, settings),
        shared.preset(settings, "thesis", "Least squares, as in Bakhshi (2017)")
        if observed.only_survey_and_landings
        else [],
    )


def _options(observed: Observations, structure: Structure, settings: Settings) -> Iterator[Control]:
    options, unit = structure.options, settings.data.length_unit
    text = "F is reported as its mean over these."
    yield Span("fishery.fbar_lengths", "Mean F from, to", unit, text, settings.fishery.fbar_lengths, FISHERY)
    if CAUGHT in observed.samples and observed.has_discards:
        text, sampled = "Samples taken in port are of the landings.", settings.data.catch_lengths_of
        yield Choice("data.catch_lengths_of", "Catch lengths are of", text, sampled, _SAMPLED, FISHERY)
    growth, text = settings.growth, "How animals of one length differ in their growth."
    yield Choice("growth.form", "Form of growth", text, growth.form, _FORMS, GROWTH, advanced=True)
    if growth.form == "moult":
        yield Choice(
            "growth.moult_increment", "A moult adds", "", growth.moult_increment, _INCREMENTS, GROWTH, advanced=True
        )
    steps = {AUTOMATIC: "Automatic"} | {str(count): str(count) for count in sorted({1, 2, 4, 6, 12, options.steps})}
    text, chosen = "Automatic takes four for a fast grower, and otherwise one.", str(growth.steps or AUTOMATIC)
    yield Choice("growth.steps", "Steps in a year", text, chosen, steps, GROWTH, advanced=True)
    text = "A dome lets large animals escape, and can hide a large stock."
    for gear, domed in options.domed.items():
        label, shape = f"{gear.capitalize()} selectivity", "dome" if domed else "logistic"
        group = FISHERY if gear == "fishery" else SURVEY_GROUP
        yield Choice(f"{gear}.selectivity", label, text, shape, _SHAPES, group, advanced=True)
    varying = {name: _VARYING[name] for name in may_vary(observed, options.growth)}
    text = "Each adds parameters, held in check by a penalty."
    yield Choice("fit.time_varying", "Varies over time", text, options.time_varying, varying, OPTIONS, advanced=True)
