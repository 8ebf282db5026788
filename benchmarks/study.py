"""Default fits against known truths. Prints the tables of docs/validation.md.

"plain" fits survey-landings to a simulator that is richer than it, and "troubles" fits three models to that simulator
with the troubles of real stocks. "correct" fits two models to data simulated from themselves.
"""

import sys
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import engine
from benchmarks.simulator import LIVES, Scenario, simulate
from engine.diagnostics.bootstrap import draw
from engine.diagnostics.refits import Refitter, refit

FIRST_SEED = 30_000  # no default was chosen on these seeds
BOTH = (True, False)
KINDS = [Scenario(*kind) for kind in product(LIVES, BOTH, BOTH, BOTH)]
TROUBLES: dict[str, dict[str, Any]] = {
    "None": {},
    "Early catches": {"early_years": 30},
    "Sexes of different size": {"sex_gap": 0.25},
    "A dome": {"escape": 0.7},
    "Growth that stops": {"last_growth": 0.75},
}
TROUBLES["All four"] = {key: value for trouble in TROUBLES.values() for key, value in trouble.items()}
_REPEATS = 4
_DRAWS = 5  # from each truth, under the correct model


def fit(scenario: Scenario, seed: int, model: str) -> tuple[engine.Run, pd.DataFrame]:
    stock = simulate(scenario, seed)
    return engine.fit(engine.read_data(stock.survey, stock.catch), stock.settings | {"model": model}), stock.truth


def last_year(summary: pd.DataFrame, truth: pd.DataFrame) -> dict[str, Any]:
    last, true = summary.iloc[-1], truth.iloc[-1]
    covered = {f"{name}_covered": last[f"{name}_lo"] <= true[name] <= last[f"{name}_hi"] for name in ("ssb", "fbar")}
    return covered | {f"{name}_bias": last[name] / true[name] - 1 for name in ("ssb", "fbar")}


def against_truth(scenario: Scenario, seed: int, model: str) -> dict[str, Any]:
    run, truth = fit(scenario, seed, model)
    ssb = run.summary["ssb"].tail(len(truth)).to_numpy()
    return last_year(run.summary, truth) | {
        "converged": run.converged,
        "ratio": ssb.mean() / truth["ssb"].mean(),
        "trend": np.log(ssb / truth["ssb"]).std(),
        "poor": run.size_grade == "poor",
    }


def from_itself(scenario: Scenario, seed: int, model: str) -> list[dict[str, Any]]:
    """A fitted stock becomes the truth. Each draw has new noise and new guesses, and starts afresh."""
    run, _ = fit(scenario, seed, model)
    refitter = Refitter(run)
    results = [refit(replace(draw(refitter, seed * 100 + number), start={})) for number in range(_DRAWS)]
    return [({} if r.failure else last_year(r.summary, run.summary)) | {"converged": not r.failure} for r in results]


def _fits(pool: Executor, scenarios: list[Scenario], model: str) -> pd.DataFrame:
    seeds = range(FIRST_SEED, FIRST_SEED + len(scenarios))
    return pd.DataFrame(pool.map(partial(against_truth, model=model), scenarios, seeds))


def _cells(fits: pd.DataFrame) -> str:
    return (
        f"{fits['converged'].sum()} of {len(fits)} | {fits['ratio'].median():.2f} | {fits['trend'].median():.2f} | "
        f"{fits['ssb_covered'].mean():.0%}, {fits['fbar_covered'].mean():.0%} | {fits['poor'].mean():.0%}"
    )


def plain(pool: Executor) -> None:
    scenarios = [replace(kind, guess_error=error, m_error=error) for kind in KINDS for error in (0.0, 0.2)] * _REPEATS
    fits = _fits(pool, scenarios, "survey-landings")
    print("| Scenario | Converged | Ratio | Trend error | SSB, F covered | Graded poor |")
    print(f"| All | {_cells(fits)} |")
    for heavy, life in product(BOTH, LIVES):
        chosen = [(scenario.heavy, scenario.life) == (heavy, life) for scenario in scenarios]
        print(f"| {'Heavy' if heavy else 'Light'} fishing, {life}-lived | {_cells(fits[chosen])} |", flush=True)


def troubles(pool: Executor) -> None:
    kinds = [kind for kind in KINDS if kind.life != "short" and not kind.discards]
    print("| Trouble | Model | Converged | Ratio | Trend error | SSB, F covered | Graded poor |")
    for (name, trouble), model in product(TROUBLES.items(), ("survey-landings", "catch-history", "ensemble")):
        fits = _fits(pool, [replace(kind, **trouble) for kind in kinds], model)
        print(f"| {name} | {model} | {_cells(fits)} |", flush=True)


def correct(pool: Executor) -> None:
    print("| Model | Converged | SSB covered | SSB bias | F covered | F bias |")
    for model, early in (("survey-landings", 0), ("catch-history", 30)):
        truths = [replace(kind, early_years=early) for kind in KINDS]
        batches = pool.map(partial(from_itself, model=model), truths, range(FIRST_SEED, FIRST_SEED + len(truths)))
        fits = pd.DataFrame([row for batch in batches for row in batch])
        cells = [f"{fits[f'{n}_covered'].mean():.0%} | {fits[f'{n}_bias'].median():+.0%}" for n in ("ssb", "fbar")]
        print(f"| {model} | {fits['converged'].sum()} of {len(fits)} | {' | '.join(cells)} |", flush=True)


def main(names: list[str]) -> None:
    with ProcessPoolExecutor() as pool:
        for part in (plain, troubles, correct):
            if part.__name__ in names or not names:
                part(pool)


if __name__ == "__main__":
    main(sys.argv[1:])
