"""The years in which a gear changed, such as a new survey vessel or a larger mesh.

A parameter keeps its first period's value. Its `_break` block holds what multiplies it at each break.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.autodiff import Array, Quantity, Traced, concatenate, exp, log, traced
from engine.fitting import Values
from engine.messages import Notice, year_list
from engine.stock import Settings

LIMBS = ("l50", "width")  # the parts of a selectivity curve that change at a break
_YEARS_COMPARED = 3  # on each side of a break, for a first guess at its size


@dataclass(frozen=True)
class Breaks:
    years: Array  # the fitted ones
    catchability: Array
    selectivity: dict[str, Array]  # by the start of its parameters' names: "selectivity" for the fishery, or "survey"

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
        """The values, with the selectivities of one year."""
        changed = dict(values)
        for gear, breaks in self.selectivity.items():
            for block in (f"{gear}_{limb}" for limb in LIMBS):
                if f"{block}_break" in values:
                    changed[block] = values[block] * exp(log(values[f"{block}_break"]) @ (1.0 * (breaks <= year)))
        return changed

    def latest(self, values: Values) -> Values:
        return self.as_in(values, np.inf)

    def by_year(self, curve: Callable[[Values], Quantity], values: Values, years: Array | None = None) -> Traced:
        """A curve that depends on selectivity, with a row for each year. If nothing changed, the one curve."""
        changed = [breaks for gear, breaks in self.selectivity.items() if f"{gear}_l50_break" in values]
        if not changed:
            return traced(curve(values))
        breaks = np.unique(np.concatenate(changed))
        periods = concatenate([traced(curve(self.as_in(values, year))) for year in (-np.inf, *breaks)])
        which = np.searchsorted(breaks, self.years if years is None else years, "right")
        return periods.reshape(breaks.size + 1, -1)[which]

    def guessed_steps(self, index: Array) -> Array:
        """How many times higher an index is just after each break in catchability than just before."""
        period = self.since(self.catchability).sum(axis=0)
        logs = [np.log(index[(period == place) & np.isfinite(index)]) for place in range(self.catchability.size + 1)]
        pairs = pairwise(logs)
        return np.exp([after[:_YEARS_COMPARED].mean() - before[-_YEARS_COMPARED:].mean() for before, after in pairs])


def find_breaks(settings: Settings, years: Array, indexed: Array, measured: Array) -> tuple[Breaks, list[Notice]]:
    """`indexed` and `measured` are the years with an index, and with survey lengths."""
    notices = []

    def usable(key: str, declared: tuple[int, ...], seen: Array) -> Array:
        """Each period must hold some data."""
        kept: list[int] = []
        for year in sorted(set(declared)):
            start = kept[-1] if kept else -np.inf
            if ((seen >= start) & (seen < year)).any() and (seen >= year).any():
                kept.append(year)
        if idle := set(declared) - set(kept):
            message = f"The break in {year_list(idle)} ({key}) is not used, as it lacks fitted data on one side."
            notices.append(Notice("break_unused", message))
        return np.array(kept, dtype=int)

    selectivity = {
        "selectivity": usable("fishery.breaks", settings.fishery.breaks, years),
        "survey": usable("survey.selectivity_breaks", settings.survey.selectivity_breaks, measured),
    }
    return Breaks(years, usable("survey.breaks", settings.survey.breaks, indexed), selectivity), notices
