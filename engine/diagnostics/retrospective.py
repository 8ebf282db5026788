"""Would the estimates have been revised, one way, as each new year arrived?"""

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.diagnostics.refits import Refit, Refitter, Trial, failed, failures, stacked
from engine.runs import Finding, Status

PEELS = 5
YEARS_KEPT = 5
_LIMITS = {False: (-0.15, 0.20), True: (-0.22, 0.30)}  # by whether the species is short-lived


def mohns_rho(table: pd.DataFrame, series: str) -> float:
    """The mean over peels of (peel - base) / base, in each peel's last year. A base of zero has no ratio."""
    base = table[table["peel"] == 0].set_index("year")[series]
    tips = table[table["peel"] > 0].sort_values("year").groupby("peel").last().set_index("year")[series]
    return float((tips / base[base > 0] - 1).mean())


def _on_one_scale(table: pd.DataFrame) -> pd.DataFrame:
    """Relative sizes, with each peel given the run's mean SSB over the years that they share."""
    base = table[table["peel"] == 0].set_index("year")["ssb"]
    means = table.assign(base=table["year"].map(base)).groupby("peel")[["base", "ssb"]].transform("mean")
    return table.assign(**{name: table[name] * means["base"] / means["ssb"] for name in ("biomass", "ssb", "recruits")})


def last_years(years: Array) -> list[int]:
    """The year in which each peel ends. Empty if the series is too short for two."""
    count = min(PEELS, len(years) - YEARS_KEPT)
    return [int(years[-1]) - peel for peel in range(1, count + 1)] if count > 1 else []


def peeled(refitter: Refitter, end: int) -> Trial:
    return refitter.trial(f"to {end}", {"fit.years": [int(refitter.model.years[0]), end]})


def retrospective(refitter: Refitter) -> Finding:
    model = refitter.model
    refits = refitter.refit_all([peeled(refitter, end) for end in last_years(model.years[model.informed_years])])
    return judged(refitter.base, refits, short_lived=model.short_lived, relative=model.relative)


def judged(base: Refit, refits: list[Refit], *, short_lived: bool, relative: bool = False) -> Finding:
    if not refits:
        return Finding("retrospective", "skipped", None, f"It needs at least {YEARS_KEPT + 2} years.")
    table, lost = stacked([base, *refits], "peel", range(len(refits) + 1)), failed(refits)
    if relative:
        table = _on_one_scale(table)
    rho, (low, high) = mohns_rho(table, "ssb"), _LIMITS[short_lived]
    tables, note = {"retrospective": table}, failures(lost, len(refits))
    if np.isnan(rho):
        return Finding(
            "retrospective", "fail", None, f"No shorter series could be fitted.{note}", "Simplify the model.", tables
        )
    message = (
        f"With up to {len(refits)} years dropped, the last year's spawning biomass was on average {abs(rho):.0%} "
        f"{'higher' if rho > 0 else 'lower'} than it now seems (Mohn's rho {rho:.2f}; {low} to {high} passes)."
        f"{note}"
    )
    status: Status = "fail" if not low <= rho <= high else "warn" if lost else "pass"
    steps = {
        "fail": "Expect the latest estimate to be revised the same way. Look for unreported catch, or a change in "
        "natural mortality or in the survey.",
        "warn": "Rho rests on fewer years than usual. Simplify the model so that every refit converges.",
    }
    keys = ("biology.natural_mortality",) if status == "fail" else ()
    return Finding("retrospective", status, rho, message, steps.get(status, ""), tables, keys=keys)
