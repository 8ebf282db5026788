"""Sliders and choices, and those that more than one model offers."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from engine.autodiff import Array
from engine.fitting import Parameters
from engine.models.observation.gears import SurveyGear
from engine.models.observation.sources import LengthSample, Source
from engine.models.observed.fleets import Fleet
from engine.models.observed.naming import untagged
from engine.models.observed.observations import Observations
from engine.models.observed.surveys import Survey
from engine.stock import ParameterSettings, Settings, flatten

M_FORM = "mortality_form"  # the key of a choice that sets the form of biology.natural_mortality
M_AS_GIVEN = "given"  # its answer for a table or a curve in the settings file
AUTOMATIC = "automatic"  # a choice that leaves its setting to the model


@dataclass(frozen=True)
class Slider:
    """A number that the user may set, at a dotted settings key."""

    key: str
    label: str
    unit: str
    help: str
    value: float
    low: float
    high: float
    group: str
    parameter: str | None = None  # the block that its lock fixes; None for a plain input
    fixed: bool = False
    advanced: bool = False


@dataclass(frozen=True)
class Span:
    """A pair of numbers, such as the first and last year."""

    key: str
    label: str
    unit: str
    help: str
    value: tuple[float, float]
    group: str
    advanced: bool = False


@dataclass(frozen=True)
class Choice:
    """One of some options, or any number of them if `value` is a tuple."""

    key: str
    label: str
    help: str
    value: str | tuple[str, ...]
    options: Mapping[str, str]  # labels by value
    group: str
    advanced: bool = False


@dataclass(frozen=True)
class Switch:
    """A setting that is on or off."""

    key: str
    label: str
    help: str
    value: bool
    group: str
    advanced: bool = False


Control = Slider | Span | Choice | Switch

GROWTH, DEATHS, FISHERY, SURVEY_GROUP = "Growth", "Mortality and maturity", "Fishery", "Survey and recruits"
QUESTIONS, OPTIONS, WEIGHTS = "What you know", "Fit options", "Weights"
SOURCES, DRIVER = "Data to fit", "Annual driver"
DIVISION = "Areas and sexes"
# Each of several surveys, indices or fleets has a group of its own, as in "Survey: spring".
_ORDER = [SOURCES, QUESTIONS, "Survey", "Index", GROWTH, DEATHS, FISHERY, "Fleet", SURVEY_GROUP, OPTIONS, WEIGHTS]


class Scale(NamedTuple):
    """How a number is offered. The ends of a length are multiples of a large animal's."""

    group: str
    advanced: bool
    low: float
    high: float
    help: str
    is_length: bool = False


BLOCKS = {
    "linf": Scale(GROWTH, False, 0.5, 2.5, "Linf: the mean length of very old animals.", True),
    "k": Scale(GROWTH, False, 0.02, 1.5, "K: how fast the asymptotic length is approached."),
    "m_factor": Scale(DEATHS, False, 0.25, 3.0, "Multiplies M at every length. Rarely estimable."),
    "selectivity_l50": Scale(FISHERY, False, 0.1, 1.2, "The length at which half are caught by the fishery.", True),
    "selectivity_width": Scale(FISHERY, True, 0.01, 0.6, "From 50% to 95% selected by the fishery.", True),
    "selectivity_fall_l50": Scale(FISHERY, True, 0.3, 3.0, "The length at which half escape the fishery again.", True),
    "selectivity_fall_width": Scale(FISHERY, True, 0.02, 1.5, "From 50% to 95% escaping the fishery.", True),
    "retention_l50": Scale(FISHERY, False, 0.1, 1.2, "Minimum landing size: half of these are kept.", True),
    "retention_width": Scale(FISHERY, True, 0.01, 0.6, "From 50% to 95% of the highest retention.", True),
    "retention_max": Scale(FISHERY, True, 0.1, 1.0, "The share kept of the largest animals."),
    "survey_l50": Scale(SURVEY_GROUP, False, 0.05, 1.0, "The length at which half are caught by the survey.", True),
    "survey_width": Scale(SURVEY_GROUP, True, 0.01, 0.6, "From 50% to 95% selected by the survey.", True),
    "survey_fall_l50": Scale(SURVEY_GROUP, True, 0.3, 3.0, "The length at which half escape the survey again.", True),
    "survey_fall_width": Scale(SURVEY_GROUP, True, 0.02, 1.5, "From 50% to 95% escaping the survey.", True),
    "catchability": Scale(SURVEY_GROUP, True, 0.05, 3.0, "The share caught of the animals in the survey's path."),
}
_WEIGHTS = {
    "sample_size": ("Weight of lengths", "The survey's effective sample size in each year."),
    "catch_sample_size": ("Weight of catch lengths", "The catch's effective sample size in each year."),
    "landings_sd": ("Landings error", "How far reported landings may be from the truth."),
    "discards_sd": ("Discards error", "How far reported discards may be from the truth."),
    "index_sd": ("Index error", "How far the index may be from the truth. The fit starts from this, and estimates it."),
    "survey_sd": ("Survey error", "How far the survey's total or index may be from the truth."),
    "fishing_step_sd": ("Change in fishing", "How much F usually changes from year to year."),
    "recruitment_sd": ("Recruitment variation", "How much recruitment varies about its mean."),
    "stock_recruit_sd": ("Recruitment variation", "How much recruitment varies about its curve."),
}
_OPTIMISERS = {"default": "Default", "nelder-mead": "Nelder-Mead", "differential-evolution": "Differential evolution"}


