"""The default fit against known truths. Prints the tables of docs/validation.md.

First on a simulator that is richer than the model, then on data from the model itself. The argument
"quarters" repeats the first with four steps in a year, and "spread" with every level of fishing from light to heavy.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import engine
from benchmarks.simulator import LIVES, Scenario, simulate
from engine.diagnostics.bootstrap import draw
from engine.diagnostics.refits import Refitter, refit

REPEATS = 20  # few fits are twofold out, so the share of them that is warned needs many
DRAWS = 10  # from each truth, under the correct model
FIRST_SEED = 30_000  # the defaults were chosen on seeds below this
BOTH = (True, False)
F_OVER_M = (0.3, 2.7)  # the range of "spread"


def _fit(scenario: Scenario, seed: int, steps: int | None = None) -> tuple[engine.Run, pd.DataFrame]:
    stock = simulate(scenario, seed)
    return engine.fit(
        engine.read_data(stock.survey, stock.catch), stock.settings | {"growth": {"steps": steps}}
    ), stock.truth


def last_year(summary: pd.DataFrame, truth: pd.DataFrame) -> dict[str, Any]:
    last, true = summary.iloc[-1], truth.iloc[-1]
    covered = {f"{name}_covered": last[f"{name}_lo"] <= true[name] <= last[f"{name}_hi"] for name in ("ssb", "fbar")}
    return covered | {f"{name}_bias": last[name] / true[name] - 1 for name in ("ssb", "fbar")}


def richer(scenario: Scenario, seed: int, steps: int | None) -> dict[str, Any]:
    run, truth = _fit(scenario, seed, steps)
    low, high = run.mean_ssb_range or (0, np.inf)
    return (
        asdict(scenario)
        | last_year(run.summary, truth)
        | {
            "converged": run.converged,
            "ratio": run.summary["ssb"].mean() / truth["ssb"].mean(),
            "span": high / low if low else np.inf,
            "in_range": low <= truth["ssb"].mean() <= high,
            "warned": any(notice.code == "scale" for notice in run.warnings),
            "trend": np.corrcoef(np.log(run.summary["ssb"]), np.log(truth["ssb"]))[0, 1],
        }
    )


def correct(scenario: Scenario, seed: int) -> list[dict[str, Any]]:
    """A fitted stock becomes the truth. Each draw has new noise and new guesses, and starts afresh."""
    run, _ = _fit(scenario, seed)
    refitter = Refitter(run)
    results = [refit(replace(draw(refitter, seed * 100 + number), start={})) for number in range(DRAWS)]
    return [
        asdict(scenario) | ({} if r.failure else last_year(r.summary, run.summary)) | {"converged": not r.failure}
        for r in results
    ]


def _spread(scenarios: list[Scenario]) -> list[Scenario]:
    """Log-uniform fishing, which counts as heavy above M."""
    levels = np.random.default_rng(FIRST_SEED).permutation(np.geomspace(*F_OVER_M, len(scenarios)))
    return [replace(one, f_over_m=level, heavy=level > 1) for one, level in zip(scenarios, levels, strict=True)]


def _richer_row(fits: pd.DataFrame) -> str:
    folds = np.maximum(fits["ratio"], 1 / fits["ratio"])
    bad, good = fits["warned"][folds > 2], fits["warned"][folds < 1.25]
    return (
        f"{fits['ratio'].median():.2f} | {fits['trend'].median():.2f} | "
        f"{bad.sum()} of {len(bad)} | {good.sum()} of {len(good)} | "
        f"{fits['in_range'].mean():.0%} | {fits['ssb_covered'].mean():.0%}, {fits['fbar_covered'].mean():.0%}"
    )


def _print_trade_off(fits: pd.DataFrame) -> None:
    folds = np.maximum(fits["ratio"], 1 / fits["ratio"])
    for span in (3, 4, 5, 6):
        bad, good = ((fits["span"][chosen] > span).mean() for chosen in (folds > 2, folds < 1.25))
        print(f"A threshold of {span} would warn of {bad:.0%} of the fits twofold out, and {good:.0%} of the good.")


def _correct_row(fits: pd.DataFrame) -> str:
    return " | ".join(
        f"{fits[f'{name}_covered'].mean():.0%} | {fits[f'{name}_bias'].median():+.0%}" for name in ("ssb", "fbar")
    )


def _groups(fits: pd.DataFrame, fine: bool) -> dict[str, pd.DataFrame]:
    groups = {"All": fits}
    for heavy in BOTH:
        fishing, rows = "Heavy" if heavy else "Light", fits[fits["heavy"] == heavy]
        groups |= (
            {f"{fishing} fishing, {life}-lived": rows[rows["life"] == life] for life in LIVES}
            if fine
            else {f"{fishing} fishing": rows}
        )
    for column, names in (
        {
            "swept": ("Swept area", "Relative survey"),
            "discards": ("With discards", "Without discards"),
            "guess_error": ("Wrong guesses", "Right guesses"),
        }.items()
        if fine
        else []
    ):
        groups |= {names[0]: fits[fits[column] > 0], names[1]: fits[fits[column] == 0]}
    return groups


def main(parts: list[str]) -> None:
    kinds = list(product(LIVES, BOTH, BOTH, BOTH))
    with ProcessPoolExecutor() as pool:
        for part in [part for part in ("richer", "quarters", "spread") if part in parts]:
            steps = 4 if part == "quarters" else None
            scenarios = [
                Scenario(*kind, error, error) for _ in range(REPEATS) for kind in kinds for error in (0.0, 0.2)
            ]
            if part == "spread":
                scenarios = _spread(scenarios)
            fits = pd.DataFrame(
                pool.map(partial(richer, steps=steps), scenarios, range(FIRST_SEED, FIRST_SEED + len(scenarios)))
            )
            print(f"{fits['converged'].sum()} of {len(fits)} converged")
            print("| Scenario | Ratio | Trend | Twofold out, warned | Within 25%, warned | In range | Covered |")
            print(
                "\n".join(f"| {name} | {_richer_row(rows)} |" for name, rows in _groups(fits, True).items()), flush=True
            )
            _print_trade_off(fits)
        if "correct" in parts:
            truths = [Scenario(*kind) for kind in kinds] * 2
            batches = pool.map(correct, truths, range(FIRST_SEED, FIRST_SEED + len(truths)))
            fits = pd.DataFrame([row for batch in batches for row in batch])
            print(f"{fits['converged'].sum()} of {len(fits)} converged")
            print("| Scenario | SSB covered | SSB bias | F covered | F bias |")
            print("\n".join(f"| {name} | {_correct_row(rows)} |" for name, rows in _groups(fits, False).items()))


if __name__ == "__main__":
    main(sys.argv[1:] or ["richer", "correct"])
