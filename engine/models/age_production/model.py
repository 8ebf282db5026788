"""The age-production model, behind the model contract."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.autodiff import Traced, concatenate, exp, log
from engine.fitting import Values
from engine.messages import Notice, year_list
from engine.models.age_production.parameters import declare, selectivity
from engine.models.age_production.schedules import schedules
from engine.models.core import ages, cautions, gear_controls, penalties
from engine.models.core import controls as shared
from engine.models.core.age_model import AgeModel
from engine.models.core.contract import LAST_THREE, CheckPlan, TrackRecord
from engine.models.core.controls import Control, Slider
from engine.models.core.population import Population
from engine.models.observation.gears import SurveyGear
from engine.models.observation.history import Animals, StockHistory
from engine.models.observation.tables import curve_table
from engine.models.observation.usual_sources import indices
from engine.models.observed.observations import LANDINGS
from engine.processes import GRAMS_PER_TONNE, fraction_caught, project_ages, survivorship
from engine.stock import Data, Settings

_WIDEST_ERROR = 2.0  # twice the log SD of the prior on F
_COLLAPSED = 0.01  # of the mean recruitment


class AgeProduction(AgeModel):
    purpose = "For when no lengths were measured. It learns least, and leans most on the biology that you give."
    needs = ("annual landings", "a biomass_index column beside the landings")
    uses = (LANDINGS,)
    presets = ("hunafloi",)
    track_record = TrackRecord(size=0.8, trend=0.4)

    def __init__(self, data: Data, settings: Settings) -> None:
        super().__init__(data, settings)
        self.use_ages(ages.age_range(settings, 1))
        observed, span = self.observed, self.span
        self.given = given = schedules(span, settings)
        self.as_published = settings.fit.preset == "hunafloi"
        gears = [
            SurveyGear.of(survey, lambda _: 1.0, observed.fleets, int(span.ages[0])) for survey in observed.surveys
        ]
        self.sources = [self.catch, *indices(gears)]
        self.parameters = declare(span, given, self.stock, self.sources, observed, settings)
        biology = ("biology.linf", "biology.k", *CheckPlan.inputs)
        self.check_plan = CheckPlan(
            settled=self.settled_ages(),
            guesses={"m_factor": 0.2} | ({"selectivity_l50": 0.2} if given.selectivity is None else {}),
            inputs=biology if settings.ages.weights is None else (),
        )
        self.notices += cautions.short_series(
            sum(int(index.known.sum()) for index in self.indices.values()), "years of the index"
        )
        unused = ["ages.flat_from"] if self.as_published else ["ages.flat_from", "fit.preset"]
        self.notices += cautions.unused(settings, unused)
        self.scale_advice = (
            "What would help: survey lengths, or a swept fraction or a prior for the index's catchability."
        )
        self.assumptions = [
            "An index and the landings cannot show the year classes, so each year's "
            "recruitment is a rough guess even where the biomass is not.",
            *cautions.given_values(self.parameters, ["weight at age", "maturity", "the shape of selectivity"]),
            cautions.whole_catch(observed),
            *cautions.what_is_sampled(observed, settings),
        ]
        if self.penalised and not self.as_published:
            self.assumptions.append(cautions.F_NEAR_M)
            self.widest_error = _WIDEST_ERROR
        if self._future_differs:
            self.assumptions.append("Advice takes the selectivity or plus group that [ages] gives for the future.")

    @classmethod
    def lacks(cls, data: Data) -> list[str]:
        return super().lacks(replace(data, catch_lengths=None))  # which cannot stand in for the landings here

    @property
    def _future_differs(self) -> bool:
        return self.given.future_selectivity is not None or self.settings.ages.future_plus_group is False

    def selectivity(self, values: Values) -> Traced:
        return selectivity(values, self.span, self.given, self.settings)

    def stock(self, values: Values) -> StockHistory:
        given, count = self.given, self.span.ages.size
        selected, natural = self.selectivity(values), values["m_factor"] * self.span.natural
        fishing = values["f"][:, None] * selected
        total = fishing + natural
        if self.as_published:  # unfished, from the first year's recruitment, and with no more in the plus group
            older = values["recruits"][0] * exp(-natural @ np.triu(np.ones((count, count)), 1)[:, 1:])
        else:
            older = values["past_recruits"] * survivorship(total[0])[1:]
        numbers = project_ages(exp(-total), values["recruits"], older)

        def alive_at(timing: float) -> Animals:
            weight = given.weight * (given.catch_weight / given.weight) ** (2 * timing)
            return Animals(numbers * exp(total * -timing), Traced(weight))

        return StockHistory(
            numbers=numbers,
            lengths=given.lengths,
            weight=Traced(given.weight),
            spawning_weight=Traced(given.weight * given.maturity),
            recruits=values["recruits"],
            fishing=fishing,
            natural=natural,
            caught_by={"": Animals(fraction_caught(fishing, total) * numbers, Traced(given.catch_weight))},
            alive_at=alive_at,
            mature=given.maturity,
            selected_by={"": selected},
        )

    def penalties(self, stock: StockHistory, values: Values) -> dict[str, Traced]:
        if not self.penalised:
            return {}
        terms, weights = {}, self.settings.weights
        recruits, spawners = values["recruits"], (stock.numbers * stock.weight).total()
        if not self.as_published:
            # The first year's spawners stand in for those before it.
            recruits = concatenate([values["past_recruits"], recruits])
            parents = np.maximum(np.arange(-1, self.years.size) - self.recruit_age(values), 0)
            spawners = (stock.numbers * stock.spawning_weight).total()[parents]
            terms["fishing_level"] = penalties.fishing_level(values, self.span.mean_natural)
        expected = values["most_recruits"] * spawners / (values["half_spawners"] + spawners)
        terms["recruit_deviations"] = log(recruits / expected) / weights.recruitment_sd
        terms["fishing_steps"] = penalties.steps(penalties.fished(values), weights.fishing_step_sd)
        return terms

    def curves(self, values: Values) -> pd.DataFrame:
        stock = self.stock(values)
        by_age = {
            "weight": self.given.weight * GRAMS_PER_TONNE,
            "fishery_selectivity": self.selectivity(values).value,
            "maturity": self.given.maturity,
            "natural_mortality": stock.natural.value,
        }
        return curve_table(self.years, {name: ("age", self.span.ages, curve) for name, curve in by_age.items()})

    def population(self, values: Values, years: slice = LAST_THREE) -> Population:
        rates, future = super().population(values, years), self.given.future_selectivity
        if future is not None:  # it multiplies the same fully selected F as the fitted selectivity does
            rates = replace(rates, selectivity=future / (self.selectivity(values).value @ self.span.in_fbar))
        if self.settings.ages.future_plus_group is False:
            rates = replace(rates, transition=np.eye(self.span.ages.size, k=1))
        return rates

    def last_year(self, values: Values) -> Population | None:
        return super().population(values, slice(-1, None)) if self._future_differs else None

    def own_controls(self) -> list[Control]:
        settings, listed = self.settings, self.settings.ages
        biology, unit = settings.biology, settings.data.length_unit
        large, group = float(f"{0.9 * biology.linf:.1g}"), shared.GROWTH
        linf_help, k_help = shared.BLOCKS["linf"].help, shared.BLOCKS["k"].help
        growth = [
            Slider("biology.linf", "Asymptotic length", unit, linf_help, biology.linf, large / 4, 3 * large, group),
            Slider("biology.k", "Growth rate", "per year", k_help, biology.k, 0.02, 1.5, group),
            Slider("biology.t0", "Age at zero length", "years", "t0 of the growth curve.", biology.t0, -2, 1, group),
            *shared.weight_at_length(settings),
        ]
        return shared.in_order(
            gear_controls.survey_questions(self.observed, settings),
            shared.mortality(settings),
            growth if None in (listed.weights, listed.maturity, listed.selectivity) else [],
            shared.parameter_sliders(self.parameters, {}, self.observed, settings, large),
            ages.controls(self.span),
            shared.maturity(settings, large) if listed.maturity is None else [],
            shared.timing(self.observed),
            gear_controls.survey_breaks(self.observed),
            shared.weights(settings, self.sources),
            shared.search(settings, self.years),
            shared.preset(settings, "hunafloi", "As in the Húnaflói paper"),
        )

    def review(self, values: Values) -> list[Notice]:
        recruits = values["recruits"].value
        gone = self.years[recruits < _COLLAPSED * recruits.mean()]
        message = (
            f"{gone.size} recruitment{'s collapse' if gone.size > 1 else ' collapses'} to zero, in {year_list(gone)}. "
            "No real stock does that: the fit is using recruitment to follow the noise in the index, and the "
            "stock-recruit curve means nothing. Lower Recruitment variation to 1 or less, and compare the biomass."
        )
        return ([Notice("recruits_collapse", message)] if gone.size else []) + super().review(values)
