"""The thesis's own parameters (Bakhshi 2017), written as settings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.processes.selectivity import LOG_19

Printed = Mapping[str, Any]  # numbers, and lists of them for f, r and rhist

_RENAMED = {
    "beta": "growth_spread",
    "mu_r": "recruit_length",
    "beta_r": "recruit_spread",
    "q_max": "catchability",
    "f": "f",
    "r": "recruits",
    "rhist": "historical_recruits",
}


def parameter_values(printed: Printed) -> dict[str, Any]:
    """Values by our parameter names. The thesis writes a logistic as 1 / (1 + alpha * exp(-beta * L))."""
    values: dict[str, Any] = {name: printed[name] for name in ("linf", "k")}
    values |= {ours: printed[theirs] for theirs, ours in _RENAMED.items() if theirs in printed}
    for curve, letter in (("selectivity", "s"), ("survey", "v"), ("retention", "d")):
        if f"alpha_{letter}" in printed:
            intercept, rise = np.log(printed[f"alpha_{letter}"]), np.array(printed[f"beta_{letter}1"])
            values |= {f"{curve}_l50": intercept / rise, f"{curve}_width": LOG_19 / rise}
            if f"beta_{letter}2" in printed:
                values[f"{curve}_fall_l50"] = intercept / np.array(printed[f"beta_{letter}2"])
    return {name: np.array(value, dtype=float).tolist() for name, value in values.items()}
