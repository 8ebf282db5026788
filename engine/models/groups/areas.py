"""A stock in several areas, each with its own F and its share of the recruits, and one rate of mixing."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from engine.autodiff import Array, Traced, concatenate, log
from engine.fitting import Parameter, Values
from engine.messages import Notice, all_of
from engine.models.core import penalties, usual_parameters
from engine.models.core.controls import DIVISION, Control, Slider
from engine.models.core.fleets import removals
from engine.models.core.user_parameters import adjusted
from engine.models.groups.area_data import check_areas, check_comparable, observe_area
from engine.models.groups.dynamics import AreaDynamics
from engine.models.groups.model import Grouped, refusal, refuse_combinations
from engine.models.groups.stages import then_moved
from engine.models.observation.gears import FishingGear, SurveyGear
from engine.models.observation.history import StockHistory
from engine.models.observation.simulation import Simulated, as_data
from engine.models.observation.sources import LengthSample, Random, Source
from engine.models.observation.usual_sources import usual_sources
from engine.models.observed.naming import groups_in, untagged
from engine.models.observed.observations import CAUGHT
from engine.stock import AREA, Data, ParameterSettings, Settings, summed_over

_USUAL_MIXING, _MIXING_SD = 0.1, 1.5  # the SD is of its logit
_SPLIT_SD = 0.5  # of the log of the ratio of two areas' recruits
_ANCHOR_SD = 0.01  # holds the sum of the shares at 1
_DEPLETED = 0.75  # an area's SSB against its mean, over the same for the whole stock
_OWN_PARAMETERS = ("f ", "f_", "f-", "mixing_rate", "recruit_share", "recruit_split")
_UNRAISED = Notice(
    "areas_unraised",
    "The survey has no swept fraction, so its totals are taken to be in proportion to all the animals in each area. "
    "If they are catches per tow, first multiply each by the size of its area. Otherwise the split of the stock "
    "between the areas is wrong, and so is each one's F.",
)


class ByArea(Grouped):
    dynamics: AreaDynamics

    def __init__(self, data: Data, settings: Settings) -> None:
        refuse_combinations(data, settings, AREA)
        if settings.driver.acts_on == "fishing":
            raise refusal(AREA, "one series of effort cannot drive each area's own F", "Switch the driver off")
        check_areas(data, groups_in(data, settings))
        super().__init__(data, settings, _OWN_PARAMETERS)
        if not self.observed.has_survey_lengths:
            raise refusal(AREA, "the survey is switched off", "Switch it on again")
        self.areas = [observe_area(data, settings, self.observed, area) for area in self.groups]
        check_comparable(self.observed, self.groups, [area.surveys[0] for area in self.areas])
        self.dynamics = AreaDynamics(self.plain.dynamics, self.groups, tuple(area.fishery for area in self.areas))
        self._sources_by_area = [self._sources_in(place) for place in range(len(self.groups))]
        self._of_the_whole = self._sources_of_the_whole(lengths_by_area=CAUGHT in data.groups[AREA])
        self.sources = [source for own in (*self._sources_by_area, self._of_the_whole) for source in own]
        self.declare([*(one for one in self.plain.parameters if one.block != "f"), *self._own_parameters()])
        self.notices += [notice for area in self.areas for notice in area.notices]
        self.notices += [] if self.observed.surveys[0].is_swept else [_UNRAISED]
        self.assumptions += self._assumptions()

    def _sources_in(self, place: int) -> list[Source]:
        area, seen, compared = self.groups[place], self.areas[place], self.plain.structure.compared
        main, stages = self.observed.surveys[0], self.dynamics.only(place)
        gear = SurveyGear.of(seen.surveys[0], lambda own: self.dynamics.selectivity(main, own) * stages, seen.fleets, 0)
        tables = {name: table.pooled(compared[untagged(name)].edges) for name, table in seen.samples.items()}
        sources = []
        for source in usual_sources(seen, tables, [gear], self.settings):
            name = untagged(source.name)
            self.describe(name + area.tag, area.titled(self.labels[name]), self.units[name])
            sources.append(replace(source, name=name + area.tag))
        return sources

    def _sources_of_the_whole(self, *, lengths_by_area: bool) -> list[Source]:
        """The indices without lengths, and catch lengths that name no area."""
        fleets, sources = self.dynamics.structure.fleets, []
        for source in self.plain.sources:
            if isinstance(source.gear, SurveyGear) and source.gear.survey.is_index:
                everywhere = {fleet.tag: 1.0 for fleet in fleets}
                sources.append(replace(source, gear=replace(source.gear, fleet_shares=everywhere)))
            elif isinstance(source, LengthSample) and isinstance(source.gear, FishingGear) and not lengths_by_area:
                sources.append(replace(source, gear=FishingGear(source.gear.part, fleets)))
        return sources

    def _own_parameters(self) -> list[Parameter]:
        """Each area starts with its share of the survey, and with an F that gives its share of the catch."""
        sizes = np.array([usual_parameters.typical(one.surveys[0].totals / one.surveys[0].swept) for one in self.areas])
        shares, caught = sizes / sizes.sum(), np.array([removals(area.fishery) for area in self.areas])
        whole = np.array([member.start for member in self.plain.parameters if member.block == "f"])
        whole = np.where(whole > 0, whole, whole[whole > 0].min())
        starts = np.minimum(whole * caught / np.maximum(caught.sum(axis=0), 1e-300) / shares[:, None], 3)
        members = [
            Parameter(
                "mixing_rate", "Mixing rate", "per year", _USUAL_MIXING, 1e-5, 0.9999, may_be_zero=True, ceiling=1
            )
        ]
        for place, (area, share) in enumerate(zip(self.groups, shares.tolist(), strict=True)):
            own = [
                Parameter("recruit_share", "Share of the recruits", "", share, share / 1e4, 1, scatter=0.1, ceiling=1),
                *usual_parameters.fishing(self.years, starts[place]),
            ]
            if place:
                split = Parameter("recruit_split", "Split of the recruits", "× usual", 1, 1e-4, 1e4, scatter=0.1)
                own += [replace(split, year=year) for year in self.years.tolist()]
            members += [replace(one, block=one.block + area.tag, owner=area.name, general=one.block) for one in own]
        return adjusted(members, self.settings)

    def _assumptions(self) -> list[str]:
        mixing = self._mixing
        stated = [
            f"The areas {all_of(area.name for area in self.groups)} share growth, M, selectivity and the survey's "
            "catchability. Animals of every length mix at one rate"
            + (f", which is fixed at {mixing.start:g}." if mixing.fixed else "."),
            "The whole stock's mean F is that of the areas, weighted by their shares of the recruits.",
        ]
        if self._of_the_whole:
            named = all_of(self.labels[source.name] for source in self._of_the_whole)
            stated.append(f"Taken to be of all the areas together: {named}.")
        return stated

    @property
    def _mixing(self) -> Parameter:
        return next(member for member in self.parameters if member.block == "mixing_rate")

    @property
    def _split_sd(self) -> float:
        return self.settings.weights.recruit_split_sd or _SPLIT_SD

    def penalties(self, stock: StockHistory, values: Values) -> dict[str, Traced]:
        terms = super().penalties(stock, values)
        shares = concatenate([values[f"recruit_share{area.tag}"] for area in self.groups])
        terms["recruit_share_anchor"] = log(shares.total()) / _ANCHOR_SD
        if not self.plain.structure.options.penalties:
            return terms
        del terms["fishing_steps"]
        for area in self.groups:
            f = values[f"f{area.tag}"]
            if np.count_nonzero(f.value) > 1:
                terms[f"fishing_steps{area.tag}"] = penalties.steps(
                    f[f.value > 0], self.settings.weights.fishing_step_sd
                )
        terms["recruit_split"] = self.dynamics.departures(values) * (np.sqrt(2) / self._split_sd)
        mixing, given = self._mixing, self.settings.parameters.get("mixing_rate", ParameterSettings())
        if not mixing.fixed and given.prior_sd is None:  # the user's own prior is lognormal, like any other
            m, centre = values["mixing_rate"], min(mixing.centre, 0.99)
            terms["mixing_prior"] = (log(m / (1 - m)) - np.log(centre / (1 - centre))) / _MIXING_SD
        return terms

    def future_exposure(self, values: Values) -> Array:
        """F stays split as it was in the last year that had any."""
        f = np.column_stack([values[f"f{area.tag}"].value for area in self.groups])
        return f[f.any(axis=1)][-1:]

    def transition(self, values: Values, own: list[Array]) -> Array:
        staying, shares = self.dynamics.staying(values).value, self.dynamics.shares(values).value
        return then_moved(own[0], staying * np.eye(shares.size) + (1 - staying) * shares)

    def curves(self, values: Values) -> pd.DataFrame:
        return self.plain.curves(self.dynamics.own_values(values, 0))

    def simulate(self, values: Values, random: Random = None) -> Data:
        animals, tables = dict(self.sampled(self.stock(values), values)), {}

        def drawn(sources: list[Source]) -> Simulated:
            return {
                name: one
                for source in sources
                for name, one in source.simulate(animals[source], values, random).items()
            }

        areas = []
        for seen, sources in zip(self.areas, self._sources_by_area, strict=True):
            simulated = drawn(sources)  # its fleet goes by the area's tag, and its survey by none
            areas.append(
                as_data(simulated | {untagged(name): one for name, one in simulated.items()}, seen, self.settings)
            )
        for name in ("survey", "catch", CAUGHT):
            parts = [(getattr(data, name), area) for data, area in zip(areas, self.groups, strict=True)]
            if rows := [part.assign(**{AREA: area.name}) for part, area in parts if part is not None]:
                tables[name] = pd.concat(rows, ignore_index=True)
        indices = tuple(survey for survey in self.observed.surveys if survey.is_index)
        whole = as_data(drawn(self._of_the_whole), replace(self.observed, surveys=indices), self.settings)
        caught = whole.catch_lengths is not None or CAUGHT in tables
        return summed_over(
            replace(
                whole, groups={AREA: tables}, covariates=self._other_series, lower_edges=True, catch_lower_edges=caught
            ),
            AREA,
        )

    def review(self, values: Values) -> list[Notice]:
        """The whole stock's status can hide an area that is being emptied."""
        series, notices = self.series(values), super().review(values)
        whole, *levels = (
            series[name].value[-1] / series[name].value.mean()
            for name in ("ssb", *(one.column("ssb") for one in self.groups))
        )
        for area, level in zip(self.groups, levels, strict=True):
            if level < _DEPLETED * min(whole, 1):
                message = (
                    f"The whole stock hides a fall in {area.name}: in {self.years[-1]}, its spawning biomass is "
                    f"{level:.0%} of its mean, against {whole:.0%} for all the areas. The status and the advice are "
                    "for the whole stock, so look at this area's own F before the catch is shared out."
                )
                notices.append(Notice("local_depletion", message))
        return notices

    def own_controls(self) -> list[Control]:
        mixing, slider = self._mixing, partial(Slider, advanced=True)
        text = "The share of the animals that is dealt out afresh among the areas each year. Fix it at 0 to close them."
        key, varies = "parameters.mixing_rate.value", "How much the ratio of two areas' recruits varies."
        own = [
            slider(
                key, mixing.label, mixing.unit, text, mixing.start, 0.01, 0.99, DIVISION, mixing.block, mixing.fixed
            ),
            slider(
                "weights.recruit_split_sd", "Split of the recruits", "log SD", varies, self._split_sd, 0.01, 2, DIVISION
            ),
        ]
        return [*self.shared_controls(), *own]
