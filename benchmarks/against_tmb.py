"""Fits with their standard errors, in Lengthwise and in TMB, by turns on one core.

It needs R with TMB (Debian: r-cran-tmb and r-base-dev). Give a folder to keep the compiled templates between runs.
The catch-history model is fitted to real stocks, which need LENGTHWISE_REFERENCE_DATA.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np

import engine
from benchmarks import yardstick
from benchmarks.tmb.inputs import inputs
from engine.assessment.preparation import prepare, rebuild
from engine.fitting import Objective
from engine.fitting.uncertainty import Z95
from engine.models.catch_history.model import CatchHistory
from engine.models.survey_landings.model import SurveyLandings
from engine.stock import changed

HERE = Path(__file__).parent / "tmb"
FRAMEWORKS = ("CppAD", "TMBad")
STOCKS = ("ebs-cod", "goa-ocean-perch", "sablefish")  # with a short, a medium and a long history of catches
REPEATS = 5
_SCATTER = 0.02  # on the log scale
# TMB's errors leave out the doubt about fixed values, so to compare them ours must too.
_NO_DOUBT = {"parameters.steepness.prior_sd": 0}


def in_tmb(folder: Path) -> float:
    subprocess.run(["Rscript", HERE / "fit.R", folder, folder.name], check=True, stdout=subprocess.DEVNULL)
    return float(np.loadtxt(folder / "fit.txt")[0])


def compare(run: engine.Run, folder: Path) -> None:
    _, objective, gradient, _ = np.loadtxt(folder / "fit.txt")
    parameters, series = (
        np.loadtxt(folder / f"{name}.txt", delimiter=",", skiprows=1) for name in ("parameters", "series")
    )
    ours, names = run.parameters[run.parameters["status"] != "fixed"], ["biomass", "ssb", "fbar"]
    widths = np.log(run.summary[[f"{name}_hi" for name in names]].to_numpy() / run.summary[names].to_numpy())
    doubts = np.repeat([run.model_doubt.of(name) for name in names], len(widths))
    own = np.sqrt((widths.T.ravel() / Z95) ** 2 - doubts**2)
    print(
        f"Objective {run.objective:.4f} against {objective:.4f}; gradient {run.max_gradient:.0e} against {gradient:.0e}"
    )
    print(f"Estimates agree within {np.abs(np.log(ours['estimate']) - parameters[:, 0]).max():.2%}, ", end="")
    print(f"their errors within {np.abs(ours['log_sd'] / parameters[:, 1] - 1).max():.2%}, ", end="")
    print(f"and the series' errors within {np.nanmax(np.abs(own / series[:, 1] - 1)):.2%}")


def race(title: str, template: str, data: engine.Data, settings: engine.Settings, root: Path) -> None:
    model, folders = prepare(data, settings).model, [root / template / name for name in FRAMEWORKS]
    assert isinstance(model, SurveyLandings | CatchHistory)
    for folder in folders:
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(HERE / f"{template}.cpp", folder / "model.cpp")
        (folder / "inputs.R").write_text(inputs(model, model.parameters.start))
    times = [[engine.fit(data, settings).seconds, *map(in_tmb, folders)] for _ in range(REPEATS)]
    ours, *theirs = map(median, zip(*times, strict=True))
    each = ", ".join(f"{name} {time:.2f} s" for name, time in zip(FRAMEWORKS, theirs, strict=True))
    print(f"\n{title}: {min(theirs) / ours:.1f} times as fast as the quicker. Lengthwise {ours:.3f} s; {each}")

    objective = Objective(model, model.parameters.start, model.parameters.free)
    _, ended, _, began = np.loadtxt(folders[0] / "fit.txt")
    print(f"At the start, the objective is {objective.at(objective.start).value:.3f}, and TMB's {began:.3f}.")
    print(f"From there, TMB ends at {ended:.4f}. From near our estimates:")
    # A fit may have neighbouring optima, and the two searches need not choose the same one.
    no_doubt = _NO_DOUBT if isinstance(model, CatchHistory) else {"biology.natural_mortality_sd": 0}
    run = engine.fit(data, changed(settings, no_doubt))
    estimates = rebuild(run)[1]
    near = estimates * np.random.default_rng(0).lognormal(0, _SCATTER, estimates.size)
    (folders[0] / "inputs.R").write_text(inputs(model, near))
    in_tmb(folders[0])
    compare(run, folders[0])


def main(root: Path) -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    haddock = engine.load_example("haddock")
    race("Constant-growth haddock", "haddock", haddock.data, changed(haddock.settings, {"fit.time_varying": []}), root)
    if reference := yardstick.reference_folder():
        for name in STOCKS:
            stock = yardstick.load(name, reference)
            race(name, "catch_history", stock.data, changed(stock.settings, {"model": "catch-history"}), root)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
