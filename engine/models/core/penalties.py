"""Penalties on yearly parameters, as residuals."""

import numpy as np

from engine.autodiff import Traced, log
from engine.fitting import Values

_LEVEL_SD = 1.0  # of mean F about M, on the log scale


def steps(series: Traced, sd: float) -> Traced:
    logs = log(series)
    return (logs[1:] - logs[:-1]) / sd


def deviations(series: Traced, sd: float) -> Traced:
    logs = log(series)
    return (logs - logs.mean()) / sd


def fished(values: Values) -> Traced:
    """F in the years that have any."""
    return values["f"][values["f"].value > 0]


def fishing_level(values: Values, natural: float) -> Traced:
    """For data that say little about the level of F: a weak belief that it is of the order of M."""
    return (log(fished(values)).mean() - np.log(natural)) / _LEVEL_SD
