"""The model's parameters, with their default start values, bounds and priors."""

from dataclasses import replace
from functools import partial

import numpy as np

from engine.autodiff import Array, Traced
from engine.fitting import Parameter, Parameters, Values, around
from engine.messages import InputError
from engine.models.age_length.dynamics import Dynamics
from engine.models.age_length.structure import Structure
from engine.models.core import usual_parameters
from engine.models.core.ages import guessed_length
from engine.models.core.catchability import index_parameters, matched_to
from engine.models.core.user_parameters import adjusted, check_names, guessed_values
from engine.models.core.usual_parameters import filled, typical
from engine.models.observation.sources import Source
from engine.models.observed.observations import Observations
from engine.processes import logistic, survivorship
from engine.stock import Settings

_SELECTIVITY_SD = 1.5  # the data decide these, but an age that they never show must stay somewhere
_LEAST_ERROR = 0.005


def declare(
    dynamics: Dynamics, sources: list[Source], observed: Observations, removals: Array, settings: Settings
) -> Parameters:
    settle = partial(adjusted, settings=settings, priors=settings.fit.penalties is not False)
    gears = _gears(dynamics.structure, observed, settings)
    shapes = settle([*_growth(observed, settings), *gears, usual_parameters.mortality_level(settings), *_errors()])
    levels = index_parameters(sources, observed, settings) + _levels(
        dynamics, guessed_values(shapes), observed, removals
    )
    members = shapes + settle(matched_to(dynamics.run, shapes, levels, sources))
    check_names(members, settings.parameters)
    return Parameters(members)


def other_starts(declared: Parameters) -> list[Array]:
    """A search that begins with the ages on the wrong peaks stays there, so try growth either side."""
    starts = []
    for factors in ({"k": 0.7}, {"k": 1.4}, {"t0_shift": 0.6}, {"t0_shift": 1.6}):
        moved = np.array([1.0 if member.fixed else factors.get(member.block, 1.0) for member in declared])
        starts += [declared.start * moved] if (moved != 1).any() else []
    return starts


def _growth(observed: Observations, settings: Settings) -> list[Parameter]:
    unit, large = settings.data.length_unit, observed.lengths.quantile(0.99)
    return [
        *usual_parameters.growth_curve(settings),
        around("t0_shift", "Shift of t0", "exp(years)", 1.0, 0.5, 20),
        around("length_sd", "Spread of length at age", unit, 0.06 * large, 1.0, 10),
        around("length_sd_ratio", "Spread at linf", "× that at birth", 1.0, 0.7, 20),
    ]


def _gears(structure: Structure, observed: Observations, settings: Settings) -> list[Parameter]:
    ages, width = structure.span.ages, 0.2 * observed.lengths.quantile(0.99)
    members = []
    for gear, label, when, l50 in (
        ("selectivity", "Fishery at age", 0.5, settings.fishery.selectivity_l50),
        ("survey", "Survey at age", observed.surveys[0].timing, observed.lengths.quantile(0.1)),
    ):
        curve = logistic(guessed_length(ages + when, settings.biology), l50, width).value + 0.005
        members += [
            replace(around(f"{gear}_at_age", label, "× the oldest", start, _SELECTIVITY_SD, 1e4), year=int(age))
            for age, start in zip(ages, (curve[: structure.flat] / curve[structure.flat]).tolist(), strict=False)
        ]
    return members


def _errors() -> list[Parameter]:
    members = [
        Parameter("catch_error", "Error of catch at length", "log SD", 0.6, _LEAST_ERROR, 10),
        Parameter("survey_error", "Error of survey at length", "log SD", 0.7, _LEAST_ERROR, 10),
        Parameter(
            "survey_correlation", "Correlation of survey errors", "", 0.3, 1e-3, 0.99, prior_sd=1.0, ceiling=0.999
        ),
    ]
    return [replace(member, variance=True) for member in members]


def _levels(dynamics: Dynamics, guesses: Values, observed: Observations, removals: Array) -> list[Parameter]:
    """A stock at equilibrium with F equal to M is matched to the average catch, and then to each year's."""
    span, years = dynamics.structure.span, observed.years
    f = span.mean_natural * float(guesses["m_factor"].value)
    each = survivorship(f * dynamics.by_age(guesses, "selectivity") + span.natural * guesses["m_factor"]).value
    unit = {"f": [f], "recruits": [1.0], "first_numbers": each[1:]}
    values = {**guesses, **{block: Traced(np.array(value)) for block, value in unit.items()}}
    one = dynamics.run(values)
    abundance = observed.surveys[0].totals / observed.surveys[0].guessed_effort
    with np.errstate(all="ignore"):
        recruits = typical(removals) / one.caught.tonnes().value.sum()
    if not np.isfinite(np.log(recruits)):
        raise InputError("With these settings no animal lives to be caught. Check the ages, and that M is per year.")
    size = filled(abundance / typical(abundance))
    effort = filled(removals / typical(removals)) / size
    fishing = np.where(observed.unfished, 0, np.clip(f * effort**0.7, 1e-6, 3))
    older = recruits * size[0] * each[1:]
    return [
        *usual_parameters.fishing(years, fishing),
        *usual_parameters.abundances(
            "first_numbers", "First year at age", "individuals", span.ages[1:], older, recruits
        ),
        *usual_parameters.abundances("recruits", "Recruits", "individuals", years, recruits * size**0.7, recruits),
    ]
