"""Changing settings through a model's controls."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.models import AUTOMATIC, M_FORM, MODELS, NO_BREAK, NO_DRIVER, NO_SERIES, answers_to
from engine.runs import Run
from engine.stock import Settings, changed, flatten

_SHARED = ("linf", "k", "m_factor")  # parameters that mean the same in every model
_OF_ONE_MODEL = ("ages.", "growth.", "fit.preset", "fit.time_varying")


def edited(settings: Settings, edits: Mapping[str, Any]) -> Settings:
    """The settings with controls' new values, by key. The same edits can be applied again to no effect."""
    changes = dict(edits)
    if "ages.range" in changes:
        changes["ages.first"], changes["ages.last"] = changes.pop("ages.range")
    if isinstance(steps := changes.get("growth.steps"), str):  # a choice's values are text
        changes["growth.steps"] = int(steps) if steps.isdecimal() else None if steps == AUTOMATIC else steps
    for key, none in (("driver.acts_on", NO_DRIVER), ("driver.column", NO_SERIES)):
        if changes.get(key) is not None:
            changes[key] = None if changes[key] == none else str(changes[key])
    if isinstance(lag := changes.get("driver.lag"), str) and lag.isdecimal():
        changes["driver.lag"] = int(lag)
    for key in edits:
        meanings = answers_to(key)
        if meanings and isinstance(changes[key], str) and (answer := changes.pop(key)) in meanings:
            changes[key] = meanings[answer]
    for key, years in changes.items():
        if key.endswith("breaks") and isinstance(years, str | int):  # the browser sends one year as a number
            listed = [] if years == NO_BREAK else str(years).split()
            changes[key] = [int(year) if year.isdecimal() else year for year in listed]
    form, current = changes.pop(M_FORM, None), settings.biology.natural_mortality
    if form == "lorenzen":
        changes["biology.natural_mortality"] = form
    elif form == "constant" and not isinstance(current, float):
        at_maturity = settings.biology.mortality_at(np.array(settings.biology.maturity_l50))
        changes.setdefault("biology.natural_mortality", float(f"{at_maturity:.2g}"))
    return changed(settings, changes)


def _is_of_one_model(key: str) -> bool:
    return key.startswith(_OF_ONE_MODEL) or key == "survey.selectivity"


def with_model(settings: Settings, model: str, earlier: Settings | None) -> Settings:
    """The user's biology, fishery and weights under another model. Its own settings are as in `earlier`, if given."""
    own = flatten(earlier) if earlier else {}
    shared = {
        name: given.model_copy(update={"start": None}) for name, given in settings.parameters.items() if name in _SHARED
    }
    changes = {key: own.get(key) for key in {*own, *flatten(settings)} if _is_of_one_model(key)}
    if settings.driver.acts_on not in MODELS[model].honours:  # the series stays chosen, with a notice that it is idle
        changes["driver.acts_on"] = None
    if settings.fit.groups not in MODELS[model].honours:  # the data's own warning then says that they are summed
        changes["fit.groups"] = None
    parameters = earlier.parameters if earlier else shared
    return changed(settings.model_copy(update={"parameters": parameters}), changes | {"model": model})


def starting_from(run: Run) -> Settings:
    """The run's settings with its estimates as start values. Its guesses stay the centres of the priors."""
    if run.member_runs:  # each has estimates of its own
        return run.settings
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
