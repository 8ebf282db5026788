"""The filtered SHOT, the steady-state test and the tuned VPAs, on simulated stocks."""

import numpy as np
import pandas as pd

from benchmarks import tool_examples as simulated
from engine.inputs import Table
from engine.toolbox import TOOLS, Value, use_tool
from engine.toolbox.cohort_analysis.steady_state import trend


def use(name: str, frame: pd.DataFrame, **options: Value) -> pd.DataFrame:
    return use_tool(TOOLS[name], Table(frame), options).table


def shot(series: int = 200, years: int = 25) -> None:
    """A hangover of 0.6, and log SDs of 0.6 for the recruits, 0.3 for their index and 0.25 for the catch's record."""
    rng, errors, held = np.random.default_rng(1), dict[str, list[float]](), dict[str, list[bool]]()
    for _ in range(series):
        recruits, catch = rng.lognormal(0, 0.6, years + 1), [3.0]
        for arriving in recruits[1:]:
            catch.append(0.6 * catch[-1] + arriving)
        seen, index = catch * rng.lognormal(0, 0.25, years + 1), recruits * rng.lognormal(0, 0.3, years + 1)
        frame = pd.DataFrame({"year": 2000 + np.arange(years + 1), "landings": [*seen[:-1], np.nan], "index": index})
        for method in ("regression", "kalman"):
            last = use("shot", frame, method=method).iloc[-1]
            errors.setdefault(method, []).append(np.log(last["landings"] / seen[-1]))
            held.setdefault(method, []).append(last["lo"] < seen[-1] < last["hi"])
    for method, own in errors.items():
        print(f"shot, {method}: log error {np.sqrt(np.mean(np.square(own))):.3f}, coverage {np.mean(held[method]):.0%}")


def steady_state(series: int = 1000) -> None:
    rng = np.random.default_rng(2)
    for count, alike in ((8, 0), (8, 0.5), (15, 0), (15, 0.5)):
        noise, years = rng.normal(0, np.sqrt(1 - alike**2), (series, count + 20)), np.arange(float(count))
        for year in range(1, count + 20):
            noise[:, year] += alike * noise[:, year - 1]
        rates = [
            np.mean([trend(years, one[20:] + rise * years / (count - 1))[1] < 0.025 for one in noise])
            for rise in (0, 5)
        ]
        print(
            f"{count} years, correlation {alike}: {rates[0]:.0%} false alarms; a rise of 5 SDs found in {rates[1]:.0%}"
        )


def tuned_vpa(stocks: int = 12) -> None:
    """A trawl fleet and a survey, with log SDs of 0.35 for the survey and half that for the catches."""
    errors = dict[str, list[float]]()
    for seed in range(stocks):
        stock = simulated.at_age(0.35, seed=seed)
        table = simulated.with_fleets(stock).reset_index(drop=True).fillna({"fleet": ""})
        for method in ("laurec-shepherd", "xsa"):
            ratios = use("vpa", table, m=0.2, method=method)["n"] / stock["n"]
            errors.setdefault(method, []).extend(np.log(ratios[stock["year"] == stock["year"].max()]))
    for method, own in errors.items():
        print(f"vpa, {method}: log error of the last year's numbers {np.sqrt(np.mean(np.square(own))):.3f}")


if __name__ == "__main__":
    shot()
    steady_state()
    tuned_vpa()
