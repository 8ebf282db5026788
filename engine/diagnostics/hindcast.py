"""Can the model predict the next survey better than "the same as the last"?"""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.diagnostics.refits import Refitter, Trial, failed, failures
from engine.diagnostics.retrospective import PEELS, YEARS_KEPT
from engine.runs import Finding, Status


def mase(table: pd.DataFrame) -> float:
    """The mean absolute log error of `predicted`, over that of `naive`."""
    model, naive = (np.abs(np.log(table[column] / table["observed"])).mean() for column in ("predicted", "naive"))
    return float(model / max(naive, 1e-9))


def _blind_to(refitter: Refitter, year: int) -> Trial:
    """A fit up to `year` that knows its catch, but nothing of its survey."""
    data, first = refitter.run.data, int(refitter.model.years[0])
    survey = data.survey
    if survey is not None:
        survey = survey.assign(number=survey["number"].where(survey["year"] < year, 0.0))
    catch = data.catch
    if catch is not None and "biomass_index" in catch:
        catch = catch.assign(biomass_index=catch["biomass_index"].where(catch["year"] != year, 0.0))
    # The run's own estimates for that year have seen the survey, so they must not be the start.
    start = {
        m.name: refitter.estimates[m.name] for m in refitter.model.parameters if not m.fixed and (m.year or 0) < year
    }
    blind = replace(data, survey=survey, catch=catch)
    return refitter.trial(f"to {year}", {"fit.years": [first, year]}, data=blind, start=start)


def hindcast(refitter: Refitter) -> Finding:
    model = refitter.model
    if model.index is None:
        return Finding("hindcast", "skipped", None, "There is no survey or index to predict.")
    source, years = model.index.name, model.years[model.informed_years]
    fitted = refitter.run.fitted
    seen = fitted[fitted["source"] == source].dropna(subset="observed").set_index("year")["observed"]
    targets = [int(year) for year in seen.index[1:] if year >= years[0] + YEARS_KEPT][-PEELS:]
    if len(targets) < 2:
        return Finding("hindcast", "skipped", None, f"It needs two surveys after the first {YEARS_KEPT} years.")
    refits = refitter.refit_all([_blind_to(refitter, year) for year in targets])
    # A survey that swept more would catch more, and the naive forecast is allowed to know that.
    effort = pd.Series(model.observed.swept, model.years).reindex(seen.index)
    naive = (seen / effort).shift() * effort
    rows = [
        (year, seen[year], result.fitted["fitted"][result.fitted["source"] == source].iloc[-1], naive[year])
        for year, result in zip(targets, refits, strict=True)
        if not result.failure
    ]
    lost = failed(refits)
    note = failures(lost, len(refits))
    if not rows:
        return Finding("hindcast", "fail", None, f"No prediction could be made.{note}", "Simplify the model.")
    table = pd.DataFrame(rows, columns=["year", "observed", "predicted", "naive"]).assign(source=source)
    score = mase(table)
    message = (
        f"Predicting {len(rows)} surveys a year ahead, the model did {'better' if score < 1 else 'no better'} than "
        f"repeating the last survey (MASE {score:.2f}; below 1 passes).{note}"
    )
    status: Status = "fail" if score >= 1 else "warn" if lost else "pass"
    step = (
        "Do not lean on short-term forecasts. A survey that is mostly new recruits, or noisy, is hard to predict; "
        "otherwise review growth and natural mortality."
    )
    return Finding("hindcast", status, score, message, "" if status == "pass" else step, {"hindcast": table})
