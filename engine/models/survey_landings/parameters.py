"""The model's parameters, with their default start values, bounds and priors."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from engine.derivatives import Array
from engine.fitting.parameters import Parameter, Parameters, adjusted, around, check_names
from engine.inputs.settings import ParameterSettings, Settings
from engine.messages import InputError
from engine.models import common
from engine.models.contract import RELATIVE
from engine.models.observations import CAUGHT, SURVEY, Observations
from engine.models.survey_landings.dynamics import Dynamics
from engine.models.survey_landings.start import Levels, levels_from_data
from engine.models.survey_landings.structure import Structure

_SHAPE_SD = 0.5
_GUESSED_L50_SD = 0.15  # without discards or catch lengths, nothing in the data says which lengths the fishery takes
_GIVEN_GROWTH_SD = 0.1
_LINF_CV = 0.1  # among animals: the usual value in length-based methods
_RIPPLE_SD = 0.2  # how far a real survey's selectivity strays from a smooth curve
_STEP_SD = 0.6  # as a share of the growth within the year that the model ignores


def declare(dynamics: Dynamics, observed: Observations, settings: Settings) -> Parameters:
    """Growth comes first, so that the curvature can be measured with few new growth matrices."""
    structure = dynamics.structure

    def settle(members: list[Parameter]) -> list[Parameter]:
        if not structure.options.penalties:
            members = [replace(member, prior_sd=0.0) for member in members]
        return adjusted(members, settings.parameters)

    shapes = settle(
        [
            *_growth(structure, observed, settings),
            *_gears(structure, observed, settings),
            common.mortality_level(settings),
        ]
    )
    probes = _probes(structure)
    # From the guesses, so that a start value cannot move the catchability's prior.
    guesses = np.array([member.start if member.fixed else member.guess or member.start for member in shapes])
    levels = levels_from_data(dynamics, Parameters(shapes).by_block(guesses), observed, settings.weights)
    members = shapes + settle(_levels(structure, observed, levels))
    check_names(members, settings.parameters)
    return Parameters(members + probes)


def other_starts(declared: Parameters, dynamics: Dynamics, observed: Observations, settings: Settings) -> list[Array]:
    """Starts for the cases in which one search is known to miss the best fit."""
    given, variants = settings.parameters, []
    # The user has moved estimated parameters away from where the data put them.
    unmoved = {
        name: change if change.fixed else change.model_copy(update={"value": None, "start": None, "factor": None})
        for name, change in given.items()
    }
    if unmoved != given:
        variants.append(unmoved)
    free = {member.name: member.start for member in declared if not member.fixed}

    def try_at(name: str, value: float) -> None:
        own = given.get(name, ParameterSettings())
        variants.append(given | {name: own.model_copy(update={"value": value, "start": None, "factor": None})})

    # A falling limb that starts beyond the animals feels no pull from them, so try it among them.
    if "survey_fall_l50" in free:
        try_at("survey_fall_l50", observed.lengths.quantile(0.75))
    # From too short a linf, the search may explain the large animals by there being no fishing.
    if observed.longest > 1.1 * free.get("linf", np.inf):
        try_at("linf", observed.longest)
    starts = []
    for variant in variants:
        with suppress(InputError):  # such a start may break the user's bounds
            own = declare(dynamics, observed, settings.model_copy(update={"parameters": variant}))
            starts.append(np.where(declared.free, own.start, declared.start))
    return starts


def _changes(block: str, label: str, years: Iterable[int]) -> list[Parameter]:
    return [
        Parameter(f"{block}_change", label, "× average", 1.0, 1 / 3, 3.0, int(year), scatter=0.05) for year in years
    ]


def _growth(structure: Structure, observed: Observations, settings: Settings) -> list[Parameter]:
    unit, varying = settings.data.length_unit, structure.options.time_varying
    small, large = observed.lengths.quantile(0.1), observed.lengths.quantile(0.99)
    narrowest = structure.width / 50
    # A catch alone cannot tell slow growth from heavy fishing, so then the user's curve is kept, with its doubt.
    unseen = SURVEY not in observed.samples
    curve = [
        replace(member, fixed=True, fixed_sd=_GIVEN_GROWTH_SD) if unseen else member
        for member in common.growth_curve(settings)
    ]
    form = structure.options.growth
    growth = [*curve, Parameter("growth_spread", "Growth spread", unit, 0.02 * large, narrowest, large, prior_sd=1.0)]
    if form == "beta-binomial":
        growth[-1] = around("growth_beta", "Evenness of growth", "", 10.0, 1.0, 300)
    if form == "moult":
        growth[:2] = [*(replace(member, fixed=True, fixed_sd=0.0, probe=True) for member in curve), *_moults(settings)]
    elif not structure.options.thesis:
        spread = Parameter("linf_spread", "Variation in linf", unit, _LINF_CV * large, structure.width / 4, large)
        growth.append(replace(spread, start=max(spread.start, 2 * spread.lower), prior_sd=_SHAPE_SD))
    if "linf" in varying:
        growth += _changes("linf", "Asymptotic length", structure.knots)
    # A catch does not show its recruits, so they are defined as the animals that are just too small for it.
    small = observed.lengths.quantile(0.005) if unseen else small
    recruits = [
        Parameter("recruit_length", "Recruit length", unit, small, small / 4, 2 * large),
        Parameter("recruit_spread", "Recruit spread", unit, 0.03 * small, min(narrowest, 0.01 * small), large),
    ]
    growth += [replace(member, prior_sd=_SHAPE_SD, fixed=unseen) for member in recruits]
    if "recruit_length" in varying:
        growth += _changes("recruit_length", "Recruit length", structure.years)
    return growth


def _moults(settings: Settings) -> list[Parameter]:
    """The user's growth curve gives only the guesses: a young animal's growth, and where that falls off."""
    linf, unit = settings.biology.linf, settings.data.length_unit
    young = 0.6 * linf * float(-np.expm1(-settings.biology.k))
    increment = around("moult_increment", "Growth at a moult", unit, young, _SHAPE_SD)
    if settings.growth.moult_increment == "percentage":
        increment = around("moult_percentage", "Growth at a moult", "%", 100 * young / (0.5 * linf), _SHAPE_SD)
    return [
        increment,
        around("moult_l50", "Moulting L50", unit, 0.7 * linf, 0.3, 5),
        around("moult_width", "Moulting width", unit, 0.25 * linf, _SHAPE_SD),
    ]


def _gears(structure: Structure, observed: Observations, settings: Settings) -> list[Parameter]:
    fishery, unit, options = settings.fishery, settings.data.length_unit, structure.options
    small, large = observed.lengths.quantile(0.1), observed.lengths.quantile(0.99)

    def length(block: str, label: str, start: float, prior_sd: float = _SHAPE_SD) -> Parameter:
        return around(block, label, unit, start, prior_sd)

    def limbs(gear: str, who: str, domed: bool) -> list[Parameter]:
        members = [length(f"{gear}_width", f"{who} selection width", 0.12 * large)]
        if domed:
            # The thesis's fishery falls off so far beyond any fish that it is logistic in effect.
            members.append(around(f"{gear}_fall_l50", f"{who} falling L50", unit, 1.2 * large, _SHAPE_SD, 1e5))
        if domed and not options.thesis:
            members.append(length(f"{gear}_fall_width", f"{who} falling width", 0.3 * large))
        return members

    l50_sd = _SHAPE_SD if observed.has_discards or CAUGHT in observed.samples else _GUESSED_L50_SD
    l50 = length("selectivity_l50", "Fishery L50", fishery.selectivity_l50, l50_sd)
    members = [
        replace(l50, fixed_sd=_GUESSED_L50_SD, setting="fishery.selectivity_l50"),
        *limbs("selectivity", "Fishery", options.domed["fishery"]),
    ]
    if SURVEY in observed.samples:
        members += [length("survey_l50", "Survey L50", small), *limbs("survey", "Survey", options.domed["survey"])]
    if observed.has_discards and fishery.minimum_landing_size:
        retention = length("retention_l50", "Retention L50", fishery.minimum_landing_size, 0.2)
        members += [
            replace(retention, setting="fishery.minimum_landing_size"),
            length("retention_width", "Retention width", 0.1 * large),
            Parameter("retention_max", "Highest retention", "share", 1.0, 0.01, 1.0, fixed=True, ceiling=1.0),
        ]
    if "retention" in options.time_varying:
        members += _changes("retention_l50", "Retention L50", structure.years)
    return members


def _probes(structure: Structure) -> list[Parameter]:
    """The two ways in which the model is known to be too simple, for the range of stock size."""
    ripples = [common.probe("probe_survey", _RIPPLE_SD, place) for place in range(len(structure.ripples))]
    return [common.probe("probe_step", _STEP_SD), *ripples]


def _levels(structure: Structure, observed: Observations, levels: Levels) -> list[Parameter]:
    years, usual = structure.years, common.typical(levels.recruits)
    past = np.arange(years[0] - structure.options.historical_years, years[0])
    unit, before = "individuals" if observed.has_landings else RELATIVE, np.full(past.size, levels.past_recruits)
    catchability = common.catchability(levels.catchability, observed.is_swept)
    # Without an index it multiplies nothing, and without landings it cannot be told from the stock's size.
    idle = observed.abundance_name is None or not observed.has_landings
    return [
        replace(catchability, fixed=idle, probe=idle),
        *common.fishing(years, levels.f),
        *common.abundances("historical_recruits", "Historical recruits", unit, past, before, usual),
        *common.abundances("recruits", "Recruits", unit, years, levels.recruits, usual),
    ]
