"""The whole haddock checklist on two processes, as a multiple of one default fit."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import engine
from benchmarks.yardstick import load, reference_folder
from engine.runs.findings import CHECKS


def main() -> None:
    reference, example = reference_folder(), engine.load_example("haddock")
    data = load("haddock", reference).data if reference else example.data
    runs = sorted((engine.fit(data, example.settings) for _ in range(3)), key=lambda run: run.seconds)
    began = time.perf_counter()
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for name in CHECKS:
            finding = engine.check(runs[1], name, executor=pool)
            print(f"{finding.status:5} {name}: {finding.message}", flush=True)
    seconds = time.perf_counter() - began
    print(f"fit {runs[1].seconds:.1f} s, checklist {seconds:.1f} s: {seconds / runs[1].seconds:.1f} fits")


if __name__ == "__main__":
    main()
