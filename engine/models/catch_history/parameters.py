"""The model's parameters, with their default start values, bounds and priors."""

from dataclasses import replace
from functools import partial

import numpy as np

from engine.fitting import Parameter, Parameters, around
from engine.messages import InputError
from engine.models.catch_history.dynamics import Dynamics
from engine.models.catch_history.start import Levels, levels_from_data
from engine.models.catch_history.structure import Structure
from engine.models.core import usual_parameters
from engine.models.core.catchability import KnownCatchability, index_parameters, matched_to
from engine.models.core.fleets import fishing_parameters
from engine.models.core.selection import gear_parameters
from engine.models.core.user_parameters import adjusted, check_names, guessed_values
from engine.models.observation.sources import Source
from engine.models.observed.observations import Observations
from engine.models.observed.surveys import Survey
from engine.stock import Settings

_GROWTH_SDS = {"linf": 0.1, "k": 0.2}
_GIVEN_GROWTH_SD = 0.1
_T0_SD = 0.7
_STEEPNESS, _FLATTEST = 0.75, 0.2


def declare(dynamics: Dynamics, sources: list[Source], observed: Observations, settings: Settings) -> Parameters:
    structure = dynamics.structure
    settle = partial(adjusted, settings=settings, priors=structure.penalties)
    shapes = [*_growth(observed, settings), *gear_parameters(observed, settings, structure.steps)]
    if observed.has_discards and "retention" in (settings.fit.time_varying or ()):
        shapes += usual_parameters.yearly_changes("retention_l50", "Retention L50", structure.years)
    mortality = usual_parameters.mortality_level(settings)
    if structure.penalties and mortality.fixed_sd and observed.has_survey_lengths:
        mortality = replace(mortality, fixed=False)
    steepness = Parameter("steepness", "Steepness", "", _STEEPNESS, 0.21, 0.999, fixed=True, fixed_sd=0.15, ceiling=1)
    shapes = settle([*shapes, mortality, steepness])
    if guessed_values(shapes)["steepness"].value <= _FLATTEST:
        raise InputError(f"Settings: [parameters.steepness] must be above {_FLATTEST}, or no stock could be fished.")
    levels = index_parameters(sources, observed, settings, loosened=list(judged_by_spawners(observed, settings)))
    levels += _levels(structure, observed, levels_from_data(dynamics, guessed_values(shapes), observed, settings))
    members = shapes + settle([*matched_to(dynamics.run, shapes, levels, sources), *dynamics.driver.parameters()])
    check_names(members, settings.parameters)
    return Parameters(members)


def judged_by_spawners(observed: Observations, settings: Settings) -> dict[Survey, KnownCatchability]:
    """The surveys for which what is known of catchability applies to the share of the spawners that they see.

    A prior on the parameter alone could be met by a selectivity that hides them. The user's own prior is kept as it is.
    """
    known = {survey: KnownCatchability.of(survey, observed, settings) for survey in observed.surveys if survey.is_swept}
    return {survey: belief for survey, belief in known.items() if survey.first_period.size and not belief.is_own}


def _growth(observed: Observations, settings: Settings) -> list[Parameter]:
    curve = [replace(one, prior_sd=_GROWTH_SDS[one.block]) for one in usual_parameters.growth_curve(settings)]
    curve.append(around("t0_shift", "Shift of t0", "exp(years)", 1.0, _T0_SD, 100))
    if not observed.has_survey_lengths:  # a catch alone cannot tell slow growth from heavy fishing
        curve = [replace(one, fixed=True, fixed_sd=_GIVEN_GROWTH_SD) for one in curve]
    return [
        *curve,
        around("young_cv", "Spread of length when young", "CV", 0.15, 0.4, 6),
        around("old_cv", "Spread of length when old", "CV", 0.1, 0.3, 6),
    ]


def _levels(structure: Structure, observed: Observations, levels: Levels) -> list[Parameter]:
    years, earlier, usual = structure.years, structure.earlier_years, levels.unfished_recruits
    f = np.where(levels.f > 0, np.maximum(levels.f, 1e-8), 0)
    first_f = usual_parameters.fishing(earlier[:1], f[:1])[0]
    past, recruits = np.split(levels.recruits, [earlier.size])
    return [
        around("unfished_recruits", "Unfished recruitment", "individuals", usual, 0, 1e4),
        replace(first_f, block="historical_f", label="F before the first year", year=None),
        *fishing_parameters(observed, f[earlier.size :]),
        *usual_parameters.abundances("historical_recruits", "Historical recruits", "individuals", earlier, past, usual),
        *usual_parameters.abundances("recruits", "Recruits", "individuals", years, recruits, usual),
    ]
