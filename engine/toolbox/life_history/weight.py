"""Weight at length, by regressing one log on the other."""

import numpy as np
import pandas as pd
import scipy

from engine.inputs import Field, Table
from engine.messages import InputError, Notice, some_of
from engine.stock import class_edges
from engine.toolbox.core.tool import Example, Layer, Plot, Result, Tool, titled

_USUAL_POWERS = (2.3, 3.7)
_OUTLIER = 6.0  # robust standard deviations


def compute(table: Table) -> Result:
    lengths, weights = table.frame["length"].to_numpy(), table.frame["weight"].to_numpy()
    if table.label in ("lower", "upper") and (named := np.unique(lengths)).size > 1:  # classes, by their middles
        edges = class_edges(named, table.label)
        lengths = ((edges[:-1] + edges[1:]) / 2)[np.searchsorted(named, lengths)]
    x, y = np.log(lengths), np.log(weights)
    if not np.isfinite(x + y).all():
        place = int(np.argmin(np.isfinite(x + y)))
        raise InputError(
            f"An animal of length {lengths[place]:g} weighs {weights[place]:g}, which has no log. Correct it."
        )
    if min(np.unique(lengths).size, np.unique(weights).size) < 3:
        raise InputError("Weight at length needs animals of three or more lengths and weights. Add some.")
    line = scipy.stats.linregress(x, y)
    residuals = y - line.intercept - line.slope * x
    to_mean = float(np.exp(residuals @ residuals / (x.size - 2) / 2))
    reach = scipy.stats.t.ppf(0.975, x.size - 2) * np.array([0, -1, 1])
    a = np.exp(line.intercept + reach * line.intercept_stderr)
    b = line.slope + reach * line.stderr
    warnings = []
    if not _USUAL_POWERS[0] < b[0] < _USUAL_POWERS[1]:
        message = f"b is {b[0]:.2f}, and is near 3 in most animals. Check the columns, and use a wide range of lengths."
        warnings.append(Notice("weight_at_length", message))
    scatter = max(scipy.stats.median_abs_deviation(residuals, scale="normal"), 0.05)
    odd = np.abs(residuals - np.median(residuals)) > _OUTLIER * scatter
    if odd.any():
        animals = zip(lengths[odd], weights[odd], strict=True)
        listed = some_of(f"{weight:g} g at {length:g}" for length, weight in animals)
        warnings.append(Notice("outliers", f"These are far off the curve, and are in the fit: {listed}. Check them."))
    between = np.linspace(0, lengths.max(), 80)
    layers = [Layer("points", "Observed", lengths, weights), Layer("line", "Fitted", between, a[0] * between ** b[0])]
    rows = [("a", *a), ("b", *b), ("a_mean", *a * to_mean)]
    return Result(
        pd.DataFrame(rows, columns=["parameter", "estimate", "lo", "hi"]),
        [Plot("Weight at length", titled("Length", table.length_unit), "Weight (g)", layers)],
        ["a gives the median weight in grams. a_mean gives the mean, which biomass needs. The limits are 95%."],
        warnings,
        {"weight at length": {"biology.weight_a": float(a[0] * to_mean), "biology.weight_b": float(b[0])}},
        headline=f"The mean weight in grams is {a[0] * to_mean:.3g} times length to the power {b[0]:.3f}.",
    )


TOOL = Tool(
    name="weight",
    title="Weight at length",
    purpose="Fits grams = a × length^b.",
    assumes="Weight is in grams unless its header says otherwise, and varies by the same percentage at every length.",
    compute=compute,
    fields=(Field("length", "meanlength"), Field("weight", "wt w mass grams bodyweight meanweight indwgt")),
    example=Example(
        "Mean lengths and weights at age of Húnaflói shrimp, from Nguyen Lam Anh.", "toolbox/shrimp-at-age.csv"
    ),
)
