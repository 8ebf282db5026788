"""The check for a break in the survey: its false alarms, how often it finds a real step, and the tripled plaice."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

import engine
from benchmarks.simulator import Scenario, simulate
from benchmarks.study import FIRST_SEED, KINDS
from benchmarks.yardstick import load, reference_folder
from engine.stock import changed

_STEP_YEAR = 2009


def stepped(data: engine.Data, factor: float, year: int = _STEP_YEAR) -> engine.Data:
    assert data.survey is not None
    numbers = data.survey["number"] * np.where(data.survey["year"] >= year, factor, 1)
    return replace(data, survey=data.survey.assign(number=numbers))


def year_named(run: engine.Run) -> int | None:
    offered = engine.check(run, "survey_break").settings
    return offered.survey.breaks[0] if offered else None


def simulated(scenario: Scenario, seed: int, model: str, factor: float) -> int | None:
    stock = simulate(scenario, seed)
    data = stepped(engine.read_data(stock.survey, stock.catch), factor)
    return year_named(engine.fit(data, stock.settings | {"model": model}))


def main() -> None:
    scenarios = [replace(kind, guess_error=0.2, m_error=0.2) for kind in KINDS]
    seeds = range(FIRST_SEED, FIRST_SEED + len(scenarios))
    with ProcessPoolExecutor() as pool:
        for model in ("survey-landings", "catch-history"):
            sound, tripled = (
                list(pool.map(partial(simulated, model=model, factor=factor), scenarios, seeds)) for factor in (1, 3)
            )
            alarms = sum(year is not None for year in sound)
            found = sum(year is not None and abs(year - _STEP_YEAR) <= 1 for year in tripled)
            print(f"{model}: of {len(sound)} stocks, {alarms} false alarms, and {found} triplings found", flush=True)
    if reference := reference_folder():
        stock = load("plaice", reference)
        for model in ("survey-landings", "catch-history", "ensemble"):
            settings, data = changed(stock.settings, {"model": model}), stepped(stock.data, 3)
            untouched, undeclared = engine.fit(stock.data, settings), engine.fit(data, settings)
            with_break = changed(settings, {"survey.breaks": [_STEP_YEAR]})
            runs = [undeclared, engine.fit(data, with_break), engine.fit(stock.data, with_break)]
            moved = [f"{(run.summary['ssb'] / untouched.summary['ssb']).iloc[-1]:.2f}" for run in runs]
            print(f"Plaice, {model}: last SSB over the plain fit's. Tripled: {moved[0]}. With the break: {moved[1]}.")
            print(f"  Untouched, with the break: {moved[2]}.")
            print(f"  The check names {year_named(undeclared)}, and in the untouched survey {year_named(untouched)}.")


if __name__ == "__main__":
    main()
