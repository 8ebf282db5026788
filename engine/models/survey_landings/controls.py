"""The sliders and choices that this model offers."""

from collections.abc import Iterator

from engine.fitting.parameters import Parameters
from engine.inputs.settings import ParameterSettings, Settings
from engine.inputs.settings_file import flatten
from engine.models.contract import M_FORM, Choice, Control, Slider, Span
from engine.models.survey_landings.observations import Observations
from engine.models.survey_landings.structure import Structure

GROWTH, DEATHS, FISHERY, SURVEY = "Growth", "Mortality and maturity", "Fishery", "Survey and recruits"
OPTIONS, WEIGHTS = "Fit options", "Weights"

# Block: group, advanced, the slider's ends as multiples of a large animal's length, and its help.
_LENGTHS = {
    "linf": (GROWTH, False, 0.5, 2.5, "Linf: the mean length of very old animals."),
    "growth_spread": (GROWTH, True, 0.002, 0.15, "Variance of a year's growth, divided by its mean."),
    "linf_spread": (GROWTH, True, 0.01, 0.2, "How much animals differ in their own asymptotic length."),
    "selectivity_l50": (FISHERY, False, 0.1, 1.2, "The length at which half are caught by the fishery."),
    "selectivity_width": (FISHERY, True, 0.01, 0.6, "From 50% to 95% selected by the fishery."),
    "selectivity_fall_l50": (FISHERY, True, 0.3, 3.0, "The length at which half escape the fishery again."),
    "selectivity_fall_width": (FISHERY, True, 0.02, 1.5, "From 50% to 95% escaping the fishery."),
    "retention_l50": (FISHERY, False, 0.1, 1.2, "Minimum landing size: half of these are kept."),
    "retention_width": (FISHERY, True, 0.01, 0.6, "From 50% to 95% of the highest retention."),
    "recruit_length": (SURVEY, False, 0.05, 1.0, "Mean length of the youngest group in the survey."),
    "recruit_spread": (SURVEY, True, 0.002, 0.1, "Variance of recruits' length, divided by its mean."),
    "survey_l50": (SURVEY, False, 0.05, 1.0, "The length at which half are caught by the survey."),
    "survey_width": (SURVEY, True, 0.01, 0.6, "From 50% to 95% selected by the survey."),
    "survey_fall_l50": (SURVEY, True, 0.3, 3.0, "The length at which half escape the survey again."),
    "survey_fall_width": (SURVEY, True, 0.02, 1.5, "From 50% to 95% escaping the survey."),
}
# The same, with the ends as plain numbers.
_OTHERS = {
    "k": (GROWTH, False, 0.02, 1.5, "K: how fast the asymptotic length is approached."),
    "m_factor": (DEATHS, False, 0.25, 3.0, "Multiplies M at every length. Rarely estimable."),
    "retention_max": (FISHERY, True, 0.1, 1.0, "The share kept of the largest animals."),
    "catchability": (SURVEY, True, 0.05, 3.0, "The share caught of the animals in the survey's path."),
}
_WEIGHTS = {
    "landings_sd": ("Landings error", "How far reported landings may be from the truth."),
    "discards_sd": ("Discards error", "How far reported discards may be from the truth."),
    "survey_sd": ("Survey error", "How far the survey's total or index may be from the truth."),
    "fishing_step_sd": ("Change in fishing", "How much F usually changes from year to year."),
    "recruitment_sd": ("Recruitment variation", "How much recruitment varies about its mean."),
}
_SHAPES = {"logistic": "Logistic", "dome": "Dome"}
_PRESETS = {"default": "Penalised likelihood", "thesis": "Least squares, as in Bakhshi (2017)"}
_OPTIMISERS = {"default": "Default", "nelder-mead": "Nelder-Mead", "differential-evolution": "Differential evolution"}
_VARYING = {"linf": "Asymptotic length", "recruit_length": "Recruit length", "retention": "Retention"}


def controls(parameters: Parameters, observed: Observations, structure: Structure, settings: Settings) -> list[Control]:
    large = observed.lengths.quantile(0.99)
    every = [
        *_mortality(settings),
        *_parameters(parameters, observed, settings, large),
        *_inputs(observed, structure, settings, large),
        *_options(observed, structure, settings),
    ]
    order = [GROWTH, DEATHS, FISHERY, SURVEY, OPTIONS, WEIGHTS]
    return sorted(every, key=lambda control: order.index(control.group))


