"""Whether discard fractions differ enough between years to be used year by year (ICES 1985, section 1.6.3)."""

import numpy as np
import pandas as pd
import scipy

from engine.inputs import Field, Table
from engine.messages import InputError, Notice, some_of
from engine.stock import Data, Settings
from engine.toolbox.core.tool import Example, Layer, Plot, Result, Tool, Value

_MOST_LEVELS = 400


def _effect_p(rows: pd.DataFrame, effect: str, others: list[str]) -> float:
    """The F test of one effect, given the others. NaN without replication."""

    def fit(effects: list[str]) -> tuple[float, int]:
        dummies = [pd.get_dummies(rows[name]).to_numpy(float) for name in effects]
        design = np.column_stack([np.ones(len(rows)), *dummies])
        slopes, _, rank, _ = np.linalg.lstsq(design, rows["fraction"])
        return float(np.sum((rows["fraction"] - design @ slopes) ** 2)), len(rows) - int(rank)

    (without, more), (within, left) = fit(others), fit([*others, effect])
    if not more > left > 0 or without < 1e-20:
        return np.nan
    return float(scipy.stats.f.sf((without - within) / (more - left) / max(within / left, 1e-300), more - left, left))


def compute(table: Table) -> Result:
    frame = table.frame
    if "fraction" not in frame:
        if not {"discards", "landings"} <= set(frame):
            raise InputError('There are no discard fractions. Add a "fraction" column, or "discards" and "landings".')
        fraction = frame["discards"] / (frame["discards"] + frame["landings"])
        frame = frame.assign(fraction=fraction).dropna(subset="fraction")
    effects = [name for name in ("year", "gear") if name in frame]
    if (frame["fraction"] > 1).any():
        raise InputError("A discard fraction is above 1. Give shares of the catch, not percentages.")
    if frame["year"].nunique() < 2 or frame.filter(["year", "gear", "age"]).nunique().sum() > _MOST_LEVELS:
        raise InputError(f"This needs catches in two or more years, and at most {_MOST_LEVELS} years, gears and ages.")
    rows, layers = [], []
    for age, group in frame.assign(age=frame.get("age", np.nan)).groupby("age", dropna=False):
        yearly = group.groupby("year")["fraction"].mean()
        tests = {f"{name}_p": _effect_p(group, name, [other for other in effects if other != name]) for name in effects}
        use = "annual" if tests["year_p"] < 0.05 else "average"
        rows.append({"age": age, "mean": yearly.mean(), "sd": yearly.std(), **tests, "use": use})
        layers.append(Layer("line", f"Age {age:g}" if "age" in frame else "All ages", yearly.index, yearly))
    result = pd.DataFrame(rows)
    message = (
        "With one value a year, real changes cannot be told from sampling error, so the average is "
        "advised. Add gears or samples."
    )
    warnings = [Notice("no_replicates", message)] if result["year_p"].isna().all() else []
    varying = result[result["use"] == "annual"]
    headline = "The share discarded shows no clear change between years, so use its average."
    if len(varying):
        where = f" at age {some_of(f'{age:g}' for age in varying['age'])}" if "age" in frame else ""
        headline = f"The share discarded changes between years{where}, so use each year's own."
    notes = ["sd is between years. Using the average adds about that much to a forecast's CV."]
    return Result(result, [Plot("Discards", "Year", "Share of the catch", layers)], notes, warnings, headline=headline)


def _from_stock(data: Data, _: Settings) -> tuple[Table, dict[str, Value]] | None:
    if data.catch is None or not data.has("discards"):
        return None
    return Table(data.catch[["year", "landings", "discards"]].dropna()), {}


TOOL = Tool(
    name="discard-rate",
    title="Discard rates",
    purpose="Tests whether to use each year's discard fraction or their average. Give fraction, "
    "or discards and landings.",
    assumes="Year and gear add to the fraction, with normal errors of one variance at each age.",
    compute=compute,
    fields=(
        Field("year"),
        Field("gear", "fleet", required=False, text=True),
        *(Field(name, required=False) for name in ("age", "fraction", "discards", "landings")),
    ),
    from_stock=_from_stock,
    example=Example("Table 1.6.3.1 of ICES Cooperative Research Report 157.", "toolbox/discard-fractions.csv"),
)
