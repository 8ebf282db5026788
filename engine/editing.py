"""Changing settings through a model's controls, and seeing the result without a fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from engine.assessment import Prepared, prepare
from engine.derivatives import Array
from engine.fitting.parameters import UnknownParameterError
from engine.inputs.data import Data
from engine.inputs.settings import Settings
from engine.inputs.settings_file import changed, flatten
from engine.models.contract import AUTOMATIC, M_FORM, Control, Model, Slider
from engine.processes.mortality import natural_mortality
from engine.run import Run
from engine.version import __version__

_SHARED = ("linf", "k", "m_factor")  # parameters that mean the same in every model
_OF_ONE_MODEL = ("ages.", "growth.", "fit.preset", "fit.time_varying", "survey.")


class Preview:
    """What the start values predict. Each table is made when it is asked for, so that one can be shown early."""

    def __init__(self, prepared: Prepared) -> None:
        self._model = prepared.model
        self._values = self._model.parameters.by_block(self._model.parameters.start)

    @np.errstate(all="ignore")
    def fitted(self) -> pd.DataFrame:
        return self._model.fitted(self._values)

    @np.errstate(all="ignore")
    def curves(self) -> pd.DataFrame:
        return self._model.curves(self._values)


def start_keys(controls: list[Control]) -> dict[str, str]:
    """For each slider, the setting that would hide its movement: a start value copied from a run."""
    return {
        control.key: f"parameters.{control.parameter}.start"
        for control in controls
        if isinstance(control, Slider) and control.parameter
    }


def edited(settings: Settings, edits: Mapping[str, Any]) -> Settings:
    """The settings with controls' new values, by key. The same edits can be applied again to no effect."""
    changes = dict(edits)
    if "ages.range" in changes:
        changes["ages.first"], changes["ages.last"] = changes.pop("ages.range")
    if isinstance(steps := changes.get("growth.steps"), str):  # a choice's values are text
        changes["growth.steps"] = int(steps) if steps.isdecimal() else None if steps == AUTOMATIC else steps
    form, current = changes.pop(M_FORM, None), settings.biology.natural_mortality
    if form == "lorenzen":
        changes["biology.natural_mortality"] = form
    elif form == "constant" and not isinstance(current, float):
        at_maturity = natural_mortality(np.array(settings.biology.maturity_l50), settings.biology)
        changes.setdefault("biology.natural_mortality", float(f"{at_maturity:.2g}"))
    return changed(settings, changes)


def with_model(settings: Settings, model: str, earlier: Settings | None) -> Settings:
    """The user's biology, fishery and weights under another model. Its own settings are as in `earlier`, if given."""
    own = flatten(earlier) if earlier else {}
    shared = {
        name: given.model_copy(update={"start": None}) for name, given in settings.parameters.items() if name in _SHARED
    }
    changes = {key: own.get(key) for key in {*own, *flatten(settings)} if key.startswith(_OF_ONE_MODEL)}
    parameters = earlier.parameters if earlier else shared
    return changed(settings.model_copy(update={"parameters": parameters}), changes | {"model": model})


def prepare_pruned(data: Data, settings: Settings) -> tuple[Prepared, Settings, list[str]]:
    """Prepare a fit, first dropping the settings of parameters that it does not have. Also names those."""
    try:
        return prepare(data, settings), settings, []
    except UnknownParameterError as error:
        kept = {name: given for name, given in settings.parameters.items() if name not in error.names}
        pruned = settings.model_copy(update={"parameters": kept})
        return prepare(data, pruned), pruned, list(error.names)


def rebuild(run: Run) -> tuple[Model, Array]:
    """The run's model, and its estimates in that model's order."""
    model = prepare_pruned(run.data, run.settings)[0].model
    estimates = dict(zip(run.parameters["name"], run.parameters["estimate"], strict=True))
    return model, np.array([estimates.get(member.name, member.start) for member in model.parameters])


def outdated(run: Run) -> str:
    """A caution if this version's model does not give the run's stock from its estimates; otherwise empty."""
    if run.version == __version__:
        return ""
    model, values = rebuild(run)
    ssb = model.series(model.parameters.by_block(values))["ssb"].value
    if ssb.size == len(run.summary) and np.allclose(ssb, run.summary["ssb"], rtol=1e-4, atol=0):
        return ""
    return (
        f"This run was fitted by Lengthwise {run.version}, and the model has changed since, so refits and advice do "
        "not match its estimates. Fit it again."
    )


def starting_from(run: Run) -> Settings:
    """The run's settings with its estimates as start values. Its guesses stay the centres of the priors."""
    estimated = run.parameters[run.parameters["status"] != "fixed"]
    return with_starts(run.settings, dict(zip(estimated["name"], estimated["estimate"], strict=True)))


def with_starts(settings: Settings, starts: Mapping[str, float]) -> Settings:
    changes = {}
    for name, start in starts.items():
        own, block = (settings.parameters.get(key) for key in (name, name.rpartition("_")[0]))
        in_block = name.rpartition("_")[2].lstrip("-").isdigit()
        factor = (own and own.factor) or (in_block and block and block.factor) or 1.0  # it also scales a start
        changes[f"parameters.{name}.start"] = float(f"{start / factor:.6g}")
    return changed(settings, changes)
