"""The nested tests that locate the assumption at fault: M, then H1, H2 and H3."""

from functools import partial

import numpy as np
import pandas as pd
import scipy

from engine.autodiff import Array
from engine.toolbox.size_spectrum.counts import Counts, maximise

_ASSUMES = {"H1": "the variance law", "H2": "the population model", "H3": "constant catchability"}


def free_cells(counts: Counts) -> Array:
    """M: each cell's misfit with a mean and a variance of its own."""
    log_mu = np.log(counts.means + 1e-12)

    def at(log_a: Array) -> Array:
        return counts.misfit(np.array([log_mu, log_a, np.full_like(log_a, 2)]))

    low, high = np.full(log_mu.size, -12.0), np.full(log_mu.size, 12.0)
    for _ in range(35):
        third = (high - low) / 3
        rising = at(low + third) < at(high - third)
        low, high = np.where(rising, low, low + third), np.where(rising, high - third, high)
    return at(low)


def _own_means(x: Array, seen: Array) -> Array:
    cells = np.array([[-27.0], [x[0]], [x[1]]]).repeat(seen.size, axis=1)
    cells[0, seen] = x[2:]
    return cells


def variance_law(counts: Counts) -> tuple[Array, Array]:
    """H1: each cell's misfit with its own mean, and each survey's log a and b."""
    misfits, laws = [], []
    for survey in np.unique(counts.survey):
        rows = counts.numbers[counts.survey == survey]
        own = Counts(rows, np.zeros(len(rows), dtype=int))
        start = np.array([1, 2, *np.log(own.means[own.means > 0])])
        prior_sds = np.array([10, 1, *[30] * (start.size - 2)])
        found = maximise(own, partial(_own_means, seen=own.means > 0), start, start, prior_sds)
        misfits.append(np.where(own.means > 0, found.misfit, 0))
        laws.append(found.x[:2])
    return np.concatenate(misfits), np.array(laws)


def nested_tests(misfits: dict[str, float], parameters: dict[str, int]) -> pd.DataFrame:
    """Each model against the one before it."""
    table = pd.DataFrame({"neg_log_lik": misfits, "parameters": parameters}).rename_axis("model").reset_index()
    table = table.assign(statistic=2 * table["neg_log_lik"].diff(), df=-table["parameters"].diff())
    return table.assign(
        p=scipy.stats.chi2.sf(table["statistic"], table["df"]), adds=table["model"].map(_ASSUMES).fillna("")
    )
