"""What a model offers to each of those who use it. The fitter's part is `fitting.Problem`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

import pandas as pd

from engine.autodiff import Array, Traced
from engine.fitting import Parameters, Problem, Values
from engine.models.core.controls import Control
from engine.models.core.population import Population
from engine.models.observed.driver import Driver
from engine.stock import Settings

SERIES = {
    "biomass": "Total biomass",
    "ssb": "Spawning biomass",
    "fbar": "Fishing mortality",
    "recruits": "Recruitment",
}

# Free of the doubt about tonnes. Only a model with a stock-recruit curve has the second.
RATIOS = {"ssb_relative": "Spawning biomass against its mean", "depletion": "Spawning biomass against unfished"}

RELATIVE = "relative"  # the unit of a size that the data cannot put in tonnes or individuals
LAST_THREE = slice(-3, None)


class Projectable(Problem, Protocol):
    """For advice."""

    years: Array
    driver: Driver

    def series(self, values: Values) -> dict[str, Traced]:
        """Each of SERIES by year, and perhaps `depletion`."""

    @property
    def informed_years(self) -> Array:
        """True in the years whose recruitment the data show. Advice looks no further back."""

    def numbers(self, values: Values) -> Traced:
        """At the start of each year, as (year, stage) in the stages of `population`."""

    def population(self, values: Values, years: slice = LAST_THREE) -> Population:
        """The rates to project with. Whatever varies over time takes its mean over `years`."""

    def last_year(self, values: Values) -> Population | None:
        """The rates of the last fitted year, if the user has asked for others in the future."""
        return None

    def other_meshes(self, values: Values) -> Iterator[tuple[float, bool, Population]]:
        """For a range of selection lengths: the length, whether it is today's, and the population at equal effort."""

    def recruit_age(self, values: Values) -> int:
        """The years from spawning to recruitment."""


class Previewable(Protocol):
    """For the Model page."""

    parameters: Parameters
    labels: dict[str, str]  # for each source, curve and curve axis
    units: dict[str, str]  # for those and for each series

    def controls(self) -> list[Control]: ...

    def fitted(self, values: Values) -> pd.DataFrame:
        """`source, year, length, width, observed, fitted, residual`; annual sources have no length."""

    def curves(self, values: Values) -> pd.DataFrame:
        """`curve, axis, year, x, value`; a curve that is constant over time has no year."""


@dataclass(frozen=True, kw_only=True)
class CheckPlan:
    """For the checks: what to keep and what to vary when they refit."""

    settled: Settings  # with the model's own choices written out, so that refits keep them
    guesses: dict[str, float]  # parameters that stock size depends on, with the share by which to vary each
    inputs: tuple[str, ...] = ("biology.weight_a", "biology.maturity_l50")  # exact numbers that results depend on
    variants: dict[str, dict[str, Any]] = field(default_factory=dict)  # other structures to show: changes, by label


@dataclass(frozen=True)
class TrackRecord:
    """For the intervals: how far a model errs on real stocks, beyond its own standard errors. Each is a log SD."""

    size: float = 0.45
    size_at_conflict: float = 0.45  # further, when the estimates are as far from their priors as they often are
    trend: float = 0.25
