"""A model's own length classes, and the classes in which it meets each source."""

from typing import NamedTuple

import numpy as np

from engine.autodiff import Array
from engine.messages import InputError
from engine.models.observed.observations import Observations
from engine.stock import LengthTable, Settings


class Grid(NamedTuple):
    edges: Array
    lengths: Array  # where curves are evaluated
    compared: dict[str, LengthTable]


def length_grid(observed: Observations, linf: float, fewest: int = 40, most: int = 130) -> Grid:
    """It has about `fewest` to `most` classes, whatever the survey's own width."""
    edges = _own_grid(observed.lengths, linf, fewest, most)
    compared = {source: _within(table, edges) for source, table in observed.samples.items()}
    if next(iter(compared.values())).edges.size < 4:
        whose = "survey" if observed.has_survey_lengths else "catch"
        raise InputError(f"The {whose} has animals in fewer than three length classes. Use finer classes.")
    return Grid(edges, (edges[:-1] + edges[1:]) / 2, compared)


def _own_grid(survey: LengthTable, linf: float, fewest: int, most: int) -> Array:
    """Equal classes in step with the survey's, placed by quantiles so that no stray animal moves them."""
    bottom, top = 0.5 * survey.quantile(0.01), max(1.4 * linf, 1.25 * survey.quantile(0.99))
    width, count = survey.width, (top - bottom) / survey.width
    if count < fewest:
        width /= np.ceil(fewest / count)
    else:
        width *= np.ceil(count / most)
    anchor = survey.edges[np.searchsorted(survey.edges, survey.quantile(0.5), "right") - 1]
    first = max(np.floor((bottom - anchor) / width), np.ceil(-anchor / width - 1e-9))
    return np.maximum(anchor + width * np.arange(first, np.ceil((top - anchor) / width) + 1), 0)


def _within(survey: LengthTable, grid: Array) -> LengthTable:
    """Pool a source where its classes are finer than the grid's, or lie beyond it or the last animal."""
    occupied = np.flatnonzero(survey.numbers.sum(axis=0))
    low, high = np.clip(survey.edges[[occupied[0], occupied[-1] + 1]], grid[[0, 1]], grid[[-2, -1]])
    width, edges = grid[1] - grid[0], [low]
    for edge in survey.edges[(survey.edges > low + 1e-9) & (survey.edges < high - 1e-9)]:
        on_grid = np.abs(grid - edge).min() < 1e-6 * width
        if on_grid or edge - edges[-1] > width * (1 - 1e-6):
            edges.append(edge)
    return survey.pooled(np.array([*edges, high]))


def fbar_weights(midpoints: Array, settings: Settings) -> Array:
    low, high = settings.fishery.fbar_lengths
    chosen = (midpoints >= low - 1e-9) & (midpoints <= high + 1e-9)
    if not chosen.any():
        raise InputError(
            f"Settings: [fishery] fbar_lengths = [{low:g}, {high:g}] holds no class midpoint. These run from "
            f"{midpoints[0]:g} to {midpoints[-1]:g} in steps of {midpoints[1] - midpoints[0]:g}. Widen the range."
        )
    return chosen / chosen.sum()