def in_order(*controls: Iterable[Control]) -> list[Control]:
    def place(control: Control) -> tuple[int, str]:
        return _ORDER.index(control.group.partition(":")[0]), control.group

    return sorted((control for some in controls for control in some), key=place)


def group_of(gear: Fleet | Survey, usual: str) -> str:
    kind = "Fleet" if isinstance(gear, Fleet) else "Index" if gear.is_index else "Survey"
    return f"{kind}: {gear.name}" if gear.tag else usual


def parameter_sliders(
    parameters: Parameters, scales: Mapping[str, Scale], observed: Observations, settings: Settings, large: float
) -> Iterator[Slider]:
    """For the parameters in BLOCKS or `scales`, and for the levels of F and recruitment."""
    constant_m = isinstance(settings.biology.natural_mortality, float)
    for member in parameters:
        block = untagged(member.block)
        scale = scales.get(block) or BLOCKS.get(block)
        gears = observed.fleets if block.startswith("selectivity") else observed.surveys
        gear = next((gear for gear in gears if block + gear.tag == member.block), None)
        is_relative = block == "catchability" and not (isinstance(gear, Survey) and gear.is_swept)
        if scale is None or member.hidden or is_relative:
            continue
        size = large if scale.is_length else 1.0
        yield Slider(
            key=member.setting or f"parameters.{member.block}.value",
            label=member.label,
            unit=member.unit,
            help=scale.help,
            value=member.start,
            low=scale.low * size,
            high=scale.high * size,
            group=group_of(gear, scale.group) if gear else scale.group,
            parameter=member.block,
            fixed=member.fixed,
            advanced=scale.advanced or bool(member.owner) or (block == "m_factor" and constant_m),
        )
    for block, label, group in (("f", "Fishing level", FISHERY), ("recruits", "Recruitment level", SURVEY_GROUP)):
        given = settings.parameters.get(block, ParameterSettings())
        text = "Scales every year's start value, taken from the data."
        key = f"parameters.{block}.factor"
        yield Slider(key, label, "×", text, given.factor or 1.0, 0.1, 4, group, block, bool(given.fixed))


def mortality(settings: Settings) -> Iterator[Control]:
    m, sd = settings.biology.natural_mortality, settings.biology.natural_mortality_sd
    forms = {"constant": "The same at every length", "lorenzen": "Lorenzen: falls with weight"}
    form = "constant" if isinstance(m, float) else m if isinstance(m, str) else M_AS_GIVEN
    if form == M_AS_GIVEN:
        forms[M_AS_GIVEN] = "By length, as in the settings file"
    yield Choice(M_FORM, "Form of M", "Stock size depends on the M that you give.", form, forms, DEATHS)
    if isinstance(m, float):
        text = "M: the rate of death from all causes but fishing."
        yield Slider("biology.natural_mortality", "Natural mortality", "per year", text, m, 0.02, 2, DEATHS)
    text = "Carried into every interval."
    yield Slider("biology.natural_mortality_sd", "Doubt about M", "log SD", text, sd, 0, 0.6, DEATHS, advanced=True)


