"""The model's parameters, with their default start values, bounds and priors."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from engine.derivatives import Array
from engine.fitting.parameters import Parameter, Parameters, adjusted, check_names
from engine.inputs.settings import ParameterSettings, Settings
from engine.messages import InputError
from engine.models.survey_landings.dynamics import Dynamics
from engine.models.survey_landings.observations import Observations
from engine.models.survey_landings.start import Levels, levels_from_data
from engine.models.survey_landings.structure import Structure

_SHAPE_SD = 0.5
_GUESSED_L50_SD = 0.15  # without discards, nothing in the data says which lengths the fishery takes
_HIGHEST_F = 10.0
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
            _mortality(settings),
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
    """Starts for the two cases in which one search is known to miss the best fit."""
    given, variants = settings.parameters, []
    # The user has moved estimated parameters away from where the data put them.
    unmoved = {
        name: change if change.fixed else change.model_copy(update={"value": None, "start": None, "factor": None})
        for name, change in given.items()
    }
    if unmoved != given:
        variants.append(unmoved)
    # A falling limb that starts beyond the animals feels no pull from them, so try it among them.
    if any(member.block == "survey_fall_l50" and not member.fixed for member in declared):
        fall = given.get("survey_fall_l50", ParameterSettings())
        among = fall.model_copy(update={"value": observed.lengths.quantile(0.75), "start": None, "factor": None})
        variants.append(given | {"survey_fall_l50": among})
    starts = []
    for variant in variants:
        with suppress(InputError):  # such a start may break the user's bounds
            own = declare(dynamics, observed, settings.model_copy(update={"parameters": variant}))
            starts.append(np.where(declared.free, own.start, declared.start))
    return starts


def _around(block: str, label: str, unit: str, start: float, prior_sd: float, reach: float = 30) -> Parameter:
    return Parameter(block, label, unit, start, start / reach, start * reach, prior_sd=prior_sd)


def _changes(block: str, label: str, years: Iterable[int]) -> list[Parameter]:
    return [
        Parameter(f"{block}_change", label, "× average", 1.0, 1 / 3, 3.0, int(year), scatter=0.05) for year in years
    ]


def _growth(structure: Structure, observed: Observations, settings: Settings) -> list[Parameter]:
    biology, unit, varying = settings.biology, settings.data.length_unit, structure.options.time_varying
    small, large = observed.lengths.quantile(0.1), observed.lengths.quantile(0.99)
    narrowest = structure.width / 50
    growth = [
        replace(_around("linf", "Asymptotic length", unit, biology.linf, 0.3, 4), setting="biology.linf"),
        replace(_around("k", "Growth rate", "per year", biology.k, 0.3, 10), setting="biology.k"),
        Parameter("growth_spread", "Growth spread", unit, 0.02 * large, narrowest, large, prior_sd=1.0),
    ]
    if not structure.options.thesis:
        spread = Parameter("linf_spread", "Variation in linf", unit, 0.05 * large, structure.width / 4, large)
        growth.append(replace(spread, start=max(spread.start, 2 * spread.lower), prior_sd=_SHAPE_SD))
    if "linf" in varying:
        growth += _changes("linf", "Asymptotic length", structure.knots)
    growth += [
        Parameter("recruit_length", "Recruit length", unit, small, small / 4, 2 * large, prior_sd=_SHAPE_SD),
        Parameter("recruit_spread", "Recruit spread", unit, 0.03 * small, narrowest, large, prior_sd=_SHAPE_SD),
    ]
    if "recruit_length" in varying:
        growth += _changes("recruit_length", "Recruit length", structure.years)
    return growth


def _gears(structure: Structure, observed: Observations, settings: Settings) -> list[Parameter]:
    fishery, unit, options = settings.fishery, settings.data.length_unit, structure.options
    small, large = observed.lengths.quantile(0.1), observed.lengths.quantile(0.99)

    def length(block: str, label: str, start: float, prior_sd: float = _SHAPE_SD) -> Parameter:
        return _around(block, label, unit, start, prior_sd)

    def limbs(gear: str, who: str, domed: bool) -> list[Parameter]:
        members = [length(f"{gear}_width", f"{who} selection width", 0.12 * large)]
        if domed:
            # The thesis's fishery falls off so far beyond any fish that it is logistic in effect.
            members.append(_around(f"{gear}_fall_l50", f"{who} falling L50", unit, 1.2 * large, _SHAPE_SD, 1e5))
        if domed and not options.thesis:
            members.append(length(f"{gear}_fall_width", f"{who} falling width", 0.3 * large))
        return members

    l50_sd = _SHAPE_SD if observed.has_discards else _GUESSED_L50_SD
    l50 = length("selectivity_l50", "Fishery L50", fishery.selectivity_l50, l50_sd)
    members = [
        replace(l50, fixed_sd=_GUESSED_L50_SD, setting="fishery.selectivity_l50"),
        *limbs("selectivity", "Fishery", options.fishery_dome),
        length("survey_l50", "Survey L50", small),
        *limbs("survey", "Survey", options.survey_dome),
    ]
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


def _mortality(settings: Settings) -> Parameter:
    sd = settings.biology.natural_mortality_sd
    return replace(_around("m_factor", "Level of M", "× given", 1.0, sd, 10), fixed=True, fixed_sd=sd)


def _probes(structure: Structure) -> list[Parameter]:
    """The two ways in which the model is known to be too simple, for the range of stock size."""

    def probe(block: str, sd: float, place: int | None = None) -> Parameter:
        return Parameter(block, block, "", 1.0, 0.01, 100, place, fixed=True, fixed_sd=sd, probe=True)

    ripples = [probe("probe_survey", _RIPPLE_SD, place) for place in range(len(structure.ripples))]
    return [probe("probe_step", _STEP_SD), *ripples]


def _levels(structure: Structure, observed: Observations, levels: Levels) -> list[Parameter]:
    years, typical = structure.years, float(np.exp(np.log(levels.recruits).mean()))
    past = np.arange(years[0] - structure.options.historical_years, years[0])

    def recruits(block: str, label: str, years: Array, starts: Array) -> list[Parameter]:
        return [
            Parameter(block, label, "individuals", float(start), typical / 1e7, typical * 1e7, year=int(year))
            for year, start in zip(years, starts, strict=True)
        ]

    catchability = 1.0 if observed.is_swept else levels.catchability
    return [
        _around("catchability", "Catchability", "", catchability, 1.0 if observed.is_swept else 5.0, 1e7),
        *(
            Parameter(
                "f",
                "Fully selected F",
                "per year",
                float(f),
                1e-9,
                _HIGHEST_F,
                int(year),
                fixed=not f,
                may_be_zero=True,
            )
            for year, f in zip(years, levels.f, strict=True)
        ),
        *recruits("historical_recruits", "Historical recruits", past, np.full(past.size, levels.past_recruits)),
        *recruits("recruits", "Recruits", years, levels.recruits),
    ]
