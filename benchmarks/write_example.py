"""Write the simulated examples in data/."""

from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from benchmarks import age_simulator, tool_examples
from benchmarks.simulator import Scenario, simulate

DATA = Path(__file__).parents[1] / "data"
STOCK = (
    "A simulated stock, not a real one. It comes from an age-structured simulator that is richer than the model, "
    "with noisy data. Its true series are drawn beside the estimates."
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


def main() -> None:
    stock, shrimp = simulate(Scenario(), seed=1), age_simulator.simulate(seed=1)
    tables = {"survey": stock.survey, "catch": stock.catch, "truth": stock.truth}
    write(DATA / "simulated", tables, {"name": "Simulated stock", "notes": STOCK, **stock.settings})
    tables = shrimp._asdict() | {"catch": shrimp.catch[["year", "landings"]]}
    write(DATA / "skagerrak-simulated", tables, {"name": "Simulated shrimp", "notes": SHRIMP, **age_simulator.SETTINGS})
    for name, table in tool_examples.examples().items():
        table.to_csv(DATA / "toolbox" / f"{name}.csv", index=False, float_format="%.5g", lineterminator="\n")


if __name__ == "__main__":
    main()
