"""What every population model provides. The fitter and the pages are written against this alone."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from engine.derivatives import Array, Traced
from engine.fitting.parameters import Parameters, Values
from engine.inputs.data import Data
from engine.inputs.settings import Settings
from engine.messages import Notice
from engine.models.population import Population

SERIES = {
    "biomass": "Total biomass",
    "ssb": "Spawning biomass",
    "fbar": "Fishing mortality",
    "recruits": "Recruitment",
}

RELATIVE = "relative"  # the unit of a size that the data cannot put in tonnes or individuals
LAST_THREE = slice(-3, None)
M_FORM = "mortality_form"  # the key of a choice that sets the form of biology.natural_mortality
AUTOMATIC = "automatic"  # a choice that leaves its setting to the model


@dataclass(frozen=True)
class Slider:
    """A number that the user may set, at a dotted settings key."""

    key: str
    label: str
    unit: str
    help: str
    value: float
    low: float
    high: float
    group: str
    parameter: str | None = None  # the block that its lock fixes; None for a plain input
    fixed: bool = False
    advanced: bool = False


@dataclass(frozen=True)
class Span:
    """A pair of numbers, such as the first and last year."""

    key: str
    label: str
    unit: str
    help: str
    value: tuple[float, float]
    group: str
    advanced: bool = False


@dataclass(frozen=True)
class Choice:
    """One of some options, or any number of them if `value` is a tuple."""

    key: str
    label: str
    help: str
    value: str | tuple[str, ...]
    options: Mapping[str, str]  # labels by value
    group: str
    advanced: bool = False


Control = Slider | Span | Choice


class Model(ABC):
    """A model bound to one data set and one set of settings. Construction raises InputError."""

    purpose: ClassVar[str]  # one sentence, for choosing between models

    years: Array
    parameters: Parameters
    notices: list[Notice]  # what it left out of the data, or had to assume about them
    assumptions: list[str]  # stated with every result
    labels: dict[str, str]  # for each source, curve and curve axis
    units: dict[str, str]  # for those and for each series
    sources: list[str]  # the residuals that come from data, as against penalties
    abundance: str | None  # the annual source that a hindcast predicts
    sample_sizes: dict[str, str]  # the key in [weights] of each length source whose weight is given
    settled: Settings  # the settings with the choices that it made written out, so that refits keep them
    inputs: tuple[str, ...] = ("biology.weight_a", "biology.maturity_l50")  # exact numbers that results depend on
    guesses: dict[str, float]  # parameters that stock size depends on, with the share by which to vary each
    variants: dict[str, dict[str, Any]]  # other structures to show for information: settings changes, by label
    short_lived: bool
    scale_advice: str  # what would pin down the stock's absolute size
    least_squares_unit: float | None = None  # for plain least squares: what residuals were divided by

    @abstractmethod
    def __init__(self, data: Data, settings: Settings) -> None: ...

    @staticmethod
    @abstractmethod
    def lacks(data: Data) -> list[str]:
        """What it cannot do without and the data do not have."""

    @property
    def relative(self) -> bool:
        return self.units["ssb"] == RELATIVE

    @property
    def objective_unit(self) -> float:
        """What turns the objective into the figure that a run reports: for least squares, the plain sum."""
        return 2 * self.least_squares_unit**2 if self.least_squares_unit else 1.0

    @abstractmethod
    def residuals(self, values: Values) -> dict[str, Traced]:
        """Standardised residuals by source, and penalties. Half their sum of squares is the objective."""

    def overdispersion(self, values: Values) -> float:
        """What multiplies the variances of the estimates, where residuals are less independent than assumed."""
        return 1.0

    def other_starts(self) -> list[Array]:
        """Further values to search from, where the declared start values may lead to a local optimum."""
        return []

    @abstractmethod
    def series(self, values: Values) -> dict[str, Traced]:
        """Each of SERIES, by year."""

    @abstractmethod
    def fitted(self, values: Values) -> pd.DataFrame:
        """`source, year, length, width, observed, fitted, residual`; annual sources have no length."""

    @abstractmethod
    def simulate(self, values: Values, random: np.random.Generator | None = None) -> Data:
        """The data that these values would give where the real data exist, with noise if `random` is given."""

    @abstractmethod
    def curves(self, values: Values) -> pd.DataFrame:
        """`curve, axis, year, x, value`; a curve that is constant over time has no year."""

    @abstractmethod
    def at_length(self, values: Values) -> pd.DataFrame:
        """`year, length, numbers, f`, at class midpoints. A model with ages adds `age`, and gives its mean length."""

    @abstractmethod
    def numbers(self, values: Values) -> Traced:
        """At the start of each year, as (year, stage) in the stages of `population`."""

    @abstractmethod
    def population(self, values: Values, years: slice = LAST_THREE) -> Population:
        """The rates to project with. Whatever varies over time takes its mean over `years`."""

    def last_year(self, values: Values) -> Population | None:
        """The rates of the last fitted year, if the user has asked for others in the future."""
        return None

    @abstractmethod
    def other_meshes(self, values: Values) -> Iterator[tuple[float, bool, Population]]:
        """For a range of selection lengths: the length, whether it is today's, and the population at equal effort."""

    @abstractmethod
    def recruit_age(self, values: Values) -> int:
        """The years from spawning to recruitment."""

    @abstractmethod
    def controls(self) -> list[Control]:
        """What the Model page offers."""

    @abstractmethod
    def review(self, values: Values) -> list[Notice]:
        """Warnings about fitted values that only this model can give."""
