"""What the user may choose about advice. docs/advice.md describes each option."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from engine.advice.per_recruit import HIGHEST_F
from engine.messages import InputError

Tonnes = Annotated[float, Field(ge=0, le=1e15)]
Positive = Annotated[float, Field(gt=0, le=1e30)]
Spread = Annotated[float, Field(ge=0, le=2)]


class AdviceOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    f: Annotated[float, Field(ge=0, le=HIGHEST_F)] | None = None
    quota: Tonnes | None = None
    limit: Tonnes | None = None
    recruitment: Annotated[float, Field(ge=0, le=1e20)] | None = None
    lag: Annotated[int, Field(ge=1, le=30)] | None = None
    scenario: str | None = None
    years: Annotated[int, Field(ge=1, le=50)] = 20
    f_sd: Spread = 0.2
    recruitment_sd: Spread | None = None
    start: Literal["fitted", "unfished"] = "fitted"
    start_sd: Spread = 0.0
    fcrash: Annotated[float, Field(gt=0, le=HIGHEST_F)] | None = None
    half_ssb: Annotated[float, Field(gt=0, le=1e15)] | None = None
    seed: Annotated[int, Field(ge=0)] = 1
    previous_advice: Annotated[float, Field(gt=0, le=1e15)] | None = None
    index_trigger: Positive | None = None
    lc: Positive | None = None
    harvest_rate: Positive | None = None
    trial: bool = False
    target_f: Annotated[float, Field(gt=0, le=HIGHEST_F)] | None = None
    driver: Annotated[float, Field(ge=-1e30, le=1e30)] | None = None  # its future value, in its own units
    trigger: Annotated[float, Field(gt=0, le=1e15)] | None = None  # an SSB in tonnes, below which F is reduced


def read_options(given: dict[str, Any]) -> AdviceOptions:
    try:
        return AdviceOptions(**given)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(
            f"Advice: {fault['loc'][0]} = {fault['input']}: {fault['msg'].removeprefix('Input ')}."
        ) from None
