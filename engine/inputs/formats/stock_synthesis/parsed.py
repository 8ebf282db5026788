"""What the files say, in Stock Synthesis's own terms and units: tonnes, thousands of fish, kg and cm."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from engine.autodiff import Array

Version = Literal["3.30", "3.24"]
LONG_PARAMETER, SHORT_PARAMETER = 14, 7  # values in a parameter's line
AGE_AT_LINF = 999


class FleetType(IntEnum):
    FISHERY = 1
    BYCATCH = 2
    SURVEY = 3
    PREDATOR = 4


class IndexUnit(IntEnum):
    """Other codes are effort, recruitment and the like."""

    NUMBERS = 0
    BIOMASS = 1


class Part(IntEnum):
    WHOLE = 0
    DISCARDED = 1
    RETAINED = 2


class GrowthForm(IntEnum):
    VON_BERTALANFFY = 1
    RICHARDS = 2
    CESSATION = 8


@dataclass(frozen=True)
class Fleet:
    number: int
    name: str
    type: FleetType
    area: int
    catch_in_numbers: bool
    has_catch_multiplier: bool = False


@dataclass(frozen=True)
class Catch:
    fleet: int
    year: int | None  # None for the equilibrium catch before the first year
    season: int
    amount: float


@dataclass(frozen=True)
class Observation:
    fleet: int
    year: int
    timing: float  # the fraction of the year that has passed
    used: bool  # False if the file switches it off, or it is outside the model's years


@dataclass(frozen=True)
class Estimate(Observation):
    """A value of an index, or of discards."""

    value: float
    se: float
    unit: int  # an IndexUnit for an index. For discards: 1 as the catch, 2 a fraction, 3 numbers


@dataclass(frozen=True)
class LengthSample(Observation):
    part: Part
    sample_size: float
    by_sex: dict[str, Array]  # numbers or shares in each class, under "female", "male" or "both"


@dataclass(frozen=True, kw_only=True)
class DataFile:
    version: Version
    years: range
    seasons: int
    sexes: int
    areas: int
    oldest_age: int
    fleets: dict[int, Fleet]
    catches: list[Catch]
    indices: list[Estimate]
    discards: list[Estimate]
    population_edges: Array  # the lower edges of the model's length classes
    edges: Array  # and of the samples'
    lengths: list[LengthSample]


@dataclass(frozen=True, kw_only=True)
class Growth:
    form: GrowthForm
    ages: tuple[float, float]
    lengths: tuple[float, float]  # at those ages
    rate: float  # K, or cm a year in the cessation form
    shape: float  # Richards' power, which is 1 for von Bertalanffy; or how sharply growth ceases


@dataclass(frozen=True)
class Mortality:
    """M at some ages, linear between them. In Lorenzen's form it falls with length, and has this mean over the ages."""

    ages: list[float]
    rates: list[float]
    lorenzen: bool = False


@dataclass(frozen=True)
class Sex:
    """Offsets have been applied."""

    growth: Growth
    mortality: Mortality
    weight_a: float
    weight_b: float


@dataclass(frozen=True)
class Maturity:
    by_age: bool
    half: float  # the length or age at which 50% of females are mature
    most: float  # and 95%


@dataclass(frozen=True)
class Catchability:
    log_q: float
    fixed: bool
    prior: tuple[float, float] | None  # the mean and SD of a normal prior on log_q


@dataclass(frozen=True, kw_only=True)
class ControlFile:
    """Parameters have their INIT values, and those of the first growth pattern."""

    sexes: list[Sex]  # females first
    maturity: Maturity
    growth_patterns: int
    changes_sex: bool
    varies_in_time: bool
    has_weight_file: bool
    catchabilities: dict[int, Catchability]  # of the fleets whose index is a constant, stated multiple of the stock
    selectivities: dict[int, int]  # by fleet, the code of its selectivity by length. Empty if the table was not found
