"""A small stock that the model fits exactly, and shorthands that many tests use."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import engine
from benchmarks import age_simulator
from engine.assessment.preparation import prepare
from engine.stock.settings_keys import changed

ROOT = Path(__file__).parents[1]
PUBLISHED = ROOT / "tests" / "published"
YEARS = np.arange(2001, 2013)
SETTINGS = engine.read_settings(
    {
        "data": {"survey_timing": 0.25},
        "biology": {
            "linf": 40,
            "k": 0.3,
            "weight_a": 0.01,
            "weight_b": 3,
            "natural_mortality": 0.3,
            "maturity_l50": 22,
        },
        "fishery": {"selectivity_l50": 20, "minimum_landing_size": 23, "fbar_lengths": [24, 34]},
        "fit": {"time_varying": []},
    }
)
TRUE = {
    "f": [0.4, 0.5, 0.6, 0.7, 0.8, 0.8, 0.7, 0.6, 0.5, 0.45, 0.4, 0.35],
    "recruits": [r * 1e7 for r in (10, 18, 6, 9, 25, 7, 5, 12, 16, 8, 11, 14)],
    "historical_recruits": 1e8,
    "catchability": 1.0,
    "growth_spread": 0.6,
    "linf_spread": 1.6,
    "recruit_length": 11,
    "recruit_spread": 0.3,
    "selectivity_width": 4,
    "survey_l50": 11,
    "survey_width": 4,
    "retention_width": 3,
}


def model_of(data, settings, **changes):
    """Keyword names use __ for the dot."""
    return prepare(data, with_settings(settings, **changes)).model


def with_settings(settings=SETTINGS, **changes):
    return changed(settings, {key.replace("__", "."): value for key, value in changes.items()})


def at_start(model):
    return model.parameters.by_block(model.parameters.start)


def codes(result):
    return [notice.code for notice in result.warnings]


@cache
def true_model():
    lengths = np.arange(3.0, 50)
    survey = pd.DataFrame({"year": YEARS.repeat(lengths.size), "length": np.tile(lengths, YEARS.size)})
    survey["number"] = np.exp(-(((survey["length"] - 18) / 9) ** 2))
    catch = pd.DataFrame({"year": YEARS, "landings": 1e3, "discards": 1e2, "swept_fraction": 1e-4})
    settings = changed(SETTINGS, {f"parameters.{name}.value": value for name, value in TRUE.items()})
    return prepare(engine.Data(survey=survey, catch=catch), settings).model


def tables():
    """Fresh copies of the small stock's noise-free survey and catch."""
    data = true_model().simulate(at_start(true_model()))
    return data.survey, data.catch


def truth():
    return {name: series.value for name, series in true_model().series(at_start(true_model())).items()}


def shrimp_tables(seed=None):
    """The age-structured simulator's stock, without the index that stands in for a survey."""
    stock = age_simulator.simulate(seed)
    return stock._replace(catch=stock.catch[["year", "landings"]])


def small_data():
    return engine.read_data(*tables())


def numeric_jacobian(function, x, step=1e-6):
    x = np.asarray(x, dtype=float)
    return np.stack(
        [np.ravel(function(x + step * unit) - function(x - step * unit)) / (2 * step) for unit in np.eye(x.size)],
        axis=1,
    )
