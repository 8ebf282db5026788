"""The model's parameters, with their default start values, bounds and priors."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from engine.autodiff import Array
from engine.fitting import Parameter, Parameters, around
from engine.messages import InputError
from engine.models.core import usual_parameters
from engine.models.core.catchability import index_parameters, matched_to
from engine.models.core.contract import RELATIVE
from engine.models.core.fleets import fishing_parameters
from engine.models.core.selection import gear_parameters
from engine.models.core.user_parameters import adjusted, check_names, guessed_values
from engine.models.core.usual_parameters import typical, yearly_changes
from engine.models.observation.sources import Source
from engine.models.observed.naming import untagged
from engine.models.observed.observations import Observations
from engine.models.survey_landings.dynamics import Dynamics
from engine.models.survey_landings.start import Levels, levels_from_data
from engine.models.survey_landings.structure import Structure
from engine.stock import ParameterSettings, Settings

_SHAPE_SD = 0.5
_GIVEN_GROWTH_SD = 0.1
_LINF_CV = 0.1  # among animals: the usual value in length-based methods
_HIDES_RECRUITS = 1.2  # the survey's L50 over the recruits' length
# Times the usual start values, in which the two lengths are the same. The L50 then lies at half the recruits' length.
_RECRUITS_ALL_SEEN = {"recruit_length": 1.3, "survey_l50": 0.65, "recruit_spread": 3.0}


def declare(dynamics: Dynamics, sources: list[Source], observed: Observations, settings: Settings) -> Parameters:
    """Growth comes first, so that the curvature can be measured with few new growth matrices."""
    structure, options = dynamics.structure, dynamics.structure.options
    settle = partial(adjusted, settings=settings, priors=options.penalties)
    shapes = [*_growth(structure, observed, settings), *gear_parameters(observed, settings, structure.steps)]
    if "retention" in options.time_varying:
        shapes += yearly_changes("retention_l50", "Retention L50", structure.years)
    shapes.append(usual_parameters.mortality_level(settings))
    shapes = settle([member for member in shapes if untagged(member.block) not in dynamics.omits])
    levels = index_parameters(sources, observed, settings)
    levels += _levels(structure, observed, levels_from_data(dynamics, guessed_values(shapes), observed, settings))
    members = shapes + settle([*matched_to(dynamics.run, shapes, levels, sources), *dynamics.driver.parameters()])
    check_names(members, settings.parameters)
    return Parameters(members)


def other_starts(
    declared: Parameters, dynamics: Dynamics, sources: list[Source], observed: Observations, settings: Settings
) -> list[Array]:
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
    if (fall := f"survey_fall_l50{observed.main_gear.tag}") in free:
        try_at(fall, observed.lengths.quantile(0.75))
    # From too short a linf, the search may explain the large animals by there being no fishing.
    if observed.longest > 1.1 * free.get("linf", np.inf):
        try_at("linf", observed.longest)
    starts = []
    for variant in variants:
        with suppress(InputError):  # such a start may break the user's bounds
            own = declare(dynamics, sources, observed, settings.model_copy(update={"parameters": variant}))
            starts.append(np.where(declared.free, own.start, declared.start))
    return starts


def rival_starts(declared: Parameters, estimates: Array) -> list[Array]:
    """Small animals may be scarce because the survey misses them, or because they have yet to recruit.

    A search rarely crosses from one explanation to the other, so a fit that took the first is tried from the second.
    """
    blocks = np.array([untagged(member.block) for member in declared])
    l50s, recruit_length = estimates[blocks == "survey_l50"], estimates[blocks == "recruit_length"]
    moved = declared.free & np.isin(blocks, ["survey_l50", "recruit_length"])
    if not (l50s.size and moved.any() and (l50s.min() > _HIDES_RECRUITS * recruit_length).all()):
        return []
    start = declared.start * [_RECRUITS_ALL_SEEN.get(block, 1.0) for block in blocks]
    within = np.clip(start, [member.lower for member in declared], [member.upper for member in declared])
    return [np.where(declared.free, within, declared.start)]


def _growth(structure: Structure, observed: Observations, settings: Settings) -> list[Parameter]:
    unit, varying = settings.data.length_unit, structure.options.time_varying
    small, large = observed.lengths.quantile(0.1), observed.lengths.quantile(0.99)
    narrowest = structure.width / 50
    # A catch alone cannot tell slow growth from heavy fishing, so then the user's curve is kept, with its doubt.
    unseen = not observed.has_survey_lengths
    curve = [
        replace(member, fixed=True, fixed_sd=_GIVEN_GROWTH_SD) if unseen else member
        for member in usual_parameters.growth_curve(settings)
    ]
    form = structure.options.growth
    growth = [*curve, Parameter("growth_spread", "Growth spread", unit, 0.02 * large, narrowest, large, prior_sd=1.0)]
    if form == "beta-binomial":
        growth[-1] = around("growth_beta", "Evenness of growth", "", 10.0, 1.0, 300)
    if form == "moult":
        growth[:2] = [*(replace(member, fixed=True, fixed_sd=0.0, hidden=True) for member in curve), *_moults(settings)]
    else:
        spread = Parameter("linf_spread", "Variation in linf", unit, _LINF_CV * large, structure.width / 4, large)
        growth.append(replace(spread, start=max(spread.start, 2 * spread.lower), prior_sd=_SHAPE_SD))
    if "linf" in varying:
        growth += yearly_changes("linf", "Asymptotic length", structure.knots)
    if "k" in varying:
        growth += yearly_changes("k", "Growth rate", structure.knots)
    # A catch does not show its recruits, so they are defined as the animals that are just too small for it.
    small = observed.lengths.quantile(0.005) if unseen else small
    recruits = [
        Parameter("recruit_length", "Recruit length", unit, small, small / 4, 2 * large),
        Parameter("recruit_spread", "Recruit spread", unit, 0.03 * small, min(narrowest, 0.01 * small), large),
    ]
    growth += [replace(member, prior_sd=_SHAPE_SD, fixed=unseen) for member in recruits]
    if "recruit_length" in varying:
        growth += yearly_changes("recruit_length", "Recruit length", structure.years)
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


def _levels(structure: Structure, observed: Observations, levels: Levels) -> list[Parameter]:
    years, usual = structure.years, typical(levels.recruits)
    past = np.arange(years[0] - structure.options.historical_years, years[0])
    unit, before = "individuals" if observed.has_landings else RELATIVE, np.full(past.size, levels.past_recruits)
    return [
        *fishing_parameters(observed, levels.f),
        *usual_parameters.abundances("historical_recruits", "Historical recruits", unit, past, before, usual),
        *usual_parameters.abundances("recruits", "Recruits", unit, years, levels.recruits, usual),
    ]
