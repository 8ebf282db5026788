"""Total mortality from the length-converted catch curve."""

import numpy as np
import pandas as pd
import scipy
from scipy.special import logit

from engine.autodiff import Array
from engine.data_limited import against_linf
from engine.inputs import Table
from engine.messages import InputError, Notice, year_list
from engine.toolbox.core.tool import LINF, Example, K, Layer, Option, Plot, Result, Tool
from engine.toolbox.length_based import samples

_NEAR_LINF = 0.9  # beyond this share of linf, a length says little about age
_FEWEST = 3
_CAUSES = "The gear may miss the smaller animals, linf may be too high, or a strong year class may be passing."


def _reach(error: float, points: int) -> float:
    return float(scipy.stats.t.ppf(0.975, points - 2) * error)


def _age_at_half_selection(ages: Array, selected: Array) -> Array | None:
    """With its 95% limits, from a line through the logits."""
    partly = (selected > 0) & (selected < 1)
    if partly.sum() < _FEWEST:
        return None
    ages = ages[partly]
    line = scipy.stats.linregress(ages, logit(selected[partly]))
    if line.slope <= 0:
        return None
    age = -line.intercept / line.slope
    error = line.stderr / line.slope * np.sqrt(ages.var() + (age - ages.mean()) ** 2)
    return np.maximum(age + np.array([0, -1, 1]) * _reach(error, ages.size), 0) if age > 0 else None


def compute(
    table: Table,
    linf: float,
    k: float,
    m: float | None,
    from_length: float | None,
    to_length: float | None,
    year: int | None,
    class_width: float | None,
    length_label: str | None,
) -> Result:
    classes, notes = samples.classes_of(table, length_label, class_width)
    if year is not None:
        if year not in classes.years:
            raise InputError(f"There are no animals in {year}. Choose a year that the table has, or leave it out.")
        classes = classes.in_years(classes.years == year)
    if classes.years.size > 1:
        notes.append(f"The years {year_list(classes.years)} are summed.")
    warnings = against_linf(classes, linf)
    numbers = classes.numbers.sum(axis=0)
    usable = (numbers > 0) & (classes.edges[1:] < linf)
    if (numbers[~usable] > 0).any():
        notes.append(f"Classes that reach linf, {linf:g}, have no age and are left out.")
    if usable.sum() < _FEWEST:
        raise InputError(f"Fewer than three classes lie below linf, {linf:g}. Check linf, or use finer classes.")

    def age(length: Array) -> Array:
        return -np.log1p(-length / linf) / k

    lengths, lower, upper = classes.midpoints[usable], classes.edges[:-1][usable], classes.edges[1:][usable]
    ages, logs = age(lengths), np.log(numbers[usable] / (age(upper) - age(lower)))
    is_last = upper == classes.edges[-1]  # perhaps a plus group
    within = (upper <= _NEAR_LINF * linf + 1e-9) & ~is_last if to_length is None else lengths <= to_length + 1e-9
    peak = lengths[np.argmax(np.where(within, logs, -np.inf))]
    used = within & (lengths > peak if from_length is None else lengths >= from_length - 1e-9)
    if used.sum() < _FEWEST:
        if from_length is None and within.sum() >= _FEWEST:
            raise InputError(
                f"The catch curve rises up to a length of {peak:g}, which leaves fewer than three classes to show a "
                f"fall, so it gives no mortality. {_CAUSES}"
            )
        raise InputError(
            "Fewer than three classes with animals lie in the range. Widen it (--from-length, --to-length)."
        )
    line, span = scipy.stats.linregress(ages[used], logs[used]), f"{lengths[used][0]:g} to {lengths[used][-1]:g}"
    if line.slope >= 0:
        raise InputError(f"The catch curve rises over the lengths {span}, so it gives no mortality. {_CAUSES}")
    z = -line.slope + np.array([0, -1, 1]) * _reach(line.stderr, used.sum())
    rows = {"z": z}
    if z[1] <= 0:
        warnings.append(Notice("undetermined", "The points scatter so much that they may not fall at all."))
    if (used & is_last).any():
        warnings.append(
            Notice("plus_group", "The range takes in the last class. If that is a plus group, Z is too low.")
        )
    if m is not None:
        rows |= {"f": z - m, "exploitation": 1 - m / np.maximum(z, 1e-9)}
        if z[0] < m:
            warnings.append(
                Notice("z_below_m", f"Z is below M, {m:g}, which cannot be. M is too high, or k or linf too low.")
            )
    expected, young = line.intercept + line.slope * ages, lengths < lengths[used][0]
    if (half := _age_at_half_selection(ages[young], np.exp(logs - expected)[young])) is not None:
        rows["l50"] = -linf * np.expm1(-k * half)
    notes += [
        f"The line goes through the {used.sum()} classes with midpoints from {span}.",
        "The 95% limits show only the scatter about the line. Z is proportional to k, so any error in k is also in Z.",
    ]
    layers = [
        Layer("points", "Used", ages[used], logs[used]),
        Layer("points", "Not used", ages[~used], logs[~used]),
        Layer("line", f"Z = {z[0]:.2f}", ages[used], expected[used]),
    ]
    found = pd.DataFrame(
        [(name, *values) for name, values in rows.items()], columns=["parameter", "estimate", "lo", "hi"]
    )
    plot = Plot("Catch curve", "Age since length zero (years)", "Log of the numbers per year of age", layers)
    return Result(found, [plot], notes, warnings, headline=f"Z is {z[0]:.2f} a year, over the lengths {span}.")


TOOL = Tool(
    name="catch-curve",
    title="Catch curve",
    purpose="Total mortality Z, from how fast the numbers fall with length. Give a whole year's catch, or more.",
    assumes="Recruitment and mortality are steady, and the gear catches all the lengths in the range equally well.",
    compute=compute,
    fields=samples.FIELDS,
    reader=samples.read,
    also_reads=samples.ANY_LAYOUT,
    from_stock=samples.from_stock,
    reads_stock_files=True,
    options=(
        LINF,
        K,
        Option("m", "Natural mortality", "To give F too.", high=10, setting="biology.natural_mortality"),
        Option("from_length", "From length", "A midpoint. If empty, just past the peak."),
        Option("to_length", "To length", "If empty, 90% of linf."),
        Option("year", "Year", "If empty, all are summed.", low=0, high=9999, whole=True),
        samples.CLASS_WIDTH,
        samples.LABEL,
    ),
    example=Example(
        "A simulated catch, whose Z in that year is 0.6.",
        "toolbox/catch-lengths-by-year.csv",
        {"linf": 60, "k": 0.2, "m": 0.3, "year": 2018},
    ),
)
