"""Virtual population analysis of catch at age, with the last year's F given, carried forward or tuned."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs import AGE_FIELDS, AGE_LAYOUTS, Field, Table, by_year_and_age, read_at_age, total_catch, without_gaps
from engine.messages import InputError, some_of
from engine.toolbox.cohort_analysis.cohort_equations import (
    MOST_F,
    STEPS,
    Solution,
    catch_fraction,
    fishing_behind,
    wide_sensitivity,
)
from engine.toolbox.cohort_analysis.survivors import Survivors
from engine.toolbox.cohort_analysis.tuning import FEWEST_YEARS, METHODS, Fleet, tuned_f
from engine.toolbox.cohort_analysis.vpa_results import catchability, doubts, gap, headline, series_plots
from engine.toolbox.core.tool import Example, Option, Result, Tool

_OPTIONAL = ("m", "effort", "start", "end", "stock_weight", "maturity")
FIELDS = (
    *AGE_FIELDS,
    Field("fleet", "survey gear", required=False, text=True, gaps=True),
    *(Field(name, required=False, gaps=True) for name in _OPTIONAL),
)
_UNTUNED = {"previous-year": "As in the year before", "given": "Given"}
_TUNED = {"xsa": "Extended survivors"} | {name: method.label for name, method in METHODS.items()}
_NEIGHBOURS = 3  # younger ages, whose mean F an untuned age takes
_F_RANGE = (1e-6, MOST_F)
_ROUNDS = 400


@dataclass(frozen=True)
class Analysis:
    """Arrays are (year, true age)."""

    catch: Array
    m: Array
    oldest_f: float | None
    fleets: list[Fleet]
    weights: Array
    method: str

    def backwards(self, last_f: Array) -> tuple[Array, Array]:
        """N and F. A cohort that ends with no catch has no survivors, so its last catch starts it instead."""
        f, n = np.zeros(self.catch.shape), np.zeros(self.catch.shape)
        for year in range(len(f) - 1, -1, -1):
            catch, m = self.catch[year], self.m[year]
            alive = np.append(n[year + 1, 1:] > 0, False) if year + 1 < len(f) else np.zeros(catch.size, dtype=bool)
            f[year] = last_f
            if alive.any():
                survivors = n[year + 1, 1:][alive[:-1]]
                f[year, alive] = fishing_behind(catch[alive], survivors, m[alive])
                n[year, alive] = survivors * np.exp(f[year, alive] + m[alive])
            if self.oldest_f or year + 1 < len(f) or self.method not in METHODS:  # tuning sets the last year's
                f[year, -1] = self.oldest_f or max(f[year, -1 - _NEIGHBOURS : -1].mean(), _F_RANGE[0])
            n[year, ~alive] = (catch / catch_fraction(f[year], m))[~alive]
        return n, f

    def settle(self, last_f: Array) -> tuple[Array, bool, Array]:
        """The last year's F, whether it stopped changing, and which ages the fleets tuned."""
        tuned = np.zeros(last_f.size, dtype=bool)
        if self.method == "given":
            return last_f, True, tuned
        tunable_ages = last_f.size - 1 if self.oldest_f else last_f.size
        for _ in range(_ROUNDS):
            n, f = self.backwards(last_f)
            wanted = f[-2].copy()
            for age in range(tunable_ages if self.method in METHODS else 0):
                column = n[:, age], f[:, age], f[:, age] + self.m[:, age]
                found = tuned_f(self.fleets, age, *column, self.weights, METHODS[self.method])
                tuned[age] = found > 0
                if tuned[age]:
                    wanted[age] = found
                elif tuned[:age].any():
                    wanted[age] = wanted[max(age - _NEIGHBOURS, 0) : age].mean()
            change = np.log(np.clip(wanted, *_F_RANGE) / last_f)
            last_f = last_f * np.exp(np.clip(change, -1, 1))
            if np.abs(change).max() < 1e-8:
                return last_f, True, tuned
        return last_f, False, tuned

    def solve(self, start_f: float) -> Solution:
        last_f, settled, tuned = self.settle(np.full(self.catch.shape[1], start_f))
        others = [replace(self, m=self.m * step) for step in STEPS]
        by_m = wide_sensitivity(*(other.backwards(other.settle(last_f)[0])[0] for other in others))
        by_f = wide_sensitivity(*(self.backwards(last_f * step)[0] for step in STEPS))
        lost = (last_f > 0.99 * _F_RANGE[1]) | (last_f < 10 * _F_RANGE[0]) | (self.catch[-1] == 0)
        return Solution(*self.backwards(last_f), by_m, by_f, settled, tuned, lost)


