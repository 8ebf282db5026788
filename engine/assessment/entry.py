"""`fit`: the one way in, for a single model and for an ensemble."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.assessment.ensemble import fit_ensemble
from engine.assessment.preparation import prepare
from engine.assessment.progress import Progress
from engine.assessment.single import fit_prepared
from engine.inputs import read_settings
from engine.messages import Notice
from engine.models import ENSEMBLE
from engine.runs import Run
from engine.stock import Data, Settings

_TRY_ENSEMBLE = Notice(
    "try_ensemble",
    "The settings name no model, so survey-landings was fitted. The ensemble is more accurate on real stocks: "
    'set model = "ensemble".',
)


def fit(
    data: Data,
    settings: Settings | Mapping[str, Any] | str | Path,
    *,
    progress: Callable[[Progress], None] | None = None,
    executor: Executor | None = None,
) -> Run:
    """Fit the model that the settings name. Raises InputError if the data or settings cannot be used.

    A fit that does not converge is still returned, with `converged` false and a warning that says why.
    An exception raised by `progress` stops the fit. An ensemble's members go to `executor` if there is one.
    """
    chosen, tell = read_settings(settings), progress or (lambda _: None)
    prepared = prepare(data, chosen)
    if chosen.model == ENSEMBLE:
        return fit_ensemble(prepared, tell, executor)
    run = fit_prepared(prepared, tell).run
    if "model" not in chosen.model_fields_set and chosen.fit.preset == "default":
        return replace(run, warnings=(*run.warnings, _TRY_ENSEMBLE))
    return run
