"""Can the model predict the next survey better than "the same as the last"?"""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from engine.diagnostics.refits import Refit, Refitter, Trial, failed, failures
from engine.diagnostics.retrospective import PEELS, YEARS_KEPT
from engine.messages import all_of, in_sentence
from engine.models import Model, Survey
from engine.runs import Finding, Status
from engine.stock import with_rows_changed


def mase(table: pd.DataFrame) -> float:
    """The mean absolute log error of `predicted`, over that of `naive`."""
    model, naive = (np.abs(np.log(table[column] / table["observed"])).mean() for column in ("predicted", "naive"))
    return float(model / max(naive, 1e-9))


def _blind_to(refitter: Refitter, year: int) -> Trial:
    """A fit up to `year` that knows its catch, but nothing of its surveys and indices."""
    data, first = refitter.run.data, int(refitter.model.years[0])

    def without(column: str, rows: pd.DataFrame) -> pd.DataFrame:
        kept = rows["year"] < year if column == "number" else rows["year"] != year
        return rows.assign(**{column: rows[column].where(kept, 0.0)}) if column in rows else rows

    for table, column in {"survey": "number", "catch": "biomass_index", "indices": "value"}.items():
        data = with_rows_changed(data, table, partial(without, column))
    # The run's own estimates for that year have seen the survey, so they must not be the start.
    estimates = zip(refitter.model.parameters, refitter.values, strict=True)
    start = {member.name: float(value) for member, value in estimates if not member.fixed and (member.year or 0) < year}
    return refitter.trial(f"to {year}", {"fit.years": [first, year]}, data=data, start=start)


def _predictions(
    model: Model, survey: Survey, refits: Mapping[int, Refit]
) -> list[tuple[int, float, float, float, str]]:
    index, rows = model.indices[survey], []
    seen = pd.Series(index.observed, model.years).dropna()
    # A survey that swept more would catch more, and the naive forecast is allowed to know that.
    effort = pd.Series(survey.swept, model.years).reindex(seen.index)
    naive = ((seen / effort).shift() * effort).dropna()
    for year, result in refits.items():
        fitted = result.fitted["fitted"][result.fitted["source"] == index.name]
        if year in naive.index and len(fitted):
            rows.append((year, seen[year], fitted.iloc[-1], naive[year], index.name))
    return rows


def hindcast(refitter: Refitter) -> Finding:
    model = refitter.model
    # Nothing but an index of recruits can say how many there will be.
    surveys = [survey for survey in model.indices if survey.follows != "recruiting"]
    if not surveys:
        return Finding("hindcast", "skipped", None, "There is no survey or index to predict.")
    predictable = {int(year) for survey in surveys for year in model.years[model.indices[survey].known][1:]}
    earliest = model.years[model.informed_years][0] + YEARS_KEPT
    targets = sorted(year for year in predictable if year >= earliest)[-PEELS:]
    if len(targets) < 2:
        return Finding("hindcast", "skipped", None, f"It needs two surveys after the first {YEARS_KEPT} years.")
    refits = refitter.refit_all([_blind_to(refitter, year) for year in targets])
    done = {year: result for year, result in zip(targets, refits, strict=True) if not result.failure}
    rows, lost = [row for survey in surveys for row in _predictions(model, survey, done)], failed(refits)
    note = failures(lost, len(refits))
    if not rows:
        return Finding("hindcast", "fail", None, f"No prediction could be made.{note}", "Simplify the model.")
    table = pd.DataFrame(rows, columns=["year", "observed", "predicted", "naive", "source"])
    score, sources = mase(table), table.groupby("source", sort=False)
    each = all_of(f"{mase(part):.2f} for the {in_sentence(model.labels[str(source)])}" for source, part in sources)
    message = (
        f"Predicting {len(rows)} surveys a year ahead, the model did {'better' if score < 1 else 'no better'} than "
        f"repeating the last survey (MASE {score:.2f}; below 1 passes)."
        f"{f' It is {each}.' if sources.ngroups > 1 else ''}{note}"
    )
    status: Status = "fail" if score >= 1 else "warn" if lost else "pass"
    step = (
        "Do not lean on short-term forecasts. A survey that is mostly new recruits, or noisy, is hard to predict; "
        "otherwise review growth and natural mortality."
    )
    if status == "pass":
        return Finding("hindcast", status, score, message, tables={"hindcast": table})
    keys = ("biology.linf", "biology.k", "biology.natural_mortality")
    return Finding("hindcast", status, score, message, step, {"hindcast": table}, keys=keys)