def _fleets(frame: pd.DataFrame, like: pd.DataFrame) -> list[Fleet]:
    fleets = []
    for name, rows in frame.drop(total_catch(frame).index).groupby("fleet", sort=False) if "fleet" in frame else []:
        if "effort" not in rows or not (rows["effort"] > 0).any():
            raise InputError(f'Fleet "{name}" has no effort. Give it in each row; for a survey index, give 1.')
        catch, effort = (by_year_and_age(rows, key).reindex_like(like).to_numpy() for key in ("number", "effort"))
        start, end = rows.reindex(columns=["start", "end"]).fillna({"start": 0.0, "end": 1.0}).iloc[0]
        if not 0 <= start <= end <= 1:
            raise InputError(f'Fleet "{name}" fishes from {start:g} to {end:g}. Give shares of the year, in order.')
        fleets.append(Fleet(str(name), catch, effort, start, end))
    return fleets


def _plus_group(catch: pd.DataFrame, fleet_rows: pd.DataFrame | None) -> int:
    """The first old age that is ever absent, or else the last. With `fleet_rows`, only one true age goes unseen."""
    listed, numbers = catch.columns.to_numpy(), catch.to_numpy()
    old = listed > listed[numbers.sum(axis=0).argmax()] + 1
    ends = (numbers == 0).any(axis=0)
    if fleet_rows is not None:
        seen = fleet_rows["age"][fleet_rows["number"] > 0]
        ends |= (listed > seen.max() + 1) & (listed > listed[0] + _NEIGHBOURS)
    return int([*listed[old & ends], listed[-1]][0])


def compute(
    table: Table,
    method: str | None,
    m: float | None,
    terminal_f: float,
    oldest_f: float | None,
    plus_group: int | None,
    tuning_years: int | None,
    taper: float,
    fbar_from: int | None,
    fbar_to: int | None,
    flat_age: int | None,
    shrinkage_sd: float,
) -> Result:
    rows = total_catch(table.frame)
    every = without_gaps(by_year_and_age(rows), "catch")
    asked_plus_group = plus_group
    if plus_group is None:
        plus_group = _plus_group(every, table.frame.drop(rows.index) if method == "xsa" else None)
    catch, pooled = every.loc[:, : plus_group - 1], every.loc[:, plus_group:]
    if min(catch.shape) < 3:
        raise InputError("VPA needs three or more years, and three or more ages below the plus group. Add some.")
    if m is None and "m" not in rows:
        raise InputError("Natural mortality (--m) is missing, and the data do not give it. Give a value.")
    if m:
        natural = pd.DataFrame(m, every.index, every.columns, dtype=float)
    else:
        natural = without_gaps(by_year_and_age(rows, "m"), "M").clip(lower=1e-9)
    fleets = _fleets(table.frame, catch)
    years = catch.index.to_numpy()
    ages = catch.columns.to_numpy()
    method = method or ("laurec-shepherd" if fleets else "previous-year")
    before = np.arange(years.size - 1, 0, -1)
    weights = np.where(before <= (tuning_years or years.size), taper**before, 0)
    analysis = Analysis(catch.to_numpy(), natural[ages].to_numpy(), oldest_f, fleets, weights, method)
    if flat_age is not None and not ages[0] <= flat_age < ages[-1]:
        raise InputError(f"Catchability cannot be flat from age {flat_age}. Choose from {ages[0]} to {ages[-2]}.")
    flat = ages.size - 2 if flat_age is None else flat_age - ages[0]
    survivors = Survivors(analysis.catch, analysis.m, fleets, np.append(weights, 1), flat, shrinkage_sd, oldest_f)
    found = (survivors if method == "xsa" and fleets else analysis).solve(terminal_f)
    n, f, tuned = found.n, found.f, found.tuned
    if method in _TUNED and not tuned.any():
        when = "recent years" if method == "xsa" else f"{years[-1]} and {FEWEST_YEARS} earlier years"
        raise InputError(f"Tuning needs a fleet with catch and effort in {when}. Add one.")
    columns = {"n": n, "f": f, "n_by_m": found.n_by_m, "n_by_terminal_f": found.n_by_terminal_f}
    if not pooled.empty:
        plus_f = np.where(f[:, -1] > 0, f[:, -1], f[:, -1 - _NEIGHBOURS : -1].mean(axis=1).clip(_F_RANGE[0]))
        plus_n = pooled.sum(axis="columns") / catch_fraction(plus_f, natural[plus_group].to_numpy())
        last: dict[str, Any] = {"n": plus_n, "f": plus_f}
        unknown = np.full(years.size, np.nan)
        columns = {name: np.column_stack([grid, last.get(name, unknown)]) for name, grid in columns.items()}
    shown = np.arange(ages[0], ages[0] + columns["n"].shape[1])
    keys = {"year": years.repeat(shown.size), "age": np.tile(shown, years.size)}
    result = pd.DataFrame(keys | {name: grid.ravel() for name, grid in columns.items()})

    if {"stock_weight", "maturity"} <= set(rows):
        result["ssb"] = (columns["n"] * _spawning_weights(rows, every, plus_group)).ravel()
    plots = series_plots(result, ages, fbar_from, fbar_to)
    how = _TUNED[method] if method in _TUNED else _UNTUNED[method].lower()
    if tuned.any():
        how += f", tuned at ages {some_of(map(str, ages[tuned]), 20)}"
    plus = f"Ages {plus_group} and over are a plus group, with the F of age {ages[-1]}."
    notes = [
        f"The last year's F: {how}. The last few years rest on it, as n_by_terminal_f shows: "
        "the % change in n for 1% more.",
        "There is no plus group." if pooled.empty else plus,
    ]
    if method == "xsa":
        notes.append(f"Catchability is flat from age {ages[flat]}. Zeros in a fleet's catches are left out.")
    idle = [fleet.name for fleet in fleets if not (fleet.catch[-1] * fleet.effort[-1] > 0).any()]
    adding = method in METHODS and METHODS[method].combination == "pooled" and len(fleets) - len(idle) > 1
    warnings = doubts(found, ages, method in _TUNED, [] if method == "xsa" else idle, adding)
    if fleets:
        plot, conflicts = catchability(fleets, years, n, f + analysis.m)
        if conflicts and method in METHODS:
            same = m, terminal_f, oldest_f, asked_plus_group, tuning_years, taper, None, None, None, shrinkage_sd
            with suppress(InputError, np.linalg.LinAlgError):
                said = gap(result, compute(table, "xsa", *same).table)
                conflicts = [replace(conflicts[0], message=conflicts[0].message + said)]
        plots, warnings = [*plots, plot], [*conflicts, *warnings]
    return Result(result, plots, notes, warnings, headline=headline(result, found))


