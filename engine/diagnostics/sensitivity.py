"""The percentage by which a result moves for each percent of an input, with the whole fit redone (ICES 1985)."""

import numpy as np
import pandas as pd

from engine.diagnostics.refits import Refit, Refitter, Trial, failed, failures
from engine.runs import Finding
from engine.stock import Data, flatten, with_rows_changed

_INPUTS = {
    "biology.linf": "Asymptotic length",
    "biology.k": "Growth rate",
    "biology.weight_a": "Weight at length",
    "biology.maturity_l50": "Maturity L50",
}
_STEP = 0.01  # on the log scale: small, but far above the error that convergence leaves


def _results(result: Refit) -> pd.Series:
    summary = result.summary
    return pd.Series(
        {
            "final_ssb": summary["ssb"].iloc[-1],
            "final_fbar": summary["fbar"].iloc[-1],
            "mean_ssb": result.mean_ssb,
            "mean_recruits": summary["recruits"].mean(),
        }
    )


def _with_catches_scaled(data: Data, factor: float) -> Data:
    for table in ("catch", "fleet_catch"):
        data = with_rows_changed(
            data, table, lambda rows: rows.assign(**rows.filter(regex="^(landings|discards)") * factor)
        )
    return data


def _trials(refitter: Refitter, factor: float) -> list[Trial]:
    titles, given, data = (
        {m.name: m.title for m in refitter.model.parameters},
        flatten(refitter.settings),
        refitter.run.data,
    )
    trials = [
        refitter.trial(titles[name], refitter.scaled_guess(name, factor)) for name in refitter.model.check_plan.guesses
    ]
    trials += [refitter.trial(_INPUTS[key], {key: given[key] * factor}) for key in refitter.model.check_plan.inputs]
    if data.catch is not None and not refitter.model.relative and not refitter.model.observed.counted_catch:
        trials.append(refitter.trial("All catches", data=_with_catches_scaled(data, factor)))
    return trials


def sensitivity(refitter: Refitter) -> Finding:
    lower, higher = _trials(refitter, np.exp(-_STEP)), _trials(refitter, np.exp(_STEP))
    refits = refitter.refit_all([*lower, *higher])
    rows = {
        down.label: np.log(_results(up) / _results(down)) / (2 * _STEP)
        for down, up in zip(refits[: len(lower)], refits[len(lower) :], strict=True)
        if not (down.failure or up.failure)
    }
    note = failures(failed(refits), len(refits))
    if not rows:
        return Finding("sensitivity", "skipped", None, f"No coefficient could be measured.{note}")
    table = pd.DataFrame(rows).T.rename_axis("label").reset_index()
    worst = table.iloc[int(table["final_ssb"].abs().argmax())]
    message = (
        f'The last year\'s spawning biomass depends most on "{worst["label"]}": 1% more changes it by '
        f"{worst['final_ssb']:+.2f}%. For an estimated parameter, it is your guess that is changed.{note}"
    )
    return Finding("sensitivity", "done", float(worst["final_ssb"]), message, tables={"sensitivity": table})
