"""Start values for fishing and recruitment, from the data and the user's biology alone.

A stock at equilibrium is matched to the average catch and survey. Each year is then moved from that
average: recruitment by the survey's small animals, and fishing by the catch relative to the survey.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from engine.autodiff import Array, Traced
from engine.fitting import Values
from engine.messages import InputError
from engine.models.core.catchability import KnownCatchability
from engine.models.core.usual_parameters import filled, typical
from engine.models.observed.observations import Observations
from engine.models.survey_landings.dynamics import Dynamics
from engine.processes import equilibrium, fraction_caught
from engine.stock import Settings, overlap


@dataclass(frozen=True)
class Levels:
    f: Array
    recruits: Array
    past_recruits: float


def levels_from_data(dynamics: Dynamics, values: Values, observed: Observations, settings: Settings) -> Levels:
    with np.errstate(all="ignore"):
        levels = _levels(dynamics, values, observed, settings)
    if not np.isfinite([*levels.f, *np.log(levels.recruits)]).all():
        raise InputError(
            "With these settings no animal lives to be surveyed or landed. Check that the recruit length, "
            "the selection lengths and the landing size are below linf, and that M is a rate per year."
        ).about("biology.linf", "fishery.selectivity_l50", "biology.natural_mortality")
    return levels


def _levels(dynamics: Dynamics, values: Values, observed: Observations, settings: Settings) -> Levels:
    structure = dynamics.structure
    matrix = np.linalg.matrix_power(dynamics.growth(values).matrix[0], structure.options.steps)
    arriving, natural = dynamics.recruit_lengths(values).value[0], dynamics.natural_mortality(values).value
    index, surveyed = observed.index, observed.has_survey_lengths
    # All the catch is taken to be the largest fleet's.
    fishery, survey = (
        dynamics.selectivity(gear, gear.own(values)).value for gear in (observed.fleets[0], observed.main_gear)
    )
    timing = observed.surveys[0].timing if surveyed else 0.5
    kept = dynamics.kept(values)
    landed = structure.weight * (kept.value[0] if kept else 1.0)
    source, table = next(iter(structure.compared.items()))
    shares, pooling, places = table.shares, overlap(structure.edges, table.edges), observed.places(source)
    # Without an index, the catch stands in for the stock.
    abundance, counted = observed.landings, landed
    if index:
        abundance = index.totals / index.guessed_effort
        counted = structure.weight if index.in_tonnes else np.ones(structure.weight.size)
    level = filled(abundance)

    def per_recruit(f: float) -> tuple[Array, Array, float]:
        """Numbers at length, the share of them that the survey sees, and the landings."""
        total = f * fishery + natural
        numbers = equilibrium(np.exp(-total), matrix, arriving)
        caught = fraction_caught(Traced(f * fishery), Traced(total)).value * numbers
        return numbers, survey * np.exp(-timing * total), caught @ landed

    def scales(numbers: Array, seen: Array, landings: float) -> tuple[float, float]:
        if not observed.has_landings:
            return typical(level[places] if index is None else abundance) / ((numbers * seen) @ counted), 1.0
        recruits = typical(observed.landings) / landings
        if index is None:
            return recruits, 1.0
        return recruits, typical(abundance) / (recruits * (numbers * seen) @ counted)

    usual_catchability = KnownCatchability.of(index, observed, settings).median if index else 1.0

    def misfit(f: float) -> float:
        numbers, seen, landings = per_recruit(f)
        shape = (numbers * seen) @ pooling
        distance = np.sum((np.sqrt(shape / shape.sum()) - np.sqrt(shares.mean(axis=0))) ** 2)
        off_m = np.log(f / (natural @ structure.in_fbar))
        off_area = np.log(scales(numbers, seen, landings)[1] / usual_catchability) if observed.is_swept else 0.0
        return 2 * settings.weights.sample_size * distance + off_m**2 + 2 * off_area**2

    # A weighted mean instead of the best trial, so that the start moves smoothly with a slider.
    trials = np.geomspace(0.01, 2.5, 14)
    f = float(np.exp(softmax([-misfit(trial) for trial in trials]) @ np.log(trials)))
    numbers, seen, landings = per_recruit(f)
    recruits = scales(numbers, seen, landings)[0]

    # Each sampled year's animals at length, on one scale for all years.
    expected = (numbers * seen) @ pooling
    at_length = shares @ (pooling * (numbers * seen)[:, None] / np.maximum(expected, 1e-300)).T
    at_length *= (level[places] / (at_length @ counted))[:, None]

    def relative(index: Array) -> Array:
        yearly = np.full(observed.years.size, np.nan)
        yearly[places] = np.maximum(index, index.mean() / 30)
        return filled(yearly / typical(yearly))

    strength = relative(at_length @ (arriving / np.maximum(numbers, 1e-300)))
    fishable = relative(at_length @ (fishery * landed))
    effort = filled(observed.landings / typical(observed.landings))
    if observed.has_landings:
        effort = effort / fishable
    if not surveyed:  # the catch hardly shows the recruits
        strength = np.sqrt(fishable)
    return Levels(
        f=np.where(observed.unfished, 0, np.clip(f * effort**0.7, 1e-6, 3)),
        recruits=recruits * strength**0.8,
        past_recruits=recruits * float(np.sqrt(fishable[0])),
    )
