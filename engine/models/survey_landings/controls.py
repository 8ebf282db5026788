"""The sliders and choices that this model offers."""

from collections.abc import Iterator

from engine.fitting import Parameters
from engine.models.core import controls as shared
from engine.models.core import gear_controls
from engine.models.core.controls import AUTOMATIC, GROWTH, OPTIONS, SURVEY_GROUP, Choice, Control, Scale
from engine.models.observation.sources import Source
from engine.models.observed.observations import Observations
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
    "recruit_length": Scale(SURVEY_GROUP, False, 0.05, 1.0, "Mean length of the youngest group in the data.", True),
    "recruit_spread": Scale(SURVEY_GROUP, True, 0.002, 0.1, "Variance of recruits' length, divided by its mean.", True),
}
_FORMS = {"gamma": "Gamma", "beta-binomial": "Beta-binomial", "moult": "Moults, as in crabs"}
_INCREMENTS = {"absolute": "The same length at every size", "percentage": "A percentage of length"}
_VARYING = {
    "linf": "Asymptotic length",
    "k": "Growth rate",
    "recruit_length": "Recruit length",
    "retention": "Retention",
}


def controls(
    parameters: Parameters, observed: Observations, structure: Structure, sources: list[Source], settings: Settings
) -> list[Control]:
    large = observed.lengths.quantile(0.99)
    return shared.in_order(
        gear_controls.survey_questions(observed, settings),
        shared.mortality(settings),
        shared.parameter_sliders(parameters, _SCALES, observed, settings, large),
        shared.maturity(settings, large),
        shared.weight_at_length(settings),
        shared.timing(observed),
        shared.weights(settings, sources),
        shared.search(settings, observed.years),
        gear_controls.gears(observed, settings),
        _options(observed, structure, settings),
        shared.preset(settings, "thesis", "Least squares, as in Bakhshi (2017)")
        if observed.only_survey_and_landings
        else [],
    )


def _options(observed: Observations, structure: Structure, settings: Settings) -> Iterator[Control]:
    options = structure.options
    growth, text = settings.growth, "How animals of one length differ in their growth."
    yield Choice("growth.form", "Form of growth", text, growth.form, _FORMS, GROWTH, advanced=True)
    if growth.form == "moult":
        yield Choice(
            "growth.moult_increment", "A moult adds", "", growth.moult_increment, _INCREMENTS, GROWTH, advanced=True
        )
    steps = {AUTOMATIC: "Automatic"} | {str(count): str(count) for count in sorted({1, 2, 4, 6, 12, options.steps})}
    text, chosen = "Automatic takes four for a fast grower, and otherwise one.", str(growth.steps or AUTOMATIC)
    yield Choice("growth.steps", "Steps in a year", text, chosen, steps, GROWTH, advanced=True)
    varying = {name: _VARYING[name] for name in may_vary(observed, options.growth)}
    text = "Each adds parameters, held in check by a penalty."
    yield Choice("fit.time_varying", "Varies over time", text, options.time_varying, varying, OPTIONS, advanced=True)
