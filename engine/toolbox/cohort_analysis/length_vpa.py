"""Jones's length VPA (ICES 1985, section 4.2.1.3), with its sensitivity coefficients (section 3.2)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs import Table
from engine.messages import InputError, Notice, significant, year_list
from engine.stock import Data, Settings, class_edges, length_table
from engine.toolbox.cohort_analysis.cohort_equations import SENSITIVITY_STEP, fishing_behind, sensitivity
from engine.toolbox.cohort_analysis.steady_state import steadiness
from engine.toolbox.core.tool import LINF, Example, K, Layer, Option, Plot, Result, Tool, Value, titled
from engine.toolbox.life_history.cohorts import FIELDS, LABEL, read_frequencies

_NEAR_LINF = 0.7  # the report advises a plus group near two thirds
_INPUTS = {"linf": "Linf", "k": "K", "m": "M", "exploitation": "Terminal F/Z"}


def analyse(
    edges: Array, catch: Array, method: str, linf: float, k: float, m: float, exploitation: float
) -> dict[str, Array]:
    """The number that reach each class, its F, and the mean number within it."""
    years = -np.diff(np.log(linf - edges)) / k
    n = np.full(edges.size, catch[-1] / exploitation)
    f = np.full(edges.size, m * exploitation / (1 - exploitation))
    for i in range(edges.size - 2, -1, -1):
        natural = m * years[i]
        if method == "pope":
            n[i] = (n[i + 1] * np.exp(natural / 2) + catch[i]) * np.exp(natural / 2)
            f[i] = np.log(n[i] / n[i + 1]) / years[i] - m if catch[i] > 0 else 0
        else:
            f[i] = fishing_behind(catch[i], n[i + 1], natural) / years[i]
            n[i] = n[i + 1] * np.exp((f[i] + m) * years[i])
    return {"n": n, "f": f, "mean_n": np.append(-np.diff(n) / (f[:-1] + m) / years, np.nan)}


def compute(
    table: Table, linf: float, k: float, m: float, terminal_exploitation: float, method: str, length_label: str
) -> Result:
    frame, notes = table.frame, []
    if np.isinf(frame["length"]).any():
        raise InputError("A length is Inf. Name each class by its lower edge, the plus group too.")
    if "year" not in frame and frame["length"].duplicated().any():
        repeated = frame["length"][frame["length"].duplicated()].iloc[0]
        raise InputError(f"Length {repeated:g} is given twice. Give one row each.")
    catch = frame.groupby("length")["number"].sum()
    if "year" in frame:
        sampled = frame["year"][frame["number"] > 0].unique()
        catch /= sampled.size
        notes.append(f"The catch is the mean of {year_list(sampled)}.")
    if len(catch) > 1 and not table.lower_edges:
        label = table.label or length_label
        catch = catch.set_axis(class_edges(catch.index.to_numpy(), label)[:-1])
        notes.append(f"Each length is taken as the {LABEL.choices[label].lower()}; the table gives lower edges.")
    if np.unique(np.diff(catch.index).round(6)).size > 1:
        notes.append("The classes differ in width. If a gap is an empty class, add it with a 0.")
    held = catch[catch[::-1].cumsum()[::-1] > 0]
    if len(held) < 2:
        raise InputError("Length VPA needs catches in two or more classes. Check the numbers.")
    if len(held) < len(catch):
        notes.append(f"The empty classes above {held.index[-1]:g} are left out.")
    edges = held.index.to_numpy()
    if edges[-1] >= linf:
        raise InputError(
            f"The class at {edges[edges >= linf][0]:g} starts at or above linf, {linf:g}, which no animal reaches on "
            f"the curve. Pool the longest classes into a plus group near {2 * linf / 3:.3g}, or raise linf."
        )
    if linf > 6 * edges[-1]:
        raise InputError(
            f"Linf, {linf:g}, is far above the longest class, {edges[-1]:g}. Check that they are in one unit."
        )
    inputs = {"linf": linf, "k": k, "m": m, "exploitation": terminal_exploitation}
    found = analyse(edges, held.to_numpy(), method, **inputs)
    columns = {"length": edges, "n": found["n"], "f": found["f"]}
    for name, value in inputs.items():
        up, down = (
            analyse(edges, held.to_numpy(), method, **inputs | {name: value * np.exp(step)})
            for step in (SENSITIVITY_STEP, -SENSITIVITY_STEP)
        )
        columns |= {f"{output}_by_{name}": sensitivity(up[output], down[output]) for output in found}
    tested, warnings = steadiness(frame)
    notes += tested
    if (near := edges[edges > _NEAR_LINF * linf]).size:
        message = (
            f"The classes from {near[0]:g} are near linf, where a 1% error in linf moves F by "
            f"{linf / (linf - edges[-1]):.0f}% or so. Start the plus group near {2 * linf / 3:.3g}."
        )
        warnings.append(Notice("near_linf", message))
    x = titled("Length", table.length_unit)
    sensitivities = [Layer("line", label, edges, columns[f"f_by_{name}"]) for name, label in _INPUTS.items()]
    plots = [
        Plot("Fishing mortality", x, "F (per year)", [Layer("line", "F", edges, found["f"])]),
        Plot("Sensitivity of F", x, "% for 1% of the input", sensitivities),
    ]
    notes.append("n reach each class in a year. A column such as f_by_m is the % change in f for 1% more M.")
    peak = int(np.nanargmax(found["f"]))
    headline = (
        f"F peaks at {found['f'][peak]:.2f} a year, in the class from {edges[peak]:g}. "
        f"{significant(found['n'][0])} animals reach the first class each year, in the file's units."
    )
    return Result(pd.DataFrame(columns), plots, notes, warnings, headline=headline)


def _from_stock(data: Data, settings: Settings) -> tuple[Table, dict[str, Value]] | None:
    """The stock's catch lengths, with a plus group where the report advises one."""
    if data.catch_lengths is None:
        return None
    caught = length_table(data.catch_lengths, settings.data.label_of("catch_lengths"))
    edges = caught.edges[: max(int(np.searchsorted(caught.edges, _NEAR_LINF * settings.biology.linf)), 2) + 1]
    keys = {"year": caught.years.repeat(edges.size - 1), "length": np.tile(edges[:-1], caught.years.size)}
    frame = pd.DataFrame(keys | {"number": caught.pooled(edges).numbers.ravel()})
    note = (
        f"The lengths are pooled from {edges[-2]:g}. If they are samples, n is only relative, and totals say nothing."
    )
    return Table(frame, (note,), length_unit=settings.data.length_unit), {}


TOOL = Tool(
    name="length-vpa",
    title="Length VPA",
    purpose="F and numbers by length from one catch composition. The last class is a plus group.",
    assumes="Recruitment and fishing have been steady, and every animal follows the same growth curve.",
    compute=compute,
    fields=FIELDS,
    reader=read_frequencies,
    from_stock=_from_stock,
    options=(
        LINF,
        K,
        Option("m", "Natural mortality", "Per year.", high=10, required=True, setting="biology.natural_mortality"),
        Option("terminal_exploitation", "Terminal exploitation", "F/Z in the plus group.", 0.5, 0.001, 0.999),
        Option("method", "Method", "", "exact", choices={"exact": "Exact", "pope": "Pope's approximation"}),
        replace(LABEL, default="lower", help=""),
    ),
    example=Example(
        "Catches recovered from Table 3.2.1 of ICES Cooperative Research Report 157.",
        "toolbox/catch-at-length.csv",
        {"linf": 70, "k": 0.5, "m": 0.2, "terminal_exploitation": 0.7},
    ),
)
