"""Areas and sexes on simulated stocks. Give any of `areas`, `sexes` and `traps`, or none for all three."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import engine
from benchmarks.group_simulator import AREAS, SEXES, Divided, simulate
from benchmarks.simulator import Simulated
from engine.stock import changed

FITS = 40


def fitted(stock: Simulated, changes: dict[str, Any] | None = None) -> engine.Run:
    settings = changed(engine.read_settings(stock.settings), changes or {})
    return engine.fit(engine.read_data(stock.survey, stock.catch), settings)


def against_truth(run: engine.Run, stock: Simulated, series: str) -> float:
    return float((run.summary[series] / stock.truth[series]).mean())


def study(divided: Divided, true: dict[str, float], series: list[str]) -> None:
    stocks = [simulate(divided, seed) for seed in range(1, FITS + 1)]
    runs = [fitted(stock) for stock in stocks]
    print(f"By {divided.kind}: {sum(run.converged for run in runs)} of {FITS} fits converged.")
    for name, value in true.items():
        rows = pd.DataFrame([run.parameters.set_index("name").loc[name] for run in runs])
        low, middle, high = rows["estimate"].quantile([0.1, 0.5, 0.9])
        covered = ((rows["lo"] <= value) & (value <= rows["hi"])).sum()
        print(f"  {name}: true {value:g}, median {middle:.3g}, 80% within {low:.3g}-{high:.3g}, covered in {covered}")
    for name in series:
        ratios = [against_truth(run, stock, name) for run, stock in zip(runs, stocks, strict=True)]
        low, middle, high = np.quantile(ratios, [0.1, 0.5, 0.9])
        print(f"  {name} over the truth: median {middle:.2f}, 80% within {low:.2f}-{high:.2f}", flush=True)


def areas() -> None:
    study(
        AREAS, {"mixing_rate": AREAS.mixing, "recruit_share-north": AREAS.shares[0]}, ["ssb", "ssb-north", "ssb-south"]
    )


def sexes() -> None:
    true = {"female_catchability": SEXES.mature_catchability[0], "female_linf": SEXES.linf[0], "linf": SEXES.linf[1]}
    study(SEXES, true | {"female_k": SEXES.k[0], "k": SEXES.k[1]}, ["ssb", "female_ssb"])


def traps() -> None:
    """On data without noise, from stocks whose recruitment is steady."""
    steady = replace(AREAS, recruit_sd=0, split_sd=0)
    for label, divided in (
        ("as simulated", steady),
        ("with one F in both areas", replace(steady, f=(AREAS.f[0],) * 2)),
    ):
        row = fitted(simulate(divided, 1, noise=False)).parameters.set_index("name").loc["mixing_rate"]
        print(f"Mixing rate {label}: {row['estimate']:.2f} ({row['lo']:.2f}-{row['hi']:.2f})")
    stock = simulate(steady, 1, noise=False)
    fits: dict[str, dict[str, Any]] = {
        "by area": {},
        "mixing fixed at 0": {"parameters.mixing_rate": {"value": 0.0, "fixed": True}},
        "areas summed": {"fit.groups": None},
    }
    for label, changes in fits.items():
        print(f"SSB over the truth, {label}: {against_truth(fitted(stock, changes), stock, 'ssb'):.2f}")
    closed = simulate(replace(steady, mixing=0), 1, noise=False)
    falls = [
        fitted(closed, fits["areas summed"]).summary["ssb"],
        fitted(closed).summary["ssb-north"],
        closed.truth["ssb-north"],
    ]
    summed, north, true = (series.iloc[-1] / series.iloc[0] for series in falls)
    print(f"Closed areas, last SSB over first: summed {summed:.2f}; north {north:.2f}, and truly {true:.2f}")
    stock = simulate(replace(SEXES, recruit_sd=0), 1, noise=False)
    apart, together = (against_truth(fitted(stock, {"fit.groups": kind}), stock, "ssb") for kind in ("sex", None))
    print(f"SSB over the truth: {apart:.2f} by sex, and {together:.2f} with the sexes summed")


if __name__ == "__main__":
    for part in (areas, sexes, traps):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
