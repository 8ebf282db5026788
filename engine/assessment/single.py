"""The fit of one model: data and settings in, a run out."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.assessment import driver_test, fit_warnings
from engine.assessment.intervals import (
    Measured,
    OwnErrors,
    measure_series,
    model_doubt,
    prior_conflict,
    summary_of,
    with_doubt,
)
from engine.assessment.preparation import Prepared, check_size
from engine.assessment.progress import Progress
from engine.autodiff import Array
from engine.fitting import (
    CONVERGED_GRADIENT,
    CannotStartError,
    Reweighting,
    Search,
    Uncertainty,
    at_full_speed,
    effective_parameters,
    find_optimum,
    interval,
)
from engine.messages import InputError, in_sentence
from engine.models import EFFECT, RATIOS, SERIES, Model
from engine.runs import DriverEffect, ModelDoubt, Run, size_grade


@dataclass(frozen=True)
class Fitted:
    run: Run
    errors: OwnErrors
    conflict: float  # with its priors


def fit_prepared(prepared: Prepared, tell: Callable[[Progress], None]) -> Fitted:
    began, model = time.perf_counter(), prepared.model

    def searching(search: Search) -> None:
        message = (
            f"Iteration {search.iterations}: objective {search.point.value:.6g}, gradient {search.max_gradient:.1g}"
        )
        tell(Progress(0.6 * search.iterations / (search.iterations + 12), message))

    def testing(_: Search) -> None:
        tell(Progress(0.6, "Testing the driver's effect"))

    with at_full_speed():
        check_size(model)
        search = search_from(model, [model.parameters.start, *model.other_starts()], searching, with_rivals=True)
        estimates = search.point.values.value
        effect = driver_test.examine(model, estimates, lambda start, held: search_from(model, [start], testing, held))
        measured = measure_series(
            model, estimates, lambda done: tell(Progress(0.6 + 0.4 * done, "Measuring uncertainty")), effect
        )
        run = _with_driver(_run(prepared, search, measured, began), effect)
        return Fitted(run, measured.errors, prior_conflict(measured.uncertainty))


def _with_driver(run: Run, effect: DriverEffect | None) -> Run:
    if effect is None:
        return run
    parameters = run.parameters.copy()
    parameters.loc[parameters["name"] == EFFECT, ["lo", "hi"]] = [effect.factor_lo, effect.factor_hi]
    return replace(run, driver=effect, parameters=parameters, warnings=(*run.warnings, *driver_test.unclear(effect)))


def search_from(
    model: Model,
    starts: list[Array],
    report: Callable[[Search], None],
    reweighting: Reweighting | None = None,
    *,
    with_rivals: bool = False,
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
            rivals=model.rival_starts if with_rivals else lambda _: (),
        )
    except CannotStartError as error:
        faults = [in_sentence(model.labels.get(name, name)) for name in error.terms]
        raise InputError(
            f"The fit cannot start, because these settings predict no {' or '.join(faults) or 'stock'} at all. "
            "Check that the selection lengths and the landing size lie among the animals' lengths, and any fixed F."
        ).about("fishery.selectivity_l50") from None


def mean_range(mean_ssb: float, log_sd: float) -> tuple[float, float] | None:
    low, high = interval(np.array(mean_ssb), np.array(log_sd))
    return (float(low), float(high)) if np.isfinite(low) else None


def _run(prepared: Prepared, search: Search, measured: Measured, began: float) -> Run:
    model, uncertainty = prepared.model, measured.uncertainty
    doubt = model_doubt(model, measured)
    scale_sd = float(with_doubt(measured.errors.mean_ssb, doubt.size))
    if prepared.settings.fit.preset in model.presets:  # a published method keeps its own intervals, but is graded
        doubt = ModelDoubt()
    summary = summary_of(model, measured, doubt)
    mean_ssb = float(summary["ssb"].mean())

    values = model.parameters.by_block(search.point.values.value)
    fitted = model.fitted(values)
    rms = (fitted["residual"] ** 2).groupby(fitted["source"]).mean() ** 0.5
    own = model.review(values)
    doubted = any(notice.code == "scale" for notice in own)
    warnings = [
        *fit_warnings.convergence(model, search, prepared.settings.fit),
        *own,
        *([] if doubted else fit_warnings.scale(summary, scale_sd, model)),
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
        mean_ssb_range=None if doubted else mean_range(mean_ssb, scale_sd),
        model_doubt=doubt,
        size_grade="poor" if doubted else size_grade(scale_sd),
        warnings=tuple(warnings),
        assumptions=tuple(model.assumptions),
        labels=SERIES | RATIOS | model.labels,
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
            "hi": float(np.minimum(high, member.ceiling)),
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
