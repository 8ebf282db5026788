"""What a fit by area and a fit by sex have in common. Each is built on the model of the undivided stock."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.autodiff import Array, Traced
from engine.fitting import Parameter, Parameters, Values
from engine.messages import InputError, Notice
from engine.models.core.contract import LAST_THREE, SERIES
from engine.models.core.controls import Control
from engine.models.core.grid import length_grid
from engine.models.core.model import Model
from engine.models.core.population import Population
from engine.models.core.user_parameters import check_names
from engine.models.groups.dynamics import GroupedDynamics
from engine.models.groups.stages import matrices_side_by_side
from engine.models.observation.history import StockHistory
from engine.models.observation.tables import long_table
from engine.models.observed.switches import has_separate_fleets
from engine.models.survey_landings.controls import controls
from engine.models.survey_landings.dynamics import Dynamics
from engine.models.survey_landings.model import SurveyLandings
from engine.models.survey_landings.structure import arrange
from engine.stock import GROUPS, Data, Settings

_MOST_STAGES = 240  # advice holds 500 matrices of this many squared


def refusal(kind: str, why: str, remedy: str) -> InputError:
    return InputError(
        f"The {GROUPS[kind]} cannot be kept apart, because {why}. {remedy}, or remove [fit] groups."
    ).about("fit.groups")


def refuse_combinations(data: Data, settings: Settings, kind: str) -> None:
    if settings.fit.preset == "thesis" or settings.fit.objective == "least-squares":
        raise refusal(kind, "the thesis preset and least squares fit one stock", "Remove [fit] preset and objective")
    if len(data.surveys) > 1:
        raise refusal(kind, "there is more than one survey", "Give one survey alone")
    if has_separate_fleets(data, settings):
        raise refusal(kind, "the fleets are kept apart too", 'Set [fishery] fleets = "summed"')


class Undivided(SurveyLandings):
    """The whole stock as one. It has wider classes where the groups are many."""

    def __init__(self, data: Data, settings: Settings, count: int) -> None:
        self._most_classes = _MOST_STAGES // count
        super().__init__(data, settings)

    def make_dynamics(self) -> Dynamics:
        grid = length_grid(
            self.observed, self.settings.biology.linf, min(40, self._most_classes // 2), self._most_classes
        )
        return Dynamics(arrange(self.observed, self.settings, grid))


class Grouped(Model):
    """A subclass sets `dynamics` and `sources`, and then calls `declare`."""

    purpose, needs, honours = SurveyLandings.purpose, SurveyLandings.needs, SurveyLandings.honours
    dynamics: GroupedDynamics

    def __init__(self, data: Data, settings: Settings, own_parameters: tuple[str, ...]) -> None:
        """`own_parameters` begin the names of those that the undivided stock does not have."""
        super().__init__(data, settings)
        shared = {name: one for name, one in settings.parameters.items() if not f"{name} ".startswith(own_parameters)}
        self.plain = plain = Undivided(data, settings.model_copy(update={"parameters": shared}), len(self.groups))
        self.observed, self.notices, self.assumptions = plain.observed, list(plain.notices), list(plain.assumptions)
        self.labels, self.units = dict(plain.labels), dict(plain.units)
        self.driver = plain.driver
        self.mean_natural, self.scale_advice = plain.mean_natural, plain.scale_advice
        settled = plain.check_plan.settled.model_copy(update={"parameters": settings.parameters})
        self.check_plan = replace(plain.check_plan, settled=settled)
        for group in self.groups:
            for name, label in (SERIES | {"landings": "Landings", "discards": "Discards"}).items():
                self.describe(group.column(name), group.titled(label), self.units[name])

    def describe(self, name: str, label: str, unit: str) -> None:
        self.labels[name], self.units[name] = label, unit

    def declare(self, members: Sequence[Parameter]) -> None:
        check_names(members, self.settings.parameters)
        self.parameters = Parameters(members)

    def stock(self, values: Values) -> StockHistory:
        return self.dynamics.run(values)

    def penalties(self, stock: StockHistory, values: Values) -> dict[str, Traced]:
        return self.plain.penalties(stock, values)

    def _each(self, values: Values) -> list[Values]:
        return [self.dynamics.own_values(values, place) for place in range(len(self.groups))]

    def _from_plain(self, start: Array) -> Array:
        moved = {one.name: value for one, value in zip(self.plain.parameters, start, strict=True) if not one.fixed}
        return np.array([moved.get(member.name, member.start) for member in self.parameters])

    def other_starts(self) -> list[Array]:
        return [self._from_plain(start) for start in self.plain.other_starts()]

    def rival_starts(self, estimates: Array) -> list[Array]:
        found = dict(zip((member.name for member in self.parameters), estimates, strict=True))
        shared = np.array([found.get(member.name, member.start) for member in self.plain.parameters])
        return [self._from_plain(start) for start in self.plain.rival_starts(shared)]

    def series_of(self, stock: StockHistory, values: Values) -> dict[str, Traced]:
        """Mean F is the groups' own, weighted by their shares of the recruits."""
        count, one, split = len(self.groups), self.plain.structure, self.dynamics.recruit_split(values)
        shares, parts = self.dynamics.shares(values), {}
        whole: dict[str, Traced] = {}
        for place, group in enumerate(self.groups):
            numbers = stock.numbers[:, place::count]
            own = {
                "biomass": numbers @ one.weight,
                "ssb": numbers @ (one.weight * one.maturity),
                "fbar": stock.fishing[:, place::count] @ one.in_fbar,
                "recruits": stock.recruits * split[:, place],
            }
            for name, series in own.items():
                part = series * shares[place] if name == "fbar" else series
                whole[name], parts[group.column(name)] = whole[name] + part if place else part, series
        return whole | parts

    def at_length(self, values: Values) -> pd.DataFrame:
        stock, one = self.stock(values), self.plain.structure
        numbers, f = (
            part.value.reshape(self.years.size, -1, len(self.groups)) for part in (stock.numbers, stock.fishing)
        )
        columns = {"numbers": numbers.sum(axis=-1), "f": f @ self.dynamics.shares(values).value}
        for place, group in enumerate(self.groups):
            columns |= {group.column("numbers"): numbers[..., place], group.column("f"): f[..., place]}
        return long_table(self.years, one.midpoints, **columns)

    @abstractmethod
    def future_exposure(self, values: Values) -> Array:
        """(length, group): what multiplies the fishery's selectivity in the years to come, in any unit."""

    def transition(self, values: Values, own: list[Array]) -> Array:
        """For all the stages, from each group's own growth."""
        return matrices_side_by_side(own)

    def _together(self, values: Values, parts: list[Population], today: Population) -> Population:
        """`today` sets the unit of effort."""
        shares, exposure, one = self.dynamics.shares(values).value, self.future_exposure(values), self.plain.structure
        mean_f = one.in_fbar @ (today.selectivity[:, None] * exposure) @ shares

        def by_stage(name: str, factors: Array | float = 1.0) -> Array:
            return (np.column_stack([getattr(part, name) for part in parts]) * factors).ravel()

        return Population(
            transition=self.transition(values, [part.transition for part in parts]),
            arrivals=by_stage("arrivals", shares),
            selectivity=by_stage("selectivity", exposure / mean_f),
            **{name: by_stage(name) for name in ("natural", "spawning_weight", "landed_weight", "discarded_weight")},
            steps=today.steps,
            groups=len(parts),
            in_fbar=np.repeat(one.in_fbar, len(parts)),
        )

    def population(self, values: Values, years: slice = LAST_THREE) -> Population:
        parts = [self.plain.population(own, years) for own in self._each(values)]
        return self._together(values, parts, parts[0])

    def other_meshes(self, values: Values) -> Iterator[tuple[float, bool, Population]]:
        each = self._each(values)
        today = self.plain.population(each[0])
        for same in zip(*map(self.plain.other_meshes, each), strict=True):
            length, is_today, _ = same[0]
            yield length, is_today, self._together(values, [population for *_, population in same], today)

    def recruit_age(self, values: Values) -> int:
        return self.plain.recruit_age(self._each(values)[0])

    def shared_controls(self) -> list[Control]:
        shared = controls(self.parameters, self.observed, self.plain.structure, self.sources, self.settings)
        return [control for control in shared if control.key != "fit.preset"]

    def review(self, values: Values) -> list[Notice]:
        return list(dict.fromkeys(notice for own in self._each(values) for notice in self.plain.review(own)))
