"""What this model says in words about its assumptions and its results."""

import numpy as np

from engine.fitting.parameters import Parameters, Values
from engine.inputs.settings import Settings
from engine.messages import Notice, some_of, year_list
from engine.models.survey_landings.dynamics import Dynamics
from engine.models.survey_landings.observations import Observations
from engine.models.survey_landings.structure import Structure

_SHORT_SERIES = 8  # surveyed years
_IMPLAUSIBLE_F = 3.0  # 95% of the animals caught in a year
_IMPLAUSIBLE_CATCHABILITY = (0.02, 10.0)


def assumptions(observed: Observations, structure: Structure, parameters: Parameters) -> list[str]:
    options = structure.options
    flat = [who for who, domed in (("fishery", options.fishery_dome), ("survey", options.survey_dome)) if not domed]
    stated = []
    if flat:
        stated.append(
            f"The largest animals are assumed not to escape the {' or the '.join(flat)}. If they do, the "
            "stock can be several times larger than any interval shows."
        )
    for member in parameters:
        if member.fixed and member.fixed_sd and not member.probe:
            stated.append(
                f"{member.title} is given, not estimated. The intervals allow for a standard error of "
                f"{member.fixed_sd:.0%} in it."
            )
    exact = [member.title for member in parameters if member.fixed and member.start and not member.fixed_sd]
    stated.append(f"Taken as exact: {some_of(['weight at length', 'maturity', *map(_lower, exact)], 8)}.")
    stated.append(
        "Landings and discards are all of the catch, and no discarded animal survives."
        if observed.has_discards
        else "Landings are all of the catch: nothing is discarded or unreported."
    )
    return stated


def _lower(title: str) -> str:
    return title[0].lower() + title[1:]


def scale_advice(observed: Observations) -> str:
    helps = [] if observed.is_swept else ["the survey's swept fraction (or a prior on its catchability)"]
    helps += [] if observed.has_discards else ["discards"]
    helps += ["lengths from the catch to fix the fishery's L50", "a firmer natural mortality"]
    return f"What would help: {', '.join(helps[:-1])}, or {helps[-1]}."


def cautions(observed: Observations, structure: Structure, settings: Settings) -> list[Notice]:
    """Warnings that follow from the data and settings, before any fit."""
    notices = []
    if len(observed.surveyed) < _SHORT_SERIES:
        message = (
            f"With only {len(observed.surveyed)} surveys, the result rests largely on your guesses of growth, "
            "mortality and selectivity. Try other guesses and compare the runs."
        )
        notices.append(Notice("short_series", message))
    if not structure.options.penalties:
        message = (
            "Without the default penalties, a fit can match the data closely with an absurd stock. "
            "Use it to reproduce or to teach, and the default preset for advice."
        )
        notices.append(Notice("no_penalties", message))
    if structure.options.thesis and settings.data.survey_timing:
        message = "The thesis preset places the survey at the start of the year, so survey_timing is not used."
        notices.append(Notice("setting_unused", message))
    if "retention" in (settings.fit.time_varying or ()) and not observed.has_discards:
        notices.append(Notice("setting_unused", "Retention cannot vary over time without discards."))
    return notices


def review(dynamics: Dynamics, values: Values, observed: Observations) -> list[Notice]:
    structure, notices = dynamics.structure, []
    stock = dynamics.run(values)
    extreme = structure.years[stock.fishing.value @ structure.in_fbar > _IMPLAUSIBLE_F]
    if extreme.size:
        message = (
            f"Fishing mortality is above {_IMPLAUSIBLE_F:g} a year in {year_list(extreme)}, which few fisheries "
            "reach. Check the fishery's L50, linf and the landings of those years."
        )
        notices.append(Notice("extreme_f", message))
    catchability = float(values["catchability"].value)
    low, high = _IMPLAUSIBLE_CATCHABILITY
    if observed.is_swept and not low < catchability < high:
        message = (
            f"The survey would have to catch {catchability:.3g} times the animals in its path. Check that the "
            "landings are in tonnes, that weight at length gives grams, and the swept fraction."
        )
        notices.append(Notice("catchability", message))
    biomass = stock.numbers.value * structure.weight
    if not structure.options.thesis and np.max(biomass[:, -1] / biomass.sum(axis=1)) > 0.05:
        message = (
            f"The stock outgrows the model's longest class, {structure.edges[-1]:g}, so its biomass is "
            "understated. Raise your guess of linf and fit again."
        )
        notices.append(Notice("length_grid", message))
    return notices
