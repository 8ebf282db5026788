"""New data from a known stock, with the errors that the likelihood assumes."""

from dataclasses import replace

import numpy as np

from engine.inputs.data import Data
from engine.inputs.settings import Settings
from engine.models.observations import SURVEY, Observations
from engine.models.simulation import as_data, with_errors
from engine.models.survey_landings import terms
from engine.models.survey_landings.dynamics import Stock
from engine.models.survey_landings.structure import Structure


def simulate(
    stock: Stock,
    observed: Observations,
    structure: Structure,
    settings: Settings,
    random: np.random.Generator | None,
) -> Data:
    annual = {
        source: with_errors(seen, predicted.value, terms.error_sd(source, settings.weights), random)
        for source, (seen, predicted) in terms.annual(stock, observed, structure).items()
    }
    samples = {}
    for source, predicted in terms.length_shares(stock, observed, structure).items():
        table, shares = structure.compared[source], predicted.value
        if random:
            size = max(round(getattr(settings.weights, terms.SAMPLE_SIZES[source])), 1)
            shares = np.array([random.multinomial(size, row) / size for row in shares])
        totals = table.numbers.sum(axis=1)
        if source == SURVEY and "survey_total" in annual:
            drawn = annual.pop("survey_total")[observed.places(SURVEY)]
            totals = np.where(np.isfinite(drawn), drawn, totals)
        samples[source] = replace(table, numbers=shares * totals[:, None])
    return as_data(observed, annual, samples, settings)
