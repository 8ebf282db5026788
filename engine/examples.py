"""The stocks that come with Lengthwise."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from engine.inputs import read_data, read_settings
from engine.messages import InputError, suggest
from engine.runs import COVARIATES, REFERENCE, SETTINGS, reference_file
from engine.stock import TABLES, Data, Settings

_PACKAGE = Path(__file__).parent
# A wheel carries the checkout's data/ inside the package.
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"
EXAMPLES = {
    "hunafloi-shrimp": ("Húnaflói shrimp", "11 years, with a biomass index"),
    "haddock": ("North Sea haddock", "44 years. Catches computed from a thesis's fit, not reported"),
    "simulated": ("Simulated stock", "25 years, with a known truth"),
    "hunafloi-production": ("Húnaflói production", "Landings and an index alone, as published"),
    "skagerrak-simulated": ("Simulated shrimp", "Catch lengths and ages, after the Skagerrak stock"),
    "two-areas": ("Simulated areas", "Two areas that mix, with one fished hard"),
}


@dataclass(frozen=True)
class Example:
    data: Data
    settings: Settings  # whose `notes` give the credit and the caveats


def example_folder(name: str) -> Path:
    if name not in EXAMPLES:
        raise InputError(f'There is no example "{name}". {suggest(name, EXAMPLES)}')
    return DATA / name


def example_files(name: str) -> dict[str, bytes]:
    """Its tables and settings by file name, with any truth in the form that a run keeps it."""
    files = {path.name: path.read_bytes() for path in example_folder(name).iterdir()}
    if "truth.csv" in files:
        files[REFERENCE] = reference_file(pd.read_csv(example_folder(name) / "truth.csv"), "Simulated truth")
    return files


def load_example(name: str) -> Example:
    folder = example_folder(name)
    data = read_data(**{table: path for table in TABLES if (path := folder / f"{table}.csv").exists()})
    covariates = pd.read_csv(folder / COVARIATES) if (folder / COVARIATES).exists() else None
    return Example(replace(data, covariates=covariates), read_settings(folder / SETTINGS))
