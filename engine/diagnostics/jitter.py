"""Do searches from other starts find the same optimum?"""

import numpy as np
import pandas as pd

from engine.assessment import size_keys, with_starts
from engine.diagnostics.profile import RISE
from engine.diagnostics.refits import Refitter, failed, failures
from engine.messages import significant
from engine.runs import Finding, Status

STARTS = 20
_SAME = 0.01  # in the objective
_MATTERS = 0.1  # a change in any year's SSB
_RIVAL_STOCK = 2.0  # times larger or smaller, in a fit that is about as good


def jitter(refitter: Refitter) -> Finding:
    random, base = np.random.default_rng(1), refitter.base
    free = [member for member in refitter.model.parameters if not member.fixed]
    starts = [{m.name: (m.guess or m.start) * random.lognormal(0, m.scatter) for m in free} for _ in range(STARTS)]
    refits = refitter.refit_all([refitter.trial(f"start {i}", start=start) for i, start in enumerate(starts, 1)])
    rises = np.array([result.objective - base.objective if result.parts else np.nan for result in refits])
    converged = np.array([not result.failure for result in refits])
    sizes = [result.mean_ssb if result.parts else np.nan for result in refits]
    table = pd.DataFrame({"start": range(1, STARTS + 1), "converged": 1 * converged, "rise": rises, "mean_ssb": sizes})
    returned, tables = int(np.sum(converged & (np.abs(rises) <= _SAME))), {"jitter": table}
    share, note = returned / STARTS, failures(failed(refits), STARTS)

    # A fit that is worse by less than RISE would lie within a 95% interval, so the data cannot rule it out.
    rivals = (converged | (rises < -_SAME)) & (rises < np.nanmin([0, *rises]) + RISE)
    ratios = np.array([1.0, *(np.array(sizes)[rivals] / base.mean_ssb)])
    is_spread = ratios.max() / ratios.min() > 1 + _MATTERS
    spread = (
        f" The fits that are about as good as the best put mean spawning biomass at {significant(ratios.min(), 2)} to "
        f"{significant(ratios.max(), 2)} times this run's."
        if is_spread
        else ""
    )

    if np.any(rises < -_SAME):
        best = refits[int(np.nanargmin(rises))]
        moved = float(np.abs(best.summary["ssb"] / base.summary["ssb"] - 1).max())
        message = (
            f"Another start found a better fit, by {-np.nanmin(rises):.3g} in the objective."
            f"{spread or f' It changes spawning biomass by up to {moved:.0%}.'}{note}"
        )
        status: Status = "fail" if moved > _MATTERS or is_spread else "warn"
        step = "Fit again from the suggested settings, which start at the better fit."
        return Finding(
            "jitter", status, share, message, step, tables, with_starts(refitter.run.settings, best.estimates)
        )
    message = (
        f"{returned} of {STARTS} scattered starts returned to this fit, and none found a better one.{spread}{note}"
    )
    if ratios.max() / ratios.min() > _RIVAL_STOCK:
        step = f"The data cannot choose between these fits, so use the trends. {refitter.model.scale_advice}"
        return Finding("jitter", "fail", share, message, step, tables, keys=size_keys(refitter.model))
    if share > 0.5:
        return Finding("jitter", "pass", share, message, tables=tables)
    step = "The objective has several valleys. Fix what you know, or let less vary over time, and check again."
    return Finding("jitter", "warn", share, message, step, tables)
