"""The constant-growth haddock fit with its standard errors, in Lengthwise and in TMB, by turns on one core.

It needs R with TMB (Debian: r-cran-tmb and r-base-dev). Give a folder to keep the compiled templates between runs.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import engine
from engine.assessment.preparation import prepare, rebuild
from engine.autodiff.arrays import Array
from engine.fitting.uncertainty import Z95
from engine.models.observed.observations import SURVEY
from engine.models.survey_landings.model import SurveyLandings
from engine.stock import changed, overlap

HERE = Path(__file__).parent / "tmb"
FRAMEWORKS = ("CppAD", "TMBad")
REPEATS = 5
_SCATTER = 0.02  # on the log scale
_BAND = 45  # the most classes that a haddock grows in a year


def _in_r(values: Any) -> str:
    array = np.asarray(values, dtype=float)
    listed = f"c({', '.join(map(repr, array.ravel().tolist()))})"
    return f"matrix({listed}, {len(array)}, byrow = TRUE)" if array.ndim == 2 else listed


def inputs(model: SurveyLandings, start: Array) -> str:
    """The same data and priors. `start` holds every parameter."""
    structure, observed, weights = model.structure, model.observed, model.settings.weights
    free = [member for member in model.parameters if not member.fixed]
    data = {
        "size": structure.lengths,
        "weight": structure.weight,
        "natural": structure.natural,
        "maturity": structure.maturity,
        "in_fbar": structure.in_fbar,
        "landings": observed.landings,
        "discards": observed.discards,
        "survey": observed.surveys[0].totals,
        "swept": observed.surveys[0].swept,
        "shares": structure.compared[SURVEY].shares,
        "pooled_into": overlap(structure.edges, structure.compared[SURVEY].edges).argmax(axis=1),
        "centre": np.log([member.centre for member in free]),
        "prior_weight": [1 / member.prior_sd if member.prior_sd else 0 for member in free],
        "sds": [
            weights.landings_sd,
            weights.discards_sd,
            weights.survey_sd,
            weights.fishing_step_sd,
            weights.recruitment_sd,
        ],
        "sample_size": weights.sample_size,
        "timing": observed.surveys[0].timing,
        "band": _BAND,
    }
    listed = ", ".join(f"{name} = {_in_r(values)}" for name, values in data.items())
    return f"data <- list({listed})\nstart <- {_in_r(np.log(start[model.parameters.free]))}\n"


def in_tmb(folder: Path) -> float:
    subprocess.run(["Rscript", HERE / "fit.R", folder, folder.name], check=True, stdout=subprocess.DEVNULL)
    return float(np.loadtxt(folder / "fit.txt")[0])


def compare(run: engine.Run, folder: Path) -> None:
    _, objective, gradient = np.loadtxt(folder / "fit.txt")
    parameters, series = (
        np.loadtxt(folder / f"{name}.txt", delimiter=",", skiprows=1) for name in ("parameters", "series")
    )
    ours, names = run.parameters[run.parameters["status"] != "fixed"], ["biomass", "ssb", "fbar"]
    widths = np.log(run.summary[[f"{name}_hi" for name in names]].to_numpy() / run.summary[names].to_numpy())
    print(
        f"Objective {run.objective:.4f} against {objective:.4f}; gradient {run.max_gradient:.0e} against {gradient:.0e}"
    )
    print(f"Estimates agree within {np.abs(np.log(ours['estimate']) - parameters[:, 0]).max():.2%}, ", end="")
    print(f"their errors within {np.abs(ours['log_sd'] / parameters[:, 1] - 1).max():.2%}, ", end="")
    print(f"and the series' errors within {np.abs(widths.T.ravel() / Z95 / series[:, 1] - 1).max():.2%}")


def main(root: Path) -> None:
    haddock = engine.load_example("haddock")
    settings = changed(haddock.settings, {"fit.time_varying": []})
    model = prepare(haddock.data, settings).model
    assert isinstance(model, SurveyLandings)
    for framework in FRAMEWORKS:
        (root / framework).mkdir(parents=True, exist_ok=True)
        shutil.copy(HERE / "haddock.cpp", root / framework)
        (root / framework / "inputs.R").write_text(inputs(model, model.parameters.start))
        in_tmb(root / framework)
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    times = [
        [engine.fit(haddock.data, settings).seconds, *(in_tmb(root / name) for name in FRAMEWORKS)]
        for _ in range(REPEATS)
    ]
    ours, *theirs = map(median, zip(*times, strict=True))
    print(
        f"Lengthwise {ours:.3f} s;",
        ", ".join(f"{name} {time:.2f} s" for name, time in zip(FRAMEWORKS, theirs, strict=True)),
    )
    print(f"{min(theirs) / ours:.1f} times as fast as the quicker")
    # TMB's errors leave out the doubt about M, so ours must too.
    run, folder = engine.fit(haddock.data, changed(settings, {"biology.natural_mortality_sd": 0})), root / FRAMEWORKS[0]
    print(f"From the same start, TMB ends at {np.loadtxt(folder / 'fit.txt')[1]:.4f}. From near our estimates:")
    # This fit has neighbouring optima, and the two searches need not choose the same one.
    estimates = rebuild(run)[1]
    near = estimates * np.random.default_rng(0).lognormal(0, _SCATTER, estimates.size)
    (folder / "inputs.R").write_text(inputs(model, near))
    in_tmb(folder)
    compare(run, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
