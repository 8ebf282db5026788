"""Numbers at length from year to year: survive, grow, then add the recruits."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dtrtri, dtrtrs

from engine.derivatives import Array, Bend, Link, Traced, times
from engine.processes.growth import Transition


@dataclass(frozen=True)
class Growth:
    """Growth matrices with what they were made from. There is one for each year, or one for all."""

    increment: Traced
    spread: Traced
    transition: Transition


def project_ages(survival: Traced, recruits: Traced, older: Traced) -> Traced:
    """Start-of-year numbers (year, age), from each year's recruits and the first year's older ages.

    Every survivor moves up one age, and the last is a plus group.
    """
    years, ages = (np.eye(size) for size in survival.value.shape)
    matrix = np.vstack([ages[1:], ages[-1]])[None]
    ageing = Growth(Traced(0 * ages[:1]), Traced(1.0), Transition(matrix, 0 * matrix, 0 * matrix))
    return project(survival, ageing, recruits[:, None] * ages[0] + (older @ ages[1:]) * years[:, :1])


def equilibrium(survival: Array, matrix: Array, recruits: Array) -> Array:
    """Numbers at length after the same year has been repeated for ever."""
    numbers = dtrtrs((np.eye(survival.size) - survival[:, None] * matrix).T, recruits, lower=True)[0]
    return np.maximum(numbers, 0)


def project(survival: Traced, growth: Growth, recruits: Traced, *, from_equilibrium: bool = False) -> Traced:
    """Start-of-year numbers (year, length): N[t+1] = (survival[t] * N[t]) @ growth[t] + recruits[t+1].

    `recruits` may have more rows than `survival`. The extra, earliest years live through the first
    year's survival and growth, and are left out of the result. Before them the sea is empty, or with
    `from_equilibrium` the earliest recruitment has been arriving for ever.
    """
    steps, history = len(recruits.value), len(recruits.value) - len(survival.value)
    # Row i is reached from row `previous[i]`, through the rates of year `year[i]`.
    previous = np.maximum(np.arange(steps) - 1, 0)
    year = np.maximum(previous - history, 0)
    period = np.minimum(year, len(growth.transition.matrix) - 1)
    matrices = [growth.transition.matrix[i] for i in period]
    lived = survival[year]
    rates = lived.value
    settle = np.eye(rates.shape[1])
    if from_equilibrium:
        settle = dtrtri(settle - rates[0][:, None] * matrices[0])[0]  # triangular, since nothing shrinks

    def forwards(added: Array) -> Array:
        numbers = np.empty(added.shape)
        latest = numbers[..., 0, :] = added[..., 0, :] @ settle
        for i in range(1, steps):
            latest = numbers[..., i, :] = (latest * rates[i]) @ matrices[i] + added[..., i, :]
        return numbers

    def backwards(back: Array) -> Array:
        worth = back.copy()
        for i in range(steps - 1, 0, -1):
            worth[i - 1] += rates[i] * (matrices[i] @ worth[i])
        worth[0] = settle @ worth[0]
        return worth

    numbers = np.maximum(forwards(recruits.value), 0)
    before = numbers[previous]
    if not from_equilibrium:
        before[0] = 0
    survivors = before * rates

    # A change in survival or growth acts like extra recruits in the next year, which the same
    # recursion then carries on. So the derivatives need only those extra animals.
    def through(source: Traced, weight: Array, stack: Array) -> Link:
        shared = stack[0] if len(stack) == 1 else None

        def push(change: Array) -> Array:
            moved = change * weight
            if shared is not None:
                return times(moved, shared)
            return np.stack([moved[:, i] @ stack[period[i]] for i in range(steps)], axis=1)

        def pull(back: Array) -> Array:
            if shared is not None:
                return weight * (back @ shared.T)
            # The first fitted year and the historical ones share the first matrix.
            early = back[: history + 1] @ stack[0].T
            return weight * np.vstack([early, (stack[:-1] @ back[history + 1 :, :, None])[..., 0]])

        return Link(source, push, pull)

    increment, spread = growth.increment[period], growth.spread * np.ones(rates.shape)
    extra = Traced(
        recruits.value,
        [
            Link(recruits, lambda change: change, lambda back: back),
            through(lived, before, growth.transition.matrix),
            through(increment, survivors, growth.transition.by_increment),
            through(spread, survivors, growth.transition.by_spread),
        ],
        lambda _: [Bend(None, increment, None), Bend(None, spread, None)],
    )

    def bends(back: Array) -> list[Bend]:
        """Numbers times survival, weighted by what the survivors are worth."""
        worth = through(lived, np.ones(rates.shape), growth.transition.matrix).pull(backwards(back))
        worth[0] *= from_equilibrium
        return [Bend(None, lived, lambda change: change[:, previous] * worth)]

    whole = Traced(numbers, [Link(extra, forwards, backwards)], bends)
    whole.also_needs = (lived,)
    return whole[history:]
