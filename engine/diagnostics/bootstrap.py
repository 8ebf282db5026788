"""Simulate from the fit and refit: the bias, the coverage of the intervals, and bootstrap intervals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from engine.diagnostics.refits import Refit, Refitter, Trial, failed, failures
from engine.messages import InputError
from engine.models import SERIES
from engine.runs import Finding
from engine.stock import Data

DRAWS = 50
_FEWEST, _MOST = 10, 2000


def draw(refitter: Refitter, number: int) -> Trial:
    """New data from the fitted stock, and new guesses that are as far from it as their priors allow."""
    random = np.random.default_rng([2, number])
    data: Data = refitter.model.simulate(refitter.model.parameters.by_block(refitter.values), random)
    changes: dict[str, Any] = {}
    for member, true in zip(refitter.model.parameters, refitter.values, strict=True):
        doubt = member.fixed_sd if member.fixed else member.prior_sd
        # The other priors are placed by the data, and so move with the new data by themselves.
        given = member.fixed or member.setting or member.prior
        if doubt and true and given and not member.hidden:
            guess = float(np.clip(true * random.lognormal(0, doubt), member.lower, member.upper))
            changes |= refitter.scaled_guess(member.name, guess / (member.start if member.fixed else member.centre))
    return refitter.trial(f"draw {number}", changes, data=data, intervals=True)


def bootstrap_table(truth: pd.DataFrame, refits: Sequence[Refit]) -> pd.DataFrame:
    """By series and year. The limits turn the errors round: where refits run high, the truth lies lower."""
    parts = []
    for name in SERIES:
        true = truth[name].to_numpy()
        estimate, low, high = (np.array([r.summary[name + end] for r in refits]) for end in ("", "_lo", "_hi"))
        errors = np.log(np.where(true > 0, estimate, 1) / np.where(true > 0, true, 1))
        under, middle, over = np.exp(np.quantile(errors, [0.025, 0.5, 0.975], axis=0))
        covered = ~((true < low) | (true > high))  # an empty interval excludes nothing
        columns = {
            "estimate": true,
            "lo": true / over,
            "hi": true / under,
            "bias": middle - 1,
            "coverage": covered.mean(axis=0),
        }
        parts.append(pd.DataFrame({"name": name, "year": truth["year"], **columns}))
    return pd.concat(parts, ignore_index=True)


def bootstrap(refitter: Refitter, draws: int = DRAWS) -> Finding:
    if not _FEWEST <= draws <= _MOST:
        raise InputError(f"The bootstrap needs between {_FEWEST} and {_MOST} draws.")
    if refitter.model.least_squares_unit:
        return Finding("bootstrap", "skipped", None, "Least squares states no errors to simulate from.")
    refits = refitter.refit_all([draw(refitter, number) for number in range(1, draws + 1)])
    done = [result for result in refits if not result.failure and len(result.summary) == len(refitter.run.summary)]
    note = failures(failed(refits), draws)
    if len(done) < _FEWEST / 2:
        return Finding("bootstrap", "skipped", None, f"Too few refits converged.{note}")
    table = bootstrap_table(refitter.run.summary, done)
    last = table[table["name"] == "ssb"].iloc[-1]
    message = (
        f"In {len(done)} data sets simulated from this fit, the last year's spawning biomass had a median bias of "
        f"{last['bias']:+.0%}, and a 95% interval that takes the model to be right held the truth "
        f"{last['coverage']:.0%} of the time.{note}"
    )
    return Finding("bootstrap", "done", float(last["coverage"]), message, tables={"bootstrap": table})
