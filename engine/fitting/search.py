"""Finding the optimum: a search from each start, and more from nearby if the best one stalls."""

from collections.abc import Callable, Sequence

import numpy as np

from engine.autodiff import Array
from engine.fitting.derivative_free import explore
from engine.fitting.objective import Objective, Problem, Reweighting
from engine.fitting.optimiser import Search, minimise

CONVERGED_GRADIENT = 1e-3
_RESTARTS = 2
_CLEARLY = 1e-3  # lower, in the objective
_AIM = CONVERGED_GRADIENT / 10


class CannotStartError(ArithmeticError):
    """The objective is not finite at the start. `terms` names the residuals at fault."""

    def __init__(self, terms: list[str]) -> None:
        super().__init__("The fit cannot start")
        self.terms = terms


def find_optimum(
    problem: Problem,
    starts: Sequence[Array],
    report: Callable[[Search], None],
    reweighting: Reweighting | None = None,
    *,
    most: int,
    optimiser: str = "default",
    polish: bool = True,
    rivals: Callable[[Array], Sequence[Array]] = lambda _: (),
) -> Search:
    """The best search from `starts`, which hold every parameter. Each search takes at most `most` steps.

    `rivals` gives further starts, from the estimates of that search. The other optimisers search only once, as their
    published methods do.
    """
    start, *others = starts
    objective = Objective(problem, start, problem.parameters.free, reweighting)
    first = objective.at(objective.start)
    if not (np.isfinite(first.value) and np.isfinite(first.gradient).all()):
        raise CannotStartError([name for name, part in first.parts.items() if not np.isfinite(part)])
    if optimiser != "default" and objective.start.size:
        explored = explore(objective, optimiser, most, report)
        if not polish:
            return explored
        return minimise(objective, explored.point.x, _AIM, most, report)

    def search_again(best: Search, x: Array) -> Search:
        x = np.clip(x, objective.lower, objective.upper)
        if not np.isfinite(objective.at(x, record=False).value):
            return best
        return minimise(
            objective, x, _AIM, most, report, best.point if best.max_gradient <= CONVERGED_GRADIENT else None
        )

    def better(best: Search, x: Array) -> Search:
        again = search_again(best, x)
        # Between two searches that end at the same height, the flatter one has come closer.
        if abs(again.point.value - best.point.value) < 1e-6:
            return min(best, again, key=lambda search: search.max_gradient)
        return min(best, again, key=lambda search: search.point.value)

    def settled(best: Search) -> Search:
        random = np.random.default_rng(0)
        for _ in range(_RESTARTS):
            if best.max_gradient > CONVERGED_GRADIENT and best.iterations < most:
                best = better(best, best.point.x + random.normal(0, 0.05, best.point.x.size))
        return best

    best = minimise(objective, objective.start, _AIM, most, report)
    for other in others:
        best = better(best, np.log(other[objective.moving]))
    best = settled(best)
    if best.max_gradient <= CONVERGED_GRADIENT:
        for other in rivals(best.point.values.value):
            rival = search_again(best, np.log(other[objective.moving]))
            if rival.point.value < best.point.value - _CLEARLY:
                rival = settled(rival)
                best = rival if rival.max_gradient <= CONVERGED_GRADIENT else best
    return best
