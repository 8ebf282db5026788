"""The age-production model, behind the model contract."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.derivatives import Traced, concatenate, exp, log
from engine.fitting.parameters import Values
from engine.inputs.data import Data
from engine.inputs.settings import Settings
from engine.messages import Notice, year_list
from engine.models import ages, common, statements
from engine.models import controls as shared
from engine.models.age_model import AgeModel, AgeStock
from engine.models.age_production.parameters import declare, selectivity
from engine.models.age_production.schedules import schedules
from engine.models.contract import LAST_THREE, Control, Slider
from engine.models.observations import observe
from engine.models.population import Population
from engine.models.simulation import as_data, with_errors
from engine.models.tables import annual_rows, curve_table, stacked
from engine.processes.growth import GRAMS_PER_TONNE
from engine.processes.mortality import fraction_caught
from engine.processes.population import project_ages

_COLLAPSED = 0.01  # of the mean recruitment
_WIDTH = {"selectivity_width": shared.Scale(shared.FISHERY, True, 0.01, 0.6, "From 50% to 95% selected.", True)}


class AgeProduction(AgeModel):
    purpose = "For when no lengths were measured. It learns least, and leans most on the biology that you give."

    @staticmethod
    def lacks(data: Data) -> list[str]:
        wanted = {"landings": "annual landings", "biomass_index": "a biomass_index column beside the landings"}
        return [text for column, text in wanted.items() if not data.has(column)]

    def __init__(self, data: Data, settings: Settings) -> None:
        observed, span = observe(data, settings, ["landings"]), ages.age_range(settings, 1)
        self.bind(observed, span, settings)
        self.given = given = schedules(span, settings)
        self.as_published = settings.fit.preset == "hunafloi"
        self.parameters = declare(span, given, observed, self.removals, settings)
        self.sources = [self.catch_name, "biomass_index"]
        self.guesses = {"m_factor": 0.2} | ({"selectivity_l50": 0.2} if given.selectivity is None else {})
        self.inputs = ("biology.linf", "biology.k", *self.inputs) if settings.ages.weights is None else ()
        self.notices += statements.short_series(int(np.isfinite(observed.abundance).sum()), "years of the index")
        self.notices += statements.unused(settings, ["ages.flat_from", *["fit.preset"] * (not self.as_published)])
        self.scale_advice = (
            "What would help: survey lengths, or a swept fraction or a prior for the index's catchability."
        )
        self.assumptions = [
            "The index follows total biomass. It and the landings cannot show the year classes, so each year's "
            "recruitment is a rough guess even where the biomass is not.",
            *statements.given_values(self.parameters, ["weight at age", "maturity", "the shape of selectivity"]),
            statements.whole_catch(observed),
        ]
        if self.penalties and not self.as_published:
            self.assumptions.append(statements.F_NEAR_M)
        if self._future_differs:
            self.assumptions.append("Advice takes the selectivity or plus group that [ages] gives for the future.")

    @property
    def _future_differs(self) -> bool:
        return self.given.future_selectivity is not None or self.settings.ages.future_plus_group is False

    def stock(self, values: Values) -> AgeStock:
        given, count = self.given, self.span.ages.size
        selected, natural = selectivity(values, self.span, given, self.settings), values["m_factor"] * self.span.natural
        fishing = values["f"][:, None] * selected
        total, younger = fishing + natural, np.triu(np.ones((count, count)), 1)[:, 1:]
        if self.as_published:  # unfished, from the first year's recruitment, and with no more in the plus group
            older = values["recruits"][0] * exp(-natural @ younger)
        else:
            pooled = log(1 - exp(-total[0, -1])) * (np.arange(1, count) == count - 1)
            older = values["past_recruits"] * exp(-total[0] @ younger - pooled)
        numbers = project_ages(exp(-total), values["recruits"], older)
        caught = fraction_caught(fishing, total) * numbers
        weight, spawning = Traced(given.weight), Traced(given.weight * given.maturity)
        return AgeStock(
            numbers, fishing, caught, caught * given.catch_weight, selected, natural, weight, spawning, given.lengths
        )

    def _index(self, stock: AgeStock, values: Values) -> Traced:
        timing = self.settings.data.survey_timing
        weight = self.given.weight * (self.given.catch_weight / self.given.weight) ** (2 * timing)
        alive = stock.numbers * exp((stock.fishing + stock.natural) * -timing)
        return (alive @ weight) * values["catchability"] * self.observed.swept

    def _data_terms(self, stock: AgeStock, values: Values) -> dict[str, Traced]:
        seen, known = self.observed.abundance, np.isfinite(self.observed.abundance)
        index = (np.log(seen[known]) - log(self._index(stock, values)[known])) / self.settings.weights.survey_sd
        return {self.catch_name: self.catch_residuals(stock), "biomass_index": index}

    def residuals(self, values: Values) -> dict[str, Traced]:
        stock, weights = self.stock(values), self.settings.weights
        terms = self._data_terms(stock, values)
        if not self.penalties:
            return terms
        recruits, spawners = values["recruits"], (stock.numbers * stock.weight).total()
        if not self.as_published:
            # The first year's spawners stand in for those before it.
            recruits = concatenate([values["past_recruits"], recruits])
            parents = np.maximum(np.arange(-1, self.years.size) - self.recruit_age(values), 0)
            spawners = (stock.numbers * stock.spawning_weight).total()[parents]
            terms["fishing_level"] = common.fishing_level(values, self.span.mean_natural)
        expected = values["most_recruits"] * spawners / (values["half_spawners"] + spawners)
        terms["recruit_deviations"] = log(recruits / expected) / weights.recruitment_sd
        terms["fishing_steps"] = common.steps(common.fished(values), weights.fishing_step_sd)
        return terms

    def fitted(self, values: Values) -> pd.DataFrame:
        stock, observed = self.stock(values), self.observed
        pairs = [(self.removals, stock.catch.total()), (observed.abundance, self._index(stock, values))]
        return stacked(
            [
                annual_rows(name, observed, seen, predicted.value, term.value)
                for (seen, predicted), (name, term) in zip(pairs, self._data_terms(stock, values).items(), strict=True)
            ]
        )

    def simulate(self, values: Values, random: np.random.Generator | None = None) -> Data:
        stock, weights = self.stock(values), self.settings.weights
        catch = with_errors(self.removals, stock.catch.total().value, weights.landings_sd, random)
        index = with_errors(self.observed.abundance, self._index(stock, values).value, weights.survey_sd, random)
        return as_data(self.observed, self.catch_columns(catch) | {"biomass_index": index}, {}, self.settings)

    def curves(self, values: Values) -> pd.DataFrame:
        stock = self.stock(values)
        by_age = {
            "weight": self.given.weight * GRAMS_PER_TONNE,
            "fishery_selectivity": stock.selectivity.value,
            "maturity": self.given.maturity,
            "natural_mortality": stock.natural.value,
        }
        return curve_table(self.years, {name: ("age", self.span.ages, curve) for name, curve in by_age.items()})

    def population(self, values: Values, years: slice = LAST_THREE) -> Population:
        rates, future = self.fitted_population(values, years), self.given.future_selectivity
        if future is not None:  # it multiplies the same fully selected F as the fitted selectivity does
            rates = replace(rates, selectivity=future / (self.stock(values).selectivity.value @ self.span.in_fbar))
        if self.settings.ages.future_plus_group is False:
            rates = replace(rates, transition=np.eye(self.span.ages.size, k=1))
        return rates

    def last_year(self, values: Values) -> Population | None:
        return self.fitted_population(values, slice(-1, None)) if self._future_differs else None

    def controls(self) -> list[Control]:
        settings, listed = self.settings, self.settings.ages
        biology, unit = settings.biology, settings.data.length_unit
        large, help_of = float(f"{0.9 * biology.linf:.1g}"), {key: scale.help for key, scale in shared.BLOCKS.items()}
        growth = [
            Slider(
                "biology.linf",
                "Asymptotic length",
                unit,
                help_of["linf"],
                biology.linf,
                large / 4,
                3 * large,
                shared.GROWTH,
            ),
            Slider("biology.k", "Growth rate", "per year", help_of["k"], biology.k, 0.02, 1.5, shared.GROWTH),
            Slider(
                "biology.t0", "Age at zero length", "years", "t0 of the growth curve.", biology.t0, -2, 1, shared.GROWTH
            ),
            *shared.weight_at_length(settings),
        ]
        return shared.in_order(
            shared.mortality(settings),
            growth if None in (listed.weights, listed.maturity, listed.selectivity) else [],
            shared.parameter_sliders(self.parameters, _WIDTH, settings, large, swept=self.observed.is_swept),
            ages.controls(self.span),
            shared.maturity(settings, large) if listed.maturity is None else [],
            shared.timing(settings),
            shared.weights(settings, ["landings_sd", "survey_sd"]),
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
