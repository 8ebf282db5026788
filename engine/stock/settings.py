"""The settings of a fit. docs/settings.md describes each key."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    AliasChoices,
    BaseModel,
    ConfigDict,
    Field,
    StrictBool,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from engine.autodiff import Array
from engine.processes import lorenzen


def _either(forms: str) -> WrapValidator:
    """One message for a key with several forms, in place of one complaint about each form."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValueError:
            raise ValueError(f"should be {forms}") from None

    return WrapValidator(validate)


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("should have the smaller value first")
    return pair


def _by_length(rows: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if not rows or any(first[0] >= second[0] for first, second in pairwise(rows)):
        raise ValueError("lengths should ascend")
    return rows


Positive = Annotated[float, Field(gt=0, le=1e30, strict=True)]
NotNegative = Annotated[float, Field(ge=0, le=1e30, strict=True)]
Length = Annotated[float, Field(ge=0.01, le=1e5, strict=True)]
Rate = Annotated[float, Field(ge=0.001, le=50, strict=True)]
Deviation = Annotated[float, Field(ge=1e-4, le=1e6, strict=True)]
Year = Annotated[int, Field(ge=0, le=9999, strict=True)]
Age = Annotated[int, Field(ge=0, le=100, strict=True)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Shape = Literal["logistic", "dome"]
Label = Literal["lower", "mid", "upper"]
SweptFraction = Annotated[float, Field(gt=0, le=1, strict=True)]  # 1 if raised to the whole area
Follows = Literal["fishable", "spawning", "total", "recruiting"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class DataSettings(Section):
    length_unit: Literal["cm", "mm"] = "cm"
    length_label: Label = "lower"
    survey_timing: Share = 0.0
    catch_length_label: Label | None = None
    catch_lengths_of: Literal["catch", "landings"] = "catch"

    def label_of(self, table: str) -> Label:
        return self.length_label if table == "survey" else self.catch_length_label or self.length_label


class PowerMortality(Section):
    """M = m * (L / length)^power."""

    m: Rate
    length: Length
    power: Annotated[float, Field(ge=-3, le=3, strict=True)]


class Biology(Section):
    linf: Length
    k: Annotated[float, Field(ge=0.005, le=10, strict=True)]
    t0: Annotated[float, Field(ge=-10, le=5, strict=True)] = 0.0
    weight_a: Annotated[float, Field(ge=1e-12, le=1e6, strict=True)]
    weight_b: Annotated[float, Field(ge=1, le=5, strict=True)]
    natural_mortality: Annotated[
        Rate
        | Literal["lorenzen"]
        | Annotated[tuple[tuple[NotNegative, Rate], ...], AfterValidator(_by_length)]
        | PowerMortality,
        _either(
            'a rate from 0.001 to 50 a year, "lorenzen", [[length, M], ...] with ascending lengths, '
            "or {m = 0.2, length = 50, power = -0.25}"
        ),
    ]
    natural_mortality_sd: Annotated[float, Field(ge=0, le=2, strict=True)] = 0.2
    maturity_l50: Length
    maturity_width: Length | None = None

    @property
    def maturity_range(self) -> float:
        """From 50% to 95% mature."""
        return self.maturity_width or 0.15 * self.linf

    def mortality_at(self, lengths: Array) -> Array:
        """M at each length: constant, a power of length, Lorenzen's (1996) or interpolated from a table."""
        form = self.natural_mortality
        if isinstance(form, PowerMortality):
            return form.m * (lengths / form.length) ** form.power
        if isinstance(form, str):
            return lorenzen(self.weight_a * lengths**self.weight_b)
        if isinstance(form, tuple):
            return np.interp(lengths, *np.transpose(form))
        return np.full(lengths.shape, form)


class Fishery(Section):
    selectivity_l50: Length
    minimum_landing_size: Length | None = None
    fbar_lengths: Annotated[tuple[NotNegative, NotNegative], AfterValidator(_ascending)]
    selectivity: Shape | None = None
    complete_history: StrictBool | None = None  # whether the catches go back to the start of the fishery
    breaks: tuple[Year, ...] = ()  # the first years of a new selectivity
    fleets: Literal["summed", "separate"] | None = None
    use_lengths: StrictBool | None = None


class FleetSettings(Section):
    """For one of several fleets. None leaves a key to [fishery] or [weights]."""

    selectivity_l50: Length | None = None
    selectivity: Shape | None = None
    breaks: tuple[Year, ...] | None = None
    use_lengths: StrictBool | None = None
    catch_sample_size: Deviation | None = None
    landings_sd: Deviation | None = None


class Survey(Section):
    selectivity: Shape | None = None
    swept_fraction: SweptFraction | None = None
    efficiency: Literal["good", "poor"] | None = None  # how well the gear catches this species
    breaks: tuple[Year, ...] = ()  # the first years of a new catchability
    selectivity_breaks: tuple[Year, ...] = ()
    use: StrictBool | None = None


class SurveySettings(Section):
    """For one of several surveys. None leaves a key to [survey], [data] or [weights]."""

    survey_timing: Annotated[Share | None, Field(validation_alias=AliasChoices("survey_timing", "timing"))] = None
    length_label: Label | None = None
    selectivity: Shape | None = None
    swept_fraction: Annotated[
        SweptFraction | Literal["unknown"] | None, _either('above 0 and at most 1, or "unknown"')
    ] = None
    efficiency: Literal["good", "poor", "unknown"] | None = None
    breaks: tuple[Year, ...] | None = None
    selectivity_breaks: tuple[Year, ...] | None = None
    use: StrictBool | None = None
    sample_size: Deviation | None = None
    survey_sd: Deviation | None = None


class IndexSettings(Section):
    """For an index without lengths."""

    follows: Follows | None = None
    unit: Literal["weight", "numbers"] | None = None
    timing: Share | None = None
    age: Age | None = None  # of the animals in an index of recruits
    breaks: tuple[Year, ...] | None = None
    use: StrictBool | None = None
    index_sd: Deviation | None = None


class GrowthSettings(Section):
    """For the models without ages."""

    form: Literal["gamma", "beta-binomial", "moult"] = "gamma"
    moult_increment: Literal["absolute", "percentage"] = "absolute"
    steps: Annotated[int, Field(ge=1, le=12, strict=True)] | None = None  # None leaves it to the speed of growth


class DriverSettings(Section):
    """An annual series that acts on one process. It is off until `acts_on` is given."""

    column: Annotated[str, Field(max_length=200)] | None = None  # None if there is only one series
    acts_on: Literal["growth", "mortality", "recruitment", "fishing"] | None = None
    lag: Annotated[int, Field(ge=0, le=10, strict=True)] | None = None
    log: StrictBool | None = None
    reference_years: Annotated[tuple[Year, Year], AfterValidator(_ascending)] | None = None  # for its mean and SD


class Ages(Section):
    """For the models with ages. None leaves a value to the biology. Lists run from the first age to the last."""

    first: Age | None = None
    last: Age | None = None
    flat_from: Age | None = None
    fbar: Annotated[tuple[Age, Age], AfterValidator(_ascending)] | None = None
    weights: tuple[Positive, ...] | None = None
    maturity: tuple[Share, ...] | None = None
    selectivity: tuple[Share, ...] | None = None
    future_selectivity: tuple[Share, ...] | None = None
    future_plus_group: StrictBool | None = None


class Weights(Section):
    """Standard deviations on the log scale, and the effective sample size of a year's lengths."""

    landings_sd: Deviation = 0.1
    discards_sd: Deviation = 0.2
    survey_sd: Deviation = 0.25
    sample_size: Deviation = 50.0
    catch_sample_size: Deviation = 50.0
    fishing_step_sd: Deviation = 0.3
    recruitment_sd: Deviation = 1.0
    stock_recruit_sd: Deviation = 0.6
    linf_step_sd: Deviation = 0.15
    recruit_length_sd: Deviation = 0.1
    retention_step_sd: Deviation = 0.05
    recruit_split_sd: Deviation | None = None  # for areas


class Fit(Section):
    """None leaves a choice to the preset or to the data."""

    years: Annotated[tuple[Year, Year], AfterValidator(_ascending)] | None = None
    time_varying: tuple[Literal["linf", "k", "recruit_length", "retention"], ...] | None = None
    groups: Literal["area", "sex"] | None = None
    preset: Literal["default", "thesis", "hunafloi"] = "default"
    objective: Literal["likelihood", "least-squares"] | None = None
    penalties: StrictBool | None = None
    first_year: Literal["equilibrium", "empty", "thesis"] | None = None
    historical_years: Annotated[int, Field(ge=0, le=50, strict=True)] = 6
    optimiser: Literal["default", "nelder-mead", "differential-evolution"] = "default"
    polish: StrictBool = True
    max_iterations: Annotated[int, Field(ge=1, le=100_000, strict=True)] = 600


class ParameterSettings(Section):
    """Changes to one parameter, or to every year of a yearly one."""

    value: Annotated[
        NotNegative | tuple[NotNegative, ...] | None,
        _either("a number that is not negative, or a list of them"),
    ] = None
    start: Positive | None = None
    factor: Deviation | None = None
    fixed: StrictBool | None = None
    lower: Positive | None = None
    upper: Positive | None = None
    prior: Positive | None = None
    prior_sd: Annotated[Deviation | Literal[0] | None, _either("0.0001 or more, or 0 for no prior")] = None

    @model_validator(mode="after")
    def _bounds_in_order(self) -> Self:
        if self.lower and self.upper and self.lower >= self.upper:
            raise ValueError("should have lower below upper; to hold a value, set fixed = true")
        return self


class Settings(Section):
    """Everything about a fit except its data."""

    model: str = "survey-landings"
    name: Annotated[str, Field(max_length=200)] = ""
    notes: Annotated[str, Field(max_length=5000)] = ""
    data: DataSettings = DataSettings()
    biology: Biology
    fishery: Fishery
    survey: Survey = Survey()
    surveys: dict[str, SurveySettings] = {}
    indices: dict[str, IndexSettings] = {}
    fleets: dict[str, FleetSettings] = {}
    growth: GrowthSettings = GrowthSettings()
    driver: DriverSettings = DriverSettings()
    ages: Ages = Ages()
    fit: Fit = Fit()
    weights: Weights = Weights()
    parameters: dict[str, ParameterSettings] = {}
