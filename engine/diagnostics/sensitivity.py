"""The percentage by which a result moves for each percent of an input, with the whole fit redone (ICES 1985)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.diagnostics.finding import Finding, failures
from engine.diagnostics.refits import Bench, Refit, Trial, failed
from engine.inputs.settings_file import flatten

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


def _trials(bench: Bench, factor: float) -> list[Trial]:
    titles, given, data = {m.name: m.title for m in bench.model.parameters}, flatten(bench.settings), bench.run.data
    trials = [bench.trial(titles[name], bench.scaled_guess(name, factor)) for name in bench.model.guesses]
    trials += [bench.trial(_INPUTS[key], {key: given[key] * factor}) for key in bench.model.inputs]
    if data.catch is not None and data.has("landings") and not bench.model.relative:
        weights = {column: data.catch[column] * factor for column in ("landings", "discards") if column in data.catch}
        trials.append(bench.trial("All catches", data=replace(data, catch=data.catch.assign(**weights))))
    return trials


def sensitivity(bench: Bench) -> Finding:
    lower, higher = _trials(bench, np.exp(-_STEP)), _trials(bench, np.exp(_STEP))
    refits = bench.refit_all([*lower, *higher])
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
