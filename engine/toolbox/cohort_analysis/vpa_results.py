"""The plots and warnings of an age VPA."""

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.messages import InputError, Notice, significant, some_of, year_list
from engine.toolbox.cohort_analysis.cohort_equations import Solution
from engine.toolbox.cohort_analysis.tuning import Fleet
from engine.toolbox.core.tool import Layer, Plot

_DRIFT = 0.35  # in log catchability, over three years


def series_plots(table: pd.DataFrame, ages: Array, low: int | None, high: int | None) -> list[Plot]:
    low = int(ages[min(2, ages.size - 2)]) if low is None else low
    high = int(ages[min(4, ages.size - 1)]) if high is None else high
    if not ages[0] <= low <= high <= ages[-1]:
        raise InputError(f"Mean F cannot run from age {low} to {high}. Choose from {ages[0]} to {ages[-1]}.")
    mean_f = table[table["age"].between(low, high)].groupby("year")["f"].mean()
    series = {
        (f"Mean F, ages {low}-{high}", "F (per year)"): mean_f,
        (f"Recruits at age {ages[0]}", "Numbers, as in the catch"): table.groupby("year")["n"].first(),
    }
    if "ssb" in table:
        series["Spawning biomass", "Numbers × weight, on 1 January"] = table.groupby("year")["ssb"].sum()
    return [Plot(title, "Year", y, [Layer("line", title, one.index, one)]) for (title, y), one in series.items()]


def catchability(fleets: list[Fleet], years: Array, n: Array, z: Array) -> tuple[Plot, list[Notice]]:
    """A fleet's catchability should be steady, so a drift shows where it contradicts the VPA."""
    layers, drifts = [], []
    for fleet in fleets:
        q = pd.DataFrame(np.log(fleet.catch / (fleet.effort * fleet.mean_numbers(n, z))), years)
        q = q.replace([np.inf, -np.inf], np.nan)
        yearly = (q - q.median()).mean(axis="columns")
        layers.append(Layer("line", fleet.name, years, yearly))
        if len(off := years[yearly.rolling(3, center=True).mean().abs() > _DRIFT]):
            drifts.append(f"{fleet.name} in {year_list(off)}")
    message = (
        f"These fleets contradict the VPA by over 40% for years together: {'; '.join(drifts)}. Either their "
        "catchability changed, or the catches or M are wrong then, and with them the VPA's stock."
    )
    plot = Plot("Catchability", "Year", "Log, against its median", layers)
    return plot, [Notice("conflict", message)] if drifts else []


def gap(table: pd.DataFrame, by_survivors: pd.DataFrame) -> str:
    """How far a VPA that is tuned in its last year lies from one that is tuned in all."""
    column, name = ("ssb", "spawning biomass") if "ssb" in table else ("n", "numbers")
    ratios = by_survivors.groupby("year")[column].sum() / table.groupby("year")[column].sum()
    worst = ratios.index[int(np.argmax(np.nan_to_num(np.abs(np.log(ratios)))))]
    return (
        " This method tunes only the last year. Extended survivors (--method xsa) tunes them all, and differs most in "
        f"{worst}, with {ratios[worst]:.2g} times the {name}."
    )


def headline(result: pd.DataFrame, solution: Solution) -> str:
    year, numbers = result["year"].max(), solution.n[-1]
    if numbers[solution.lost].sum() > numbers.sum() / 2:
        return (
            f"The stock of {year} is undetermined, since most of it is in ages whose F could not be found. "
            'Choose the method "given" and set the last year\'s F yourself, or add a fleet to tune it.'
        )
    latest = result[result["year"] == year]
    spawners = f"spawning biomass was {significant(latest['ssb'].sum())} and " if "ssb" in latest else ""
    return (
        f"At the start of {year}, {spawners}the stock numbered {significant(latest['n'].sum())}, in the file's units."
    )


def doubts(solution: Solution, true_ages: Array, tuned: bool, idle: list[str], pooled: bool) -> list[Notice]:
    """`idle` are the fleets with nothing in the last year."""
    found, lost = {}, true_ages[solution.lost]
    if solution.ambiguous:
        found["two_solutions"] = (
            "Two starts gave different stocks, and the one that fits better is shown. Start the plus group nearer to "
            "the oldest age that a fleet sees."
        )
    if not solution.settled:
        found["not_converged"] = "The last year's F did not settle. Do not use the last years; try another method."
    if lost.size:
        ages = some_of(map(str, lost))
        found["undetermined"] = (
            f"Ages {ages} end with no catch, an extreme F or too little to tune them. Do not use their cohorts."
        )
    if not tuned:
        found["untuned"] = "No fleet tunes the last year's F, so the latest stock size is an assumption."
    elif idle:
        found["data_unused"] = f"These have nothing in the last year, and so cannot tune it: {some_of(idle)}."
    if pooled:
        found["pooled"] = "This method adds up the fleets' efforts, which must be in one unit."
    return [Notice(code, message) for code, message in found.items()]