def _parameters(parameters: Parameters, observed: Observations, settings: Settings, large: float) -> Iterator[Slider]:
    constant_m = isinstance(settings.biology.natural_mortality, float)
    for member in parameters:
        described = _LENGTHS.get(member.block) or _OTHERS.get(member.block)
        if described is None or (member.block == "catchability" and not observed.is_swept):
            continue
        group, advanced, low, high, text = described
        scale = large if member.block in _LENGTHS else 1.0
        yield Slider(
            key=member.setting or f"parameters.{member.block}.value",
            label=member.label,
            unit=member.unit,
            help=text,
            value=member.start,
            low=low * scale,
            high=high * scale,
            group=group,
            parameter=member.block,
            fixed=member.fixed,
            advanced=advanced or (member.block == "m_factor" and constant_m),
        )
    for block, label, group in (("f", "Fishing level", FISHERY), ("recruits", "Recruitment level", SURVEY)):
        given = settings.parameters.get(block, ParameterSettings())
        text = "Scales every year's start value, taken from the data."
        key = f"parameters.{block}.factor"
        yield Slider(key, label, "×", text, given.factor or 1.0, 0.1, 4, group, block, bool(given.fixed))


def _mortality(settings: Settings) -> Iterator[Control]:
    m = settings.biology.natural_mortality
    forms = {"constant": "The same at every length", "lorenzen": "Lorenzen: falls with weight"}
    form = "constant" if isinstance(m, float) else m if isinstance(m, str) else "given"
    if form == "given":
        forms["given"] = "By length, as in the settings file"
    yield Choice(M_FORM, "Form of M", "Stock size depends on the M that you give.", form, forms, DEATHS)
    if isinstance(m, float):
        text = "M: the rate of death from all causes but fishing."
        yield Slider("biology.natural_mortality", "Natural mortality", "per year", text, m, 0.02, 2, DEATHS)


def _inputs(observed: Observations, structure: Structure, settings: Settings, large: float) -> Iterator[Control]:
    """The numbers that are given and never estimated."""
    unit, a, given = settings.data.length_unit, settings.biology.weight_a, flatten(settings)
    usual_a = 0.01 if unit == "cm" else 1e-5

    def slider(key: str, label: str, unit: str, text: str, low: float, high: float, group: str) -> Slider:
        return Slider(key, label, unit, text, given[key], low, high, group, advanced=key.endswith(("_sd", "_size")))

    text = "The length at which half are mature."
    yield slider("biology.maturity_l50", "Maturity L50", unit, text, 0.1 * large, 1.2 * large, DEATHS)
    text, width = "From 50% to 95% mature. It follows linf until set.", structure.maturity[1]
    yield Slider(
        "biology.maturity_width", "Maturity width", unit, text, width, 0.01 * large, 0.5 * large, DEATHS, advanced=True
    )
    text = f"Grams = a × length^b, with length in {unit}."
    yield slider("biology.weight_a", "Weight: a", "", text, min(a, usual_a) / 10, max(a, usual_a) * 3, GROWTH)
    yield slider("biology.weight_b", "Weight: b", "", "Near 3 for most animals.", 2.3, 3.7, GROWTH)
    text = "F is reported as its mean over these."
    yield Span("fishery.fbar_lengths", "Mean F from, to", unit, text, settings.fishery.fbar_lengths, FISHERY)
    yield slider("data.survey_timing", "Survey timing", "of the year", "0 is its start; 0.5 is midyear.", 0, 1, SURVEY)
    text = "Carried into every interval."
    yield slider("biology.natural_mortality_sd", "Doubt about M", "log SD", text, 0, 0.6, DEATHS)
    text = "The effective sample size in each year."
    yield slider("weights.sample_size", "Weight of lengths", "animals", text, 5, 500, WEIGHTS)
    for key, (label, text) in _WEIGHTS.items():
        if key != "discards_sd" or observed.has_discards:
            yield slider(f"weights.{key}", label, "log SD", text, 0.01, 2, WEIGHTS)


def _options(observed: Observations, structure: Structure, settings: Settings) -> Iterator[Control]:
    options = structure.options
    text = "A dome lets large animals escape, and can hide a large stock."
    for gear, domed, group in (
        ("fishery", options.fishery_dome, FISHERY),
        ("survey", options.survey_dome, SURVEY),
    ):
        label, shape = f"{gear.capitalize()} selectivity", "dome" if domed else "logistic"
        yield Choice(f"{gear}.selectivity", label, text, shape, _SHAPES, group, advanced=True)
    years = (int(observed.years[0]), int(observed.years[-1]))
    yield Span("fit.years", "Years to fit", "", "Data outside these are left out.", years, OPTIONS, advanced=True)
    varying = {name: label for name, label in _VARYING.items() if name != "retention" or observed.has_discards}
    text = "Each adds parameters, held in check by a penalty."
    yield Choice("fit.time_varying", "Varies over time", text, options.time_varying, varying, OPTIONS, advanced=True)
    text = "The thesis's two are slow. The default one finishes their work."
    yield Choice("fit.optimiser", "Optimiser", text, settings.fit.optimiser, _OPTIMISERS, OPTIONS, advanced=True)
    text = "The thesis's method is for reproducing it, not for advice."
    yield Choice("fit.preset", "Method", text, settings.fit.preset, _PRESETS, OPTIONS, advanced=True)
