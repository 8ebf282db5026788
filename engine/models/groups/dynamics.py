"""The undivided stock's year, `Dynamics.run`, over the stages of all the groups at once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from engine.autodiff import Array, Traced, concatenate, exp, log
from engine.fitting import Values
from engine.models.groups.stages import growth_side_by_side, growth_then_moved, in_each
from engine.models.observed.fleets import Fleet
from engine.models.observed.naming import Group
from engine.models.observed.surveys import Survey
from engine.models.survey_landings.dynamics import Dynamics
from engine.processes import Growth
from engine.stock import overlap

GROWTH_BY_SEX = ("linf", "k", "moult_increment", "moult_percentage", "moult_l50")


class GroupedDynamics(Dynamics):
    """Whatever the groups share comes from `plain`, the dynamics of the undivided stock."""

    def __init__(self, plain: Dynamics, groups: Sequence[Group], fleets: tuple[Fleet, ...]) -> None:
        self.plain, self.groups, self.alike = plain, groups, np.ones(len(groups))
        one, count = plain.structure, len(groups)
        weight, maturity = (np.repeat(by_length, count) for by_length in (one.weight, one.maturity))
        super().__init__(replace(one, weight=weight, maturity=maturity, fleets=fleets))
        self._length_key = cache(lambda table: Traced(np.repeat(overlap(one.edges, table.edges), count, axis=0)))

    def only(self, place: int) -> Array:
        """1 in the stages of one group."""
        return np.tile(np.eye(len(self.groups))[place], self.plain.structure.weight.size)

    def shares(self, values: Values) -> Traced:
        """Each group's share of the recruits, in a usual year."""
        return Traced(self.alike / len(self.groups))

    def recruit_split(self, values: Values) -> Traced:
        """The same in each fitted year, as (year, group)."""
        return self.shares(values) * np.ones((self.structure.years.size, 1))

    def own_values(self, values: Values, place: int) -> Values:
        """Those of an undivided stock that grows and is fished like one group."""
        raise NotImplementedError

    def natural_mortality(self, values: Values) -> Traced:
        return in_each(self.plain.natural_mortality(values), self.alike)

    def kept(self, values: Values) -> Traced | None:
        kept = self.plain.kept(values)
        return kept and in_each(kept, self.alike)

    def selectivity(self, gear: Fleet | Survey, own: Values) -> Traced:
        return in_each(self.plain.selectivity(gear, own), self.alike)

    def arrivals(self, values: Values) -> Traced:
        whole, split = self.plain.arrivals(values), self.recruit_split(values)
        if historical := len(whole.value) - len(split.value):
            split = concatenate([self.shares(values) * np.ones((historical, 1)), split])
        return in_each(whole, split.reshape(len(whole.value), 1, -1))


class AreaDynamics(GroupedDynamics):
    """Each area is fished by a fleet of its own, which has the area's tag."""

    def shares(self, values: Values) -> Traced:
        given = concatenate([values[f"recruit_share{area.tag}"] for area in self.groups])
        return given / given.total()

    def departures(self, values: Values) -> Traced:
        """d, as (year, area): how far each year's split of the recruits lies from the shares. It sums to 0."""
        count = len(self.groups)
        centring = np.eye(count) - 1 / count
        first, *others = (
            log(values[f"recruit_split{area.tag}"])[:, None] * centring[place]
            for place, area in enumerate(self.groups[1:], 1)
        )
        return sum(others, first)

    def recruit_split(self, values: Values) -> Traced:
        weights = self.shares(values) * exp(self.departures(values))
        return weights / weights.total()[:, None]

    def staying(self, values: Values) -> Traced:
        """The share that is not dealt out afresh in one step, so that 1 - m is not in a year."""
        yearly, steps = 1 - values["mixing_rate"], self.structure.options.steps
        return yearly if steps == 1 or yearly.value == 0 else exp(log(yearly) / steps)

    def growth(self, values: Values) -> Growth:
        return growth_then_moved(self.plain.growth(values), self.staying(values), self.shares(values))

    def selectivity(self, gear: Fleet | Survey, own: Values) -> Traced:
        if isinstance(gear, Survey):
            return super().selectivity(gear, own)
        whole = self.plain.structure.fleets[0]
        return super().selectivity(whole, own) * self.only(self.structure.fleets.index(gear))

    def own_values(self, values: Values, place: int) -> Values:
        shared = {block: value for block, value in values.items() if not block.startswith("f-")}
        return shared | {"f": values[f"f{self.groups[place].tag}"]}


class SexDynamics(GroupedDynamics):
    """The females come first. A parameter such as `linf` is the males', and `female_linf` takes its place for them."""

    def __init__(self, males: Dynamics, females: Dynamics, groups: Sequence[Group]) -> None:
        super().__init__(males, groups, males.structure.fleets)
        females.driver = males.driver
        self._by_sex = (females, males)  # two, so that each keeps its last growth matrix

    def own_values(self, values: Values, place: int) -> Values:
        own = {block: values[f"female_{block}"] for block in GROWTH_BY_SEX if f"female_{block}" in values}
        return values if place else {**values, **own}

    def growth(self, values: Values) -> Growth:
        return growth_side_by_side([one.growth(self.own_values(values, i)) for i, one in enumerate(self._by_sex)])

    def exposure(self, values: Values) -> Traced:
        """By stage, what multiplies the fishery's selectivity: 1 - (1 - c) * maturity for females."""
        return 1 - (1 - values["female_catchability"]) * (self.structure.maturity * self.only(0))

    def selectivity(self, gear: Fleet | Survey, own: Values) -> Traced:
        curve = super().selectivity(gear, own)
        return curve if isinstance(gear, Survey) else curve * self.exposure(own)
