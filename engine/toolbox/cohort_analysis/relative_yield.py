"""Long-term yield and biomass against today's, after Jones (ICES 1985, sections 3.1 and 3.3)."""

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs import NUMBER_UNITS, Field, Table
from engine.messages import InputError, Notice
from engine.toolbox.cohort_analysis.cohort_equations import catch_fraction, fishing_behind
from engine.toolbox.core.tool import Example, Layer, Option, Plot, Result, Tool, one_row_each

_EFFORTS = np.arange(0, 31)[:, None] / 10
_HIGHEST_Z = 1.5


def _to_midyear(rates: Array) -> Array:
    return rates.cumsum(axis=-1) - rates / 2


def _cohort_analysis(catch: Array, m: float, terminal_f: float) -> Array:
    f, n = np.full(catch.size, terminal_f), catch[-1] / catch_fraction(terminal_f, m)
    for age in range(catch.size - 2, -1, -1):
        f[age] = fishing_behind(catch[age], n, np.array(m))
        n = n * np.exp(f[age] + m)
    return f


def compute(table: Table, m: float, other_m: float | None, terminal_f: float) -> Result:
    frame = one_row_each(table.frame, "age")
    landed, weight = frame["landings"].to_numpy(), frame["weight"].to_numpy()
    optional = frame.reindex(columns=["retained", "selection", "new_retained"])
    kept = optional["retained"].fillna(1).to_numpy()
    selection = optional["selection"].fillna(1).to_numpy()
    will_keep = np.where(optional["new_retained"].isna(), kept, optional["new_retained"])
    if (np.diff(frame.index) != 1).any() or landed.size < 2 or not (landed * weight > 0).all():
        raise InputError(
            "The ages must follow one another, each with landings and a weight above zero. Pool or drop the rest."
        )
    if not ((kept > 0) & (kept <= 1) & (will_keep <= 1)).all():
        raise InputError("A retained share must be above 0 and at most 1. Check those columns.")
    if "f" in frame and (other_m or not (frame["f"] > 0).all()):
        raise InputError(
            "F must be above zero, and holds for one M only. To compare two values of M, remove the f column."
        )
    columns = {"effort": _EFFORTS.ravel()}
    warnings, answers = [], []
    notes = ["Empty cells mean that all are kept, or that nothing changes."] if frame.isna().any(axis=None) else []
    mortalities = {"": m, "_other_m": other_m} if other_m else {"": m}  # by the suffix of their columns
    for suffix, natural in mortalities.items():
        f = frame["f"].to_numpy() if "f" in frame else _cohort_analysis(landed / kept, natural, terminal_f)
        left = np.exp(-_to_midyear((_EFFORTS * selection - 1) * f))
        yields, biomass = weight * landed, weight * landed / kept / f
        columns[f"yield{suffix}"] = (left * _EFFORTS * selection * will_keep / kept) @ yields / yields.sum()
        columns[f"biomass{suffix}"] = left @ biomass / biomass.sum()
        slopes = 1 - np.average(_to_midyear(f), weights=yields), -np.average(_to_midyear(f), weights=biomass)
        answers.append(
            f"With M {natural:g} and today's gear, 1% more effort changes yield by {slopes[0]:+.2f}% and "
            f"biomass by {slopes[1]:+.2f}%."
        )
        if (f + natural).max() > _HIGHEST_Z:
            message = f"Z is above {_HIGHEST_Z} at some age, where this midyear approximation is rough."
            warnings = [Notice("approximate", message)]
    plots = []
    for what in ("yield", "biomass"):
        layers = [Layer("points", "Today", [1], [1])]
        for suffix, natural in mortalities.items():
            layers.append(Layer("line", f"M {natural:g}", columns["effort"], columns[what + suffix]))
        plots.append(Plot(f"Long-term {what}", "Effort (× today's)", f"{what.capitalize()} (× today's)", layers))
    return Result(pd.DataFrame(columns), plots, notes, warnings, headline=" ".join(answers))


TOOL = Tool(
    name="relative-yield",
    title="Relative long-term yield",
    purpose="What a change in effort, gear or discarding would do. Landings are numbers, selection multiplies each "
    "age's F, and retained and new_retained are the shares kept.",
    assumes="The landings at age are those of a steady state, and recruitment does not change.",
    compute=compute,
    fields=(
        Field("age"),
        Field("landings", "number numbers", units=NUMBER_UNITS),
        Field("weight"),
        *(Field(name, required=False, gaps=True) for name in ("f", "retained", "new_retained", "selection")),
    ),
    options=(
        Option("m", "Natural mortality", "Per year.", high=10, required=True),
        Option("other_m", "Another M", "To compare with.", high=10),
        Option("terminal_f", "F of the oldest age", "For the cohort analysis, if F is not given.", 0.5, 0.001, 5),
    ),
    example=Example(
        "A made-up steady state, with a larger mesh.", "toolbox/steady-landings.csv", {"m": 0.2, "other_m": 0.35}
    ),
)
