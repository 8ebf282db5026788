"""The fit of one model: data and settings in, a run out."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from engine.assessment import fit_warnings
from engine.assessment.intervals import Measured, measure_series
from engine.assessment.preparation import Prepared, check_size, prepare
from engine.autodiff import Array
from engine.fitting import (
    CONVERGED_GRADIENT,
    CannotStartError,
    Reweighting,
    Search,
    Uncertainty,
    effective_parameters,
    find_optimum,
    interval,
)
from engine.inputs import read_settings
from engine.messages import InputError
from engine.models import SERIES, Model
from engine.runs import Run
from engine.stock import Data, Settings


@dataclass(frozen=True)
class Progress:
    """How far a fit has come. `fraction` runs from 0 to 1, and is a guess during the search."""

    fraction: float
    message: str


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
        search = search_from(model, [model.parameters.start, *model.other_starts()], searching)
        estimates = search.point.values.value
        measured = measure_series(
            model, estimates, lambda done: tell(Progress(0.6 + 0.4 * done, "Measuring uncertainty"))
        )
        return _run(prepared, search, measured, began)


def search_from(
    model: Model, starts: list[Array], report: Callable[[Search], None], reweighting: Reweighting | None = None
) -> Search:
    given = model.settings.fit
    try:
        return find_optimum(
            model,
            starts,
            report,
            reweighting,
            most=given.max_iterations,
            optimiser=given.optimiser,
            polish=given.polish,
        )
    except CannotStartError as error:
        faults = [model.labels.get(name, name).lower() for name in error.terms]
        raise InputError(
            f"The fit cannot start, because these settings predict no {' or '.join(faults) or 'stock'} at all. "
            "Check that the selection lengths and the landing size lie among the animals' lengths, and any fixed F."
        ) from None


def _run(prepared: Prepared, search: Search, measured: Measured, began: float) -> Run:
    model, (uncertainty, summary, scale_sd) = prepared.model, measured
    mean_ssb = float(summary["ssb"].mean())
    low, high = (float(limit) for limit in interval(np.array(mean_ssb), np.array(scale_sd)))

    values = model.parameters.by_block(search.point.values.value)
    fitted = model.fitted(values)
    rms = (fitted["residual"] ** 2).groupby(fitted["source"]).mean() ** 0.5
    own = model.review(values)
    doubted = any(notice.code == "scale" for notice in own)
    warnings = [
        *fit_warnings.convergence(model, search, prepared.settings.fit),
        *own,
        *([] if doubted else fit_warnings.scale(model, mean_ssb, scale_sd)),
        *fit_warnings.parameters(uncertainty),
        *fit_warnings.residuals(model, {str(source): value for source, value in rms.items()}),
        *prepared.warnings,
    ]
    unit, misfit = model.objective_unit, sum(search.point.parts[source] for source in model.data_terms)
    count = effective_parameters(uncertainty, model.data_terms)
    shown = np.array([not member.hidden for member in uncertainty.objective.members], dtype=bool)
    names = [member.name for member in uncertainty.objective.members if not member.hidden]
    return Run(
        data=prepared.data,
        settings=prepared.settings,
        converged=search.max_gradient <= CONVERGED_GRADIENT,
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
    log_sds = dict(
        zip((one.name for one in uncertainty.objective.members), np.sqrt(np.diag(uncertainty.covariance)), strict=True)
    )
    bounded, rows = fit_warnings.on_bound(uncertainty), []
    for member, estimate in zip(model.parameters, search.point.values.value, strict=True):
        sd = log_sds.get(member.name, np.nan)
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
        if not member.hidden:
            rows.append(row)
    return pd.DataFrame(rows)
