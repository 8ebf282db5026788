"""A driver's effect on simulated stocks: its slope, its interval and its false alarms. And haddock's changing growth.

The stocks come from the fitted model's own equations, with a drift in the process that the driver does not explain.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

import engine
from benchmarks.simulator import autocorrelated
from engine.assessment import prepare
from engine.autodiff import Array, Traced
from engine.models import DRIFT, EFFECT
from engine.runs import DriverEffect
from engine.stock import changed

_YEARS = np.arange(1996, 2021)
_PERSISTENCE = 0.7
_CASES = {"growth": (0.1, 0.1), "mortality": (0.3, 0.2), "recruitment": (0.5, 0.5)}  # the slope, and the drift's SD
_SHAPES = {
    "growth_spread": 0.8,
    "linf_spread": 4.0,
    "recruit_length": 15.0,
    "recruit_spread": 0.4,
    "survey_l50": 14.0,
    "survey_width": 5.0,
    "selectivity_width": 6.0,
    "catchability": 0.8,
}


@cache
def _settings() -> engine.Settings:
    biology = {"linf": 60, "k": 0.25, "weight_a": 0.01, "weight_b": 3, "natural_mortality": 0.25, "maturity_l50": 32}
    fishery = {"selectivity_l50": 30, "fbar_lengths": [35, 50]}
    return engine.read_settings({"biology": biology, "fishery": fishery, "fit": {"time_varying": []}})


def _frame(series: Array) -> engine.Data:
    """Tables that say only where there are data."""
    lengths = np.arange(6.0, 72, 2)
    survey = pd.DataFrame({"year": _YEARS.repeat(lengths.size), "length": np.tile(lengths, _YEARS.size)})
    survey["number"] = np.exp(-(((survey["length"] - 26) / 14) ** 2))
    catch = pd.DataFrame({"year": _YEARS, "landings": 1e4, "swept_fraction": 1e-4})
    return engine.Data(survey=survey, catch=catch, covariates=pd.DataFrame({"year": _YEARS, "x": series}))


def trial(process: str, slope: float, trending: bool, seed: int) -> DriverEffect | None:
    random, count = np.random.default_rng([seed, trending, list(_CASES).index(process)]), _YEARS.size
    series = autocorrelated(random, count, 1.0, _PERSISTENCE)
    if trending:
        series = np.linspace(-1.5, 1.5, count) + random.normal(0, 0.5, count)
    drift = np.exp(autocorrelated(random, count, _CASES[process][1], _PERSISTENCE))
    settings = changed(_settings(), {"model": "survey-landings", "driver.acts_on": process})
    model = prepare(_frame(series), settings).model
    true = {**model.parameters.by_block(model.parameters.start), **{name: Traced(v) for name, v in _SHAPES.items()}}
    true |= {EFFECT: Traced(np.exp(slope)), DRIFT: Traced(drift), "historical_recruits": Traced(np.full(6, 5e7))}
    true["f"] = Traced(0.4 * np.exp(autocorrelated(random, count, 0.3, 0.9)))
    strength = model.driver.factor(true).value if process == "recruitment" else random.lognormal(0, 0.5, count)
    true["recruits"] = Traced(5e7 * strength)
    run = engine.fit(model.simulate(true, random), settings)
    return run.driver if run.converged else None


def study(count: int) -> pd.DataFrame:
    rows = {}
    with ProcessPoolExecutor() as pool:

        def effects(process: str, slope: float, trending: bool) -> list[DriverEffect]:
            found = pool.map(trial, *zip(*product([process], [slope], [trending], range(count)), strict=True))
            return [effect for effect in found if effect]

        for process, (slope, _) in _CASES.items():
            real, none = effects(process, slope, False), [effects(process, 0, trending) for trending in (False, True)]
            rows[process] = {
                "converged": len(real) + sum(map(len, none)),
                "true slope": slope,
                "median slope": np.median([np.log(one.factor) for one in real]),
                "covered": np.mean([one.factor_lo <= np.exp(slope) <= one.factor_hi for one in real]),
                "claimed": np.mean([one.is_clear for one in real]),
                "false alarms, drifting": np.mean([(one.p_value or 1) <= one.LEVEL for one in none[0]]),
                "false alarms, trending": np.mean([(one.p_value or 1) <= one.LEVEL for one in none[1]]),
            }
            print(process, rows[process], flush=True)
    return pd.DataFrame(rows).T


def haddock_growth() -> None:
    example = engine.load_example("haddock")
    for varying in ([], ["k"], ["linf"], ["linf", "k"]):
        changes = {"model": "survey-landings", "fit.time_varying": [*varying, "recruit_length", "retention"]}
        run = engine.fit(example.data, changed(example.settings, changes))
        estimates = run.parameters.set_index("name")["estimate"]
        knots = {
            name: (estimates[name] * estimates.filter(like=f"{name}_change")).round(2).tolist() for name in varying
        }
        print(f"Haddock with {' and '.join(varying) or 'neither'} varying: AIC {run.aic:.0f}. At the knots: {knots}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=100, help="For each process and each kind of series.")
    count = parser.parse_args().stocks
    haddock_growth()
    if count:
        print(study(count).to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    main()
