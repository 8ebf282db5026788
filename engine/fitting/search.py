"""Finding the optimum: a search from each start, and more from nearby if the best one stalls."""

from collections.abc import Callable, Sequence

import numpy as np

from engine.derivatives import Array
from engine.fitting.derivative_free import explore
from engine.fitting.objective import Objective, Reweighting
from engine.fitting.optimiser import Search, minimise
from engine.fitting.verdict import CONVERGED_GRADIENT
from engine.inputs.settings import Fit
from engine.messages import InputError
from engine.models.contract import Model

_RESTARTS = 2
_AIM = CONVERGED_GRADIENT / 10


def find_optimum(
    model: Model,
    starts: Sequence[Array],
    fit: Fit,
    report: Callable[[Search], None],
    reweighting: Reweighting | None = None,
) -> Search:
    """The best search from `starts`, which hold every parameter."""
    (start, *others), most = starts, fit.max_iterations
    objective = Objective(model, start, model.parameters.free, reweighting)
    first = objective.at(objective.start)
    if not (np.isfinite(first.value) and np.isfinite(first.gradient).all()):
        faults = [model.labels.get(name, name).lower() for name, part in first.parts.items() if not np.isfinite(part)]
        raise InputError(
            f"The fit cannot start, because these settings predict no {' or '.join(faults) or 'stock'} at all. "
            "Check that the selection lengths and the landing size lie among the animals' lengths, and any fixed F."
        )
    if fit.optimiser != "default" and objective.start.size:
        explored = explore(objective, fit.optimiser, most, report)
        if not fit.polish:
            return explored
        return minimise(objective, explored.point.x, _AIM, most, report)

    def better(best: Search, x: Array) -> Search:
        x = np.clip(x, objective.lower, objective.upper)
        if not np.isfinite(objective.at(x).value):
            return best
        again = minimise(objective, x, _AIM, most, report)
        # Between two searches that end at the same height, the flatter one has come closer.
        if abs(again.point.value - best.point.value) < 1e-6:
            return min(best, again, key=lambda search: search.max_gradient)
        return min(best, again, key=lambda search: search.point.value)

    best = minimise(objective, objective.start, _AIM, most, report)
    for other in others:
        best = better(best, np.log(other[objective.moving]))
    random = np.random.default_rng(0)
    for _ in range(_RESTARTS):
        if best.max_gradient > CONVERGED_GRADIENT and best.iterations < most:
            best = better(best, best.point.x + random.normal(0, 0.05, best.point.x.size))
    return best
