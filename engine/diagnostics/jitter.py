"""Do searches from other starts find the same optimum?"""

import numpy as np
import pandas as pd

from engine.assessment import with_starts
from engine.diagnostics.refits import Refitter, failed, failures
from engine.runs import Finding, Status

STARTS = 20
_SAME = 0.01  # in the objective
_MATTERS = 0.1  # a change in any year's SSB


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

    if np.any(rises < -_SAME):
        best = refits[int(np.nanargmin(rises))]
        moved = float(np.abs(best.summary["ssb"] / base.summary["ssb"] - 1).max())
        message = (
            f"Another start found a better fit, by {-np.nanmin(rises):.3g} in the objective. It changes spawning "
            f"biomass by up to {moved:.0%}.{note}"
        )
        status: Status = "fail" if moved > _MATTERS else "warn"
        step = "Fit again from the suggested settings, which start at the better fit."
        return Finding(
            "jitter", status, share, message, step, tables, with_starts(refitter.run.settings, best.estimates)
        )
    message = f"{returned} of {STARTS} scattered starts returned to this fit, and none found a better one.{note}"
    if share > 0.5:
        return Finding("jitter", "pass", share, message, tables=tables)
    step = "The objective has several valleys. Fix what you know, or let less vary over time, and check again."
    return Finding("jitter", "warn", share, message, step, tables)
