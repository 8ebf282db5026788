"""Start values for fishing, recruitment and catchability, from the data and the user's biology alone.

A stock at equilibrium is matched to the average catch and survey. Each year is then moved from that
average: recruitment by the survey's small animals, and fishing by the catch relative to the survey.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from engine.derivatives import Array, Traced
from engine.fitting.parameters import Values
from engine.inputs.settings import Weights
from engine.messages import InputError
from engine.models.survey_landings.dynamics import Dynamics
from engine.models.survey_landings.observations import Observations
from engine.processes.mortality import fraction_caught
from engine.processes.population import equilibrium


@dataclass(frozen=True)
class Levels:
    f: Array
    recruits: Array
    past_recruits: float
    catchability: float


def levels_from_data(dynamics: Dynamics, values: Values, observed: Observations, weights: Weights) -> Levels:
    with np.errstate(all="ignore"):
        levels = _levels(dynamics, values, observed, weights)
    if not np.isfinite([*levels.f, *np.log([*levels.recruits, levels.catchability])]).all():
        raise InputError(
            "With these settings no animal lives to be surveyed or landed. Check that the recruit length, "
            "the selection lengths and the landing size are below linf, and that M is a rate per year."
        )
    return levels


def _levels(dynamics: Dynamics, values: Values, observed: Observations, weights: Weights) -> Levels:
    structure = dynamics.structure
    matrix = dynamics.growth(values).transition.matrix[0]
    arriving, natural = dynamics.recruit_lengths(values).value[0], dynamics.natural(values).value
    fishery, survey = (dynamics.selectivity(values, gear).value for gear in ("selectivity", "survey"))
    landed = dynamics.kept(values).value[0] * structure.weight
    counted = structure.weight if observed.is_biomass else np.ones(structure.weight.size)
    abundance = observed.abundance / observed.swept
    shares = structure.compared.shares

    def per_recruit(f: float) -> tuple[Array, Array, float]:
        """Numbers at length, the share of them that the survey sees, and the landings."""
        total = f * fishery + natural
        numbers = equilibrium(np.exp(-total), matrix, arriving)
        caught = fraction_caught(Traced(f * fishery), Traced(total)).value * numbers
        return numbers, survey * np.exp(-structure.timing * total), caught @ landed

    def scales(numbers: Array, seen: Array, landings: float) -> tuple[float, float]:
        recruits = _typical(observed.landings) / landings
        return recruits, _typical(abundance) / (recruits * (numbers * seen) @ counted)

    def misfit(f: float) -> float:
        numbers, seen, landings = per_recruit(f)
        shape = (numbers * seen) @ structure.pooling
        distance = np.sum((np.sqrt(shape / shape.sum()) - np.sqrt(shares.mean(axis=0))) ** 2)
        off_m = np.log(f / (natural @ structure.in_fbar))
        off_area = np.log(scales(numbers, seen, landings)[1]) * observed.is_swept
        return 2 * weights.sample_size * distance + off_m**2 + 2 * off_area**2

    # A weighted mean instead of the best trial, so that the start moves smoothly with a slider.
    trials = np.geomspace(0.01, 2.5, 14)
    f = float(np.exp(softmax([-misfit(trial) for trial in trials]) @ np.log(trials)))
    numbers, seen, landings = per_recruit(f)
    recruits, catchability = scales(numbers, seen, landings)

    # Each surveyed year's animals at length, on one scale for all years.
    expected = (numbers * seen) @ structure.pooling
    at_length = shares @ (structure.pooling * (numbers * seen)[:, None] / np.maximum(expected, 1e-300)).T
    level = _filled(abundance, observed.years)[observed.surveyed]
    at_length *= (level / (at_length @ counted))[:, None]

    def relative(index: Array) -> Array:
        yearly = np.full(observed.years.size, np.nan)
        yearly[observed.surveyed] = np.maximum(index, index.mean() / 30)
        return _filled(yearly / _typical(yearly), observed.years)

    strength = relative(at_length @ (arriving / np.maximum(numbers, 1e-300)))
    fishable = relative(at_length @ (fishery * landed))
    effort = _filled(observed.landings / _typical(observed.landings), observed.years) / fishable
    return Levels(
        f=np.where(observed.unfished, 0, np.clip(f * effort**0.7, 1e-6, 3)),
        recruits=recruits * strength**0.8,
        past_recruits=recruits * float(np.sqrt(fishable[0])),
        catchability=catchability,
    )


def _typical(series: Array) -> float:
    logs = np.log(series[~np.isnan(series)])
    return float(np.exp(logs.mean())) if logs.size else np.nan


def _filled(series: Array, years: Array) -> Array:
    known = np.isfinite(series)
    return np.exp(np.interp(years, years[known], np.log(series[known]))) if known.any() else series
