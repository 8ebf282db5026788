"""Annual landings, with any discards, swept fraction, biomass index and their precision."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.cells import column_roles
from engine.inputs.cells.columns import Column, is_missing, text_of
from engine.inputs.cells.headers import is_total, plain, role_of, words_of
from engine.inputs.cells.names import read_names
from engine.inputs.cells.numerals import Numerals, converted
from engine.inputs.cells.precision import precision_of, read_log_sd
from engine.inputs.cells.years import read_years
from engine.inputs.files.reading import Reading, Table
from engine.inputs.tables import rows as row_rules
from engine.inputs.tables.catches.amounts import CATEGORY_CODES, is_category, is_season, quantity_of
from engine.inputs.tables.catches.fleets import fleet_table
from engine.inputs.tables.catches.layouts import Layout, find_layout
from engine.inputs.tables.catches.unit_columns import with_unit_columns
from engine.inputs.tables.catches.units import row_measures
from engine.inputs.tables.groups import apart, group_column, group_labels, has_groups, offer_for
from engine.inputs.tables.lengths.yearly import read_swept
from engine.inputs.tables.sheet import Sheet
from engine.inputs.tables.sums import rows_to_sum
from engine.messages import InputError, some_of
from engine.stock import AREA, differs_by_area, summed_catch

SHEET_HINTS = ("catch", "landing")
_MOST_SPARE = 30
_OF_A_YEAR = ("swept_fraction", "biomass_index")


def catch_table(sheet: Sheet) -> Table:
    reading, layout = sheet.reading, find_layout(sheet)
    found, amounts = layout.found, [amount.column for amount in layout.amounts]
    spare = [column for column in layout.columns if column not in (*found.values(), *amounts)]
    labels = [*spare, *(found[role] for role in ("species", "fleet") if role in found)]
    layout = replace(layout, amounts=with_unit_columns(layout.amounts, labels))
    units = [amount.units for amount in layout.amounts if amount.units]
    if category := found.get("category") or next(filter(is_category, spare), None):
        found = found | {"category": category}
    found = found | _precision_columns(layout, spare)
    others = column_roles.leftovers(layout.columns, [*found.values(), *amounts, *units])
    figures = [*amounts, *(found[role] for role in ("swept_fraction", "biomass_index") if role in found)]
    numerals, years = Numerals(figures, sheet.separator), read_years(found["year"])

    records = _records(replace(layout, found=found), years, others, numerals)
    by_fleet = fleet_table(records, reading)
    areas = _by_area(records, found, years, others, numerals)
    # What differs between the areas is put together by `read_data`.
    own = [role for role in _OF_A_YEAR if areas is not None and differs_by_area(areas, role)]
    for role in own:
        reading.note(
            f"The {role.replace('_', ' ')} differs between the areas, so it is kept only with each area's rows."
        )
    own += ["index_log_sd"] if "biomass_index" in own else []
    yearly = _yearly({role: column for role, column in found.items() if role not in own}, years, numerals)
    _warn_of_doubts(replace(layout, found=found), others)
    advice = 'If they are different stocks, keep the rows of one (--only "COLUMN=LABEL" on the command line).'
    row_rules.warn_of_changes(years, [column for column in others if column.header.role != "fleet"], advice)
    if areas is not None and (column := group_column(others, AREA)):
        offer_for(column, AREA)
    table = summed_catch(by_fleet).merge(yearly, how="outer", sort=True)
    # Without landings, the file may still carry the index that a survey's shapes need.
    if table.filter(["landings", "landings_number", "biomass_index"]).isna().all(axis=None):
        raise reading.error("every landings value is missing. Check that the right column holds them.")
    empty = [role for role in table.columns[table.isna().all()] if role != "landings"]
    for role in empty:
        reading.note(f"Left out {role}, which has no values.")
    named = by_fleet.drop(columns=empty, errors="ignore") if by_fleet["fleet"].nunique() > 1 else None
    groups = {} if areas is None else {AREA: areas.drop(columns=empty, errors="ignore")}
    return Table(table.drop(columns=empty), spare=_spare(pd.Series(years), others, sheet), named=named, groups=groups)


def _by_area(
    records: pd.DataFrame, found: dict[str, Column], years: Array, others: list[Column], numerals: Numerals
) -> pd.DataFrame | None:
    """Each area's rows, read as if they were the whole table."""
    column = group_column(others, AREA)
    if column is None or not has_groups((labels := group_labels(column, AREA))[records["row"]], AREA):
        return None

    def read(reading: Reading) -> pd.DataFrame:
        parts = []
        for area, own in records.groupby(labels[records["row"]], sort=False):
            places = np.flatnonzero(labels == area).tolist()
            columns = {role: replace(one.only(places), reading=reading) for role, one in found.items()}
            table = summed_catch(fleet_table(own, reading)).merge(_yearly(columns, years[places], numerals), how="left")
            table.insert(1, AREA, area)
            parts.append(table if area else table[table.drop(columns=["year", AREA]).notna().any(axis="columns")])
        return pd.concat(parts, ignore_index=True)

    return apart(column.reading, read)


