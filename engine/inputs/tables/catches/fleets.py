"""From the figures of a table of catches to one row for each fleet and year."""

import numpy as np
import pandas as pd

from engine.inputs.files.reading import Reading
from engine.inputs.tables.catches.amounts import AMOUNTS
from engine.messages import some_of
from engine.stock import KEEP_FLEETS_APART, in_name_order, summed_catch

_UNNAMED_FLEET = "other"


def _in_one_unit(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """A catch that is given in weight and in numbers is one catch, unless the header says that they add up."""
    keys = [records[key] for key in ("year", "fleet", "quantity")]
    weighed = (~records["counted"] & (records["amount"] > 0)).groupby(keys).transform("any")
    twice = records["counted"] & weighed & (records["amount"] > 0)
    if not twice.any():
        return records
    years = some_of(map(str, sorted(set(records["year"][twice]))))
    if records["title"][twice].isin(AMOUNTS).all():
        message = f"the catches in weight and in numbers of {years} are added. If they are the same fish, keep one."
        reading.warn("both_units", message)
        return records
    message = (
        f"the catch of {years} is given both in weight and in numbers, and only the weight is used. If they are "
        "different fish, give each a fleet of its own."
    )
    reading.warn("both_units", message)
    return records[~(records["counted"] & weighed)]


def _with_discards_by_fleet(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Where only one of the landings and the discards is given by fleet, make them alike."""
    landed, discarded = (records[records["quantity"] == quantity] for quantity in ("landings", "discards"))
    if discarded.empty or (landed["fleet"] == "").all():
        return records if discarded.empty else records.assign(fleet="")
    if (discarded["fleet"] != "").any():
        return records
    reading.note("Shared each year's discards among the fleets in proportion to their landings.")
    weights = landed["amount"].fillna(0)
    total = weights.groupby(landed["year"]).transform("sum")
    shares = (weights / total).where(total > 0, 1 / weights.groupby(landed["year"]).transform("size"))
    shared = discarded.drop(columns="fleet").merge(landed[["year", "fleet"]].assign(share=shares), how="left")
    shared = shared.assign(amount=shared["amount"] * shared["share"].fillna(1), fleet=shared["fleet"].fillna(""))
    return pd.concat([landed, shared.drop(columns="share")], ignore_index=True)


def fleet_table(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Year, fleet, and whichever of AMOUNTS and log_sd there are."""
    records = _with_discards_by_fleet(_in_one_unit(records, reading), reading)
    if records["fleet"].nunique() > 1:
        records = records.assign(fleet=records["fleet"].replace("", _UNNAMED_FLEET))
    # Where a row has a column for each unit, a figure in either makes its catch known.
    known = records["amount"].notna().groupby([records[key] for key in ("year", "fleet", "quantity", "counted")])
    in_part = known.transform("any") & ~known.transform("all")
    by_fleet = (
        records["amount"].notna().groupby([records[key] for key in ("year", "fleet", "quantity")]).transform("any")
    )
    in_part |= ~by_fleet & by_fleet.groupby([records["year"], records["quantity"]]).transform("any")
    for quantity, years in records["year"][in_part].groupby(records["quantity"], sort=False):
        listed = some_of(map(str, sorted(set(years))))
        reading.warn("partial_sum", f"some {quantity} of {listed} are missing, so their sum is too low.")
    roles = records["quantity"] + np.where(records["counted"], "_number", "")
    table = records[["year", "fleet"]].assign(landings=np.nan)
    for role in (role for role in AMOUNTS if (roles == role).any()):
        table[role] = records["amount"].where(roles == role)
    if records["log_sd"].notna().any():
        table["log_sd"] = records["log_sd"].where(records["quantity"] == "landings")
    # A fleet with rows only of discards landed nothing, provided that the year's landings are given.
    is_landed = records["quantity"] == "landings"
    only_discards = ~is_landed.groupby([records["year"], records["fleet"]]).transform("any")
    given = (is_landed & ~records["counted"] & records["amount"].notna()).groupby(records["year"]).transform("any")
    table.loc[only_discards & given, "landings"] = 0.0
    table = in_name_order(summed_catch(table, ["fleet", "year"]), "fleet")
    landed = table[table.filter(["landings", "landings_number"]).notna().any(axis="columns")]
    if landed["year"].duplicated().any():
        reading.warn("summed", f"the fleets {some_of(table['fleet'].unique())} were summed. {KEEP_FLEETS_APART}")
    elif landed["fleet"].nunique() > 1:
        reading.warn("summed", f"the fleets {some_of(table['fleet'].unique())} were taken as one. {KEEP_FLEETS_APART}")
    return table[["year", *table.columns.drop("year")]]
