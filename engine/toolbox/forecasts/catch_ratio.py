"""A status quo forecast of catch at age, which hardly depends on M (ICES 1985, sections 2.1.1 and 2.2)."""

from functools import partial

import numpy as np
import pandas as pd

from engine.inputs import AGE_FIELDS, AGE_LAYOUTS, Field, Table, by_year_and_age, read_at_age, total_catch, without_gaps
from engine.messages import InputError, Notice, significant, some_of
from engine.toolbox.cohort_analysis.cohort_equations import catch_fraction
from engine.toolbox.core.tool import Example, Layer, Option, Plot, Result, Tool

FIELDS = (*AGE_FIELDS, *(Field(name, required=False, gaps=True) for name in ("index", "weight", "f", "m")))


def compute(table: Table, years: int, m: float | None) -> Result:
    rows = total_catch(table.frame)
    catch = by_year_and_age(rows)
    last = int(catch.dropna(how="all").index[-1])
    catch = without_gaps(catch.loc[last - years : last], "catch")
    ages, warnings = catch.columns.to_numpy(), []

    def latest(column: str) -> np.ndarray:
        return without_gaps(by_year_and_age(rows, column).loc[[last]], column).to_numpy()[0]

    if "f" in rows and (m or "m" in rows):
        f, natural = latest("f"), m or latest("m")
        fractions, how = catch_fraction(f, natural), f"from the F of {last}"
        ratios = fractions[1:] / fractions[:-1] * np.exp(-f - natural)[:-1]
    elif "f" in rows or len(catch) < 2:
        raise InputError("The ratios need two or more years of catch, or else both F and M (--m). Add them.")
    else:
        younger, older = catch.to_numpy()[:-1, :-1], catch.to_numpy()[1:, 1:]
        ratios = pd.DataFrame(older / np.where(younger > 0, younger, np.nan)).mean().to_numpy()
        how = f"the means of {len(younger)} years"
    index = by_year_and_age(rows, "index")[ages[0]] if "index" in rows else pd.Series(dtype=float)
    recruits = index.get(last + 1, np.nan) * (catch[ages[0]] / index[index > 0]).mean()
    if np.isnan(recruits):
        recruits = catch[ages[0]].mean()
        message = f"There is no index for age {ages[0]} in {last + 1}, so its recent mean catch is used."
        warnings.append(Notice("no_index", message))
    now = catch.to_numpy()[-1]
    ratios = np.where(np.isfinite(ratios), ratios, np.nan)
    forecast = np.append(recruits, now[:-1] * ratios)
    result = pd.DataFrame({"age": ages, "catch": now, "ratio": np.append(ratios, np.nan), "forecast": forecast})
    notes = [f"Each ratio turns an age's catch into the next age's, a year on. They are {how}."]
    if unknown := result["age"][result["forecast"].isna()].tolist():
        message = f"There is no forecast at age {some_of(map(str, unknown))}, since the age below had no catch."
        warnings.append(Notice("undetermined", message))
    coming, current = significant(result["forecast"].sum()), significant(now.sum())
    headline = f"The catch of {last + 1} is {coming} in number, against {current} in {last}."
    if "weight" in rows:
        result["yield"] = result["forecast"] * latest("weight")
        coming, current = significant(result["yield"].sum()), significant(now @ latest("weight"))
        headline = f"The yield of {last + 1} is {coming}, against {current} in {last}."
    layers = [Layer("points", str(last), ages, now), Layer("line", f"Forecast for {last + 1}", ages, forecast)]
    return Result(result, [Plot("Catch at age", "Age (years)", "Numbers", layers)], notes, warnings, headline=headline)


TOOL = Tool(
    name="catch-ratio",
    title="Catch-ratio forecast",
    purpose="Next year's catch at age. For the recruits, give an index at the youngest age, and "
    "a row of it for next year.",
    assumes="F at each age stays as it has been.",
    compute=compute,
    fields=FIELDS,
    reader=partial(read_at_age, FIELDS),
    also_reads=AGE_LAYOUTS,
    options=(
        Option("years", "Years to average", "The latest.", 5, 1, 300, whole=True),
        Option("m", "Natural mortality", "Needed only with F.", high=10),
    ),
    example=Example("A simulated stock.", "toolbox/catch-at-age-and-index.csv"),
)
