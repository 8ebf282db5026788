"""Simulated observations, arranged as the data that they stand in for."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.derivatives import Array
from engine.inputs.classes import LengthTable
from engine.inputs.data import Data
from engine.inputs.settings import Settings
from engine.models.observations import CAUGHT, SURVEY, Observations
from engine.models.tables import long


def with_errors(seen: Array, predicted: Array, sd: float, random: np.random.Generator | None) -> Array:
    """Lognormal draws about the predictions, in the years that were observed."""
    return np.where(np.isfinite(seen), predicted * (random.lognormal(0, sd, seen.size) if random else 1.0), np.nan)


def as_data(
    observed: Observations, annual: Mapping[str, Array], samples: Mapping[str, LengthTable], settings: Settings
) -> Data:
    """`annual` holds columns of the catch table."""
    catch = pd.DataFrame({"year": observed.years, "landings": np.nan, **annual})
    catch.loc[observed.unfished, "landings"] = 0.0
    if observed.is_swept:
        catch["swept_fraction"] = np.where(np.isfinite(observed.abundance), observed.swept, np.nan)
    tables = {source: long(table.years, table.edges[:-1], number=table.numbers) for source, table in samples.items()}
    unit = settings.data.length_unit
    return Data(
        survey=tables.get(SURVEY),
        catch=catch if annual else None,
        catch_lengths=tables.get(CAUGHT),
        length_unit=unit,
        lower_edges=SURVEY in tables,
        catch_length_unit=unit,
        catch_lower_edges=CAUGHT in tables,
    )
