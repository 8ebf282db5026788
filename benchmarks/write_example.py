"""Write data/simulated from the simulator."""

from pathlib import Path

import tomli_w

from benchmarks.simulator import Scenario, simulate

NOTES = (
    "A simulated stock, not a real one. It comes from an age-structured simulator that is richer than the model, "
    "with noisy data. Its true series are drawn beside the estimates."
)


def write(folder: Path) -> None:
    stock = simulate(Scenario(), seed=1)
    for name in ("survey", "catch", "truth"):
        getattr(stock, name).to_csv(folder / f"{name}.csv", index=False, float_format="%.6g", lineterminator="\n")
    settings = {"name": "Simulated stock", "notes": NOTES, **stock.settings}
    (folder / "settings.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")


if __name__ == "__main__":
    write(Path(__file__).parents[1] / "data" / "simulated")
