"""Penalties on yearly parameters, as residuals."""

import numpy as np

from engine.autodiff import Array, Traced, log
from engine.fitting import Values
from engine.models.core.fleets import total_f
from engine.models.observed.observations import Observations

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
    f = total_f(values)
    return f[f.value > 0]


def steps_where(values: Values, vague: Array, sd: float) -> Traced | None:
    """Steps in F into and out of the `vague` years. None if none of them was fished."""
    vague = vague[total_f(values).value > 0]
    return steps(fished(values), sd)[vague[1:] | vague[:-1]] if vague.any() and vague.size > 1 else None


def about_effort(values: Values, effort: Array, sd: float) -> Traced:
    """F is in proportion to effort (Bakhshi 2017, equation 2.41), in the fished years in which that is known."""
    f = total_f(values)
    known = (f.value > 0) & (effort > 0)
    return deviations(f[known] / effort[known], sd)


def unknown_fleet_catches(observed: Observations, values: Values, sd: float) -> dict[str, Traced]:
    """Where one fleet's catch is unknown, its F follows its own neighbouring years."""
    terms = {
        f"fishing_steps{fleet.tag}": steps_where(fleet.own(values), np.isnan(fleet.landings), sd)
        for fleet in observed.fleets
        if fleet.tag
    }
    return {name: term for name, term in terms.items() if term is not None}


def fishing_level(values: Values, natural: float) -> Traced:
    """For data that say little about the level of F: a weak belief that it is of the order of M."""
    return (log(fished(values)).mean() - np.log(natural)) / _LEVEL_SD


def anchors(values: Values) -> dict[str, Traced]:
    """Not beliefs but definitions, so they stay when the penalties are off. Each is 0 at the optimum."""
    changes = [block for block in values if block.endswith("_change")]
    return {f"{block}_anchor": log(values[block]).mean() / _ANCHOR_SD for block in changes}
