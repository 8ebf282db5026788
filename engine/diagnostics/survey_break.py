"""Did the survey's catchability change in some year, without the model being told?"""

import numpy as np
import pandas as pd

from engine.diagnostics.refits import Refit, Refitter, failed, failures
from engine.fitting import Objective
from engine.runs import Finding
from engine.stock import changed

_NAME = "survey_break"
_EACH_SIDE = 2  # years of the index
_REFITTED = 3  # of the likeliest years
_GAIN = 6.0  # in the objective. By chance, the best of 25 years reaches it about once in 75 surveys
_LEAST_STEP = 1.5  # that matters


def least_gain(indices: int) -> float:
    """The fall in the objective that counts as a break. More indices give chance more tries."""
    return _GAIN + float(np.log(indices))


def _candidates(refitter: Refitter) -> pd.DataFrame:
    """`source, year, gain`: what a break would take off the objective, were the residuals linear in the parameters."""
    model, parts = refitter.model, []
    objective = Objective(model, refitter.values, model.parameters.free)
    point = objective.at(objective.start)
    covariance = np.linalg.pinv(point.gauss_newton, hermitian=True)
    for survey, index in model.indices.items():
        indexed = model.years[index.known]
        periods = np.split(indexed, np.searchsorted(indexed, survey.breaks.catchability))
        years = np.concatenate([period[_EACH_SIDE : period.size - _EACH_SIDE + 1] for period in periods])
        residuals, precision = point.terms[index.name][: indexed.size], index.relative_precision
        steps = (indexed >= years[:, None]) * precision  # (candidate, year)
        shared = steps @ point.slopes([residuals])
        # The part of each step that the other parameters cannot imitate
        own = np.sum(steps**2, axis=1) - np.sum(shared @ covariance * shared, axis=1)
        gains = (steps @ residuals.value) ** 2 / np.maximum(own, 1e-6) / 2
        parts.append(pd.DataFrame({"year": years, "gain": gains, "source": index.name}))
    return pd.concat(parts, ignore_index=True)


def _gain(refitter: Refitter, result: Refit, source: str) -> float:
    """An index that is noisier than assumed would show large gains by chance, so the gain is scaled down for that."""
    scatter = (result.fitted["residual"][result.fitted["source"] == source] ** 2).mean()
    return float((refitter.base.objective - result.objective) / max(scatter, 1))


def survey_break(refitter: Refitter) -> Finding:
    model = refitter.model
    if not model.indices or model.least_squares_unit:
        return Finding(_NAME, "skipped", None, "It needs a survey or an index, fitted by likelihood.")
    candidates, surveys = _candidates(refitter), {index.name: survey for survey, index in model.indices.items()}
    if candidates.empty:
        return Finding(_NAME, "skipped", None, f"It needs {2 * _EACH_SIDE} years of the survey without a break.")

    def declaring(source: str, year: int) -> dict[str, list[int]]:
        survey = surveys[source]
        return {survey.key("survey.breaks"): sorted([*survey.declared_breaks, year])}

    best = candidates.nlargest(_REFITTED, "gain")
    likeliest = list(zip(best["source"].tolist(), best["year"].tolist(), strict=True))
    refits = refitter.refit_all(
        [refitter.trial(f"a break in {year}", declaring(source, year)) for source, year in likeliest]
    )
    done = {place: result for place, result in zip(likeliest, refits, strict=True) if not result.failure}
    note, tables = failures(failed(refits), len(refits)), {"breaks": candidates}
    if not done:
        return Finding(_NAME, "warn", None, f"No break could be fitted.{note}", "Simplify the model.", tables)

    (source, year), result = min(done.items(), key=lambda pair: pair[1].objective)
    survey = surveys[source]
    gain, step = _gain(refitter, result, source), result.estimates[f"catchability_break{survey.tag}_{year}"]
    if gain < least_gain(candidates["source"].nunique()) or max(step, 1 / step) < _LEAST_STEP:
        message = f"No year shows a clear step in the survey's catchability.{note}"
        return Finding(_NAME, "pass", gain, message, tables=tables)
    who = survey.titled("the index" if survey.is_index else "the survey")
    last = result.summary["ssb"].iloc[-1] / refitter.base.summary["ssb"].iloc[-1]
    message = (
        f"From {year} {who} seems to catch {step:.2g} times as much of the stock as before. Allowing for that "
        f"makes the last year's spawning biomass {last:.2g} times as large.{note}"
    )
    next_step = (
        "Find out whether the vessel, gear, area or units changed then. If so, fit again from the suggested settings, "
        "which declare the break. If not, the model misses a real change, such as in natural mortality or in reporting."
    )
    changes = declaring(source, year)
    return Finding(
        _NAME, "fail", gain, message, next_step, tables, changed(refitter.run.settings, changes), tuple(changes)
    )
