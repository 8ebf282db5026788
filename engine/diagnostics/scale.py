"""Do the data pin down the stock's absolute size?"""

import numpy as np
import pandas as pd

from engine.assessment import SCALE_SPAN
from engine.diagnostics.profile import describe, profile_interval, profile_table
from engine.diagnostics.refits import Refitter, failed, failures
from engine.runs import Finding, Status

_SIZES = np.array([1 / 3.1, 1 / 1.8, 1 / 1.25, 1.25, 1.8, 3.1])  # each end is enough to exceed SCALE_SPAN
_MOST_SHIFT = 2.0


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
    warned = any(notice.code == "scale" for notice in refitter.run.warnings)
    sound = span < SCALE_SPAN and not (folds >= _MOST_SHIFT).any()

    allowed = f"{describe(low, high, profile)} {model.units['ssb']}"
    message = f"If M and the model are right, the data allow a mean spawning biomass of {allowed}."
    if len(counted):
        worst = counted.iloc[int(np.argmax(folds))]
        message += (
            f' Of the guesses tried, "{worst["label"]}" moves it most, to {worst["ratio"]:.2f} times the estimate.'
        )
    if sound and warned:
        message += " But the model's own errors put it in wider doubt, as the run's warning says."
    lost = failed(refits[: len(sizes) + len(guesses)])
    status: Status = "fail" if warned or not sound else "warn" if lost else "pass"
    step = "" if status == "pass" else f"Use the trends, not the tonnes. {model.scale_advice}"
    tables = {"scale_profile": profile, "scale_alternatives": shifts}
    value = float(span) if np.isfinite(span) else None
    return Finding("scale", status, value, message + failures(failed(refits), len(refits)), step, tables)
