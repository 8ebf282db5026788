"""The cost of the haddock fit with its intervals, on one core, and what exact derivatives save."""

import os
import timeit
from typing import Any

from threadpoolctl import threadpool_limits

import engine
from benchmarks.measuring import cost
from engine.assessment.preparation import prepare
from engine.fitting.objective import Objective
from engine.stock.settings_keys import changed


def fit(changes: dict[str, Any]) -> None:
    haddock = engine.load_example("haddock")
    assert engine.fit(haddock.data, changed(haddock.settings, changes)).converged


def main() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    fits: dict[str, dict[str, Any]] = {
        "default": {},
        "constant growth": {"fit.time_varying": []},
        "catch-history": {"model": "catch-history"},
        "ensemble": {"model": "ensemble"},
    }
    for name, changes in fits.items():
        spent = cost(fit, changes)
        print(f"{name}: {spent.seconds:.1f} s, {spent.seconds / 10:.2f} of the 10 s allowed; ", end="")
        print(f"{spent.megabytes:.0f} MB, {spent.megabytes / 300:.2f} of the 300 MB allowed")

    haddock = engine.load_example("haddock")
    model = prepare(haddock.data, haddock.settings).model
    objective = Objective(model, model.parameters.start, model.parameters.free)

    def seconds(part: str) -> float:
        return min(timeit.repeat(lambda: getattr(objective.at(objective.start), part), number=1, repeat=20))

    with threadpool_limits(1):
        forward = seconds("value")
        for part in ("gradient", "gauss_newton"):
            print(f"{part}: {seconds(part) / forward:.1f} forward runs, for {objective.start.size} parameters")


if __name__ == "__main__":
    main()