def _precision_columns(layout: Layout, spare: list[Column]) -> dict[str, Column]:
    """The columns for "log_sd" and "index_log_sd". One that does not say whose it is belongs to its neighbour."""
    reading, index = layout.columns[0].reading, layout.found.get("biomass_index")
    mapped = column_roles.mapped_columns(layout.columns, "log_sd", reading)
    found, bare = {"log_sd": mapped[0]} if mapped else {}, []
    for column in spare:
        said = precision_of(column.title)
        if said is None or column in found.values():
            continue
        if not said[1]:
            bare.append(column)
        elif index and {"index", "survey", "biomass"}.issuperset(said[1]):
            found.setdefault("index_log_sd", column)
        elif role_of("".join(said[1]))[0] == "landings" and mapped is None:
            found.setdefault("log_sd", column)
    for column in bare:
        free = [role for role in ("log_sd", "index_log_sd") if role not in (*found, *reading.options.columns)]
        if index and len(free) == 2:
            before = [c for c in (index, layout.amounts[0].column) if c.number < column.number]
            owner = max(before, key=lambda c: c.number, default=layout.amounts[0].column)
            free = ["index_log_sd" if owner is index else "log_sd"]
            message = (
                f"column {column.label} could belong to the landings or to the index, and was taken as that of "
                f'{owner.label}. Name it "landings_{column.title}" or "index_{column.title}".'
            )
            if len(bare) == 1:
                reading.warn("whose_precision", message)
        if free and (index or free[0] == "log_sd"):
            found[free[0]] = column
    reading.roles |= {role: str(column.number) for role, column in found.items()}
    return found


def _log_sd(column: Column, numerals: Numerals) -> Array:
    said = precision_of(column.title)
    return read_log_sd(column, said[0] if said else "log_sd", numerals)


def _records(layout: Layout, years: Array, others: list[Column], numerals: Numerals) -> pd.DataFrame:
    """A row for each figure that counts: year, fleet, quantity, whether it is counted, amount and log_sd."""
    found, reading = layout.found, layout.found["year"].reading
    fleets = read_names(found["fleet"]) if "fleet" in found else np.full(years.size, "", dtype=object)
    categories = _categories(found["category"], years) if "category" in found else None
    if "category" in found and categories is None:
        others = [*others, found["category"]]
    log_sd = _log_sd(found["log_sd"], numerals) if "log_sd" in found else np.nan
    blocks = []
    for amount in layout.amounts:
        factors, counted = row_measures(amount, layout.amounts)
        figures = converted(numerals.read([amount.column])[0], factors)
        fleet = amount.part if amount.part and not is_season(amount.part) and "fleet" not in found else fleets
        quantity = amount.quantity if categories is None or amount.quantity == "discards" else categories
        columns = {"year": years, "fleet": fleet, "quantity": quantity, "counted": counted, "amount": figures}
        blocks.append(
            pd.DataFrame(columns).assign(log_sd=log_sd, title=plain(amount.column.title), row=np.arange(years.size))
        )
    keys = blocks[0][["year", "quantity", "counted"]]
    telling = [*others, found["year"], *([found["category"]] if categories is not None else [])]
    sizes = np.nansum([block["amount"] for block in blocks], axis=0)
    keep = rows_to_sum(keys, telling, found["year"], sizes, found.get("fleet"))
    records = pd.concat([block[keep] for block in blocks], ignore_index=True)
    if seasons := [a.part for a in layout.amounts if a.part and (is_season(a.part) or "fleet" in found)][1:]:
        reading.warn("summed", f"the {len(seasons) + 1} columns of a row were summed. Check that they should be.")
    if "fleet" in found:  # a row that names no fleet and no catch only carries its year's other columns
        records = records[(records["fleet"] != "") | records["amount"].notna() | (not fleets.any())]
    return records[records["quantity"] != "total"]


