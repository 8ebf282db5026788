"""Half the sum of squared residuals, as a function of the logs of some of a model's parameters."""

from functools import cached_property

import numpy as np

from engine.derivatives import Array, Link, Traced, exp, gradient, jacobian
from engine.models.contract import Model


class Objective:
    """The parameters picked by `moving` vary; the rest stay at `values`."""

    def __init__(self, model: Model, values: Array, moving: Array) -> None:
        self.model, self.values, self.moving = model, values, moving
        self.members = [member for member, moves in zip(model.parameters, moving, strict=True) if moves]
        self.start = np.log(values[moving])
        self.lower = np.log([member.lower for member in self.members])
        self.upper = np.log([member.upper for member in self.members])
        self.centre = np.log([member.centre for member in self.members])
        self.prior_weight = np.array(
            [1 / member.prior_sd if member.prior_sd and not member.fixed else 0 for member in self.members]
        )

    def at(self, x: Array) -> "Point":
        return Point(self, x)

    def expand(self, x: Traced) -> Traced:
        """Every parameter on its natural scale."""
        moved, values = exp(x), self.values.copy()
        values[self.moving] = moved.value

        def push(change: Array) -> Array:
            placed = np.zeros((len(change), values.size))
            placed[:, self.moving] = change
            return placed

        return Traced(values, [Link(moved, push, lambda back: back[self.moving])])


class Point:
    """The objective at one place. Its value is infinite where the model cannot be computed."""

    def __init__(self, objective: Objective, x: Array) -> None:
        self.x = x
        self._x = Traced(x, varies=True)
        self.values = objective.expand(self._x)
        with np.errstate(all="ignore"):
            self.terms = objective.model.residuals(objective.model.parameters.by_block(self.values))
            self.terms["priors"] = (self._x - objective.centre) * objective.prior_weight
            self.parts = {name: 0.5 * float(np.sum(term.value**2)) for name, term in self.terms.items()}
        total = sum(self.parts.values())
        self.value = total if total < 1e100 else np.inf

    @cached_property
    def gradient(self) -> Array:
        terms = list(self.terms.values())
        with np.errstate(all="ignore"):
            return gradient(terms, [term.value for term in terms], self._x)

    @cached_property
    def gauss_newton(self) -> Array:
        """J'J: the curvature that there would be if the residuals were linear in the parameters."""
        slopes = self.slopes(list(self.terms.values()))
        return slopes.T @ slopes

    def slopes(self, results: list[Traced]) -> Array:
        """The derivatives by the log parameters of anything computed from `values`."""
        with np.errstate(all="ignore"):
            return jacobian(results, self._x)
