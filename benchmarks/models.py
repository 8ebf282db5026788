"""How often each model's 95% intervals hold a simulated truth, and the models on the real flathead sole."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import engine
from benchmarks import age_simulator
from benchmarks.simulator import Scenario, simulate
from benchmarks.study import last_year
from benchmarks.yardstick import agreement, load, reference_folder
from engine.assessment.preparation import rebuild
from engine.diagnostics.bootstrap import draw
from engine.diagnostics.refits import Refitter, refit
from engine.stock.settings_keys import changed

DRAWS = 100
_STOCKS = 5
_FITS = {  # the model, and the tables that it goes without
    "survey-landings with catch lengths": ("survey-landings", ()),
    "survey-landings without a survey": ("survey-landings", ("survey",)),
    "survey-only": ("survey-only", ("catch", "catch_lengths")),
    "age-length": ("age-length", ()),
}


def _without(data: engine.Data, tables: tuple[str, ...]) -> engine.Data:
    dropped: dict[str, Any] = dict.fromkeys(tables)
    return replace(data, **dropped)


def by_length(model: str, seed: int) -> list[dict[str, Any]]:
    """A fitted stock becomes the truth, and gains catch lengths. Each draw has new noise and new guesses."""
    stock, (model, dropped) = simulate(Scenario(swept=False, discards=False), seed), _FITS[model]
    run = engine.fit(engine.read_data(stock.survey, stock.catch), stock.settings)
    source, values = rebuild(replace(run, data=replace(run.data, catch_lengths=run.data.survey)))
    exact = source.simulate(source.parameters.by_block(values))
    refitter, rows = Refitter(replace(run, data=exact)), []
    true = run.summary.assign(ssb=run.summary["ssb"] / (run.summary["ssb"].mean() if model == "survey-only" else 1))
    for number in range(DRAWS // _STOCKS):
        trial = draw(refitter, seed * 100 + number)
        changes: dict[str, Any] = {"model": model}
        if "survey" in dropped:  # growth is then given, with a doubt of 10%
            errors = np.random.default_rng([seed, number]).lognormal(0, 0.1, 2)
            changes |= {
                f"biology.{name}": refitter.estimates[name] * error
                for name, error in zip(("linf", "k"), errors, strict=True)
            }
            changes |= {"fit.time_varying": None}
        result = refit(
            replace(trial, data=_without(trial.data, dropped), settings=changed(trial.settings, changes), start={})
        )
        rows.append({"converged": not result.failure} | ({} if result.failure else last_year(result.summary, true)))
    return rows


def by_age(model: str, seed: int) -> list[dict[str, Any]]:
    """From the independent shrimp simulator, with M given as wrongly as its stated doubt allows."""
    stock, m = age_simulator.simulate(seed), age_simulator.M * np.random.default_rng([1, seed]).lognormal(0, 0.2)
    changes: dict[str, Any] = {"model": model, "biology.natural_mortality": m}
    data = engine.read_data(stock.survey, stock.catch[["year", "landings"]], stock.catch_lengths)
    if model == "age-production":
        data = engine.read_data(catch=stock.catch)
        changes |= {"parameters": {}, "ages.flat_from": None, "biology.k": age_simulator.K}
    run = engine.fit(data, changed(engine.read_settings(age_simulator.SETTINGS), changes))
    years = len(stock.catch)
    return [{"converged": run.converged} | last_year(run.summary[:years], stock.truth[:years])]


def main() -> None:
    jobs = dict.fromkeys(list(_FITS)[:3], (by_length, _STOCKS))
    jobs |= dict.fromkeys(("age-length", "age-production"), (by_age, DRAWS))
    print("| Model | Converged | SSB covered | SSB bias | F covered | F bias |")
    with ProcessPoolExecutor() as pool:
        for label, (function, count) in jobs.items():
            fits = pd.DataFrame([row for rows in pool.map(function, [label] * count, range(count)) for row in rows])
            cells = [f"{fits[f'{n}_covered'].mean():.0%} | {fits[f'{n}_bias'].median():+.0%}" for n in ("ssb", "fbar")]
            print(f"| {label} | {fits['converged'].sum()} of {len(fits)} | {' | '.join(cells)} |", flush=True)
    if reference := reference_folder():
        stock = load("flathead-sole", reference)
        lengths = engine.read_catch_lengths(reference / "flathead-sole" / "catch_at_length.csv").frame
        for label, (model, dropped) in _FITS.items():
            run = engine.fit(
                _without(replace(stock.data, catch_lengths=lengths), dropped), changed(stock.settings, {"model": model})
            )
            print(label, run, agreement(stock, run)["ssb"])


if __name__ == "__main__":
    main()
