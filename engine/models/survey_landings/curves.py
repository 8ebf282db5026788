"""The model's curves of length and of time, as a table."""

import numpy as np
import pandas as pd

from engine.fitting import Values
from engine.models.core.selection import selectivity_curves
from engine.models.observation.tables import curve_table
from engine.models.observed.observations import Observations
from engine.models.survey_landings.dynamics import Dynamics
from engine.stock import Settings


def mid_length(settings: Settings) -> float:
    """Where the yearly increment is shown."""
    return float(f"{settings.biology.linf / 2:.2g}")


def curves(dynamics: Dynamics, observed: Observations, values: Values, middle: float) -> pd.DataFrame:
    structure = dynamics.structure
    steps = structure.options.steps
    time = np.arange(np.clip(np.ceil(3 / float(values["k"].value)), 4, 40) * steps + 1) / steps
    growth = [
        np.full(
            np.broadcast(dynamics.linf(values).value, dynamics.k(values).value).shape, values["recruit_length"].value
        )
    ]
    for _ in time[1:]:
        growth.append(growth[-1] + dynamics.increment(values, growth[-1][:, None]).value[:, 0])
    by_length = selectivity_curves(observed, dynamics.selectivity, values)
    if kept := dynamics.kept(values):
        by_length["retention"] = kept.value
    if "moult_l50" in values:
        by_length["moulting"] = dynamics.moulting(values, structure.lengths).value
    by_length["maturity"] = structure.maturity
    by_length["natural_mortality"] = dynamics.natural_mortality(values).value
    by_length["recruit_lengths"] = dynamics.recruit_lengths(values).value
    every = {name: ("length", structure.lengths, heights) for name, heights in by_length.items()}
    if dynamics.k(values).value.size > 1:  # the data show this, and hardly how linf and k share in it
        grown = np.full((structure.years.size, 1), middle)
        for _ in range(steps):
            grown = grown + dynamics.increment(values, grown).value
        every["increment"] = ("year", structure.years, grown[:, 0] - middle)
    if dynamics.driver.has_effect:
        every["driver"] = ("year", structure.years, dynamics.driver.factor(values).value)
    return curve_table(structure.years, {"growth": ("time", time, np.transpose(growth)), **every})
