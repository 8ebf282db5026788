"""The twin experiment of Bakhshi (2017, chapter 5): simulate a known stock, forget it, and fit it again."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import ConfigDict, Field, ValidationError
from pydantic.dataclasses import dataclass

from engine.inputs import read_settings
from engine.messages import InputError
from engine.models import SERIES, Model, Printed, build_model, parameter_values
from engine.stock import Data, Settings

YEARS = np.arange(2001, 2010)

# Table 5.1, with the recruit length and the retention (L50 27 cm, slope 0.5) that it leaves out.
TABLE_5_1: Printed = {
    "linf": 70.0,
    "k": 0.24,
    "beta": 0.5,
    "mu_r": 14.5,
    "beta_r": 0.3,
    "alpha_s": 5e6,
    "beta_s1": 0.6,
    "beta_s2": 2e-5,
    "q_max": 1.0,
    "alpha_v": 4.79e6,
    "beta_v1": 0.128,
    "beta_v2": 0.473,
    "alpha_d": float(np.exp(27 * 0.5)),
    "beta_d1": 0.5,
    "f": [0.400, 0.360, 0.394, 0.343, 0.394, 0.339, 0.400, 0.416, 0.373],
    "r": [7.71e9, 1.98e9, 5.44e9, 2.69e9, 3.72e9, 1.85e9, 1.53e9, 8.18e8, 5.51e9],
    "rhist": [1.39e9, 6.08e9, 2.27e10, 5.58e8, 1.32e9, 5.68e8],
}
_STEP_2 = ("f", "r", "rhist", "beta_r")
_STEP_3 = (*_STEP_2, "alpha_s", "beta_s1", "beta_s2")
_STEP_4 = (*_STEP_3, "alpha_v", "beta_v1", "beta_v2")
STEPS = {
    1: _STEP_2[:3],
    2: _STEP_2,
    3: _STEP_3,
    4: _STEP_4,
    5: (*_STEP_4, "q_max"),
    6: (*_STEP_4, "linf"),
    7: (*_STEP_4, "k"),
    8: (*_STEP_4, "linf", "k"),
    9: (*_STEP_4, "linf", "k", "beta"),
}


STEP_NAMES = {
    1: "F and recruitment",
    2: "and recruits' spread",
    3: "and fishery selectivity",
    4: "and survey selectivity",
    5: "Step 4 and catchability",
    6: "Step 4 and linf",
    7: "Step 4 and K",
    8: "Step 4, linf and K",
    9: "Step 4 and all of growth",
}


@dataclass(frozen=True, config=ConfigDict(allow_inf_nan=False))
class Design:
    """One experiment. The defaults are the thesis's last step."""

    step: Annotated[int, Field(ge=1, le=9)] = 9
    seed: Annotated[int, Field(ge=0)] = 1
    scatter: Annotated[float, Field(ge=0, le=1)] = 0.3  # log SD of the freed parameters' starts
    noise: Annotated[float, Field(ge=0, le=1)] = 0.0  # log SD of every observation
    linf: Annotated[float, Field(ge=35, le=95)] = TABLE_5_1["linf"]
    k: Annotated[float, Field(ge=0.05, le=1)] = TABLE_5_1["k"]
    fishing: Annotated[float, Field(ge=0.05, le=5)] = 1.0  # multiplies every year's true F
    objective: Literal["likelihood", "least-squares"] = "likelihood"
    optimiser: Literal["default", "nelder-mead", "differential-evolution"] = "default"

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Design":
        try:
            return cls(**given)
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(f"{fault['loc'][0]}: {fault['msg'].removeprefix('Input ')}.") from None


@dataclass(frozen=True, config=ConfigDict(arbitrary_types_allowed=True))
class Twin:
    """Simulated data, settings that start from scattered values, and what to compare a fit with."""

    data: Data
    settings: Settings
    truth: pd.DataFrame
    start: pd.DataFrame
    parameters: pd.DataFrame  # name, label, truth and start of those that are estimated
    units: dict[str, str]


def make_twin(design: Design) -> Twin:
    random, freed = np.random.default_rng(design.seed), STEPS[design.step]
    truth = {**TABLE_5_1, "linf": design.linf, "k": design.k, "f": np.multiply(TABLE_5_1["f"], design.fishing)}
    lengths = np.arange(2.0, 101.0)
    blank = Data(
        survey=pd.DataFrame({"year": YEARS.repeat(lengths.size), "length": np.tile(lengths, YEARS.size), "number": 1}),
        catch=pd.DataFrame({"year": YEARS, "landings": 1e5, "discards": 1e5, "swept_fraction": 4e-5}),
    )
    model = build_model(blank, _settings(truth, design))
    data = model.simulate(model.parameters.by_block(model.parameters.start))
    assert data.survey is not None and data.catch is not None
    for table, column in ((data.survey, "number"), (data.catch, "landings"), (data.catch, "discards")):
        table[column] *= random.lognormal(0, design.noise, len(table))

    moved = {name: truth[name] * random.lognormal(0, design.scatter, np.shape(truth[name])) for name in freed}
    settings = _settings(truth | moved, design, freed)
    start = build_model(blank, settings)
    rows = [
        (member.name, member.title, true.start, member.start)
        for member, true in zip(start.parameters, model.parameters, strict=True)
        if not member.fixed
    ]
    return Twin(
        data,
        settings,
        _series(model),
        _series(start),
        pd.DataFrame(rows, columns=["name", "label", "truth", "start"]),
        model.units,
    )


def _settings(start: Printed, design: Design, freed: tuple[str, ...] = ()) -> Settings:
    values = parameter_values(start)
    # One of our parameters is free if it depends on one of the thesis's that is.
    nudged = parameter_values({**start, **{name: np.multiply(start[name], 1.01) for name in freed}})
    free = {name for name in values if not np.allclose(values[name], nudged[name], rtol=1e-9, atol=0)}
    return read_settings(
        {
            "name": "Twin experiment",
            "notes": "Simulated data from the twin experiment, not a real stock.",
            "biology": {
                "linf": values["linf"],
                "k": values["k"],
                "weight_a": 0.018212,
                "weight_b": 2.8268,
                "natural_mortality": [[17, 1.65], [26, 0.40], [32, 0.25], [37, 0.25], [42, 0.20]],
                "natural_mortality_sd": 0,
                "maturity_l50": 28.5,
                "maturity_width": 9,
            },
            "fishery": {
                "selectivity_l50": values["selectivity_l50"],
                "minimum_landing_size": 27,
                "fbar_lengths": [25, 42],
            },
            "fit": {
                "preset": "thesis",
                "objective": design.objective,
                "optimiser": design.optimiser,
                "polish": False,
                "penalties": False,
                "first_year": "empty",
            },
            "parameters": {
                name: {"value": value, "fixed": name not in free, "prior_sd": 0} for name, value in values.items()
            },
        }
    )


def _series(model: Model) -> pd.DataFrame:
    series = model.series(model.parameters.by_block(model.parameters.start))
    return pd.DataFrame({"year": model.years, **{name: series[name].value for name in SERIES}})
