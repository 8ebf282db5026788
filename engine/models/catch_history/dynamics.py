"""From parameters to a stock and its catch, in the order of docs/catch-history.md."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from engine.autodiff import Array, Traced, concatenate, exp, exprel, log, matmul, normal_cdf, softplus
from engine.fitting import Values
from engine.models.catch_history.structure import Structure
from engine.models.core import fleets
from engine.models.core.selection import bent, retention_curve, selectivity_curve
from engine.models.observation.history import Animals, StockHistory
from engine.models.observed.driver import Driver
from engine.models.observed.fleets import Fleet
from engine.models.observed.surveys import Survey
from engine.processes import ageing, project, survivorship
from engine.stock import overlap

MIDYEAR = 0.5
_SHORTEST = 0.02  # of linf: below about this, the growth curve bends away from zero


@dataclass(frozen=True, kw_only=True)
class History(StockHistory):
    """With what the stock-recruit curve needs. The first two also cover the earlier years."""

    every_recruitment: Traced
    every_ssb: Traced
    unfished_ssb: Traced
    fbar: Traced  # the mean of F at length, as in the models without ages
    earlier_catch: Traced  # a year's, in tonnes, at the equilibrium before the first year


def _mean_by_age(curve: Traced, key: Traced) -> Traced:
    """A curve of length, with a row for each year if it changes, averaged over the lengths of each age."""
    return (key * curve).total() if curve.value.ndim == 1 else (curve[:, None] * key).total()


class Dynamics:
    def __init__(self, structure: Structure, driver: Driver) -> None:
        self.structure, self.driver = structure, driver
        self._pooling = cache(lambda table: Traced(overlap(structure.edges, table.edges)))

    def run(self, values: Values) -> History:
        structure, earlier = self.structure, self.structure.earlier_years.size
        weight_at_length, years = Traced(structure.weight), np.append(structure.earlier_years, structure.years)

        # Each age has a spread of lengths, and so a mean weight, maturity, M and selectivity.
        at_start, at_midyear = self.key(values, 0), self.key(values, MIDYEAR)
        spawning_weight = at_start @ (structure.weight * structure.maturity)
        natural = values["m_factor"] * (at_midyear @ structure.natural)
        selected = fleets.selectivities(structure.fleets, self.selectivity, values, years)

        # F = f * s, summed over the fleets, and Z = F + M. Every earlier year has the same f.
        f = {
            fleet.tag: concatenate([values["historical_f"] * np.full(earlier, share), values[f"f{fleet.tag}"]])[:, None]
            for fleet, share in zip(structure.fleets, structure.earlier_shares, strict=True)
        }
        fishing = fleets.total(f[tag] * _mean_by_age(selected[tag], at_midyear) for tag in f)
        total = fishing + self.driver.applied("mortality", natural, values, earlier)

        # The survivors grow a year older, and the recruits enter the first age.
        recruits = concatenate([values["historical_recruits"], values["recruits"]])
        arrivals = recruits[:, None] * np.eye(structure.ages.size)[0]
        numbers = project(exp(-total), ageing(structure.ages.size), arrivals, from_equilibrium=True)

        # Baranov's catch, at length
        def animals(at_age: Traced, key: Traced) -> Animals:
            return Animals(at_age, weight_at_length, self._pooling, spread=key)

        mean_alive = numbers * exprel(-total)
        fitted, first = animals(mean_alive[earlier:], at_midyear), animals(mean_alive[:1], at_midyear)
        selected_now = {tag: own[earlier:] if own.value.ndim > 1 else own for tag, own in selected.items()}
        selected_first = {tag: own[0] if own.value.ndim > 1 else own for tag, own in selected.items()}

        @cache
        def alive_at(timing: float) -> Animals:
            return animals(numbers[earlier:] * exp(total[earlier:] * -timing), self.key(values, timing))

        return History(
            numbers=numbers[earlier:],
            lengths=self.mean_length(values, structure.ages).value,
            weight=at_start @ structure.weight,
            spawning_weight=spawning_weight,
            recruits=values["recruits"],
            fishing=fishing[earlier:],
            natural=natural,
            caught_by={tag: fitted.times(f[tag][earlier:]).times(selected_now[tag]) for tag in f},
            kept=retention_curve(structure.lengths, values),
            alive_at=alive_at,
            mature=structure.maturity,
            selected_by=selected_now,
            fbar=fleets.total(values[f"f{tag}"] * (selected_now[tag] @ structure.in_fbar) for tag in f),
            every_recruitment=recruits,
            every_ssb=matmul(numbers, spawning_weight[:, None])[:, 0],
            unfished_ssb=values["unfished_recruits"] * (survivorship(natural) * spawning_weight).total(),
            earlier_catch=first.times(fleets.total(f[tag][0] * selected_first[tag] for tag in f)).tonnes()[0],
        )

    def mean_length(self, values: Values, ages: Array) -> Traced:
        """Von Bertalanffy's curve."""
        t0 = self.structure.t0 + log(values["t0_shift"])
        grown = 1 - exp(values["k"] * (t0 - ages))
        return values["linf"] * (softplus(grown / _SHORTEST) + 0.01) * _SHORTEST

    def key(self, values: Values, timing: float) -> Traced:
        """The share of each age in each class, at a time of year. The end classes take all that lies beyond."""
        mean = self.mean_length(values, self.structure.ages + timing)
        cv = values["young_cv"] * exp(log(values["old_cv"] / values["young_cv"]) * (mean / values["linf"]))
        inner = self.structure.edges[1:-1]
        below = normal_cdf((inner / mean[:, None] - 1) / cv[:, None])
        classes = np.eye(inner.size + 1)
        return below @ (classes[:-1] - classes[1:]) + classes[-1]

    def selectivity(self, gear: Fleet | Survey, own: Values) -> Traced:
        prefix = gear.breaks.prefix
        return bent(selectivity_curve(self.structure.lengths, own, prefix), self.structure.steps.get(gear), own, prefix)
