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
from engine.models.core.selection import gear_parameters
from engine.models.core.user_parameters import adjusted, check_names, guessed_values
from engine.models.observation.observed import SURVEY, Observations
from engine.stock import ParameterSettings, Settings

_GROWTH_SDS = {"linf": 0.1, "k": 0.2}
_GIVEN_GROWTH_SD = 0.1
_T0_SD = 0.7
_STEEPNESS, _FLATTEST = 0.75, 0.2
_SURVEY_STEP_SD = 0.3
_FREE_CATCHABILITY_SD = 2.0


def declare(dynamics: Dynamics, observed: Observations, settings: Settings) -> Parameters:
    structure = dynamics.structure
    settle = partial(adjusted, settings=settings, priors=structure.penalties)
    shapes = [*_growth(observed, settings), *gear_parameters(observed, settings, structure.domed)]
    step = around("survey_step", "Step in survey selectivity", "× the length before", 1.0, _SURVEY_STEP_SD, 100)
    shapes += [replace(step, year=place + 1, scatter=0.1) for place in range(len(structure.survey_steps))]
    if observed.has_discards and "retention" in (settings.fit.time_varying or ()):
        shapes += usual_parameters.yearly_changes("retention_l50", "Retention L50", structure.years)
    mortality = usual_parameters.mortality_level(settings)
    if structure.penalties and mortality.fixed_sd and SURVEY in observed.samples:
        mortality = replace(mortality, fixed=False)
    steepness = Parameter("steepness", "Steepness", "", _STEEPNESS, 0.21, 0.999, fixed=True, fixed_sd=0.15, ceiling=1)
    shapes = settle([*shapes, mortality, steepness])
    if guessed_values(shapes)["steepness"].value <= _FLATTEST:
        raise InputError(f"Settings: [parameters.steepness] must be above {_FLATTEST}, or no stock could be fished.")
    levels = levels_from_data(dynamics, guessed_values(shapes), observed, settings)
    members = shapes + settle(_levels(structure, observed, levels, settings))
    check_names(members, settings.parameters)
    return Parameters(members)


def judges_spawners_seen(observed: Observations, settings: Settings) -> bool:
    """Whether what is known of catchability applies to the share of the spawners that the survey sees.

    A prior on the parameter alone could be met by a selectivity that hides them. The user's own prior is kept as it is.
    """
    given = settings.parameters.get("catchability", ParameterSettings())
    is_own = bool(given.fixed) or (given.value, given.prior, given.prior_sd) != (None, None, None)
    measured = SURVEY in observed.samples and observed.breaks.before_any[observed.places(SURVEY)].any()
    return bool(observed.is_swept and measured and not is_own)


def _growth(observed: Observations, settings: Settings) -> list[Parameter]:
    curve = [replace(one, prior_sd=_GROWTH_SDS[one.block]) for one in usual_parameters.growth_curve(settings)]
    curve.append(around("t0_shift", "Shift of t0", "exp(years)", 1.0, _T0_SD, 100))
    if SURVEY not in observed.samples:  # a catch alone cannot tell slow growth from heavy fishing
        curve = [replace(one, fixed=True, fixed_sd=_GIVEN_GROWTH_SD) for one in curve]
    return [
        *curve,
        around("young_cv", "Spread of length when young", "CV", 0.15, 0.4, 6),
        around("old_cv", "Spread of length when old", "CV", 0.1, 0.3, 6),
    ]


def _levels(structure: Structure, observed: Observations, levels: Levels, settings: Settings) -> list[Parameter]:
    years, earlier, usual = structure.years, structure.earlier_years, levels.unfished_recruits
    f = np.where(levels.f > 0, np.maximum(levels.f, 1e-8), 0)
    first_f = usual_parameters.fishing(earlier[:1], f[:1])[0]
    past, recruits = np.split(levels.recruits, [earlier.size])
    members = [
        around("unfished_recruits", "Unfished recruitment", "individuals", usual, 0, 1e4),
        replace(first_f, block="historical_f", label="F before the first year", year=None),
        *usual_parameters.fishing(years, f[earlier.size :]),
        *usual_parameters.abundances("historical_recruits", "Historical recruits", "individuals", earlier, past, usual),
        *usual_parameters.abundances("recruits", "Recruits", "individuals", years, recruits, usual),
    ]
    catchability = usual_parameters.catchability(levels.catchability, observed, settings)
    if observed.abundance_name is None:  # it then multiplies nothing
        return [replace(catchability, fixed=True, hidden=True), *members]
    if judges_spawners_seen(observed, settings):
        catchability = replace(catchability, prior_sd=_FREE_CATCHABILITY_SD)
    error = around("index_error", "Error of the index", "log SD", settings.weights.survey_sd, 0.3, 10)
    steps = usual_parameters.catchability_breaks(observed)
    return [catchability, *steps, replace(error, variance=True, setting="weights.survey_sd"), *members]
