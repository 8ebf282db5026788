"""Penalties on yearly parameters, as residuals."""

import numpy as np

from engine.autodiff import Traced, log
from engine.fitting import Values

_LEVEL_SD = 1.0  # of mean F about M, on the log scale
_ANCHOR_SD = 0.01  # holds the mean of a parameter's changes at 1, so that the parameter is their centre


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


def anchors(values: Values) -> dict[str, Traced]:
    """Not beliefs but definitions, so they stay when the penalties are off. Each is 0 at the optimum."""
    changes = [block for block in values if block.endswith("_change")]
    return {f"{block}_anchor": log(values[block]).mean() / _ANCHOR_SD for block in changes}
