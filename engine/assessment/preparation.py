"""Building the model for some data and settings, or for a stored run."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.autodiff import Array
from engine.fitting import Objective
from engine.inputs import MAX_FIT_SIZE
from engine.messages import InputError, Notice
from engine.models import Model, UnknownParameterError, build_model
from engine.runs import Run
from engine.stock import Data, ParameterSettings, Settings, changed, check_together, reconcile
from engine.version import __version__


@dataclass(frozen=True)
class Prepared:
    """A model ready to fit or to preview, with the data and settings as it uses them."""

    model: Model
    data: Data
    settings: Settings
    warnings: list[Notice]


def prepare(data: Data, settings: Settings) -> Prepared:
    data, settings = reconcile(data, settings)
    if (driver := data.driver(settings)) is not None:  # so that series added later cannot be mistaken for it
        settings = changed(settings, {"driver.column": driver.name})
    doubts = check_together(data, settings)
    model = build_model(data, settings)
    switched_off = {source.key for source in model.optional_sources if not source.used}
    of_data = [notice for notice in data.warnings if switched_off.isdisjoint(notice.keys)]
    return Prepared(model, data, settings, [*doubts, *of_data, *model.notices])


def check_size(model: Model) -> None:
    """The Jacobian's size sets both the time and the memory."""
    with np.errstate(all="ignore"):
        cells = model.numbers(model.parameters.by_block(model.parameters.start)).value.size
    count = int(model.parameters.free.sum())
    if cells * count > MAX_FIT_SIZE:
        raise InputError(
            f"This fit is too large to finish: its {count:,} parameters times {cells:,} cells of year and length "
            f"exceed the limit of {MAX_FIT_SIZE:,}. Fit fewer years, let less vary over time, or use wider classes."
        ).about("fit.years")


def prepare_pruned(data: Data, settings: Settings) -> tuple[Prepared, Settings, list[str]]:
    """Prepare a fit, first dropping the settings of parameters that it does not have. Also names those."""
    try:
        return prepare(data, settings), settings, []
    except UnknownParameterError as error:
        kept = {name: given for name, given in settings.parameters.items() if name not in error.names}
        pruned = settings.model_copy(update={"parameters": kept})
        return prepare(data, pruned), pruned, list(error.names)


def rebuild(run: Run) -> tuple[Model, Array]:
    """A single model's run as that model, and its estimates in the model's order."""
    model = prepare_pruned(run.data, _with_its_defaults(run))[0].model
    estimates = dict(zip(run.parameters["name"], run.parameters["estimate"], strict=True))
    return model, np.array([estimates.get(member.name, member.start) for member in model.parameters])


def _with_its_defaults(run: Run) -> Settings:
    """Before version 0.3, selectivity had no steps, and a swept-area catchability was centred on 1."""
    if not run.version.startswith(("0.1.", "0.2.")):
        return run.settings
    changes: dict[str, Any] = {"parameters.selectivity_step": {"value": 1.0, "fixed": True}}
    row = run.parameters[run.parameters["name"] == "catchability"]
    if len(row) and run.data.has("swept_fraction"):
        given = run.settings.parameters.get("catchability", ParameterSettings())
        changes["parameters.catchability.value"] = 1.0 if given.value is None else given.value
        if given.prior_sd is None and np.isfinite(prior_sd := float(row["prior_sd"].iloc[0])):
            changes["parameters.catchability.prior_sd"] = prior_sd
    return changed(run.settings, changes)


def outdated(run: Run) -> str:
    """A caution if this version's model does not give the run's stock and misfit from its estimates. Else empty."""
    if run.version == __version__:
        return ""
    if run.member_runs:
        return next(filter(None, map(outdated, run.member_runs.values())), "")
    model, values = rebuild(run)
    ssb = model.series(model.parameters.by_block(values))["ssb"].value
    objective = Objective(model, values, model.parameters.free)
    point = objective.at(objective.start, record=False)
    # Some priors are centred on start values, which may move a little between versions.
    misfit = (point.value - point.parts["priors"]) * model.objective_unit
    same_stock = ssb.size == len(run.summary) and np.allclose(ssb, run.summary["ssb"], rtol=1e-4, atol=0)
    if same_stock and np.isclose(misfit, run.objective - run.objective_parts["priors"], rtol=1e-4, atol=0.01):
        return ""
    return (
        f"This run was fitted by Lengthwise {run.version}, and the model has changed since, so refits and advice do "
        "not match its estimates. Fit it again."
    )
