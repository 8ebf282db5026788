"""Whether a driver's effect is more than chance, by comparison with made-up series that drift as much as it does.

The curvature alone would take any slow change in the process for an effect. docs/drivers.md gives the equations.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.autodiff import Array
from engine.fitting import CONVERGED_GRADIENT, Z95, Objective, Reweighting, Search, Uncertainty
from engine.messages import Notice
from engine.models import DRIFT, EFFECT, Driver, Model
from engine.runs import DriverEffect

_MADE_UP = 999
_RIDGE = 1e-8
_MOST_PERSISTENT = 0.98
_TRIED = np.sinh(np.linspace(-5, 5, 1001))  # effects for the interval, in the curvature's SDs from the estimate


def made_up_series(z: Array) -> Array:
    """(series, year): AR(1), as persistent as z once its bias is corrected, and scaled as it is."""
    centred, count = z - z.mean(), z.size
    correlation = centred[1:] @ centred[:-1] / (centred @ centred)
    rho = float(np.clip((count * correlation + 1) / max(count - 4, 1), 0, _MOST_PERSISTENT))
    series = np.random.default_rng(0).standard_normal((_MADE_UP, count))
    series[:, 0] /= np.sqrt(1 - rho**2)
    for year in range(1, count):
        series[:, year] += rho * series[:, year - 1]
    return (series - series.mean(axis=1, keepdims=True)) / series.std(axis=1, ddof=1, keepdims=True)


def scores(model: Model, estimates: Array) -> tuple[Array, Array]:
    """How the fit would gain by a change to the process in each year, and the information about such changes.

    The other parameters are free to follow.
    """
    blocks = np.array([member.block for member in model.parameters])
    lower, upper = np.transpose([(member.lower, member.upper) for member in model.parameters])
    inside = (estimates > lower * (1 + 1e-6)) & (estimates < upper * (1 - 1e-6))
    yearly, others = blocks == DRIFT, model.parameters.free & inside & (blocks != EFFECT)
    objective = Objective(model, estimates, yearly | others)
    point, e = objective.at(objective.start), yearly[objective.moving]
    whole, acting = point.gauss_newton, model.driver.acting
    within = (whole + _RIDGE * np.eye(e.size))[np.ix_(~e, ~e)]
    information = whole[np.ix_(e, e)] - whole[np.ix_(e, ~e)] @ np.linalg.solve(within, whole[np.ix_(~e, e)])
    return -point.gradient[e][acting], information[np.ix_(acting, acting)]


def p_values(z: Array, gains: Array, information: Array) -> Array:
    """For each row of `gains`, the share of series that are as well aligned with it as z is."""
    series = np.vstack([z, made_up_series(z)])
    spread = np.sqrt(np.maximum(np.sum(series @ information * series, axis=1), 1e-300))
    alignment = np.abs(gains @ series.T) / spread
    return np.mean(alignment >= alignment[:, :1], axis=1)


def examine(model: Model, estimates: Array, search: Callable[[Array, Reweighting], Search]) -> DriverEffect | None:
    """None unless an effect was estimated. `search` refits the model from some values."""
    driver = model.driver
    place = next((at for at, member in enumerate(model.parameters) if member.name == EFFECT and not member.fixed), None)
    if place is None:
        return None
    z, effect = driver.z[driver.acting], float(np.log(estimates[place]))
    gains, information = scores(model, estimates)
    tried = effect + _TRIED / np.sqrt(max(z @ information @ z, 1e-6))
    plausible = tried[p_values(z, gains + np.outer(effect - tried, information @ z), information) > DriverEffect.LEVEL]
    low, high = np.clip([plausible.min(initial=effect), plausible.max(initial=effect)], -20, 20)

    without = search(np.where(np.arange(estimates.size) == place, 1.0, estimates), Reweighting(held=[EFFECT]))
    p_value = None
    if without.max_gradient <= CONVERGED_GRADIENT:
        gains, information = scores(model, without.point.values.value)
        p_value = float(p_values(z, gains[None], information)[0])
    return DriverEffect(
        series=driver.name,
        acts_on=str(driver.acts_on),
        is_logged=driver.is_logged,
        factor=float(np.exp(effect)),
        factor_lo=float(np.exp(low)),
        factor_hi=float(np.exp(high)),
        factor_per_unit=_per_unit(driver, effect),
        p_value=p_value,
    )


def _per_unit(driver: Driver, effect: float) -> float:
    return float(np.exp(np.clip(effect / driver.sd * (np.log(2) if driver.is_logged else 1), -700, 700)))


def widened(uncertainty: Uncertainty, effect: DriverEffect) -> Uncertainty:
    """With the effect as doubtful as its interval, and all that moves with it more doubtful to match."""
    place = [member.name for member in uncertainty.objective.members].index(EFFECT)
    with_effect = uncertainty.covariance[place]
    wanted = (np.log(effect.factor_hi / effect.factor_lo) / (2 * Z95)) ** 2
    extra = max(wanted - with_effect[place], 0) / with_effect[place] ** 2
    return replace(uncertainty, covariance=uncertainty.covariance + extra * np.outer(with_effect, with_effect))


def unclear(effect: DriverEffect | None) -> list[Notice]:
    if effect is None or effect.is_clear:
        return []
    message = (
        f'The data show no clear effect of "{effect.series}": a series that merely drifts could fit as well. The '
        "results still include the estimated effect, so prefer a fit without the driver."
    )
    return [Notice("driver_unclear", message, ("driver.acts_on",))]