def _spawning_weights(rows: pd.DataFrame, catch: pd.DataFrame, plus_group: int) -> Array:
    """The plus group's is the mean of its ages', weighted by their catch."""
    if (rows["maturity"] > 1).any():
        raise InputError("A maturity is above 1. Give shares, or head the column maturity (%).")
    each = without_gaps(by_year_and_age(rows, "stock_weight") * by_year_and_age(rows, "maturity"), "weight or maturity")
    pooled = catch.loc[:, plus_group:]
    plus = ((each * pooled).sum(axis="columns") / pooled.sum(axis="columns")).fillna(0)
    return np.column_stack([each.loc[:, : plus_group - 1], *([] if pooled.empty else [plus])])


TOOL = Tool(
    name="vpa",
    title="Age VPA",
    purpose="F and numbers by age and year from catch at age. Rows that name a fleet, with its effort, tune it.",
    assumes="The catch at age is exact and complete, M is known, and each fleet's catchability "
    "behaves as the method says.",
    compute=compute,
    fields=FIELDS,
    reader=partial(read_at_age, FIELDS),
    also_reads=AGE_LAYOUTS,
    options=(
        Option("method", "Last year's F", "Laurec-Shepherd if there are fleets.", choices=_TUNED | _UNTUNED),
        Option("m", "Natural mortality", "If empty, the file's.", high=10),
        Option("terminal_f", "Terminal F", "Given, or where tuning starts.", 0.5, 0.001, 5),
        Option("oldest_f", "F of the oldest age", "If empty, the mean of the three below.", low=0.001, high=5),
        Option("plus_group", "Plus group", "An age beyond the last means none.", low=0, high=200, whole=True),
        Option("tuning_years", "Years to tune on", "If empty, all.", low=FEWEST_YEARS, high=300, whole=True),
        Option("taper", "Taper", "A year's weight against the next's.", 1.0, 0.3, 1),
        Option("fbar_from", "Mean F from age", "For the plot.", low=0, high=100, whole=True),
        Option("fbar_to", "Mean F to age", "For the plot.", low=0, high=100, whole=True),
        Option("flat_age", "Flat catchability from", "An age, for extended survivors.", low=0, high=100, whole=True),
        Option("shrinkage_sd", "Shrinkage SD", "For the same. Less draws F to its mean.", 1.0, 0.1, 100),
    ),
    example=Example("A simulated stock with a trawl fleet and a survey.", "toolbox/catch-at-age.csv", {"m": 0.2}),
)
