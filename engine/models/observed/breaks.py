"""The years in which a gear changed, such as a new survey vessel or a larger mesh.

A parameter keeps its first period's value. Its `_break` block holds what multiplies it at each break.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.autodiff import Array, Quantity, Traced, concatenate, exp, log, traced
from engine.fitting import Values
from engine.messages import Notice, year_list

LIMBS = ("l50", "width")  # the parts of a selectivity curve that change at a break
_YEARS_COMPARED = 3  # on each side of a break, for a first guess at its size


@dataclass(frozen=True)
class Breaks:
    """Of one survey, index or fleet. The methods take that gear's own values."""

    years: Array  # the fitted ones
    catchability: Array
    selectivity: Array
    prefix: str  # begins the names of its selectivity's parameters: "selectivity" for a fleet, or "survey"

    def since(self, breaks: Array) -> Array:
        """(break, year): 1 from each break on."""
        return (self.years >= breaks[:, None]).astype(float)

    @property
    def before_any(self) -> Array:
        """True in the years when the survey had its first catchability."""
        return self.since(self.catchability).sum(axis=0) == 0

    def catchability_by_year(self, values: Values) -> Traced:
        """As (year, 1), or one value for all."""
        if "catchability_break" not in values:
            return values["catchability"]
        steps = log(values["catchability_break"]) @ self.since(self.catchability)
        return (values["catchability"] * exp(steps))[:, None]

    def as_in(self, values: Values, year: float) -> Values:
        """The values, with the selectivity of one year."""
        changed = dict(values)
        if self.selectivity.size:
            for block in (f"{self.prefix}_{limb}" for limb in LIMBS):
                steps = log(values[f"{block}_break"]) @ (1.0 * (self.selectivity <= year))
                changed[block] = values[block] * exp(steps)
        return changed

    def latest(self, values: Values) -> Values:
        return self.as_in(values, np.inf)

    def by_year(self, curve: Callable[[Values], Quantity], values: Values, years: Array | None = None) -> Traced:
        """A curve that depends on selectivity, with a row for each year. If nothing changed, the one curve."""
        breaks = self.selectivity
        if not breaks.size:
            return traced(curve(values))
        periods = concatenate([traced(curve(self.as_in(values, year))) for year in (-np.inf, *breaks)])
        which = np.searchsorted(breaks, self.years if years is None else years, "right")
        return periods.reshape(breaks.size + 1, -1)[which]

    def guessed_steps(self, index: Array) -> Array:
        """How many times higher an index is just after each break in catchability than just before."""
        period = self.since(self.catchability).sum(axis=0)
        logs = [np.log(index[(period == place) & np.isfinite(index)]) for place in range(self.catchability.size + 1)]
        pairs = pairwise(logs)
        return np.exp([after[:_YEARS_COMPARED].mean() - before[-_YEARS_COMPARED:].mean() for before, after in pairs])


def usable_breaks(key: str, declared: Iterable[int], seen: Array, notices: list[Notice]) -> Array:
    """Each period must hold some of the years that were `seen`."""
    kept: list[int] = []
    for year in sorted(set(declared)):
        start = kept[-1] if kept else -np.inf
        if ((seen >= start) & (seen < year)).any() and (seen >= year).any():
            kept.append(year)
    if idle := set(declared) - set(kept):
        message = f"The break in {year_list(idle)} ({key}) is not used, as it lacks fitted data on one side."
        notices.append(Notice("break_unused", message))
    return np.array(kept, dtype=int)
