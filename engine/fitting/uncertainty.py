"""Standard errors from the curvature at the optimum, carried to the series by the delta method."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from engine.autodiff import Array, Traced
from engine.fitting.objective import Objective, Point, Problem
from engine.fitting.optimiser import free_gradient

Z95 = 1.959964
UNDETERMINED_SD = 3.0  # on the log scale: a 95% interval that spans five orders of magnitude
_RIDGE = 1e-6  # gives a direction that nothing determines a huge variance instead of an infinite one


@dataclass(frozen=True)
class Uncertainty:
    """The covariance of the logs of the estimated parameters and of the fixed ones that are in doubt."""

    objective: Objective
    point: Point
    covariance: Array
    curves_upwards: bool  # if not, the covariance rests on the Gauss-Newton matrix

    def log_sds(self, results: list[Traced]) -> list[Array]:
        """The standard deviations of the logs of vectors computed from `point.values`; 0 where one is 0."""
        values = np.concatenate([result.value.ravel() for result in results])[:, None]
        slopes = self.point.slopes(results) / np.where(values > 0, values, np.inf)
        sds = np.sqrt(np.maximum(np.sum(slopes @ self.covariance * slopes, axis=1), 0))
        return np.split(sds, np.cumsum([result.value.size for result in results[:-1]]))


def interval(estimate: Array, log_sd: Array) -> tuple[Array, Array]:
    """The lognormal 95% interval, empty where the data do not determine the estimate."""
    factor = np.exp(Z95 * np.where(log_sd < UNDETERMINED_SD, log_sd, np.nan))
    return estimate / factor, estimate * factor


def measure(problem: Problem, values: Array, report: Callable[[float], None]) -> Uncertainty:
    """Measure the curvature at `values`. `report` hears the share done."""
    doubt = np.array([member.fixed_sd * member.fixed * (member.start > 0) for member in problem.parameters])
    objective = Objective(problem, values, problem.parameters.free | (doubt > 0))
    point = objective.at(objective.start)
    free, doubt = problem.parameters.free[objective.moving], doubt[objective.moving]
    inner = np.ix_(free, free)

    curvature = point.curvatures(report)[1]
    # A variance that a nearly exact fit has pressed against its bound is not at a minimum, and is as good as fixed.
    pressed = np.array([member.variance for member in objective.members], dtype=bool) & (
        free_gradient(objective, point) != point.gradient
    )
    if pressed.any():
        curvature = np.where(pressed | pressed[:, None], np.diag(np.diag(point.gauss_newton)), curvature)
    curves_upwards = bool(np.isfinite(curvature).all() and np.all(np.linalg.eigvalsh(curvature[inner]) > -1e-4))
    if not curves_upwards:
        curvature = point.gauss_newton
    bends, directions = np.linalg.eigh(curvature[inner])
    inverse = directions / np.maximum(bends, _RIDGE) @ directions.T
    variance = np.where(bends > _RIDGE, _residual_variance(problem, point), 1) / np.maximum(bends, _RIDGE)

    # Had a fixed guess been different, the estimates would have moved with it by this much.
    shift = np.zeros((free.size, np.count_nonzero(~free)))
    shift[~free] = np.diag(doubt[~free])
    shift[free] = -inverse @ curvature[np.ix_(free, ~free)] * doubt[~free]
    covariance = shift @ shift.T
    covariance[inner] += directions * variance @ directions.T
    return Uncertainty(objective, point, covariance, curves_upwards)


def effective_parameters(uncertainty: Uncertainty, data_terms: Collection[str]) -> float:
    """How many parameters the data determine: each counts for less the more a penalty or prior holds it."""
    point, free = uncertainty.point, np.array([not member.fixed for member in uncertainty.objective.members], bool)
    held = point.slopes([term for name, term in point.terms.items() if name not in data_terms])[:, free]
    whole = point.gauss_newton[np.ix_(free, free)]
    return float(np.trace(np.linalg.solve(whole + _RIDGE * np.eye(len(whole)), whole - held.T @ held)))


def _residual_variance(problem: Problem, point: Point) -> float:
    """A likelihood states its own. Plain least squares has no variance until its residuals supply one."""
    if problem.least_squares_unit is None:
        return problem.overdispersion(problem.parameters.by_block(point.values.value))
    count = sum(term.value.size for name, term in point.terms.items() if name != "priors")
    return 2 * point.value / max(count - int(problem.parameters.free.sum()), 1)