def _categories(column: Column, years: Array) -> Array | None:
    """For each row, "landings" or "discards"; or "total" for a catch beside its landings. None if it says neither."""
    meanings = {}
    for cell in dict.fromkeys(column.cells):
        said, text = quantity_of(text_of(cell)), plain(text_of(cell))
        whole = is_total(text) and not (said and not said[1])
        meanings[cell] = (
            "total" if whole or (said and said[1]) or text == "c" else said[0] if said else CATEGORY_CODES.get(text)
        )
    if not {"landings", "discards"} & set(meanings.values()):
        return None
    for cell, meaning in meanings.items():
        if meaning is None:
            fault = "is neither landings nor discards. Write one of those, or delete such rows."
            raise column.error(column.cells.index(cell), fault)
    categories = np.array([meanings[cell] for cell in column.cells], dtype=object)
    alone = (categories == "total") & ~np.isin(years, years[categories == "landings"])
    if np.isin(years[alone], years[categories == "discards"]).any():
        message = (
            f"the catch in column {column.label} was taken as landings. If it includes the discards, subtract them."
        )
        column.reading.warn("catch_as_landings", message)
    if any(plain(text_of(cell)) == "released" for cell in meanings):
        message = f"the released catch in column {column.label} was taken as discards. Check the share that survives."
        column.reading.warn("released_catch", message)
    column.reading.note(f"Parted the landings from the discards by column {column.label}.")
    return np.where(alone, "landings", categories)


def _yearly(found: dict[str, Column], years: Array, numerals: Numerals) -> pd.DataFrame:
    """The columns that belong to a year, and not to a fleet."""
    table, reading = pd.DataFrame({"year": years}), found["year"].reading
    if "swept_fraction" in found:
        table["swept_fraction"] = read_swept(found["swept_fraction"], numerals)
    if index := found.get("biomass_index"):
        # An index may be in any unit, but a stated weight is honoured.
        header = index.header
        weighed = header.units and not header.remark and set(header.units) <= column_roles.TONNES.keys()
        factor = column_roles.unit_factor(index, column_roles.TONNES, "tonnes") if weighed else 1.0
        table["biomass_index"] = converted(numerals.read([index])[0], factor)
    if "index_log_sd" in found:
        table["index_log_sd"] = _log_sd(found["index_log_sd"], numerals)
    for role in table.columns[1:]:
        if (table.groupby("year")[role].nunique() > 1).any():
            raise reading.error(f"{role} differs between rows of one year. Give one value for each year.")
    return table.groupby("year", as_index=False).first()


def _spare(years: pd.Series, others: list[Column], sheet: Sheet) -> pd.DataFrame | None:
    """They are reported as ignored already, so one that cannot be read is simply not offered for plotting."""
    if not years.is_unique:
        return None
    aside = Reading(sheet.reading.name, sheet.reading.options)
    table = pd.DataFrame({"year": years})
    columns = [replace(column, reading=aside) for column in others if column.title not in ("", "year")]
    numerals = Numerals(columns, sheet.separator)
    for column in columns[:_MOST_SPARE]:
        with suppress(InputError):
            table[column.title[:60]] = numerals.read([column], signed=True)[0]
    return table if table.shape[1] > 1 else None


def _warn_of_doubts(layout: Layout, others: list[Column]) -> None:
    landings, reading = layout.amounts[0].column, layout.amounts[0].column.reading
    has_discards = any(amount.quantity == "discards" for amount in layout.amounts)
    tiers = {tier for role, tier in map(role_of, words_of(landings.title)) if role == "landings"}
    if has_discards and tiers == {1} and (landings.header.tier or not landings.header.role):
        message = f"column {landings.label} was taken as landings. If it includes the discards, subtract them first."
        reading.warn("catch_as_landings", message)
    titled = {role_of(word)[0] for line in reading.prose for word in words_of(line)}
    is_bare = not (has_discards or tiers or "category" in layout.found)
    if is_bare and "discards" in titled and "landings" not in titled:
        message = f"a title or note speaks of discards, but column {landings.label} was taken as landings."
        reading.warn("catch_as_landings", f"{message} Check that this is the table.")
    unknown = [
        column.label
        for column in others
        if column.header.role in (None, "biomass", "ssb", "number", "cv", "log_sd", "discards")
        and not (is_total(column.title) or row_rules.is_label(column) or all(map(is_missing, column.cells)))
    ]
    if unknown:
        reading.warn(
            "unused_column",
            f"column {some_of(unknown)} holds numbers but was not recognised, and is not fitted. If it is more "
            "landings, add it to them (--column landings=A+B). If it is discards, a swept fraction or a biomass "
            "index, rename or map it.",
        )
