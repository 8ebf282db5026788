"""How often the twin experiment's truth is recovered within 1%, from starts scattered by 30%."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import engine
from engine.assessment.twin import STEPS, TABLE_5_1, Design, make_twin

STARTS = 10


def worst_error(step: int, seed: int) -> float:
    """The largest relative error in growth, F and recruitment."""
    twin = make_twin(Design(step, seed))
    run = engine.fit(twin.data, twin.settings)
    growth = run.parameters.set_index("name")["estimate"][["linf", "k", "growth_spread"]]
    ratios = [growth / [TABLE_5_1[name] for name in ("linf", "k", "beta")]]
    ratios += [run.summary[name] / twin.truth[name] for name in ("fbar", "recruits")]
    return float(np.abs(np.concatenate(ratios) - 1).max())


def main() -> None:
    with ProcessPoolExecutor() as pool:
        for step in STEPS:
            errors = np.array(list(pool.map(partial(worst_error, step), range(1000 * step, 1000 * step + STARTS))))
            print(
                f"step {step}: {np.sum(errors < 0.01)} of {STARTS} recovered; worst error {errors.max():.1g}",
                flush=True,
            )


if __name__ == "__main__":
    main()
