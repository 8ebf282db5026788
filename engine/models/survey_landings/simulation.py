"""New data from a known stock, with the errors that the likelihood assumes."""

import numpy as np
import pandas as pd

from engine.inputs.data import Data
from engine.inputs.settings import Settings
from engine.models.survey_landings import terms
from engine.models.survey_landings.dynamics import Stock
from engine.models.survey_landings.observations import Observations
from engine.models.survey_landings.structure import Structure


def simulate(
    stock: Stock,
    observed: Observations,
    structure: Structure,
    settings: Settings,
    random: np.random.Generator | None,
) -> Data:
    weights, catch = settings.weights, pd.DataFrame({"year": observed.years})
    for source, (seen, predicted) in terms.annual(stock, observed, structure).items():
        error = random.lognormal(0, terms.error_sd(source, weights), seen.size) if random else 1.0
        catch[source] = np.where(np.isfinite(seen), predicted.value * error, np.nan)
    catch.loc[observed.unfished, "landings"] = 0.0
    if observed.is_swept:
        catch["swept_fraction"] = np.where(np.isfinite(observed.abundance), observed.swept, np.nan)

    survey, shares = structure.compared, terms.length_shares(stock, observed, structure).value
    if random:
        size = max(round(weights.sample_size), 1)
        shares = np.array([random.multinomial(size, row) / size for row in shares])
    totals = survey.numbers.sum(axis=1)
    if not observed.is_biomass:
        drawn = catch.pop("survey_total").to_numpy()[observed.surveyed]
        totals = np.where(np.isfinite(drawn), drawn, totals)
    lengths = pd.DataFrame(
        {
            "year": np.repeat(survey.years, shares.shape[1]),
            "length": np.tile(survey.edges[:-1].round(6), len(shares)),
            "number": (shares * totals[:, None]).ravel(),
        }
    )
    return Data(survey=lengths, catch=catch, length_unit=settings.data.length_unit, lower_edges=True)
