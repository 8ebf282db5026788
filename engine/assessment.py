"""A whole assessment: data and settings in, a run out."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from engine.fitting import verdict
from engine.fitting.optimiser import Search
from engine.fitting.search import find_optimum
from engine.fitting.uncertainty import Uncertainty, effective_parameters, interval, measure
from engine.inputs.data import Data, reconcile
from engine.inputs.limits import MAX_FIT_SIZE
from engine.inputs.plausibility import check_together
from engine.inputs.settings import Settings
from engine.inputs.settings_file import read_settings
from engine.messages import InputError, Notice
from engine.models.contract import SERIES, Model
from engine.models.registry import build_model
from engine.run import Run


@dataclass(frozen=True)
class Progress:
    """How far a fit has come. `fraction` runs from 0 to 1, and is a guess during the search."""

    fraction: float
    message: str


@dataclass(frozen=True)
class Prepared:
    """A model ready to fit or to preview, with the data and settings as it uses them."""

    model: Model
    data: Data
    settings: Settings
    warnings: list[Notice]


def prepare(data: Data, settings: Settings) -> Prepared:
    data, settings = reconcile(data, settings)
    doubts = check_together(data, settings)
    model = build_model(data, settings)
    return Prepared(model, data, settings, [*doubts, *data.warnings, *model.notices])


def check_size(model: Model) -> None:
    """The Jacobian's size sets both the time and the memory."""
    with np.errstate(all="ignore"):
        cells = model.numbers(model.parameters.by_block(model.parameters.start)).value.size
    count = int(model.parameters.free.sum())
    if cells * count > MAX_FIT_SIZE:
        raise InputError(
            f"This fit is too large to finish: its {count:,} parameters times {cells:,} cells of year and length "
            f"exceed the limit of {MAX_FIT_SIZE:,}. Fit fewer years, let less vary over time, or use wider classes."
        )


def fit(
    data: Data,
    settings: Settings | Mapping[str, Any] | str | Path,
    *,
    progress: Callable[[Progress], None] | None = None,
) -> Run:
    """Fit the model that the settings name. Raises InputError if the data or settings cannot be used.

    A fit that does not converge is still returned, with `converged` false and a warning that says why.
    An exception raised by `progress` stops the fit.
    """
    began, tell = time.perf_counter(), progress or (lambda _: None)

    def searching(search: Search) -> None:
        message = (
            f"Iteration {search.iterations}: objective {search.point.value:.6g}, gradient {search.max_gradient:.1g}"
        )
        tell(Progress(0.6 * search.iterations / (search.iterations + 12), message))

    # The matrices are small, so more threads only slow them down.
    with threadpool_limits(1, user_api="blas"):
        prepared = prepare(data, read_settings(settings))
        model = prepared.model
        check_size(model)
        search = find_optimum(model, [model.parameters.start, *model.other_starts()], prepared.settings.fit, searching)
        uncertainty = measure(
            model,
            search.point.values.value,
            lambda done: tell(Progress(0.6 + 0.4 * done, "Measuring uncertainty")),
        )
        return _run(prepared, search, uncertainty, began)


def summarise(model: Model, uncertainty: Uncertainty) -> tuple[pd.DataFrame, float]:
    """The standard series with their intervals, and the log SD of mean SSB with the model's known errors."""
    series = model.series(model.parameters.by_block(uncertainty.point.values))
    columns = {"year": model.years}
    sds, wider = uncertainty.log_sds([*(series[name] for name in SERIES), series["ssb"].mean()])
    for name, sd in zip(SERIES, np.split(sds[:-1], len(SERIES)), strict=True):
        low, high = interval(series[name].value, sd)
        columns |= {name: series[name].value, f"{name}_lo": low, f"{name}_hi": high}
    return pd.DataFrame(columns), float(wider[-1])


def _run(prepared: Prepared, search: Search, uncertainty: Uncertainty, began: float) -> Run:
    model = prepared.model
    summary, scale_sd = summarise(model, uncertainty)
    mean_ssb = float(summary["ssb"].mean())
    low, high = (float(limit) for limit in interval(np.array(mean_ssb), np.array(scale_sd)))

    values = model.parameters.by_block(search.point.values.value)
    fitted = model.fitted(values)
    rms = (fitted["residual"] ** 2).groupby(fitted["source"]).mean() ** 0.5
    own = model.review(values)
    doubted = any(notice.code == "scale" for notice in own)
    warnings = [
        *verdict.convergence(model, search, prepared.settings.fit),
        *own,
        *([] if doubted else verdict.scale(model, mean_ssb, scale_sd)),
        *verdict.parameters(uncertainty),
        *verdict.residuals(model, {str(source): value for source, value in rms.items()}),
        *prepared.warnings,
    ]
    unit, misfit = model.objective_unit, sum(search.point.parts[source] for source in model.sources)
    count = effective_parameters(model, uncertainty.point, model.parameters.free[uncertainty.objective.moving])
    shown = np.array([not member.probe for member in uncertainty.objective.members], dtype=bool)
    names = [member.name for member in uncertainty.objective.members if not member.probe]
    return Run(
        data=prepared.data,
        settings=prepared.settings,
        converged=search.max_gradient <= verdict.CONVERGED_GRADIENT,
        objective=search.point.value * unit,
        objective_parts={name: part * unit for name, part in search.point.parts.items()},
        max_gradient=search.max_gradient,
        iterations=search.iterations,
        effective_parameters=count,
        aic=None if model.least_squares_unit else 2 * misfit + 2 * count,
        mean_ssb_range=(low, high) if np.isfinite(low) and not doubted else None,
        warnings=tuple(warnings),
        assumptions=tuple(model.assumptions),
        labels=SERIES | model.labels,
        units=model.units,
        summary=summary,
        parameters=_parameter_table(model, search, uncertainty),
        covariance=pd.DataFrame(uncertainty.covariance[np.ix_(shown, shown)], names, names).rename_axis("name"),
        fitted=fitted,
        at_length=model.at_length(values),
        curves=model.curves(values),
        seconds=time.perf_counter() - began,
    )


def _parameter_table(model: Model, search: Search, uncertainty: Uncertainty) -> pd.DataFrame:
    log_sd = np.full(len(model.parameters), np.nan)
    log_sd[uncertainty.objective.moving] = np.sqrt(np.diag(uncertainty.covariance))
    bounded, rows = verdict.on_bound(uncertainty), []
    for member, estimate, sd in zip(model.parameters, search.point.values.value, log_sd, strict=True):
        status = "fixed" if member.fixed else "bound" if member.name in bounded else "estimated"
        low, high = interval(estimate, np.array(sd if status == "estimated" else np.nan))
        row = {
            "name": member.name,
            "label": member.title,
            "unit": member.unit,
            "status": "undetermined" if status == "estimated" and np.isnan(low) else status,
            "estimate": estimate,
            "lo": float(low),
            "hi": float(high),
            "log_sd": np.nan if np.isnan(low) else sd,
            "start": member.start,
            "lower": member.lower,
            "upper": member.upper,
            "prior": member.centre if member.prior_sd and not member.fixed else np.nan,
            "prior_sd": member.prior_sd if member.prior_sd and not member.fixed else np.nan,
        }
        if not member.probe:
            rows.append(row)
    return pd.DataFrame(rows)
