"""The age-length model, behind the model contract."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.derivatives import Array, Traced, concatenate, exp, log
from engine.fitting.parameters import Values
from engine.inputs.data import Data
from engine.inputs.settings import Settings
from engine.messages import Notice
from engine.models import common, statements
from engine.models.age_length.controls import controls
from engine.models.age_length.dynamics import Dynamics, Stock
from engine.models.age_length.errors import Spread, normal, off_scale, on_scale
from engine.models.age_length.parameters import declare, other_starts
from engine.models.age_length.structure import arrange
from engine.models.age_model import AgeModel
from engine.models.contract import Control
from engine.models.observations import CAUGHT, SURVEY, has_catch, observe
from engine.models.simulation import as_data, with_errors
from engine.models.tables import annual_rows, curve_table, length_rows, stacked

_UNUSED = [
    "fit.preset",
    *(f"ages.{key}" for key in ("weights", "maturity", "selectivity", "future_selectivity", "future_plus_group")),
]
_BEND_SD = 0.5  # of log selectivity from age to age, beyond the guessed curve's
_RUNS = 0.5  # the correlation of neighbouring residuals above which they are far from independent


class AgeLength(AgeModel):
    purpose = "Follows ages, growing within the year. For fast growers whose year classes show as peaks."

    @staticmethod
    def lacks(data: Data) -> list[str]:
        wanted = {"survey lengths": data.survey is None, "catch lengths": data.catch_lengths is None}
        return [*filter(wanted.get, wanted), *["annual landings"] * (not has_catch(data))]

    def __init__(self, data: Data, settings: Settings) -> None:
        observed = observe(data, settings)
        self.structure = structure = arrange(observed, settings)
        self.bind(observed, structure.span, settings)
        self.dynamics = Dynamics(structure, settings)
        self.parameters = declare(self.dynamics, observed, self.removals, settings)
        self._guessed = self.parameters.by_block(np.array([member.centre for member in self.parameters]))
        self._seen = {source: on_scale(Traced(table.numbers)).value for source, table in structure.compared.items()}
        self.sources = [
            "catch_total" if observed.counted_catch else self.catch_name,
            str(self.abundance),
            SURVEY,
            CAUGHT,
        ]
        self.guesses = {"m_factor": 0.2, "linf": 0.1, "k": 0.1}
        self.notices += statements.short_series(len(observed.lengths.years), "surveys")
        self.notices += statements.unused(settings, _UNUSED)
        flat = int(structure.span.ages[structure.flat])
        self.settled = self.settled.model_copy(
            update={"ages": self.settled.ages.model_copy(update={"flat_from": flat})}
        )
        self.assumptions = [
            f"From age {flat}, animals are assumed to be equally open to the fishery, and to the survey. If the oldest "
            "escape, the stock can be several times larger than any interval shows.",
            "Growth is the same in every year, and fishing does not remove the fast growers of an age first.",
            *statements.given_values(self.parameters, ["weight at length", "maturity"]),
            statements.whole_catch(observed),
        ]
        swept = "" if observed.is_swept else "the survey's swept fraction, or "
        self.scale_advice = f"What would help: {swept}firmer values of growth and natural mortality."

    def stock(self, values: Values) -> Stock:
        return self.dynamics.run(values)

    def _predicted(self, stock: Stock, source: str) -> Traced:
        places = self.observed.places(source)
        return stock.at_length[source][places] * (self.observed.swept[places, None] if source == SURVEY else 1.0)

    def _spread(self, values: Values, source: str) -> Spread:
        return Spread.of(values, source, self._seen[source].shape[1])

    def _errors(self, stock: Stock, values: Values) -> dict[str, tuple[Traced, Traced, int]]:
        """For each source whose variance is estimated: its errors, their SD, and how many are independent."""
        observed, found = self.observed, {}
        for source, seen in self._seen.items():
            errors, spread = seen - on_scale(self._predicted(stock, source)), self._spread(values, source)
            means = errors.mean()
            found[source] = (errors - means[:, None], spread.within, seen.size - len(seen))
            if source == CAUGHT and observed.counted_catch:
                found["catch_total"] = (means, spread.yearly, len(seen))
            elif source == SURVEY:
                known = np.isfinite(observed.abundance)
                if observed.is_biomass:
                    means = np.log((observed.abundance / observed.swept)[known]) - log(stock.survey_biomass[known])
                else:
                    means = means[known[observed.places(SURVEY)]]
                found[str(self.abundance)] = (means, spread.yearly, int(known.sum()))
        return found

    def residuals(self, values: Values) -> dict[str, Traced]:
        stock, weights = self.stock(values), self.settings.weights
        terms = {source: normal(*errors) for source, errors in self._errors(stock, values).items()}
        if not self.observed.counted_catch:
            terms[self.catch_name] = self.catch_residuals(stock)
        if not self.penalties:
            return terms
        # Each age of the first year is traced back to its recruitment, through that year's death rates.
        total = (stock.fishing + stock.natural)[0]
        lived = total @ np.triu(np.ones((total.value.size,) * 2), 1)[:, 1:]
        pooled = log(1 - exp(-total[-1])) * (np.arange(lived.value.size) == lived.value.size - 1)
        logs = concatenate([log(values["first_numbers"]) + lived + pooled, log(values["recruits"])])
        terms["recruit_deviations"] = (logs - logs.mean()) / weights.recruitment_sd
        terms["fishing_steps"] = common.steps(common.fished(values), weights.fishing_step_sd)
        for gear in ("selectivity", "survey"):
            moved = log(self.dynamics.by_age(values, gear) / self.dynamics.by_age(self._guessed, gear))
            terms[f"{gear}_bends"] = (moved[2:] - moved[1:-1] * 2 + moved[:-2]) / _BEND_SD
        return terms

    def other_starts(self) -> list[Array]:
        return other_starts(self.parameters)

    def fitted(self, values: Values) -> pd.DataFrame:
        stock, observed = self.stock(values), self.observed
        residuals = {source: (errors / sd).value for source, (errors, sd, _) in self._errors(stock, values).items()}
        if observed.counted_catch:
            counted = np.full(self.years.size, np.nan)
            counted[observed.places(CAUGHT)] = observed.samples[CAUGHT].numbers.sum(axis=1)
            catch = (counted, stock.caught.total().value, residuals["catch_total"])
        else:
            catch = (self.removals, stock.catch.total().value, self.catch_residuals(stock).value)
        name, whole = self.sources[1], stock.survey_biomass if observed.is_biomass else stock.at_length[SURVEY].total()
        parts = [
            annual_rows(self.sources[0], observed, *catch),
            annual_rows(name, observed, observed.abundance, whole.value * observed.swept, residuals[name]),
        ]
        for source, table in self.structure.compared.items():
            numbers = self._predicted(stock, source).value
            parts.append(length_rows(source, table, numbers / numbers.sum(axis=1, keepdims=True), residuals[source]))
        return stacked(parts)

    def simulate(self, values: Values, random: np.random.Generator | None = None) -> Data:
        stock, observed, samples, annual = self.stock(values), self.observed, {}, dict[str, Array]()
        for source, table in self.structure.compared.items():
            logs, spread = on_scale(self._predicted(stock, source)).value, self._spread(values, source)
            if random:
                within = random.normal(0, spread.within.value, logs.shape)
                logs += (
                    within - within.mean(axis=1, keepdims=True) + random.normal(0, spread.yearly.value, (len(logs), 1))
                )
            samples[source] = replace(table, numbers=off_scale(logs))
        if not observed.counted_catch:
            sd = self.settings.weights.landings_sd
            annual |= self.catch_columns(with_errors(self.removals, stock.catch.total().value, sd, random))
        if observed.is_biomass:
            index, sd = stock.survey_biomass.value * observed.swept, float(self._spread(values, SURVEY).yearly.value)
            annual["biomass_index"] = with_errors(observed.abundance, index, sd, random)
        return as_data(observed, annual, samples, self.settings)

    def curves(self, values: Values) -> pd.DataFrame:
        stock, ages = self.stock(values), self.span.ages
        between = np.arange(ages[0], ages[-1] + 1.01, 0.25)
        by_age = {
            "fishery_selectivity": stock.selectivity,
            "survey_selectivity": self.dynamics.by_age(values, "survey"),
            "maturity": stock.spawning_weight / stock.weight,
            "natural_mortality": stock.natural,
        }
        growth = ("age", between, np.maximum(self.dynamics.length(values, between)[0].value, 0))
        return curve_table(
            self.years, {"growth": growth} | {name: ("age", ages, c.value) for name, c in by_age.items()}
        )

    def controls(self) -> list[Control]:
        return controls(self.parameters, self.observed, self.span, self.settings)

    def _runs(self, values: Values) -> float:
        """The correlation between the errors of neighbouring classes, in the source where it is highest."""
        errors = self._errors(self.stock(values), values)
        sources = [(errors[source][0] / errors[source][1]).value for source in (SURVEY, CAUGHT)]
        return max(float(np.sum(one[:, 1:] * one[:, :-1]) / max(np.sum(one**2), one.size / 2)) for one in sources)

    def overdispersion(self, values: Values) -> float:
        runs = float(np.clip(self._runs(values), 0, 0.95))
        return (1 + runs) / (1 - runs)

    def review(self, values: Values) -> list[Notice]:
        message = (
            "The stock's absolute size is in doubt, because the fit misses whole stretches of lengths at a time. "
            "Growth or selectivity is not as this model assumes, and that can put the size several times out, beyond "
            "any interval. Compare with the survey-landings model."
        )
        return [Notice("scale", message)] * (self._runs(values) > _RUNS) + super().review(values)
