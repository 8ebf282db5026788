"""Rows by area or by sex, and the tables of the whole stock that they add up to."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.messages import InputError, Notice
from engine.stock.class_changes import in_common_classes
from engine.stock.data import LENGTH_TABLES, Data, survey_label
from engine.stock.named_rows import summed_catch
from engine.stock.settings import Settings

AREA, SEX = "area", "sex"
GROUPS = {AREA: "areas", SEX: "sexes"}
FEMALE, MALE, UNSEXED = "female", "male", "unsexed"
_SWEPT = "swept_fraction"


def keep_groups_apart(kind: str) -> str:
    """Ends each warning that no longer holds once they are."""
    return f'The {GROUPS[kind]} can be kept apart, with [fit] groups = "{kind}".'


def in_groups(data: Data, settings: Settings) -> Data:
    """For a fit by area or by sex. The whole stock's tables are made anew from the groups' rows."""
    kind = settings.fit.groups
    if kind is None or kind not in data.groups:
        return data
    tables = dict(data.groups[kind])
    warnings = [notice for notice in data.warnings if not notice.message.endswith(keep_groups_apart(kind))]
    for name in (name for name in LENGTH_TABLES if name in tables):
        label = survey_label(settings, data.longest_name) if name == "survey" else settings.data.label_of(name)
        given, tables[name] = tables[name], in_common_classes(tables[name], [kind, "year"], label)
        if tables[name] is not given:
            message = (
                f"The {LENGTH_TABLES[name]}'s length classes differ between {GROUPS[kind]} or years, so all are "
                "pooled into the widest. Check that every length names the same point of its class."
            )
            warnings.append(Notice("class_width", message))
    return summed_over(replace(data, groups=data.groups | {kind: tables}, warnings=tuple(warnings)), kind)


def with_rows_changed(data: Data, table: str, change: Callable[[pd.DataFrame], pd.DataFrame]) -> Data:
    """One of the tables changed alike for the whole stock and for its groups."""
    if (whole := getattr(data, table)) is None:
        return data
    groups = {
        kind: {name: change(rows) if name == table else rows for name, rows in tables.items()}
        for kind, tables in data.groups.items()
    }
    return replace(data, groups=groups, **{table: change(whole)})  # type: ignore[arg-type]


def summed_over(data: Data, kind: str) -> Data:
    """With each table that has rows by area, or by sex, replaced by their sum."""
    tables = dict(data.groups[kind])
    if kind == AREA:
        swept = _swept_by_area(tables)
        if "survey" in tables:
            tables["survey"] = _as_of_all_areas(tables["survey"], "number", swept).drop(columns=_SWEPT, errors="ignore")
        catch = _summed_catch(tables["catch"], swept) if "catch" in tables else data.catch
        if catch is not None and len(swept):
            usual = swept.groupby("year").mean().rename(_SWEPT).reset_index()
            catch = catch.drop(columns=_SWEPT, errors="ignore").merge(usual, how="outer", sort=True)
        data = replace(data, catch=catch)
    summed = {name: _summed_lengths(tables[name], kind) for name in LENGTH_TABLES if name in tables}
    return replace(data, **summed)  # type: ignore[arg-type]


def _keys(rows: pd.DataFrame) -> list[pd.Series]:
    return [rows["year"], rows[AREA].str.casefold()]


def _swept_by_area(tables: dict[str, pd.DataFrame]) -> pd.Series:
    """By year and area. Empty if no table gives one."""
    given = [tables[name] for name in ("survey", "catch") if _SWEPT in tables.get(name, ())]
    if len(given) > 1:
        raise InputError("Both the survey and the catch give a swept fraction. Keep one of the two.")
    return given[0][_SWEPT].groupby(_keys(given[0])).first().dropna() if given else pd.Series(dtype=float)


def _as_of_all_areas(rows: pd.DataFrame, column: str, swept: pd.Series) -> pd.DataFrame:
    """As if each area had been swept at the year's mean fraction. An area that was missed has its usual share."""
    keys, amounts = _keys(rows), rows[column]
    raised = amounts
    if len(swept):
        own = swept.reindex(pd.MultiIndex.from_arrays(keys)).set_axis(rows.index)
        own = own.fillna(keys[1].map(swept.groupby(AREA).mean())).fillna(swept.mean())
        raised = amounts / own
        amounts = raised * keys[0].map(swept.groupby("year").mean()).fillna(swept.mean())
    totals = raised.groupby(keys).sum()
    totals = totals[totals > 0]
    usual = pd.Series(np.exp(pd.Series(np.log(totals)).groupby(AREA).mean()))
    seen = totals.reset_index()[AREA].map(usual).groupby(totals.index.get_level_values("year").to_numpy()).sum()
    return rows.assign(**{column: amounts / keys[0].map(seen / usual.sum()).fillna(1.0)})


def _summed_catch(rows: pd.DataFrame, swept: pd.Series) -> pd.DataFrame:
    table = summed_catch(rows)
    if "biomass_index" not in rows:
        return table
    index = rows.groupby("year")["biomass_index"].first()
    if differs_by_area(rows, "biomass_index"):
        index = _as_of_all_areas(rows, "biomass_index", swept).groupby("year")["biomass_index"].sum(min_count=1)
    return table.assign(biomass_index=table["year"].map(index))


def differs_by_area(rows: pd.DataFrame, column: str) -> bool:
    """Otherwise it is the whole stock's, and is only repeated in the rows of each area."""
    return column in rows and bool((rows.groupby("year")[column].nunique() > 1).any())


def _summed_lengths(rows: pd.DataFrame, kind: str) -> pd.DataFrame:
    """The sexes are one sample, with one size and error. Each area has its own."""
    yearly = rows.filter(["survey", "log_sd", "sample_size"] if kind == SEX else ["survey"])
    table = rows.groupby(["year", "length"], as_index=False)[["number"]].sum()
    return table.assign(**{str(name): table["year"].map(yearly[name].groupby(rows["year"]).first()) for name in yearly})
