"""A von Bertalanffy curve through lengths at age, by least squares."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from engine.autodiff import Array
from engine.inputs import Field, Table
from engine.messages import InputError, Notice
from engine.toolbox.core.tool import Example, Layer, Option, Plot, Result, Tool, titled

_RATES = np.geomspace(0.005, 5, 80)
_FAR = 1.5  # times the longest mean: a linf beyond this is an extrapolation


@dataclass(frozen=True)
class Curve:
    linf: float
    k: float
    t0: float

    def at(self, ages: Array) -> Array:
        return self.linf * -np.expm1(-self.k * (ages - self.t0))

    @property
    def settings(self) -> dict[str, float]:
        return {"biology.linf": self.linf, "biology.k": self.k, "biology.t0": float(np.clip(self.t0, -10, 5))}

    def plot(self, ages: Array, lengths: Array, unit: str | None) -> Plot:
        between = np.linspace(max(self.t0, min(ages.min(), 0)), 1.25 * ages.max(), 80)
        layers = [Layer("points", "Observed", ages, lengths), Layer("line", "Fitted", between, self.at(between))]
        return Plot("Growth", "Age (years)", titled("Length", unit), layers)


def fit_curve(ages: Array, lengths: Array, weights: Array, linf: float | None = None) -> Curve | None:
    """None if the lengths do not rise towards a limit. For a given k, the rest is linear."""
    root, youngest = np.sqrt(weights), ages.min()

    def solve(k: float) -> tuple[float, float, float]:
        left = -np.exp(-k * (ages - youngest))
        design = np.column_stack([left] if linf else [left, np.ones(ages.size)])
        found = np.linalg.lstsq(design * root[:, None], (lengths - (linf or 0)) * root)[0]
        return float(weights @ (lengths - (linf or 0) - design @ found) ** 2), found[0], linf or found[1]

    best = int(np.argmin([solve(k)[0] for k in _RATES]))
    if not 0 < best < _RATES.size - 1:
        return None
    k = float(
        scipy.optimize.minimize_scalar(
            lambda k: solve(k)[0], bounds=_RATES[[best - 1, best + 1]], options={"xatol": 1e-10}
        ).x
    )
    _, room, limit = solve(k)
    return Curve(float(limit), k, float(youngest + np.log(room / limit) / k)) if room > 0 and limit > 0 else None


def compute(table: Table, linf: float | None) -> Result:
    frame = table.frame[table.frame["n"] > 0] if "n" in table.frame else table.frame
    ages, lengths = frame["age"].to_numpy(), frame["length"].to_numpy()
    weights = frame["n"].to_numpy() if "n" in frame else np.ones(ages.size)
    if "n" in frame and ages.size > 3 and (np.diff(np.sort(weights)) == 1).all():
        raise InputError(
            "The column of numbers counts up in ones, like an identifier, and would weight the fit. Rename it."
        )
    if np.unique(ages).size < 3 or not np.isfinite(lengths).all():
        raise InputError("A growth curve needs finite lengths at three or more ages. Add ages.")
    curve = fit_curve(ages, lengths, weights, linf)
    if curve is None:
        raise InputError(
            "Growth does not slow over these ages, so no asymptotic length fits them. Add older animals, "
            "or give linf (--linf) from the largest animals known."
        )
    left = np.exp(-curve.k * (ages - curve.t0))
    squares = float(weights @ (lengths - curve.at(ages)) ** 2)
    slopes = np.column_stack([1 - left, curve.linf * left * (ages - curve.t0), -curve.linf * left * curve.k])
    slopes = slopes[:, 1:] if linf else slopes  # a given linf is not estimated
    freedom = ages.size - slopes.shape[1]
    variances = np.diag(np.linalg.inv(slopes.T * weights @ slopes)) * (squares / freedom if freedom else np.nan)
    variances = np.append(0.0, variances) if linf else variances
    estimates = np.array([curve.linf, curve.k, curve.t0])
    reach = scipy.stats.t.ppf(0.975, max(freedom, 1)) * np.sqrt(variances)
    factors = np.exp(reach[:2] / estimates[:2])  # linf and k cannot be negative
    low = [*estimates[:2] / factors, curve.t0 - reach[2]]
    high = [*estimates[:2] * factors, curve.t0 + reach[2]]
    message = (
        "These ages stop well short of the asymptote, or are too few, so linf and k are poorly determined. "
        "Add older animals, or take linf from the largest in the survey."
    )
    vague = not factors[0] < _FAR or (not linf and curve.linf > _FAR * lengths.max())
    warnings = [Notice("undetermined", message)] if vague else []
    note = f"The sum of squares is {squares:.3g}{', weighted by n' if 'n' in frame else ''}. The limits are 95%."
    result = pd.DataFrame({"parameter": ["linf", "k", "t0"], "estimate": estimates, "lo": low, "hi": high})
    headline = f"The curve has linf {curve.linf:.3g}, k {curve.k:.3g} a year and t0 {curve.t0:.2f}."
    plot = curve.plot(ages, lengths, table.length_unit)
    return Result(result, [plot], [note], warnings, {"growth": curve.settings}, headline=headline)


TOOL = Tool(
    name="growth",
    title="Growth curve",
    purpose="Fits linf, k and t0 to lengths at age: single animals, or the means of cohorts.",
    assumes="The ages are right, and the gear does not pick the largest of the young or the smallest of the old.",
    compute=compute,
    options=(Option("linf", "Asymptotic length", "If empty, it is estimated."),),
    fields=(Field("age", "ages"), Field("length", "mean meanlength"), Field("n", "number count", required=False)),
    example=Example("Mean carapace lengths of Húnaflói shrimp, from Nguyen Lam Anh.", "toolbox/shrimp-at-age.csv"),
)
