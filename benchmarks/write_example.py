"""Write the simulated examples in data/."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from benchmarks import age_simulator, group_simulator, tool_examples
from benchmarks.simulator import Scenario, simulate

DATA = Path(__file__).parents[1] / "data"
STOCK = (
    "A simulated stock, not a real one. It comes from an age-structured simulator that is richer than the model, "
    "with noisy data. Its true series are drawn beside the estimates."
)
AREAS = (
    "A simulated stock, not a real one. The north gets 60% of the recruits and is fished ever harder, the south is "
    "fished lightly, and the mixing rate is 0.2 a year. The whole stock's true series are drawn beside the estimates."
)
SHRIMP = (
    "Simulated data, not the real Skagerrak shrimp's. They follow the settings of Nielsen et al. (2015), with their "
    "estimates of F and spawning biomass as the truth, which is drawn beside the fit. As there, the survey is "
    "missing in 2003 and runs a year beyond the catch."
)


def write(folder: Path, tables: dict[str, pd.DataFrame], settings: dict[str, Any]) -> None:
    folder.mkdir(exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.6g", lineterminator="\n")
    (folder / "settings.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")


def write_areas() -> None:
    stock = group_simulator.simulate(replace(group_simulator.AREAS, years=15, class_width=2.0), seed=1)
    settings = {"name": "Simulated areas", "notes": AREAS, **stock.settings}
    settings["biology"] |= {"linf": 64.0, "k": 0.22}  # guesses, like a user's
    write(DATA / "two-areas", {"survey": stock.survey, "catch": stock.catch, "truth": stock.truth}, settings)


def main() -> None:
    write_areas()
    stock, shrimp = simulate(Scenario(), seed=1), age_simulator.simulate(seed=1)
    tables = {"survey": stock.survey, "catch": stock.catch, "truth": stock.truth}
    write(DATA / "simulated", tables, {"name": "Simulated stock", "notes": STOCK, **stock.settings})
    tables = shrimp._asdict() | {"catch": shrimp.catch[["year", "landings"]]}
    write(DATA / "skagerrak-simulated", tables, {"name": "Simulated shrimp", "notes": SHRIMP, **age_simulator.SETTINGS})
    for name, table in tool_examples.examples().items():
        table.to_csv(DATA / "toolbox" / f"{name}.csv", index=False, float_format="%.5g", lineterminator="\n")


if __name__ == "__main__":
    main()
