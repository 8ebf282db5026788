"""The two searches of Bakhshi (2017), from SciPy. They need no derivatives, and a great many evaluations."""

from collections.abc import Callable

import numpy as np
import scipy

from engine.autodiff import Array
from engine.fitting.objective import Objective
from engine.fitting.optimiser import Search, free_gradient

_EVALUATIONS = 30  # for each of the settings' iterations, so that the default is near the thesis's 20,000
_POPULATION = 60
_REACH = 1.0  # how far from the start, on the log scale, the first population is spread


def explore(objective: Objective, method: str, most: int, report: Callable[[Search], None]) -> Search:
    """The best point that "nelder-mead" or "differential-evolution" finds in the evaluations allowed."""
    start, bounds = objective.start, scipy.optimize.Bounds(objective.lower, objective.upper)
    best, count = (np.inf, start), 0

    def state() -> Search:
        point = objective.at(best[1])
        return Search(point, free_gradient(objective, point), count // _EVALUATIONS)

    def height(x: Array) -> float:
        nonlocal best, count
        value, count = min(objective.at(x, record=False).value, 1e100), count + 1
        best = min(best, (value, x.copy()), key=lambda pair: pair[0])
        if count % _EVALUATIONS == 0:
            report(state())
        return value

    if method == "nelder-mead":
        simplex = np.vstack([start, start + np.diag(np.where(start + 0.2 < objective.upper, 0.2, -0.2))])
        options = {
            "maxfev": most * _EVALUATIONS,
            "initial_simplex": simplex,
            "adaptive": True,
            "xatol": 1e-8,
            "fatol": 1e-12,
        }
        scipy.optimize.minimize(height, start, method="Nelder-Mead", bounds=bounds, options=options)
    else:
        spread = np.random.default_rng(0).uniform(-_REACH, _REACH, (_POPULATION, start.size))
        spread *= [member.scatter / 0.3 for member in objective.members]
        population = np.clip(start + spread, objective.lower, objective.upper)
        generations = max(most * _EVALUATIONS // _POPULATION - 1, 1)
        scipy.optimize.differential_evolution(
            height, bounds, maxiter=generations, init=population, x0=start, tol=1e-12, seed=0, polish=False
        )
    return state()
