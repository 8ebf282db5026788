"""Fitting a run again with something changed: the work behind most checks."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from engine.assessment import Progress, do_all, measure_series, prepare_pruned, rebuild, search_from, summary_of
from engine.autodiff import Array, Traced, log
from engine.fitting import CONVERGED_GRADIENT, Reweighting, at_full_speed
from engine.messages import InputError
from engine.models import LengthSample
from engine.runs import ModelDoubt, Run
from engine.stock import Data, Settings, changed

_HOLD_SD = 0.02  # how closely a refit keeps to a mean SSB that it is given. Any stiffer, and the search crawls


@dataclass(frozen=True)
class Trial:
    """One refit to be done. It holds only data, so that it can travel to another process."""

    label: str
    data: Data
    settings: Settings
    start: Mapping[str, float]  # by parameter name; the rest start as in a new fit
    weights: Mapping[str, float] = field(default_factory=dict)  # multiply the sources' sums of squares
    held: Mapping[str, float] = field(default_factory=dict)  # parameters to keep at these values
    mean_ssb: float | None = None  # to hold the stock's size at
    intervals: bool = False  # as they would be if the model were right


@dataclass(frozen=True)
class Refit:
    label: str
    failure: str = ""  # empty if it converged
    parts: dict[str, float] = field(default_factory=dict)  # of the objective, without the trial's weights
    estimates: dict[str, float] = field(default_factory=dict)
    summary: pd.DataFrame = field(default_factory=pd.DataFrame)
    fitted: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def objective(self) -> float:
        return sum(self.parts.values())

    @property
    def mean_ssb(self) -> float:
        return float(self.summary["ssb"].mean())


def refit(trial: Trial, alive: Callable[[], None] = lambda: None) -> Refit:
    """A refit that cannot be done is a result like any other. Only `alive` may raise, to stop the work."""
    try:
        with at_full_speed():
            return _refit(trial, alive)
    except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
        return Refit(trial.label, failure=f"{trial.label}: {str(error).partition('. ')[0]}")


def _refit(trial: Trial, alive: Callable[[], None]) -> Refit:
    model = prepare_pruned(trial.data, trial.settings)[0].model
    start = np.array(
        [m.start if m.fixed else np.clip(trial.start.get(m.name, m.start), m.lower, m.upper) for m in model.parameters]
    )

    for place, member in enumerate(model.parameters):
        start[place] = trial.held.get(member.name, start[place])

    def hold(values: Mapping[str, Traced]) -> Traced:
        return (log(model.series(values)["ssb"].mean()) - np.log(trial.mean_ssb or 1)) / _HOLD_SD

    reweighting = Reweighting(trial.weights, hold if trial.mean_ssb else None, trial.held)
    search = search_from(model, [start], lambda _: alive(), reweighting)
    estimates = search.point.values.value
    values = model.parameters.by_block(estimates)
    # A source that is weighted up scales the gradient, and with it what counts as small.
    converged = search.max_gradient <= CONVERGED_GRADIENT * max([1, *trial.weights.values()])
    if trial.intervals and converged:
        summary = summary_of(model, measure_series(model, estimates, lambda _: alive()), ModelDoubt())
    else:
        summary = pd.DataFrame({"year": model.years} | {name: s.value for name, s in model.series(values).items()})
    with np.errstate(all="ignore"):
        fitted = model.fitted(values)
    return Refit(
        label=trial.label,
        failure="" if converged else f"{trial.label} did not converge",
        parts=search.point.parts,
        estimates={m.name: float(value) for m, value in zip(model.parameters, estimates, strict=True) if not m.fixed},
        summary=summary,
        fitted=fitted,
    )


class Refitter:
    """A run, and the means to refit it."""

    def __init__(
        self, run: Run, executor: Executor | None = None, progress: Callable[[Progress], None] | None = None
    ) -> None:
        self.run, self._executor, self._progress = run, executor, progress or (lambda _: None)
        self.estimates = dict(zip(run.parameters["name"], run.parameters["estimate"], strict=True))
        self.model, self.values = rebuild(run)

    @cached_property
    def settings(self) -> Settings:
        """The run's settings in a form that keeps its meaning when years are dropped."""
        changes: dict[str, Any] = {"fit.optimiser": "default"}
        for block, given in self.run.settings.parameters.items():
            if isinstance(given.value, tuple):
                names = [member.name for member in self.model.parameters if member.block == block]
                changes[f"parameters.{block}.value"] = None
                for name, value in zip(names, given.value, strict=True):
                    own = self.run.settings.parameters.get(name)
                    if self.estimates.get(name) and (own is None or own.value is None):
                        changes[f"parameters.{name}.value"] = value
                    elif not value:
                        changes[f"parameters.{name}"] = {"value": 0.0, "fixed": True}
        return changed(self.model.check_plan.settled, changes)

    @property
    def weighted_lengths(self) -> list[LengthSample]:
        """The sources whose weight is a sample size that the user gives."""
        lengths = [source for source in self.model.sources if isinstance(source, LengthSample) and source.weight_key]
        return [] if self.model.least_squares_unit else lengths

    @property
    def sample_sizes(self) -> dict[str, Array]:
        """Effective, in each sampled year."""
        return {source.name: source.sizes for source in self.weighted_lengths}

    def trial(self, label: str, changes: Mapping[str, Any] | None = None, **others: Any) -> Trial:
        """A refit from the run's estimates, with some settings changed."""
        return replace(Trial(label, self.run.data, changed(self.settings, changes or {}), self.estimates), **others)

    def scaled_guess(self, block: str, factor: float) -> dict[str, Any]:
        """The changes that make the user's guess of a parameter so many times larger."""
        member = next(member for member in self.model.parameters if member.name == block)
        value = member.start * factor if member.fixed else member.centre * factor
        given = self.settings.parameters.get(block)
        kept = given.model_dump(include={"fixed", "prior_sd"}, exclude_none=True) if given else {}
        bounds = (
            {} if given is None or member.fixed else given.model_dump(include={"lower", "upper"}, exclude_none=True)
        )
        return {f"parameters.{block}": {**kept, **bounds, "value" if member.fixed else "prior": float(value)}}

    @cached_property
    def base(self) -> Refit:
        """The run itself, in the form of a refit."""
        unit = self.model.objective_unit
        parts = {name: part / unit for name, part in self.run.objective_parts.items()}
        return Refit("The run", "", parts, self.estimates, self.run.summary, self.run.fitted)

    def refit_all(self, trials: Sequence[Trial]) -> list[Refit]:
        def report(done: int) -> None:
            self._progress(Progress(done / len(trials), f"Refit {done + 1} of {len(trials)}"))

        return do_all(refit, trials, self._executor, report)


def failed(refits: Sequence[Refit]) -> list[str]:
    return [result.failure for result in refits if result.failure]


def stacked(refits: Sequence[Refit], column: str, labels: Sequence[Any]) -> pd.DataFrame:
    """The series of the refits that converged, one above the other, each marked in `column`."""
    series = ["year", "biomass", "ssb", "fbar", "recruits"]
    parts = [
        r.summary[series].assign(**{column: mark}) for r, mark in zip(refits, labels, strict=True) if not r.failure
    ]
    return pd.concat(parts, ignore_index=True)[[column, *series]]


def failures(failed: list[str], total: int) -> str:
    """A sentence about the refits that failed, to append to a message. Empty if none did."""
    return f" {len(failed)} of {total} refits failed and are left out ({'; '.join(failed[:3])})." if failed else ""
