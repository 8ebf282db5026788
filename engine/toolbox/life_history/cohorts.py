"""Cohorts from a length frequency, and the growth curve through their means."""

import math

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs import Field, File, MissingColumnError, Reading, Table, limits, one_sheet, read_fields, read_table
from engine.messages import InputError, Notice, year_list
from engine.stock import Data, LengthTable, Settings, length_table
from engine.toolbox.core.tool import Example, Layer, Option, Plot, Result, Tool, Value, titled
from engine.toolbox.life_history.growth import Curve, fit_curve
from engine.toolbox.life_history.mixture import Fitted, fit_mixture

FIELDS = (Field("length"), Field("number"), Field("year", required=False))
LABEL = Option(
    "length_label",
    "Each length is the",
    "By default the lower edge, or the upper if the last is Inf.",
    choices={"lower": "Lower edge of its class", "mid": "Middle of its class", "upper": "Upper edge of its class"},
)
_SPREADS = {"cv": "Constant CV", "equal": "Equal SDs", "free": "Free, but the last two"}
_METHODS = {"multinomial": "Multinomial", "least-squares": "Least squares"}
_MOST = 8
_MOST_CLASSES = 200
_ANIMALS = (200, 1000)  # what a sample counts as when choosing the number of cohorts: animals come in clusters
_APART = 2.0  # standard deviations between two means, below which they make no separate peaks


def read_frequencies(files: list[File], reading: Reading) -> Table:
    """In any layout that a survey may have, or without years."""
    try:
        return read_table("catch_lengths", files, Reading(reading.name, reading.options))
    except MissingColumnError as error:
        if error.role != "year":
            raise
    return read_fields(one_sheet(files, reading), FIELDS[:2])


def frequency(table: Table, label: str | None, year: int | None) -> tuple[LengthTable, list[str]]:
    """One frequency with each year counting equally, and what was done to make it."""
    frame = table.frame.assign(year=table.frame.get("year", 0))
    notes = []
    endless = np.isinf(frame["length"])
    finite = np.unique(frame["length"][np.isfinite(frame["length"])])
    limits.refuse_over("The table", finite.size, limits.MAX_LENGTH_CLASSES, "length classes", "Use wider classes.")
    if finite.size < 5:
        raise InputError("There are fewer than five length classes. Use finer classes.")
    if endless.any():
        if label not in (None, "upper"):
            raise InputError("The last length is Inf, which only an upper edge can be. Say that they are upper edges.")
        frame.loc[endless, "length"], label = 2 * finite[-1] - finite[-2], "upper"
    label = table.label or label or "lower"
    notes.append(f"Each length is taken as the {LABEL.choices[label].lower()}.")
    if frame.duplicated(["year", "length"]).any():
        notes.append("Rows of the same length are summed.")
    classes = length_table(frame.groupby(["year", "length"], as_index=False)[["number"]].sum(), label)
    kept = (classes.numbers.sum(axis=1) > 0) & (year is None or classes.years == year)
    if not kept.any():
        when = "" if year is None else f" in {year}"
        raise InputError(f"There are no animals{when}. Check the numbers and the year.")
    classes = classes.in_years(kept)
    if len(classes.years) > 1:
        notes.append(f"The years {year_list(classes.years)} are pooled, each counting equally.")
    numbers = classes.shares.mean(axis=0) * classes.numbers.sum()
    pooled = LengthTable(np.zeros(1), classes.edges, numbers[None])
    occupied = np.flatnonzero(numbers)
    edges = classes.edges[max(occupied[0] - 1, 0) : occupied[-1] + 3]
    step = math.ceil(edges.size / _MOST_CLASSES)
    return pooled.pooled(np.append(edges[:-1:step], edges[-1])), notes


