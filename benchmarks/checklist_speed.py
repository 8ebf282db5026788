"""The whole haddock checklist on two processes, as a multiple of the fit that it checks."""

import multiprocessing
import time
from concurrent.futures import Executor, ProcessPoolExecutor

import engine
from benchmarks.yardstick import load, reference_folder
from engine.runs.findings import CHECKS
from engine.stock import changed


def measure(model: str, pool: Executor) -> None:
    reference, example = reference_folder(), engine.load_example("haddock")
    data = load("haddock", reference).data if reference else example.data
    settings = changed(example.settings, {"model": model})
    _, run, _ = sorted((engine.fit(data, settings, executor=pool) for _ in range(3)), key=lambda run: run.seconds)
    began, ends = time.perf_counter(), []
    for name in CHECKS:
        engine.check(run, name, executor=pool)
        ends.append((time.perf_counter() - began) / run.seconds)
    print(f"{model}: a fit takes {run.seconds:.1f} s.", end=" ")
    print(f"The first check ends after {ends[0]:.2f} fits, and the last after {ends[-1]:.1f}")


if __name__ == "__main__":
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        measure("survey-landings", processes)
        measure("ensemble", processes)
