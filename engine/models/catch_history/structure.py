"""Everything about the model that no parameter changes."""

from dataclasses import dataclass, replace

import numpy as np

from engine.autodiff import Array
from engine.models.core.ages import ages_between
from engine.models.core.grid import fbar_weights, length_grid
from engine.models.core.selection import Steps, free_tails
from engine.models.observed.fleets import Fleet, catch_shares
from engine.models.observed.observations import Observations
from engine.models.observed.surveys import Survey
from engine.processes import logistic, tonnes_at_length
from engine.stock import LengthTable, Settings

_CLASSES = (25, 64)  # fewest and most
_LAST_AGE = (6, 35)  # least and most, by default
_DYING = 4.5  # natural mortality summed over the ages: 1% of an unfished cohort reach the last
_GROWING = 4.5  # k summed over the ages: 99% of growth is done by the last
_FIRST_AGE = 1
_SURVEY_STEPS, _SURVEY_STEP_SD = 6, 0.3


@dataclass(frozen=True)
class Structure:
    years: Array
    earlier_years: Array  # before the fitted ones. The stock is at equilibrium in the first of them
    first_seen: int  # the first year class that the samples show
    ages: Array  # the last is a plus group
    edges: Array
    lengths: Array  # the classes' midpoints, at which the next four are given
    weight: Array  # tonnes
    maturity: Array
    natural: Array
    in_fbar: Array  # weights that average F over the chosen lengths
    fleets: tuple[Fleet, ...]
    earlier_shares: Array  # of F among the fleets, before the first year
    compared: dict[str, LengthTable]  # each length source, in the classes in which it is fitted
    steps: dict[Fleet | Survey, Steps]  # in selectivity
    t0: float
    penalties: bool


def arrange(observed: Observations, settings: Settings) -> Structure:
    biology, years = settings.biology, observed.years
    edges, lengths, compared = length_grid(observed, biology.linf, *_CLASSES)
    ages = _ages(settings)
    first_seen = int(years[observed.sampled_years][0]) - ages.size // 2
    penalties = settings.fit.penalties is not False
    steps = free_tails(observed, settings, lengths)
    if penalties and observed.has_survey_lengths:
        steps[observed.main_gear] = _steps(next(iter(compared.values())), lengths)
    return Structure(
        years=years,
        earlier_years=np.arange(min(first_seen, years[0]) - 1, years[0]),
        first_seen=first_seen,
        ages=ages,
        edges=edges,
        lengths=lengths,
        weight=tonnes_at_length(lengths, biology.weight_a, biology.weight_b),
        maturity=logistic(lengths, biology.maturity_l50, biology.maturity_range).value,
        natural=biology.mortality_at(lengths),
        in_fbar=fbar_weights(lengths, settings),
        fleets=observed.fleets,
        earlier_shares=catch_shares(observed.fleets, slice(3)),
        compared=compared,
        steps=steps,
        t0=biology.t0,
        penalties=penalties,
    )


def _steps(survey: LengthTable, lengths: Array) -> Steps:
    """Each rises from 0 to 1 over one stretch of lengths, less its mean over the weight that the survey catches."""
    knots = np.linspace(survey.quantile(0.005), survey.quantile(0.998), _SURVEY_STEPS + 1)
    at_grid, at_survey = (Steps.between(knots, at, _SURVEY_STEP_SD) for at in (lengths, survey.midpoints))
    caught = survey.shares.sum(axis=0) * survey.midpoints**3
    return replace(at_grid, ramps=at_grid.ramps - (at_survey.ramps @ caught / caught.sum())[:, None])


def _ages(settings: Settings) -> Array:
    """All that the model knows of an animal follows from its length, so ages that have stopped growing are pooled."""
    biology, given = settings.biology, settings.ages
    adult_m = float(biology.mortality_at(np.array(0.8 * biology.linf)))
    first = _FIRST_AGE if given.first is None else given.first
    usual = max(int(np.clip(round(min(_DYING / adult_m, _GROWING / biology.k)), *_LAST_AGE)), first + 3)
    last = usual if given.last is None else given.last
    return ages_between(first, last)
