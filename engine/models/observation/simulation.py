"""Simulated observations, arranged as the data that they stand in for."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.models.observation.tables import long_table
from engine.models.observed.fleets import COUNTED, PARTS, Fleet
from engine.models.observed.naming import Named
from engine.models.observed.observations import CAUGHT, SURVEY, Observations
from engine.models.observed.surveys import Survey
from engine.processes import tonnes_at_length
from engine.stock import Data, LengthTable, Settings, summed_catch, summed_lengths

Simulated: TypeAlias = dict[str, Array | LengthTable]  # annual totals and lengths, by the name of their source
_UNITS = {True: "weight", False: "numbers"}


def as_data(simulated: Simulated, observed: Observations, settings: Settings) -> Data:
    """They keep the errors and sample sizes that the real data state."""
    catch, lengths = _catch_table(simulated, observed.fishery), _length_rows(simulated, CAUGHT, observed.fishery)
    fleet_catch = fleet_lengths = None
    if observed.has_separate_fleets:
        fleet_catch = _joined(_catch_table(simulated, fleet).assign(fleet=fleet.name) for fleet in observed.fleets)
        fleet_lengths = _joined(_named(_length_rows(simulated, CAUGHT, one), "fleet", one) for one in observed.fleets)
        assert fleet_catch is not None
        catch = summed_catch(fleet_catch)
        lengths = lengths if fleet_lengths is None else summed_lengths(fleet_lengths)

    surveys, indices = [], []
    # The columns beside the landings are taken to be the first survey's.
    for survey in sorted(observed.surveys, key=lambda survey: survey.kind != "biomass_index"):
        rows, yearly = _survey_rows(simulated, survey, settings), _yearly(simulated, survey)
        if survey.kind == "index":
            indices.append(
                yearly.filter(["year", "value", "log_sd"]).assign(index=survey.name, unit=_UNITS[survey.in_tonnes])
            )
        if survey.kind == "biomass_index":
            beside = yearly.rename(columns={"value": "biomass_index", "log_sd": "index_log_sd"})
            catch = catch.merge(beside, how="left")
        elif not survey.tag and survey.is_swept:
            catch = catch.merge(yearly[["year", "swept_fraction"]], how="left")
        if rows is not None:
            kept = ["log_sd", "swept_fraction"] if survey.tag else ["log_sd"]
            surveys.append(_named(rows.merge(yearly.filter(["year", *kept]), how="left"), "survey", survey))
    unit = settings.data.length_unit
    return Data(
        survey=_joined(surveys),
        catch=catch if catch.drop(columns="year").notna().any(axis=None) else None,
        catch_lengths=lengths,
        indices=_joined(indices),
        fleet_catch=fleet_catch,
        fleet_lengths=fleet_lengths,
        length_unit=unit,
        lower_edges=bool(surveys),
        catch_length_unit=unit,
        catch_lower_edges=lengths is not None,
    )


def _joined(tables: Iterable[pd.DataFrame | None]) -> pd.DataFrame | None:
    present = [table for table in tables if table is not None]
    return pd.concat(present, ignore_index=True) if present else None


def _named(rows: pd.DataFrame | None, column: str, who: Named) -> pd.DataFrame | None:
    return rows.assign(**{column: who.name}) if rows is not None and who.name else rows


def _catch_table(simulated: Simulated, fleet: Fleet) -> pd.DataFrame:
    columns = {name: simulated[name + fleet.tag] for name in (*PARTS, *COUNTED) if name + fleet.tag in simulated}
    catch = pd.DataFrame({"year": fleet.breaks.years, "landings": np.nan, **columns})
    catch.loc[fleet.unfished | fleet.unlanded, "landings"] = 0.0
    return catch if fleet.errors.sampling is None else catch.assign(log_sd=fleet.errors.sampling)


def _length_rows(simulated: Simulated, kind: str, who: Fleet | Survey) -> pd.DataFrame | None:
    table = simulated.get(kind + who.tag)
    if not isinstance(table, LengthTable) or who.sample is None:
        return None
    sizes = {} if who.sample.measured is None else {"sample_size": who.sample.measured[:, None]}
    return long_table(table.years, table.edges[:-1], number=table.numbers, **sizes)


def _yearly(simulated: Simulated, survey: Survey) -> pd.DataFrame:
    """`year, value`, and any `log_sd` and `swept_fraction`, in the years that have a total."""
    table = pd.DataFrame({"year": survey.breaks.years, "value": simulated.get(survey.kind + survey.tag, np.nan)})
    if survey.errors.sampling is not None:
        table["log_sd"] = survey.errors.sampling
    if survey.is_swept:
        table["swept_fraction"] = survey.swept
    return table[np.isfinite(survey.totals)]


def _survey_rows(simulated: Simulated, survey: Survey, settings: Settings) -> pd.DataFrame | None:
    """A survey's own total has no column, but is the sum of its numbers or of their weights."""
    name, biology = SURVEY + survey.tag, settings.biology
    table = simulated.get(name)
    if isinstance(table, LengthTable):
        mean_weight = table.shares @ tonnes_at_length(table.midpoints, biology.weight_a, biology.weight_b)
        for kind, per_animal in (("survey_total", 1.0), ("survey_biomass", mean_weight)):
            if isinstance(totals := simulated.get(kind + survey.tag), np.ndarray):
                table = _raised(table, totals[table.years - survey.breaks.years[0]] / per_animal)
        simulated = {name: table}
    return _length_rows(simulated, SURVEY, survey)


def _raised(table: LengthTable, totals: Array) -> LengthTable:
    """To each year's total, where that is known."""
    totals = totals[:, None]
    return replace(table, numbers=np.where(np.isfinite(totals), table.shares * totals, table.numbers))
