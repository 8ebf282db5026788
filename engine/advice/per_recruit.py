"""What one recruit yields and spawns over its life, and the reference points that follow."""

from typing import NamedTuple

import numpy as np
import scipy

from engine.autodiff import Array
from engine.models import Population

HIGHEST_F = 5.0  # a reference point beyond this mean F is undefined
F_GRID = np.concatenate([[0], np.geomspace(0.001, HIGHEST_F, 90)])
NAMES = {"f01": "F0.1", "fmax": "Fmax", "f30": "F30%", "f40": "F40%", "fmsy": "Fmsy"}


class PerRecruit(NamedTuple):
    """Tonnes, as ([draw,] F)."""

    landings: Array
    discards: Array
    ssb: Array


def standing(population: Population, fbar: Array) -> Array:
    """The numbers in each stage at equilibrium, for one recruit a year."""
    survival, matrix = population.survival(fbar), population.transition
    if population.groups > 1 and matrix.diagonal(-1, -2, -1).any():
        return _standing_with_movement(population, survival)
    steps, numbers = population.steps, np.zeros(survival.shape)
    survivors = np.zeros((steps, *survival.shape))
    # No animal goes back a stage, so each stage's equilibrium follows from those before it.
    for stage in range(survival.shape[-1]):
        entering = (survivors[..., :stage] @ matrix[..., :stage, stage, None])[..., 0]  # after each step
        stays = survival[..., stage] * matrix[..., stage, stage, None]
        yearly = population.arrivals[..., stage] + sum(
            part * stays ** (steps - 1 - i) for i, part in enumerate(entering)
        )
        present = numbers[..., stage] = yearly / (1 - stays**steps)
        for step in range(steps):
            survivors[step, ..., stage] = present * survival[..., stage]
            present = present * stays + entering[step]
    return numbers


def _standing_with_movement(population: Population, survival: Array) -> Array:
    """As in `standing`, but the areas of one length class feed each other, and so are solved for together."""
    matrix, count, steps = population.transition, population.groups, population.steps
    numbers, survivors = np.zeros(survival.shape), np.zeros((steps, *survival.shape))
    for first in range(0, survival.shape[-1], count):
        own = slice(first, first + count)
        entering = (survivors[..., :first] @ matrix[..., :first, own])[..., None, :]  # after each step
        stays = survival[..., own, None] * matrix[..., None, own, own]
        yearly = entering[0]
        for part in entering[1:]:
            yearly = yearly @ stays + part
        yearly = yearly + population.arrivals[..., None, own]
        present = np.linalg.solve((np.eye(count) - np.linalg.matrix_power(stays, steps)).mT, yearly.mT).mT
        numbers[..., own] = present[..., 0, :]
        for step in range(steps):
            survivors[step, ..., own] = present[..., 0, :] * survival[..., own]
            present = present @ stays + entering[step] if step + 1 < steps else present
    return numbers


def per_recruit(population: Population, fbar: Array = F_GRID) -> PerRecruit:
    numbers = standing(population, fbar)
    return PerRecruit(*population.catch(numbers, fbar), population.ssb(numbers))


def first_crossing(curve: "scipy.interpolate.CubicSpline", level: float) -> float:
    """The lowest F at which a curve over F_GRID reaches a level; NaN if it never does."""
    roots = curve.solve(level, extrapolate=False)
    return float(roots[0]) if roots.size else np.nan


def peak(values: Array) -> float:
    """The F at which a curve over F_GRID is highest; NaN if it is still rising at the end."""
    top = int(np.argmax(values))
    if not 0 < top < F_GRID.size - 1:
        return np.nan
    flats = scipy.interpolate.CubicSpline(F_GRID, values).derivative().roots(extrapolate=False)
    return float(flats[np.nanargmin(np.abs(flats - F_GRID[top]))])


def reference_fs(landings: Array, ssb: Array) -> dict[str, float]:
    """From one population's curves over F_GRID."""
    slope, left = (
        scipy.interpolate.CubicSpline(F_GRID, landings).derivative(),
        scipy.interpolate.CubicSpline(F_GRID, ssb / ssb[0]),
    )
    return {
        "f01": first_crossing(slope, 0.1 * float(slope(0))),
        "fmax": peak(landings),
        "f30": first_crossing(left, 0.3),
        "f40": first_crossing(left, 0.4),
    }


def value_at(values: Array, fbar: float) -> float:
    return float(scipy.interpolate.CubicSpline(F_GRID, values)(fbar))
