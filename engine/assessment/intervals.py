"""A model's series with their intervals, which allow for the parameters and for the model being wrong."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.assessment.driver_test import widened
from engine.autodiff import Array
from engine.fitting import UNDETERMINED_SD, Uncertainty, interval, measure
from engine.models import SERIES, Model
from engine.runs import DriverEffect, ModelDoubt

# Log SDs of size, measured on real stocks. docs/uncertainty.md explains each.
_ALL_CATCHES_IGNORED = 2.6
_WITHOUT_SWEPT_AREA = 2.0  # times the model's own standard error
# What multiplies the doubt about size. These two are judged, since no real stock at hand has a measured catchability.
BY_CATCHABILITY = {"estimated": 1.0, "measured": 0.5, "unfounded": 2.5}
_MOST_DOUBT = 2.5  # an interval that spans four orders of magnitude
_USUAL_CONFLICT = 30.0  # the sum of the squared distances from the priors


@dataclass(frozen=True)
class OwnErrors:
    """Log SDs if the model is right."""

    by_year: dict[str, Array]  # of each series
    mean_ssb: float
    size: float  # of mean SSB in the sampled years alone
    trends: dict[str, Array]  # of each of SERIES against its mean in those years


@dataclass(frozen=True)
class Measured:
    uncertainty: Uncertainty
    series: dict[str, Array]
    errors: OwnErrors


def measure_series(
    model: Model, estimates: Array, report: Callable[[float], None], driver: DriverEffect | None = None
) -> Measured:
    uncertainty = measure(model, estimates, report)
    if driver:
        uncertainty = widened(uncertainty, driver)
    series = model.series(model.parameters.by_block(uncertainty.point.values))
    ssb, sampled = series["ssb"], model.observed.sampled_years
    series = {name: series[name] for name in SERIES} | {"ssb_relative": ssb / ssb.mean()} | series
    trends = [series[name] / (series[name][sampled].mean() + 1e-300) for name in SERIES]
    found = uncertainty.log_sds([ssb.mean(), ssb[sampled].mean(), *series.values(), *trends])
    mean_ssb, size, *sds = (np.minimum(sd, model.widest_error) for sd in found)
    errors = OwnErrors(
        by_year=dict(zip(series, sds[: len(series)], strict=True)),
        mean_ssb=float(mean_ssb[0]),
        size=float(size[0]),
        trends=dict(zip(SERIES, sds[len(series) :], strict=True)),
    )
    return Measured(uncertainty, {name: one.value for name, one in series.items()}, errors)


def prior_conflict(uncertainty: Uncertainty) -> float:
    """The sum of the estimates' squared distances from their priors. Like parameters of several gears count as one."""
    kinds = [f"{member.block.partition('-')[0]} {member.year}" for member in uncertainty.objective.members]
    return float(pd.Series(uncertainty.point.terms["priors"].value ** 2).groupby(np.array(kinds)).mean().sum())


def model_doubt(model: Model, measured: Measured) -> ModelDoubt:
    """Curvature at one optimum cannot show that a model is wrong, so this comes from its record on real stocks."""
    record, observed = model.track_record, model.observed
    conflict = prior_conflict(measured.uncertainty) / _USUAL_CONFLICT
    sources = [record.size, record.size_at_conflict * conflict, _ALL_CATCHES_IGNORED * observed.ignored_share**2]
    if not (observed.is_swept or model.catchability_basis == "measured"):
        sources.append(_WITHOUT_SWEPT_AREA * min(measured.errors.size, 0.5))
    size = float(np.linalg.norm(sources)) * BY_CATCHABILITY[model.catchability_basis]
    return ModelDoubt(size=min(size, _MOST_DOUBT), trend=record.trend)


def summary_table(years: Array, series: Mapping[str, Array], log_sds: Mapping[str, Array]) -> pd.DataFrame:
    columns = {"year": years}
    for name, values in series.items():
        low, high = interval(values, log_sds[name])
        columns |= {name: values, f"{name}_lo": low, f"{name}_hi": high}
    return pd.DataFrame(columns)


def with_doubt(own: Array | float, doubt: float) -> Array:
    """The log SD of both. Doubt about the model never takes away an interval that the data give."""
    both = np.hypot(own, doubt)
    return np.where(own < UNDETERMINED_SD, np.minimum(both, 0.999 * UNDETERMINED_SD), both)


def summary_of(model: Model, measured: Measured, doubt: ModelDoubt) -> pd.DataFrame:
    """Where the results are relative, only F has a level to be wrong about."""
    sds = {}
    for name, own in measured.errors.by_year.items():
        sds[name] = with_doubt(own, doubt.trend if model.relative and name != "fbar" else doubt.of(name))
    return summary_table(model.years, measured.series, sds)
