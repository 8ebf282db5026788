"""Half the sum of squared residuals, as a function of the logs of some of a model's parameters."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from engine.autodiff import Array, Link, Traced, curvature, exp, gradient, jacobian
from engine.fitting.parameters import Parameters, Values

_STEP = 3e-6  # on the log scale


class Problem(Protocol):
    """All that the fitter asks of what it fits."""

    parameters: Parameters
    least_squares_unit: float | None = None  # for plain least squares: what the residuals were divided by

    def residuals(self, values: Values) -> dict[str, Traced]:
        """Standardised residuals of the data and of the penalties. Half their sum of squares is the objective."""

    def overdispersion(self, values: Values) -> float:
        """What multiplies the variances of the estimates, where residuals are less independent than assumed."""
        return 1.0


@dataclass(frozen=True)
class Reweighting:
    """A check's changes to the objective."""

    weights: Mapping[str, float] = field(default_factory=dict)  # multiply the sums of squares of some terms
    constraint: Callable[[Values], Traced] | None = None  # one more residual
    held: Collection[str] = ()  # parameters that stay at their start, and keep their priors


class Objective:
    """The parameters picked by `moving` vary; the rest stay at `values`."""

    def __init__(self, problem: Problem, values: Array, moving: Array, reweighting: Reweighting | None = None) -> None:
        self.problem, self.values, self.moving = problem, values, moving
        self.reweighting = reweighting or Reweighting()
        self.members = [member for member, moves in zip(problem.parameters, moving, strict=True) if moves]
        self.start = np.log(values[moving])
        self.lower = np.log([member.lower for member in self.members])
        self.upper = np.log([member.upper for member in self.members])
        held = np.array([member.name in self.reweighting.held for member in self.members], dtype=bool)
        self.lower[held] = self.upper[held] = self.start[held]
        self.centre = np.log([member.centre for member in self.members])
        self.prior_weight = np.array(
            [1 / member.prior_sd if member.prior_sd and not member.fixed else 0 for member in self.members]
        )

    def at(self, x: Array, *, record: bool = True) -> "Point":
        """Without `record`, the point is quicker to compute and has no derivatives."""
        return Point(self, x, record)

    def expand(self, x: Traced) -> Traced:
        """Every parameter on its natural scale."""
        moved, values = exp(x), self.values.copy()
        values[self.moving] = moved.value

        def push(change: Array) -> Array:
            placed = np.zeros((len(change), values.size))
            placed[:, self.moving] = change
            return placed

        return Traced(values, [Link(moved, push, lambda back: back[self.moving])])


def _halved_squares(terms: dict[str, Traced]) -> dict[str, float]:
    return {name: 0.5 * float(np.vdot(term.value, term.value)) for name, term in terms.items()}


class Point:
    """The objective at one place. Its value is infinite where the model cannot be computed.

    `parts` are as they would be without any reweighting.
    """

    def __init__(self, objective: Objective, x: Array, record: bool) -> None:
        self.x, self._objective = x, objective
        self._x = Traced(x, varies=record)
        self.values = objective.expand(self._x)
        values, reweighting = (
            objective.problem.parameters.by_block(self.values, objective.moving),
            objective.reweighting,
        )
        with np.errstate(all="ignore"):
            self.terms = objective.problem.residuals(values)
            self.terms["priors"] = (self._x - objective.centre) * objective.prior_weight
            self.parts = _halved_squares(self.terms)
            for name, weight in reweighting.weights.items():
                self.terms[name] = self.terms[name] * np.sqrt(weight)
            if reweighting.constraint:
                self.terms["constraint"] = reweighting.constraint(values)
            total = sum(_halved_squares(self.terms).values())
        self.value = total if total < 1e100 else np.inf

    @cached_property
    def gradient(self) -> Array:
        return self._weighted_slope([term.value for term in self.terms.values()])

    def _weighted_slope(self, weights: list[Array]) -> Array:
        with np.errstate(all="ignore"):
            return gradient(list(self.terms.values()), weights, self._x)

    @cached_property
    def gauss_newton(self) -> Array:
        """J'J: the curvature that there would be if the residuals were linear in the parameters."""
        slopes = self.slopes(list(self.terms.values()))
        return slopes.T @ slopes

    def curvatures(self, report: Callable[[float], None]) -> tuple[Array, Array]:
        """The Gauss-Newton matrix and the whole curvature. `report` hears the share done.

        Where the record has no second derivatives, as for the growth matrix, the exact slopes are differenced.
        The residuals are held meanwhile, so that the error is small beside what J'J leaves out.
        """
        terms, residuals = list(self.terms.values()), [term.value for term in self.terms.values()]
        with np.errstate(all="ignore"):
            slopes, bends, inexact = curvature(terms, residuals, self._x)
        for done, place in enumerate(np.flatnonzero(inexact)):
            report(float((done + 1) / inexact.sum()))
            moved = self._objective.at(self.x + _STEP * (np.arange(self.x.size) == place))
            bends[place] = bends[:, place] = (moved._weighted_slope(residuals) - self.gradient) / _STEP
        self.gauss_newton = slopes.T @ slopes
        return self.gauss_newton, self.gauss_newton + bends

    def slopes(self, results: list[Traced]) -> Array:
        """The derivatives by the log parameters of anything computed from `values`."""
        with np.errstate(all="ignore"):
            return jacobian(results, self._x)