def maturity(settings: Settings, large: float) -> Iterator[Slider]:
    biology, unit = settings.biology, settings.data.length_unit
    text, l50 = "The length at which half are mature.", biology.maturity_l50
    yield Slider("biology.maturity_l50", "Maturity L50", unit, text, l50, 0.1 * large, 1.2 * large, DEATHS)
    text, width = "From 50% to 95% mature. It follows linf until set.", biology.maturity_range
    yield Slider(
        "biology.maturity_width", "Maturity width", unit, text, width, 0.01 * large, 0.5 * large, DEATHS, advanced=True
    )


def weight_at_length(settings: Settings) -> Iterator[Slider]:
    unit, a, b = settings.data.length_unit, settings.biology.weight_a, settings.biology.weight_b
    usual, text = 0.01 if unit == "cm" else 1e-5, f"Grams = a × length^b, with length in {unit}."
    yield Slider("biology.weight_a", "Weight: a", "", text, a, min(a, usual) / 10, max(a, usual) * 3, GROWTH)
    yield Slider("biology.weight_b", "Weight: b", "", "Near 3 for most animals.", b, 2.3, 3.7, GROWTH)


def age_at_zero_length(parameters: Parameters, settings: Settings) -> Iterator[Slider]:
    fixed = next(member.fixed for member in parameters if member.block == "t0_shift")
    text, t0 = "t0: it slides every age along the growth curve.", settings.biology.t0
    yield Slider("biology.t0", "Age at zero length", "years", text, t0, -2, 1, GROWTH, "t0_shift", fixed)


def timing(observed: Observations) -> Iterator[Slider]:
    for survey in observed.surveys:
        if survey.follows != "recruiting":
            key, text = survey.key("data.survey_timing"), "0 is its start; 0.5 is midyear."
            label, group = "Timing" if survey.is_index else "Survey timing", group_of(survey, SURVEY_GROUP)
            yield Slider(key, label, "of the year", text, survey.timing, 0, 1, group, advanced=survey.is_index)


def weights(
    settings: Settings, sources: Iterable[Source], penalties: Iterable[str] = ("fishing_step_sd", "recruitment_sd")
) -> Iterator[Slider]:
    given, sliders = flatten(settings), {}

    def add(key: str, group: str, usual: float | None = None) -> None:
        name = key.rpartition(".")[2]
        value = given.get(key) or usual or given.get(f"weights.{name}", settings.weights.survey_sd)
        unit, low, high = ("log SD", 0.01, 2.0) if name.endswith("_sd") else ("animals", 5.0, 500.0)
        sliders[key] = Slider(key, _WEIGHTS[name][0], unit, _WEIGHTS[name][1], value, low, high, group, advanced=True)

    for source in sources:
        if key := source.weight_key:
            gear = source.gear.survey if isinstance(source.gear, SurveyGear) else source.gear.fleets[0]
            group = WEIGHTS if key.startswith("weights.") else group_of(gear, WEIGHTS)
            add(key, group, source.sample.size if isinstance(source, LengthSample) else None)
    for name in penalties:
        add(f"weights.{name}", WEIGHTS)
    yield from sorted(sliders.values(), key=lambda slider: list(_WEIGHTS).index(slider.key.rpartition(".")[2]))


def search(settings: Settings, years: Array) -> Iterator[Control]:
    span = (int(years[0]), int(years[-1]))
    yield Span("fit.years", "Years to fit", "", "Data outside these are left out.", span, OPTIONS, advanced=True)
    text = "The other two are slow. The default one finishes their work."
    yield Choice("fit.optimiser", "Optimiser", text, settings.fit.optimiser, _OPTIMISERS, OPTIONS, advanced=True)


def preset(settings: Settings, name: str, label: str) -> Iterator[Choice]:
    """Between the default and one published method."""
    options, text = {"default": "Penalised likelihood", name: label}, "The other is for reproducing, not for advice."
    chosen = name if settings.fit.preset == name else "default"
    yield Choice("fit.preset", "Method", text, chosen, options, OPTIONS, advanced=True)
