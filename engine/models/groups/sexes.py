"""A stock whose sexes grow differently, and whose mature females may be caught less than the males."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.fitting import Parameter, Values, around
from engine.messages import Notice
from engine.models.core.controls import FISHERY, Control, Slider, in_order
from engine.models.core.user_parameters import adjusted
from engine.models.groups.dynamics import GROWTH_BY_SEX, SexDynamics
from engine.models.groups.model import Grouped, refusal, refuse_combinations
from engine.models.groups.sex_data import SexedSample, sexed_sample
from engine.models.observation.gears import Gear, SurveyGear
from engine.models.observation.simulation import Simulated, as_data
from engine.models.observation.sources import LengthSample, Random, Source
from engine.models.observed.observations import CAUGHT, SURVEY
from engine.stock import FEMALE, MALE, SEX, UNSEXED, Data, Settings, survey_label

_CATCHABILITY_SD = 0.5
_TABLES = {SURVEY: "survey", CAUGHT: "catch_lengths"}  # by source
_SHARE_OF = {SURVEY: "Females in the survey", CAUGHT: "Females in the catch"}
_CURVES_BY_SEX = ("growth", "increment", "moulting", "fishery_selectivity")
_UNSEEN = Notice(
    "growth_by_sex",
    "Without a survey, your linf and k are kept, and are taken to be the males' own. Only the females' growth is "
    "estimated. If you gave the mean of both sexes, give the males' curve, or the females' catchability will be wrong.",
    ("biology.linf", "biology.k"),
)
_ASSUMED = [
    "The sexes recruit in equal numbers, and share M, maturity and weight at length. The survey catches them alike, "
    "and the fishery differs only in its catch of mature females.",
    "Spawning biomass and the reference points are those of both sexes together, and mean F is the mean of theirs.",
]


class BySex(Grouped):
    dynamics: SexDynamics

    def __init__(self, data: Data, settings: Settings) -> None:
        refuse_combinations(data, settings, SEX)
        super().__init__(data, settings, ("female_",))
        self.dynamics = SexDynamics(self.plain.dynamics, self.plain.make_dynamics(), self.groups)
        self._sexed: dict[str, SexedSample] = {}
        gears = {source.gear: self._on_all_stages(source.gear) for source in self.plain.sources}
        self.sources = [
            part
            for source in self.plain.sources
            for part in self._by_sex(replace(source, gear=gears[source.gear]), data)
        ]
        if not self._sexed:
            why = "no lengths in the years to fit are given by sex"
            raise refusal(SEX, why, "Add a sex column with F and M to the survey or to the catch lengths")
        self.declare(self._parameters())
        self.assumptions += _ASSUMED
        self.notices += [] if self.observed.has_survey_lengths else [_UNSEEN]
        for sex in self.groups:
            for name in _CURVES_BY_SEX:
                self.describe(name + sex.tag, sex.titled(self.labels[name]), self.units[name])

    def _on_all_stages(self, gear: Gear) -> Gear:
        if not isinstance(gear, SurveyGear):
            return gear
        return replace(gear, selectivity=partial(self.dynamics.selectivity, gear.survey))

    def _by_sex(self, source: Source, data: Data) -> list[Source]:
        name, settings = source.name, self.settings
        rows = data.groups.get(SEX, {}).get(_TABLES.get(name, ""))
        if rows is None or not isinstance(source, LengthSample):
            return [source]
        label = survey_label(settings, data.longest_name) if name == SURVEY else settings.data.label_of(CAUGHT)
        sample = sexed_sample(source, rows, label, [self.dynamics.only(place) for place in (0, 1)])
        if sample is None:
            return [source]
        self._sexed[name] = sample
        self.notices += sample.notices(self.labels[name])
        self.describe(sample.ratio.name, _SHARE_OF[name], "proportion")
        for sex, part in zip(self.groups, sample.sexes, strict=True):
            self.describe(part.name, sex.titled(self.labels[name]), self.units[name])
        return sample.sources

    def _parameters(self) -> list[Parameter]:
        """The females start from the same guesses as the males. Theirs are always estimated, unless the user says."""
        members, own = [], []
        for member in self.plain.parameters:
            if member.block in GROWTH_BY_SEX and not member.hidden:
                female = around(
                    f"female_{member.block}",
                    f"{member.label} of females",
                    member.unit,
                    member.guess or member.start,
                    0.3,
                )
                own.append(replace(female, lower=member.lower, upper=member.upper, prior_sd=member.prior_sd or 0.3))
                member = replace(member, label=f"{member.label} of males")
            members.append(member)
        own.append(around("female_catchability", "Catchability of mature females", "× males'", 1.0, _CATCHABILITY_SD))
        return [*adjusted(own, self.settings, priors=self.plain.structure.options.penalties), *members]

    def future_exposure(self, values: Values) -> Array:
        return self.dynamics.exposure(values).value.reshape(-1, 2)

    def curves(self, values: Values) -> pd.DataFrame:
        parts, exposure = [], self.future_exposure(values)
        for place, sex in enumerate(self.groups):
            table = self.plain.curves(self.dynamics.own_values(values, place))
            fished = table["curve"] == "fishery_selectivity"
            table.loc[fished, "value"] *= np.resize(exposure[:, place], fished.sum())
            own = table["curve"].isin(_CURVES_BY_SEX)
            parts.append(table[own].assign(curve=table["curve"][own] + sex.tag))
        return pd.concat([*parts, table[~own]], ignore_index=True)

    def simulate(self, values: Values, random: Random = None) -> Data:
        simulated: Simulated = {}
        for source, animals in self.sampled(self.stock(values), values):
            simulated |= source.simulate(animals, values, random)
        females, tables = {}, {}
        for name, sample in self._sexed.items():
            simulated[name], females[name] = sample.put_together(simulated)
        data = as_data(simulated, self.observed, self.settings)
        for name, female in females.items():
            rows, share = getattr(data, _TABLES[name]), female.ravel()
            shares = {FEMALE: share, MALE: 1 - share, UNSEXED: np.where(np.isnan(share), 1, np.nan)}
            parts = [
                rows.assign(number=rows["number"] * np.clip(part, 0, 1), **{SEX: sex}) for sex, part in shares.items()
            ]
            tables[_TABLES[name]] = pd.concat(parts).dropna(subset="number").reset_index(drop=True)
        return replace(data, groups={SEX: tables}, covariates=self._other_series)

    def own_controls(self) -> list[Control]:
        """Each of the females' sliders stands beside the males'."""
        members, controls = {member.block: member for member in self.parameters}, []
        for control in self.shared_controls():
            controls.append(control)
            if isinstance(control, Slider) and (own := members.get(f"female_{control.parameter}")):
                state = {"key": f"{own.key}.value", "label": own.label, "parameter": own.block}
                controls.append(replace(control, **state, value=own.start, fixed=own.fixed))  # type: ignore[arg-type]
        own, text = members["female_catchability"], "Below 1 if they hide from the fishery, as Nephrops with eggs do."
        slider = Slider(
            f"{own.key}.value", own.label, own.unit, text, own.start, 0.05, 3, FISHERY, own.block, own.fixed
        )
        return in_order(controls, [slider])