def _choose(pooled: LengthTable, count: int | None, spread: str, method: str) -> Fitted:
    shares, each = pooled.shares[0], 3 if spread == "free" else 2
    if shares.max() < 1.5 * shares[shares > 0].min():
        raise InputError("These numbers are about the same in every class, so they show no cohorts. Check the column.")
    most = min((int(np.count_nonzero(shares)) - 2) // each, _MOST)
    if most < (count or 1):
        raise InputError(f"These classes can show at most {max(most, 0)} cohorts. Ask for fewer, or use finer classes.")
    if count is None:
        animals, scores = np.clip(pooled.numbers.sum(), *_ANIMALS), dict[int, float]()
        for trial in range(1, most + 1):
            found = fit_mixture(pooled.edges, shares, trial, spread, "multinomial")
            if found.mixture.regular and found.mixture.narrow:
                scores[trial] = animals * found.squares + 2 * found.parameters
            if scores and min(scores, key=lambda count: scores[count]) < trial:
                break
        count = min(scores, key=lambda count: scores[count], default=min(most, 3))
        # The oldest year classes merge, so AIC finds too few, and too few make growth look too fast.
        if count + 1 in scores:
            count += 1
    return fit_mixture(pooled.edges, shares, count, spread, method)


def _growth(ages: Array, means: Array, pooled: LengthTable) -> tuple[Curve | None, str]:
    large, largest = pooled.quantile(0.99), pooled.quantile(0.998)
    curve = fit_curve(ages, means, np.ones(ages.size)) if ages.size > 3 else None
    how = "through the means"
    if curve is None or not 0.9 * large < curve.linf < 1.4 * largest:
        curve = fit_curve(ages, means, np.ones(ages.size), max(largest, 1.05 * means[-1])) if ages.size > 1 else None
        how = "with linf taken from the largest animals, because the means do not determine it"
    if curve is None:
        return None, "No growth curve can be drawn through these means."
    return curve, f"The growth curve {how}: linf {curve.linf:.3g}, k {curve.k:.2g}, t0 {curve.t0:.2f}."


def compute(
    table: Table,
    cohorts: int | None,
    spread: str,
    method: str,
    first_age: float,
    year: int | None,
    length_label: str | None,
) -> Result:
    pooled, notes = frequency(table, length_label, year)
    found = _choose(pooled, cohorts, spread, method)
    mixture = found.mixture
    unit = table.length_unit
    widths = np.diff(pooled.edges)
    ages = first_age + np.arange(mixture.means.size)
    if cohorts is None:
        notes.append(f"The data suggest {ages.size} cohorts. Try one more and one fewer.")
    if method == "least-squares":
        notes.append(f"The sum of squares is {found.squares:.3g}.")
    curve, said = _growth(ages, mixture.means, pooled)
    merged = ages[1:][np.diff(mixture.means) < _APART * (mixture.sds[1:] + mixture.sds[:-1]) / 2]
    warnings = []
    if not (mixture.regular and mixture.narrow):
        curve, said = None, "No growth curve is drawn."
        fault = "too wide" if mixture.regular else "too unevenly spaced"
        message = f"These components are {fault} to be single year classes. Try another number, or one year."
        warnings.append(Notice("not_cohorts", message))
    elif merged.size:
        message = (
            f"From age {merged[0]:g}, cohorts overlap too much to make peaks of their own. Their means rest on the "
            "assumed spread, and merged cohorts make k too high, so take the growth curve as a first guess."
        )
        warnings.append(Notice("overlap", message))
    fine = np.linspace(pooled.edges[0], pooled.edges[-1], 243)
    x = (fine[2:-1] + fine[1:-2]) / 2
    heights = mixture.shares(fine)[:, 1:-1] / (fine[1] - fine[0])
    layers = [
        Layer("bars", "Observed", pooled.edges, pooled.shares[0] / widths),
        Layer("line", "All cohorts", x, heights.sum(axis=0)),
        *(Layer("dashes", f"Age {age:g}", x, height) for age, height in zip(ages, heights, strict=True)),
    ]
    plots = [Plot("Cohorts", titled("Length", unit), f"Proportion per {unit or 'unit of length'}", layers)]
    if curve:
        plots.append(curve.plot(ages, mixture.means, unit))
    result = pd.DataFrame({"age": ages, "proportion": mixture.proportions, "mean": mixture.means, "sd": mixture.sds})
    return Result(result, plots, notes, warnings, {"growth": curve.settings} if curve else {}, headline=said)


def _from_stock(data: Data, settings: Settings) -> tuple[Table, dict[str, Value]] | None:
    for name, when in (("survey", settings.data.survey_timing), ("catch_lengths", 0.5)):
        if getattr(data, name) is not None:
            table = Table(getattr(data, name), length_unit=settings.data.length_unit)
            return table, {"length_label": settings.data.label_of(name), "first_age": 1 + when}
    return None


TOOL = Tool(
    name="cohorts",
    title="Cohorts and growth",
    purpose="Splits a length frequency into year classes, and draws a growth curve through their means.",
    assumes="Each component is one year class with normal lengths, and none between them is missing.",
    compute=compute,
    fields=FIELDS,
    reader=read_frequencies,
    also_reads="Or any layout that a survey may have.",
    from_stock=_from_stock,
    reads_stock_files=True,
    options=(
        Option("cohorts", "Cohorts", "If empty, it is chosen for you.", low=1, high=_MOST, whole=True),
        Option("spread", "Spread", "Free spreads can merge two cohorts.", "cv", choices=_SPREADS),
        Option("method", "Method", "", "multinomial", choices=_METHODS),
        Option("first_age", "Age of the first", "It moves only t0.", 1.0, 0, 20),
        Option("year", "Year", "If empty, all are pooled.", low=0, high=9999, whole=True),
        LABEL,
    ),
    example=Example(
        "Húnaflói shrimp by carapace length in mm. Data from Iceland's Marine Research Institute.",
        "hunafloi-shrimp/survey.csv",
        {"cohorts": 5, "spread": "free", "method": "least-squares", "length_label": "mid"},
    ),
)
