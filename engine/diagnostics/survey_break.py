"""Did the survey's catchability change in some year, without the model being told?"""

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.diagnostics.refits import Refit, Refitter, failed, failures
from engine.fitting import Objective
from engine.runs import Finding
from engine.stock import changed

_NAME = "survey_break"
_EACH_SIDE = 2  # years of the index
_REFITTED = 3  # of the likeliest years
GAIN = 6.0  # in the objective. By chance, the best of 25 years reaches it about once in 75 stocks
_LEAST_STEP = 1.5  # that matters


def _likely_gains(refitter: Refitter, indexed: Array, candidates: Array) -> Array:
    """What a break in each year would take off the objective, were the residuals linear in the parameters."""
    model, index = refitter.model, refitter.model.index
    assert index is not None
    objective = Objective(model, refitter.values, model.parameters.free)
    point = objective.at(objective.start)
    residuals = point.terms[index.name][: indexed.size]
    steps = (indexed >= candidates[:, None]).astype(float)  # (candidate, year)
    shared = steps @ point.slopes([residuals])
    # The part of each step that the other parameters cannot imitate
    own = np.sum(steps**2, axis=1) - np.sum(
        shared @ np.linalg.pinv(point.gauss_newton, hermitian=True) * shared, axis=1
    )
    return (steps @ residuals.value) ** 2 / np.maximum(own, 1e-6) / 2


def _gain(refitter: Refitter, result: Refit, source: str) -> float:
    """An index that is noisier than assumed would show large gains by chance, so the gain is scaled down for that."""
    scatter = (result.fitted["residual"][result.fitted["source"] == source] ** 2).mean()
    return float((refitter.base.objective - result.objective) / max(scatter, 1))


def survey_break(refitter: Refitter) -> Finding:
    model, index = refitter.model, refitter.model.index
    if index is None or model.least_squares_unit:
        return Finding(_NAME, "skipped", None, "It needs a survey or an index, fitted by likelihood.")
    indexed, declared = model.years[index.known], refitter.run.settings.survey.breaks
    periods = np.split(indexed, np.searchsorted(indexed, model.observed.breaks.catchability))
    candidates = np.concatenate([period[_EACH_SIDE : period.size - _EACH_SIDE + 1] for period in periods])
    if not candidates.size:
        return Finding(_NAME, "skipped", None, f"It needs {2 * _EACH_SIDE} years of the survey without a break.")

    gains = _likely_gains(refitter, indexed, candidates)
    likeliest = [int(year) for year in candidates[np.argsort(-gains)[:_REFITTED]]]
    changes = {year: {"survey.breaks": sorted([*declared, year])} for year in likeliest}
    refits = refitter.refit_all([refitter.trial(f"a break in {year}", changes[year]) for year in likeliest])
    done = {year: result for year, result in zip(likeliest, refits, strict=True) if not result.failure}
    note, tables = failures(failed(refits), len(refits)), {"breaks": pd.DataFrame({"year": candidates, "gain": gains})}
    if not done:
        return Finding(_NAME, "warn", None, f"No break could be fitted.{note}", "Simplify the model.", tables)

    year = min(done, key=lambda year: done[year].objective)
    gain, step = _gain(refitter, done[year], index.name), done[year].estimates[f"catchability_break_{year}"]
    if gain < GAIN or max(step, 1 / step) < _LEAST_STEP:
        message = f"No year shows a clear step in the survey's catchability.{note}"
        return Finding(_NAME, "pass", gain, message, tables=tables)
    last = done[year].summary["ssb"].iloc[-1] / refitter.base.summary["ssb"].iloc[-1]
    message = (
        f"From {year} the survey seems to catch {step:.2g} times as much of the stock as before. Allowing for that "
        f"makes the last year's spawning biomass {last:.2g} times as large.{note}"
    )
    next_step = (
        "Find out whether the vessel, gear, area or units changed then. If so, fit again from the suggested settings, "
        "which declare the break. If not, the model misses a real change, such as in natural mortality or in reporting."
    )
    return Finding(_NAME, "fail", gain, message, next_step, tables, changed(refitter.run.settings, changes[year]))
