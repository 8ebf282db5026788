"""Everything about the model that no parameter changes: its options, classes and fixed biology."""

from dataclasses import dataclass

import numpy as np

from engine.autodiff import Array
from engine.models.core.grid import Grid, fbar_weights
from engine.models.core.selection import Steps, free_tails
from engine.models.observed.fleets import Fleet
from engine.models.observed.observations import Observations
from engine.models.observed.surveys import Survey
from engine.models.survey_landings.options import Options, choose_options
from engine.processes import logistic, tonnes_at_length
from engine.stock import LengthTable, Settings

_YEARS_BETWEEN_KNOTS = 10
_JUMP_ROOM = 2.5  # times the guessed growth of the smallest


@dataclass(frozen=True)
class Structure:
    options: Options
    years: Array
    edges: Array
    lengths: Array  # where curves are evaluated
    weight: Array  # tonnes
    natural: Array
    maturity: Array
    in_fbar: Array  # weights that average F over the chosen lengths
    knots: Array  # the years at which linf and k may change direction
    arrival_years: Array  # (recruitment, year): 1 in the year that each joins the stock
    fleets: tuple[Fleet, ...]
    steps: dict[Fleet | Survey, Steps]  # in selectivity
    compared: dict[str, LengthTable]  # each length source, in the classes in which it is fitted
    f_near_m: bool  # without both landings and an index, the level of F needs a prior
    longest_jump: int  # in classes, for beta-binomial growth

    @property
    def width(self) -> float:
        return float(self.edges[1] - self.edges[0])

    @property
    def midpoints(self) -> Array:
        return self.edges[:-1] + self.width / 2

    def step_at(self, timing: float) -> tuple[int, float]:
        """The step in which a time of year falls, and the share of a year from that step's start."""
        step = min(int(timing * self.options.steps + 1e-9), self.options.steps - 1)
        return step, timing - step / self.options.steps


def arrange(observed: Observations, settings: Settings, grid: Grid) -> Structure:
    options, biology, years = choose_options(observed, settings), settings.biology, observed.years
    edges, lengths, compared = grid
    knots = np.linspace(years[0], years[-1], max(round(len(years) / _YEARS_BETWEEN_KNOTS), 1) + 1)
    longest_jump = _JUMP_ROOM * biology.linf * -np.expm1(-biology.k / options.steps)
    return Structure(
        options=options,
        years=years,
        edges=edges,
        lengths=lengths,
        weight=tonnes_at_length(lengths, biology.weight_a, biology.weight_b),
        natural=biology.mortality_at(lengths),
        maturity=logistic(lengths, biology.maturity_l50, biology.maturity_range).value,
        in_fbar=fbar_weights((edges[:-1] + edges[1:]) / 2, settings),
        knots=knots.round().astype(int),
        arrival_years=_arrival_years(options, years.size),
        fleets=observed.fleets,
        steps=free_tails(observed, settings, lengths),
        compared=compared,
        f_near_m=options.penalties and not (observed.has_landings and observed.index),
        longest_jump=int(np.ceil(longest_jump / (edges[1] - edges[0]))) + 1,
    )


def _arrival_years(options: Options, fitted_years: int) -> Array:
    history = options.historical_years
    year = np.arange(history + fitted_years)
    if history and options.first_year == "thesis":  # the last historical recruits arrive with the first year's
        year[history:] -= 1
    return np.eye(year[-1] + 1)[year]
