"""Simulated observations, arranged as the data that they stand in for."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.models.observation.observed import CAUGHT, SURVEY, Observations
from engine.models.observation.tables import long_table
from engine.stock import Data, LengthTable

Simulated: TypeAlias = dict[str, Array | LengthTable]  # annual totals and lengths, by the name of their source


def as_data(simulated: Simulated, observed: Observations, unit: str) -> Data:
    annual = {name: one for name, one in simulated.items() if not isinstance(one, LengthTable)}
    samples = {name: one for name, one in simulated.items() if isinstance(one, LengthTable)}
    if "survey_total" in annual:  # it has no column, but is the sum of the survey's numbers
        survey, totals = samples[SURVEY], annual.pop("survey_total")[observed.places(SURVEY), None]
        samples[SURVEY] = replace(survey, numbers=np.where(np.isfinite(totals), survey.shares * totals, survey.numbers))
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
