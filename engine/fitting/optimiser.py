"""A damped Newton search within bounds.

While the objective falls fast, the curvature is the Gauss-Newton matrix (Levenberg-Marquardt). Real
data leave large residuals, and that crawls near the optimum, so BFGS updates then take over from it.
SciPy has neither this hand-over nor a bounded BFGS that starts from a given matrix.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from engine.autodiff import Array
from engine.fitting.objective import Objective, Point

_LONGEST_STEP = 1.0  # on the log scale
_FAST_FALL = 0.05  # as a share of the objective
_MOST_UPDATES = 60  # before the BFGS matrix is rebuilt
_RECENT, _HOPE = 8, 30  # a search is thought unable to fall by more than this many times its fall in the recent steps
_SAME_HEIGHT, _SAME_PLACE = 0.05, 0.2  # in the objective, and in the log of every parameter


@dataclass(frozen=True)
class Search:
    """Where a search ended."""

    point: Point
    gradient: Array  # zero for a parameter that a bound holds back
    iterations: int

    @property
    def max_gradient(self) -> float:
        return float(np.abs(self.gradient).max(initial=0))


def minimise(
    objective: Objective,
    start: Array,
    tolerance: float,
    most: int,
    report: Callable[[Search], None],
    to_beat: Point | None = None,
) -> Search:
    """Search until the largest gradient is within `tolerance`, no step helps, or `most` steps are taken.

    It gives up once it is clear that it will end no lower than `to_beat`.
    """
    point, heights = objective.at(start), []
    curvature, damping, updates = None, 1.0, 0
    for iteration in range(most + 1):
        held = _held(objective, point)
        search = Search(point, free_gradient(objective, point), iteration)
        report(search)
        if not search.max_gradient > tolerance or iteration == most:
            break
        heights.append(point.value)
        if to_beat and _cannot_beat(to_beat, point, heights):
            break
        if curvature is None:
            curvature, updates = point.gauss_newton, 0
        better, next_damping = _step(objective, point, curvature, ~held, damping)
        if better is None:
            if not updates:
                break
            curvature = None
            continue
        if point.value - better.value > _FAST_FALL * point.value or updates == _MOST_UPDATES:
            curvature = None
        else:
            curvature = _bfgs(curvature, better.x - point.x, better.gradient - point.gradient)
            updates += 1
        point, damping = better, next_damping
    return search


def _cannot_beat(best: Point, point: Point, heights: list[float]) -> bool:
    """Either it has arrived in the same valley, or it has levelled out in a higher one."""
    above = point.value - best.value
    if 0 <= above < _SAME_HEIGHT and np.abs(point.x - best.x).max() < _SAME_PLACE:
        return True
    return len(heights) > _RECENT and above > _HOPE * (heights[-1 - _RECENT] - point.value) > 0


def free_gradient(objective: Objective, point: Point) -> Array:
    return np.where(_held(objective, point), 0, point.gradient)


def _held(objective: Objective, point: Point) -> Array:
    downhill = point.gradient > 0
    return np.where(downhill, point.x <= objective.lower + 1e-12, point.x >= objective.upper - 1e-12)


def _step(
    objective: Objective, point: Point, curvature: Array, moving: Array, damping: float
) -> tuple[Point | None, float]:
    """The next point and damping, shortening the step until it does about what the curvature promised."""
    block, slope = curvature if moving.all() else curvature[np.ix_(moving, moving)], point.gradient[moving]
    rounding = 1e-10 * point.value
    while damping < 1e14:
        damped = block.copy()
        damped.flat[:: len(block) + 1] += damping
        _, uphill, failed = dposv(damped.T, slope, lower=True, overwrite_a=True)
        if failed or not np.isfinite(uphill).all():
            damping *= 10
            continue
        x = point.x.copy()
        x[moving] -= uphill
        x = np.clip(x, objective.lower, objective.upper)
        step = x - point.x
        promised = -(point.gradient @ step + 0.5 * step @ curvature @ step)
        if np.abs(step).max() <= _LONGEST_STEP and promised > 0:
            trial = objective.at(x)
            fall = point.value - trial.value
            if promised < rounding and abs(fall) < 10 * rounding:
                # Too small a fall to see in the objective, so measure it by the mean slope.
                fall = -0.5 * (point.gradient + trial.gradient) @ step
            if fall > 1e-3 * promised and np.isfinite(trial.gradient).all():
                gain = fall / promised
                return trial, max(damping * (0.2 if gain > 0.7 else 1 if gain > 0.25 else 3), 1e-10)
            damping = max(damping, 0.1 * promised / (step @ step))
        damping *= 4
    return None, damping


def _bfgs(curvature: Array, step: Array, change: Array) -> Array:
    """The BFGS update, with Powell's damping to keep the matrix positive definite."""
    expected = curvature @ step
    bend, seen = step @ expected, step @ change
    if not bend > 0:
        return curvature
    if seen < 0.2 * bend:
        share = 0.8 * bend / (bend - seen)
        change = share * change + (1 - share) * expected
    both = np.array([change, expected])
    return curvature + both.T / [step @ change, -bend] @ both
