"""Default fits of real stocks against their published assessments.

All but the shrimp need LENGTHWISE_REFERENCE_DATA: docs/validation.md says what that folder holds.
"""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import engine
from engine.examples import example_folder

STOCKS = ("haddock", "hunafloi-shrimp", "plaice", "flathead-sole")
_SHRIMP_BIOMASS = Path(__file__).parents[1] / "tests" / "published" / "hunafloi_biomass.csv"


class Agreement(NamedTuple):
    correlation: float  # of the logs
    ratio: float  # of our mean to theirs


def load(stock: str, reference: Path | None) -> tuple[engine.Data, engine.Settings, pd.DataFrame]:
    """A stock's data and settings, and the series to compare with."""
    if stock in ("hunafloi-shrimp", "simulated"):
        own = theirs = example_folder(stock)
        official = own / "truth.csv" if stock == "simulated" else _SHRIMP_BIOMASS
    else:
        assert reference is not None
        theirs = reference / stock
        own, official = example_folder(stock) if stock == "haddock" else theirs, theirs / "official.csv"
    data = engine.read_data(own / "survey.csv", theirs / "catch.csv")
    return data, engine.read_settings(own / "settings.toml"), pd.read_csv(official)


def agreement(run: engine.Run, official: pd.DataFrame) -> dict[str, Agreement]:
    theirs = official.set_index("year").loc[run.summary["year"]]
    return {
        name: Agreement(
            float(np.corrcoef(np.log(run.summary[name]), np.log(theirs[name]))[0, 1]),
            float(run.summary[name].mean() / theirs[name].mean()),
        )
        for name in theirs.columns
    }


def reference_folder() -> Path | None:
    folder = os.environ.get("LENGTHWISE_REFERENCE_DATA")
    return Path(folder) if folder else None


def main() -> None:
    reference = reference_folder()
    for stock in STOCKS if reference else ["hunafloi-shrimp"]:
        data, settings, official = load(stock, reference)
        run = engine.fit(data, settings)
        print(f"{stock}: converged {run.converged}, warnings {[notice.code for notice in run.warnings]}")
        for name, found in agreement(run, official).items():
            print(f"  {name:9} correlation {found.correlation:.3f}, ratio {found.ratio:.2f}")


if __name__ == "__main__":
    main()
