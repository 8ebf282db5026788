"""What this model says in words about its assumptions and its results."""

import numpy as np

from engine.fitting import Parameters, Values
from engine.messages import Notice
from engine.models.core import cautions
from engine.models.observed.observations import Observations
from engine.models.survey_landings.dynamics import Dynamics
from engine.models.survey_landings.options import STEPS_IF_FAST, grows_fast, may_take_steps
from engine.models.survey_landings.structure import Structure
from engine.stock import Ages, Settings


def assumptions(observed: Observations, structure: Structure, parameters: Parameters, settings: Settings) -> list[str]:
    domed = {
        "fishery": all(fleet.domed for fleet in observed.fleets),
        "survey": all(survey.domed for survey in observed.surveys if survey.sample),
    }
    flat, stated = [gear for gear in domed if not domed[gear]], []
    if flat:
        harm = "the stock can be several times larger" if observed.has_landings else "F can be far lower"
        stated.append(
            f"The largest animals are assumed not to escape the {' or the '.join(flat)}. If they do, {harm} "
            "than any interval shows."
        )
    stated += cautions.given_values(parameters, ["weight at length", "maturity"])
    if observed.has_landings:
        stated.append(cautions.whole_catch(observed))
    else:
        stated.append("Spawning biomass is scaled to a mean of 1. Biomass, recruits and numbers share that scale.")
    if (steps := structure.options.steps) > 1:
        stated.append(f"Animals grow and die in {steps} steps a year, and are fished evenly through it.")
    if "k" in structure.options.time_varying:
        stated.append("The data show the yearly increment in length. They hardly show how linf and k share in it.")
    if structure.f_near_m:
        stated.append(cautions.F_NEAR_M)
    return stated + cautions.what_is_sampled(observed, settings)


def before_fit(observed: Observations, structure: Structure, settings: Settings) -> list[Notice]:
    """Warnings that follow from the data and settings, before any fit."""
    idle = [f"ages.{key}" for key in Ages.model_fields]
    if settings.fit.preset == "hunafloi":
        idle.append("fit.preset")
    notices = [
        *cautions.few_samples(observed),
        *cautions.no_penalties(structure.options.penalties),
        *cautions.unused(settings, idle),
    ]
    if not observed.has_landings:
        message = (
            "Without landings, F comes only from how fast the survey's animals disappear, less the M that you gave. "
            "Its level rests on that M and on growth, and its changes are smoothed. Lean on the biomass trend."
        )
        notices.append(Notice("weak_f", message))
    notices += fast_growth(observed, structure, settings, settings.biology.linf, settings.biology.k)
    notices += cautions.no_index(observed)
    if "retention" in (settings.fit.time_varying or ()) and not observed.has_discards:
        notices.append(Notice("setting_unused", "Retention cannot vary over time without discards."))
    return notices


def fast_growth(
    observed: Observations, structure: Structure, settings: Settings, linf: float, k: float
) -> list[Notice]:
    yearly = structure.options.steps == 1 and may_take_steps(observed, settings)
    message = (
        "These animals more than double their weight in the year that they mature. With one step a year, such a "
        f'stock can be overestimated by half. Set "Steps in a year" to {STEPS_IF_FAST}, under Advanced or as '
        "[growth] steps."
    )
    return (
        [Notice("fast_growth", message, ("growth.steps",))] if yearly and grows_fast(settings.biology, linf, k) else []
    )


def after_fit(dynamics: Dynamics, values: Values, observed: Observations, settings: Settings) -> list[Notice]:
    structure, stock = dynamics.structure, dynamics.run(values)
    notices = fast_growth(observed, structure, settings, float(values["linf"].value), float(values["k"].value))
    biomass = stock.numbers.value * structure.weight
    if np.max(biomass[:, -1] / biomass.sum(axis=1)) > 0.05:
        message = (
            f"The stock outgrows the model's longest class, {structure.edges[-1]:g}, so its biomass is "
            "understated. Raise your guess of linf and fit again."
        )
        notices.append(Notice("length_grid", message))
    return notices
