"""The twin experiment of Bakhshi (2017, chapter 5): simulate a known stock, forget it, and fit it again."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.assessment import prepare
from engine.inputs.data import Data
from engine.inputs.settings import Settings
from engine.inputs.settings_file import read_settings
from engine.models.contract import SERIES
from engine.models.survey_landings.thesis import Printed, parameter_values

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


@dataclass(frozen=True)
class Twin:
    """Simulated data, settings that start from scattered values, and the series to compare a fit with."""

    data: Data
    settings: Settings
    truth: pd.DataFrame
    start: pd.DataFrame


def make_twin(
    step: int,
    seed: int,
    *,
    scatter: float = 0.3,
    noise: float = 0.0,
    truth: Printed = TABLE_5_1,
    objective: str = "likelihood",
) -> Twin:
    """`scatter` and `noise` are log standard deviations, of the freed parameters and of every observation."""
    random = np.random.default_rng(seed)
    lengths = np.arange(2.0, 101.0)
    blank = Data(
        survey=pd.DataFrame({"year": YEARS.repeat(lengths.size), "length": np.tile(lengths, YEARS.size), "number": 1}),
        catch=pd.DataFrame({"year": YEARS, "landings": 1e5, "discards": 1e5, "swept_fraction": 4e-5}),
    )
    true_settings = _settings(truth, objective)
    model = prepare(blank, true_settings).model
    data = model.simulate(model.parameters.by_block(model.parameters.start))
    assert data.survey is not None and data.catch is not None
    for table, column in ((data.survey, "number"), (data.catch, "landings"), (data.catch, "discards")):
        table[column] *= random.lognormal(0, noise, len(table))

    moved = {name: truth[name] * random.lognormal(0, scatter, np.shape(truth[name])) for name in STEPS[step]}
    settings = _settings({**truth, **moved}, objective, STEPS[step])
    return Twin(data, settings, _series(blank, true_settings), _series(blank, settings))


def _settings(start: Printed, objective: str, freed: tuple[str, ...] = ()) -> Settings:
    values = parameter_values(start)
    # One of our parameters is free if it depends on one of the thesis's that is.
    nudged = parameter_values({**start, **{name: np.multiply(start[name], 1.01) for name in freed}})
    free = {name for name in values if not np.allclose(values[name], nudged[name], rtol=1e-9, atol=0)}
    return read_settings(
        {
            "name": "Twin experiment",
            "biology": {
                "linf": values["linf"],
                "k": values["k"],
                "weight_a": 0.018212,
                "weight_b": 2.8268,
                "natural_mortality": [[17, 1.65], [26, 0.40], [32, 0.25], [37, 0.25], [42, 0.20]],
                "natural_mortality_sd": 0,
                "maturity_l50": 28.5,
            },
            "fishery": {
                "selectivity_l50": values["selectivity_l50"],
                "minimum_landing_size": 27,
                "fbar_lengths": [25, 42],
            },
            "fit": {"preset": "thesis", "objective": objective, "penalties": False, "first_year": "empty"},
            "parameters": {
                name: {"value": value, "fixed": name not in free, "prior_sd": 0} for name, value in values.items()
            },
        }
    )


def _series(data: Data, settings: Settings) -> pd.DataFrame:
    model = prepare(data, settings).model
    series = model.series(model.parameters.by_block(model.parameters.start))
    return pd.DataFrame({"year": model.years, **{name: series[name].value for name in SERIES}})
