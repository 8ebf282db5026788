"""The model's state as the contract's tables."""

import numpy as np
import pandas as pd

from engine.fitting.parameters import Values
from engine.inputs.settings import Weights
from engine.models.observations import Observations
from engine.models.survey_landings import terms
from engine.models.survey_landings.dynamics import Dynamics, Stock
from engine.models.survey_landings.structure import Structure
from engine.models.tables import annual_rows, curve_table, length_rows, stacked


def fitted(stock: Stock, observed: Observations, structure: Structure, weights: Weights) -> pd.DataFrame:
    """Residuals are the likelihood's, even after least squares, so that they share one scale."""
    residuals = terms.likelihood(stock, observed, structure, weights)
    parts = [
        annual_rows(name, observed, seen, predicted.value, residuals[name].value)
        for name, (seen, predicted) in terms.annual(stock, observed, structure).items()
    ]
    parts += [
        length_rows(name, structure.compared[name], shares.value, residuals[name].value)
        for name, shares in terms.length_shares(stock, observed, structure).items()
    ]
    return stacked(parts)


def curves(dynamics: Dynamics, values: Values) -> pd.DataFrame:
    structure = dynamics.structure
    steps = structure.options.steps
    time = np.arange(np.clip(np.ceil(3 / float(values["k"].value)), 4, 40) * steps + 1) / steps
    growth = [np.full(dynamics.linf(values).value.shape, values["recruit_length"].value)]
    for _ in time[1:]:
        growth.append(growth[-1] + dynamics.increment(values, growth[-1][:, None]).value[:, 0])
    by_length = {
        "fishery_selectivity": dynamics.selectivity(values, "selectivity").value,
        **({"survey_selectivity": dynamics.selectivity(values, "survey").value} if "survey_l50" in values else {}),
        **({"retention": dynamics.kept(values).value} if "retention_l50" in values else {}),
        **({"moulting": dynamics.moulting(values, structure.lengths).value} if "moult_l50" in values else {}),
        "maturity": dynamics.maturity(values).value,
        "natural_mortality": dynamics.natural(values).value,
        "recruit_lengths": dynamics.recruit_lengths(values).value,
    }
    every = {name: ("length", structure.lengths, heights) for name, heights in by_length.items()}
    return curve_table(structure.years, {"growth": ("time", time, np.transpose(growth)), **every})
