"""A shrimp stock by the equations of Nielsen et al. (2015), sharing no code with the engine.

Its F is their Table 1, and its recruitment is whatever gives that table's SSB. They print no other estimates, so
k, the spread of length, selectivity, maturity and the errors are our own choices.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.special import expit, ndtr

Array = NDArray[Any]

TABLE = pd.read_csv(Path(__file__).parents[1] / "tests" / "published" / "skagerrak_estimates.csv")
YEARS, AGES = TABLE["year"].to_numpy(), np.arange(5)
M, LINF, K, SIGMA, WEIGHT_A, WEIGHT_B = 0.75, 29.0, 0.48, 1.4, 0.0016, 2.7532
FISHERY, SURVEY = np.array([0.01, 0.3, 0.8, 1, 1]), np.array([0.15, 0.7, 0.95, 1, 1])
MATURITY_L50, MATURITY_WIDTH, TIMING, CATCHABILITY = 19.0, 3.0, 0.75, 1e-6
CATCH_SD, SURVEY_SD, CORRELATION = 0.25, 0.35, 0.3
EDGES = np.arange(0.0, 36)
SETTINGS: dict[str, Any] = {
    "model": "age-length",
    "data": {"length_unit": "mm", "survey_timing": TIMING},
    "biology": {
        **{"linf": LINF, "k": 0.4, "weight_a": WEIGHT_A, "weight_b": WEIGHT_B, "natural_mortality": M},
        **{"maturity_l50": MATURITY_L50, "maturity_width": MATURITY_WIDTH},
    },
    "fishery": {"selectivity_l50": 16.0, "fbar_lengths": [14, 24]},
    "ages": {"first": 0, "last": 4, "flat_from": 3, "fbar": [1, 3]},
    "parameters": {name: {"fixed": True} for name in ("linf", "t0_shift", "length_sd_ratio")},
}


class Simulated(NamedTuple):
    survey: pd.DataFrame
    catch: pd.DataFrame  # landings, and a biomass index for a model without lengths
    catch_lengths: pd.DataFrame  # individuals
    truth: pd.DataFrame


def _shares(ages: Array, edges: Array) -> Array:
    return np.diff(ndtr((edges - (LINF * (1 - np.exp(-K * ages)))[:, None]) / SIGMA))


def _tonnes(ages: Array, mature: bool = False) -> Array:
    edges = np.arange(0, 45, 0.05)
    lengths = edges[1:] - 0.025
    share = expit(np.log(19) * (lengths - MATURITY_L50) / MATURITY_WIDTH) if mature else 1
    return _shares(ages, edges) @ (share * WEIGHT_A * lengths**WEIGHT_B / 1e6)


def _numbers(recruits: Array, total: Array) -> Array:
    """`recruits` begin four years before the first, and those early ones live through the first year's rates."""
    numbers = [recruits[4::-1] * np.exp(-np.append(0, np.cumsum(total[0, :-1])))]
    numbers[0][-1] /= 1 - np.exp(-total[0, -1])
    for born, rates in zip(recruits[5:], total, strict=False):
        alive = numbers[-1] * np.exp(-rates)
        numbers.append(np.array([born, *alive[:-2], alive[-2] + alive[-1]]))
    return np.array(numbers)


def simulate(seed: int | None) -> Simulated:
    """Without a seed there is no noise. The survey is missing in 2003, and runs a year beyond the catch."""
    fbar = TABLE["fbar_1_3"].ffill().to_numpy()  # the last year's is not printed
    fishing = fbar[:, None] * FISHERY / FISHERY[1:4].mean()
    total, spawning = fishing + M, _tonnes(AGES, mature=True)

    def misfit(logs: Array) -> Array:
        ssb = _numbers(np.exp(logs), total) @ spawning
        return np.append(np.log(ssb / (1000 * TABLE["ssb"].to_numpy())) / 0.02, logs - logs.mean())

    numbers = _numbers(np.exp(least_squares(misfit, np.full(YEARS.size + 4, 24.0)).x), total)
    caught, landings = np.zeros((YEARS.size, EDGES.size - 1)), np.zeros(YEARS.size)
    for step in range(10):
        dead = fishing / total * (1 - np.exp(-total / 10)) * numbers * np.exp(-total * step / 10)
        caught += dead @ _shares(AGES + (step + 0.5) / 10, np.append(-np.inf, EDGES[1:]))
        landings += dead @ _tonnes(AGES + (step + 0.5) / 10)
    seen = CATCHABILITY * SURVEY * numbers * np.exp(-total * TIMING) @ _shares(AGES + TIMING, EDGES)
    index = 0.1 * numbers * np.exp(-total * TIMING) @ _tonnes(AGES + TIMING)

    if seed is not None:
        rng = np.random.default_rng(seed)
        together = np.sqrt(CORRELATION) * rng.normal(size=(YEARS.size, 1))
        seen = (seen * np.exp(SURVEY_SD * (together + np.sqrt(1 - CORRELATION) * rng.normal(size=seen.shape)))).round()
        caught = (caught * rng.lognormal(-(CATCH_SD**2) / 2, CATCH_SD, caught.shape)).round(-3)
        landings, index = (
            (landings * rng.lognormal(0, 0.1, YEARS.size)).round(),
            index * rng.lognormal(0, 0.25, YEARS.size),
        )

    def table(grid: Array, kept: Array) -> pd.DataFrame:
        rows = {"year": YEARS[kept].repeat(grid.shape[1]), "length": np.tile(EDGES[:-1], kept.sum())}
        return pd.DataFrame(rows | {"number": grid[kept].ravel()})

    series = {"biomass": numbers @ _tonnes(AGES), "ssb": numbers @ spawning, "fbar": fbar, "recruits": numbers[:, 0]}
    fished = YEARS[-1] > YEARS
    catch = pd.DataFrame({"year": YEARS, "landings": landings, "biomass_index": index})[fished]
    return Simulated(table(seen, YEARS != 2003), catch, table(caught, fished), pd.DataFrame({"year": YEARS, **series}))
