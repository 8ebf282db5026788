"""Numbers at length from step to step: survive, grow, then add the recruits."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dtrtri, dtrtrs

from engine.autodiff import Array, Bend, Link, Traced, exp, log, times
from engine.processes.growth import Growth


def equilibrium(survival: Array, matrix: Array, recruits: Array) -> Array:
    """Numbers at length after the same year has been repeated for ever."""
    numbers = dtrtrs((np.eye(survival.size) - survival[:, None] * matrix).T, recruits, lower=True)[0]
    return np.maximum(numbers, 0)


def ageing(count: int) -> Growth:
    """Every survivor moves up one age, and the last is a plus group."""
    ages = np.eye(count)
    return Growth(np.vstack([ages[1:], ages[-1]])[None])


def survivorship(total: Traced) -> Traced:
    """The numbers at age for each recruit, at equilibrium under these death rates. The last is a plus group."""
    count = total.value.size
    lived = total @ np.triu(np.ones((count, count)), 1)
    return exp(-lived - log(1 - exp(-total[-1])) * np.eye(count)[-1])


def project_ages(survival: Traced, recruits: Traced, older: Traced) -> Traced:
    """Start-of-year numbers (year, age), from each year's recruits and the first year's older ages."""
    years, ages = (np.eye(size) for size in survival.value.shape)
    return project(survival, ageing(len(ages)), recruits[:, None] * ages[0] + (older @ ages[1:]) * years[:, :1])


@dataclass(frozen=True)
class _Recursion:
    """Row i is the row before it times `rates[i]`, grown by `matrices[i]`, plus whatever is added."""

    rates: Array
    matrices: list[Array]
    entry: list[Array]  # for each row of the first year, what carries its additions into row 0

    def forwards(self, added: Array) -> Array:
        numbers = np.empty(added.shape)
        latest = numbers[..., 0, :] = sum(added[..., i, :] @ carry for i, carry in enumerate(self.entry))
        for i in range(1, len(self.rates)):
            latest = numbers[..., i, :] = (latest * self.rates[i]) @ self.matrices[i] + added[..., i, :]
        return numbers

    def backwards(self, back: Array) -> Array:
        worth = back.copy()
        for i in range(len(self.rates) - 1, 0, -1):
            worth[i - 1] += self.rates[i] * (self.matrices[i] @ worth[i])
        first, worth[0] = worth[0].copy(), 0
        worth[: len(self.entry)] += [carry @ first for carry in self.entry]
        return worth


def _for_ever(step: Array, steps: int) -> list[Array]:
    """What an animal added in each step of a year, every year for ever, comes to at the start of one."""
    powers = [np.linalg.matrix_power(step, count) for count in range(1, steps + 1)]
    lost = np.eye(len(step)) - powers[-1]
    # Nothing shrinks, so it is triangular unless animals move between areas.
    settled = np.linalg.inv(lost) if step.diagonal(-1).any() else dtrtri(lost)[0]
    return [settled, *(power @ settled for power in reversed(powers[:-1]))]


def project(
    survival: Traced, growth: Growth, recruits: Traced, *, from_equilibrium: bool = False, steps: int = 1
) -> Traced:
    """Numbers at the start of each step (year * step, length): N[t+1] = (survival[t] * N[t]) @ growth[t] + recruits.

    `survival` and `growth` are one step's, by year. Recruits arrive in the first step of a year, and may have
    more years than `survival`. The extra, earliest years live through the first year's survival and growth, and
    are left out of the result. Before them the sea is empty, or with `from_equilibrium` the earliest recruitment
    has been arriving for ever.
    """
    rows, history = np.arange(len(recruits.value) * steps), len(recruits.value) - len(survival.value)
    # Row i is reached from row `previous[i]`, through the rates of year `year[i]`.
    previous = np.where(rows > 0, rows - 1, steps - 1)
    year = np.maximum(previous // steps - history, 0)
    period = np.minimum(year, len(growth.matrix) - 1)
    spans = [slice(*np.searchsorted(period, [place, place + 1])) for place in range(period[-1] + 1)]
    lived = survival[year]
    rates = lived.value
    entry = _for_ever(rates[0][:, None] * growth.matrix[0], steps) if from_equilibrium else [np.eye(rates.shape[1])]
    recursion = _Recursion(rates, [growth.matrix[place] for place in period], entry)
    added = recruits if steps == 1 else recruits[rows // steps] * (rows % steps == 0)[:, None]

    numbers = np.maximum(recursion.forwards(added.value), 0)
    before = numbers[previous]
    before[0] *= from_equilibrium

    # A change in survival or growth acts like extra recruits in the next step, which the same
    # recursion then carries on. So the derivatives need only those extra animals.
    def through(source: Traced, weight: Array | float, stack: Array) -> Link:
        def push(change: Array) -> Array:
            moved = change * weight
            parts = [times(moved[:, span], matrix) for span, matrix in zip(spans, stack, strict=False)]
            return np.concatenate(parts, axis=1) if parts[1:] else parts[0]

        def pull(back: Array) -> Array:
            return weight * np.concatenate([back[span] @ matrix.T for span, matrix in zip(spans, stack, strict=False)])

        return Link(source, push, pull)

    def bends(back: Array) -> list[Bend]:
        """Numbers times survival, weighted by what the survivors are worth."""
        worth = through(lived, 1.0, growth.matrix).pull(recursion.backwards(back))
        worth[0] *= from_equilibrium
        return [Bend(None, lived, lambda change: change[:, previous] * worth)]

    by_growth = [through(source[period], before * rates, slopes) for source, slopes in growth.sources]
    links = [Link(added, lambda change: change, lambda back: back), through(lived, before, growth.matrix), *by_growth]
    extra = Traced(added.value, links, lambda _: [Bend(None, link.source, None) for link in by_growth])
    whole = Traced(numbers, [Link(extra, recursion.forwards, recursion.backwards)], bends)
    whole.also_needs = (lived,)
    return whole[history * steps :]
