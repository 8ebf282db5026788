"""The cost of a default fit with ten times the years, and with ten times the length classes."""

import time

import numpy as np
import pandas as pd

import engine
from benchmarks.measuring import cost
from benchmarks.simulator import Scenario, simulate


def fit(years: int, split: int) -> None:
    stock = simulate(Scenario(years=years), seed=1)
    finer = pd.concat(stock.survey.assign(length=stock.survey["length"] + part) for part in np.arange(split) / split)
    catch = stock.catch.assign(year=stock.catch["year"] - years)  # so that all lie in the past
    data = engine.read_data(finer.assign(year=finer["year"] - years, number=finer["number"] / split), catch)
    began = time.perf_counter()
    try:
        run = engine.fit(data, stock.settings)
    except engine.InputError as error:
        print(f"  refused in {time.perf_counter() - began:.1f} s: {error}")
    else:
        classes = run.at_length["length"].nunique()
        print(f"  {len(run.parameters)} parameters, {classes} classes, {run.iterations} steps: {run}")


def main() -> None:
    base = cost(fit, 25, 1, repeats=1)
    print(f"25 years: {base.seconds:.1f} s, {base.megabytes:.0f} MB")
    for name, years, split in (("Ten times the classes", 25, 10), ("Ten times the years", 250, 1), ("Both", 250, 10)):
        spent = cost(fit, years, split, repeats=1)
        print(f"{name}: time ×{spent.seconds / base.seconds:.1f}, memory ×{spent.megabytes / base.megabytes:.1f}")


if __name__ == "__main__":
    main()
