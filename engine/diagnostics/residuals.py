"""Are the residuals random, or do they run on one side for years?"""

from collections.abc import Mapping
from math import comb

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.diagnostics.refits import Refitter
from engine.messages import in_sentence
from engine.runs import Finding

_FEWEST = 6  # fewer residuals can never fail the test
_USUAL_SIZE = 50  # the yardstick for lengths that are not weighted by a sample size
_EXACT_FIT = 0.01  # standard deviations
_FOLLOWED = 0.2  # the same for landings. Each year's F can follow them, and what little is left over drifts smoothly


def runs_test(residuals: Array) -> float:
    """The exact chance of so few runs of one sign, or fewer, given the number of each sign."""
    signs = np.sign(residuals[residuals != 0])
    above, below = int(np.sum(signs > 0)), int(np.sum(signs < 0))
    if not above or not below:
        return min(0.5 ** (signs.size - 1), 1.0)  # the chance that all have one sign

    def ways(runs: int) -> int:
        most, fewest = (runs + 1) // 2 - 1, runs // 2 - 1
        return comb(above - 1, most) * comb(below - 1, fewest) + comb(above - 1, fewest) * comb(below - 1, most)

    seen = 1 + int(np.count_nonzero(np.diff(signs)))
    return sum(map(ways, range(2, seen + 1))) / comb(above + below, above)


def mean_lengths(fitted: pd.DataFrame, sample_sizes: Mapping[str, Array | float]) -> pd.DataFrame:
    """Observed and fitted mean length by source and year, with Francis's standardised residual."""
    rows = []
    for source, table in fitted.dropna(subset="length").groupby("source", sort=False):
        years = table.groupby("year")
        sizes = np.broadcast_to(sample_sizes.get(str(source), _USUAL_SIZE), years.ngroups)
        for (year, classes), size in zip(years, sizes, strict=True):
            length = classes["length"].to_numpy()
            seen, expected = length @ classes["observed"], length @ classes["fitted"]
            error = np.sqrt((length - expected) ** 2 @ classes["fitted"] / size)
            rows.append((source, year, seen, expected, (seen - expected) / error))
    return pd.DataFrame(rows, columns=["source", "year", "observed", "fitted", "residual"])


def residuals(refitter: Refitter) -> Finding:
    run = refitter.run
    lengths = mean_lengths(run.fitted, refitter.sample_sizes)
    annual = run.fitted[run.fitted["length"].isna()].dropna(subset="residual")
    rows = []
    for table, wording in ((annual, "{}"), (lengths, "{}: mean")):
        for source, series in table.groupby("source", sort=False)["residual"]:
            rmse = float(np.sqrt(np.mean(series**2)))
            exact = rmse < (_FOLLOWED if str(source).startswith("landings") else _EXACT_FIT)
            p = np.nan if len(series) < _FEWEST else 1.0 if exact else runs_test(series.to_numpy())
            rows.append((wording.format(run.labels[str(source)]), len(series), rmse, p))
    tests = pd.DataFrame(rows, columns=["label", "years", "rmse", "p"])
    tables = {"residual_tests": tests, "mean_lengths": lengths}
    if tests["p"].isna().all():
        return Finding("residuals", "skipped", None, f"No series has the {_FEWEST} years that the test needs.")
    least, patterned = float(tests["p"].min()), tests[tests["p"] < 0.05]
    if patterned.empty:
        return Finding(
            "residuals",
            "pass",
            least,
            "No series stays above or below the fit for longer than chance allows.",
            tables=tables,
        )
    named = ", ".join(
        f"{in_sentence(label)} (p = {p:.2g})" for label, p in zip(patterned["label"], patterned["p"], strict=True)
    )
    step = (
        "Look for a change in the survey, in reporting or in growth where the runs switch sides. Let more vary over "
        "time, or fit the years since. Until then, take the intervals as too narrow."
    )
    message = f"These stay on one side of the fit for years: {named}."
    return Finding("residuals", "fail", least, message, step, tables, keys=("fit.years",))
