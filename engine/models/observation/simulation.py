"""Simulated observations, arranged as the data that they stand in for."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.models.observation.observed import CAUGHT, SURVEY, Observations
from engine.models.observation.tables import long_table
from engine.processes import tonnes_at_length
from engine.stock import Data, LengthTable, Settings

Simulated: TypeAlias = dict[str, Array | LengthTable]  # annual totals and lengths, by the name of their source


def as_data(simulated: Simulated, observed: Observations, settings: Settings) -> Data:
    unit, biology = settings.data.length_unit, settings.biology
    annual = {name: one for name, one in simulated.items() if not isinstance(one, LengthTable)}
    samples = {name: one for name, one in simulated.items() if isinstance(one, LengthTable)}
    # The survey's total has no column, but is the sum of its numbers or of their weights.
    if "survey_total" in annual:
        samples[SURVEY] = _raised(samples[SURVEY], annual.pop("survey_total")[observed.places(SURVEY)])
    if "survey_biomass" in annual:
        survey, tonnes = samples[SURVEY], annual.pop("survey_biomass")[observed.places(SURVEY)]
        mean_weight = survey.shares @ tonnes_at_length(survey.midpoints, biology.weight_a, biology.weight_b)
        samples[SURVEY] = _raised(survey, tonnes / mean_weight)
    catch = pd.DataFrame({"year": observed.years, "landings": np.nan, **annual})
    catch.loc[observed.unfished, "landings"] = 0.0
    if observed.is_swept:
        catch["swept_fraction"] = np.where(np.isfinite(observed.abundance), observed.swept, np.nan)
    tables = {name: long_table(t.years, t.edges[:-1], number=t.numbers) for name, t in samples.items()}
    return Data(
        survey=tables.get(SURVEY),
        catch=catch if annual else None,
        catch_lengths=tables.get(CAUGHT),
        length_unit=unit,
        lower_edges=SURVEY in tables,
        catch_length_unit=unit,
        catch_lower_edges=CAUGHT in tables,
    )


def _raised(table: LengthTable, totals: Array) -> LengthTable:
    """To each year's total, where that is known."""
    totals = totals[:, None]
    return replace(table, numbers=np.where(np.isfinite(totals), table.shares * totals, table.numbers))
