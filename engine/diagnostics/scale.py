"""Do the data pin down the stock's absolute size?"""

import numpy as np
import pandas as pd

from engine.assessment import size_keys
from engine.diagnostics.profile import profile_interval, profile_table
from engine.diagnostics.refits import Refitter, failed, failures
from engine.runs import Finding, Run, SizeGrade, Status, size_verdict

_SIZES = np.array([1 / 3.1, 1 / 1.8, 1 / 1.25, 1.25, 1.8, 3.1])  # each end is enough to exceed _NARROW
_NARROW = 3.0  # the span of a profile that fixes the size
_MOST_SHIFT = 2.0
STATUS_OF_GRADE: dict[SizeGrade, Status] = {"good": "pass", "fair": "pass", "poor": "fail"}


def scale(refitter: Refitter) -> Finding:
    model, size = refitter.model, refitter.base.mean_ssb
    if model.relative:
        return Finding(
            "scale", "skipped", None, "The results are relative, so there are no tonnes to check.", model.scale_advice
        )
    titles = {member.name: member.title for member in model.parameters}
    guesses = [
        refitter.trial(f"{titles[name]} {sign * share:+.0%}", refitter.scaled_guess(name, 1 + sign * share))
        for name, share in model.check_plan.guesses.items()
        for sign in (-1, 1)
    ]
    variants = [refitter.trial(label, changes) for label, changes in model.check_plan.variants.items()]
    sizes = [refitter.trial(f"{factor:.2g} times the size", mean_ssb=size * factor) for factor in _SIZES]
    refits = refitter.refit_all([*sizes, *guesses, *variants])
    held, others = refits[: len(sizes)], refits[len(sizes) :]

    profile = profile_table(refitter, size, [np.nan if result.failure else result.mean_ssb for result in held], held)
    low, high = profile_interval(profile)
    rows = [(r.label, r.mean_ssb / size, int(i < len(guesses))) for i, r in enumerate(others) if not r.failure]
    shifts = pd.DataFrame(rows, columns=["label", "ratio", "counted"])
    counted = shifts[shifts["counted"] == 1]
    folds = np.maximum(counted["ratio"], 1 / counted["ratio"])
    span = high / low if low else np.inf
    shifted = bool((folds >= _MOST_SHIFT).any())
    grade = refitter.run.size_grade or _grade_of_older_run(refitter.run, span < _NARROW and not shifted)

    factor = f"{np.sqrt(span):.2g}" if np.isfinite(span) else f"more than {np.sqrt(_NARROW):.2g}"
    message = f"Even if M and the model were right, the data would leave the size in doubt by a factor of {factor}."
    if len(counted):
        worst = counted.iloc[int(np.argmax(folds))]
        message += (
            f' Of the guesses tried, "{worst["label"]}" moves it most, to {worst["ratio"]:.2f} times the estimate.'
        )
    message = f"{size_verdict(refitter.run)} {message}".strip()
    status = STATUS_OF_GRADE[grade]
    if status == "pass" and (shifted or failed(refits[: len(sizes) + len(guesses)])):
        status = "warn"
    step = "" if status == "pass" else f"Use the trends, not the tonnes. {model.scale_advice}"
    tables = {"scale_profile": profile, "scale_alternatives": shifts}
    keys = size_keys(model) if step else ()
    value = float(span) if np.isfinite(span) else None
    return Finding("scale", status, value, message + failures(failed(refits), len(refits)), step, tables, keys=keys)


def _grade_of_older_run(run: Run, sound: bool) -> SizeGrade:
    """A run from before version 0.3 has no grade."""
    return "good" if sound and all(notice.code != "scale" for notice in run.warnings) else "poor"
