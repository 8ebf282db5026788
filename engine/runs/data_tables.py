"""A run's data as the tables of its folder, and back."""

from dataclasses import replace

import pandas as pd

from engine.messages import inert
from engine.stock import FLEET_COLUMNS, GROUPS, Data, Settings, summed_catch, summed_lengths, summed_over

DRIVER = "driver"  # the series as it was fitted, whatever the user adds to the run's other series later
NAME_COLUMNS = ("survey", "fleet", "index", *GROUPS)
# All that format 1 knows. An earlier release would refuse any other column, or refit without it.
_FIRST_COLUMNS = {
    "survey": {"year", "length", "number"},
    "catch": {"year", "landings", "discards", "swept_fraction", "biomass_index"},
    "catch_lengths": {"year", "length", "number"},
}


def input_tables(data: Data, settings: Settings) -> dict[str, pd.DataFrame]:
    """The tables as they are fitted: by fleet, area or sex only if those are kept apart."""
    tables = {"survey": data.survey, "catch": data.catch, "catch_lengths": data.catch_lengths, "indices": data.indices}
    if settings.fishery.fleets == "separate":
        for name, fleets in (("catch", data.fleet_catch), ("catch_lengths", data.fleet_lengths)):
            if (summed := tables[name]) is not None and fleets is not None:
                tables[name] = by_fleet(summed, fleets)
    tables |= data.groups.get(settings.fit.groups or "", {})
    if (driver := data.driver(settings)) is not None:
        tables[DRIVER] = driver.rename(inert(str(driver.name))).reset_index()
    return {name: table for name, table in tables.items() if table is not None}


def by_fleet(summed: pd.DataFrame, fleets: pd.DataFrame) -> pd.DataFrame:
    """The fleets' rows, each with its year's other columns. A year without catches has a row that names no fleet."""
    if "length" in summed:
        return fleets
    yearly = summed.drop(columns=list(FLEET_COLUMNS), errors="ignore")
    alone = yearly[~yearly["year"].isin(fleets["year"])].assign(fleet="")
    return pd.concat([fleets.merge(yearly, how="left"), alone], ignore_index=True)


def format_needed(tables: dict[str, pd.DataFrame]) -> int:
    """The earliest format that holds these tables."""
    return 1 if all(set(table) <= _FIRST_COLUMNS.get(name, set()) for name, table in tables.items()) else 2


def data_from(tables: dict[str, pd.DataFrame], unit: str) -> Data:
    """The reverse of `input_tables`."""
    tables = dict(tables)
    if "fleet" in (catch := tables.get("catch", pd.DataFrame())):
        tables["fleet_catch"] = catch[catch["fleet"] != ""].filter(["year", "fleet", *FLEET_COLUMNS])
        yearly = catch.drop(columns=["fleet", *FLEET_COLUMNS], errors="ignore").groupby("year", as_index=False).first()
        tables["catch"] = summed_catch(tables["fleet_catch"]).merge(yearly, how="outer", sort=True)
    if "fleet" in (lengths := tables.get("catch_lengths", pd.DataFrame())):
        tables["fleet_lengths"], tables["catch_lengths"] = lengths, summed_lengths(lengths)
    data = Data(**tables, length_unit=unit, catch_length_unit=unit)  # type: ignore[arg-type]
    for kind in GROUPS:
        if grouped := {name: rows for name, rows in tables.items() if kind in rows}:
            return summed_over(replace(data, groups={kind: grouped}), kind)
    return data
