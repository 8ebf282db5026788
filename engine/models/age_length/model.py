"""The age-length model, behind the model contract."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from engine.autodiff import Array, Traced, concatenate, exp, log, traced
from engine.fitting import Values
from engine.messages import Notice
from engine.models.age_length.controls import controls
from engine.models.age_length.dynamics import Dynamics
from engine.models.age_length.parameters import declare, other_starts
from engine.models.age_length.structure import arrange
from engine.models.core import cautions, penalties
from engine.models.core.age_model import AgeModel
from engine.models.core.contract import CheckPlan
from engine.models.core.controls import Control
from engine.models.observation.gears import Gear, SurveyGear
from engine.models.observation.history import StockHistory
from engine.models.observation.log_numbers import LogLengths, LogTotal
from engine.models.observation.sources import Source
from engine.models.observation.tables import curve_table
from engine.models.observed.observations import CAUGHT, LANDINGS, SURVEY
from engine.models.observed.precision import Errors
from engine.stock import Data, Settings

_UNUSED = [
    "fit.preset",
    *(f"ages.{key}" for key in ("weights", "maturity", "selectivity", "future_selectivity", "future_plus_group")),
]
_BEND_SD = 0.5  # of log selectivity from age to age, beyond the guessed curve's
_RUNS = 0.5  # the correlation of neighbouring residuals above which they are far from independent


class AgeLength(AgeModel):
    purpose = "Follows ages, growing within the year. For fast growers whose year classes show as peaks."
    needs = ("survey lengths", "catch lengths", "annual landings")
    uses = (SURVEY, CAUGHT, LANDINGS)

    def __init__(self, data: Data, settings: Settings) -> None:
        super().__init__(data, settings)
        observed = self.observed
        self.structure = structure = arrange(observed, settings)
        self.use_ages(structure.span)
        self.dynamics = Dynamics(structure, settings)
        curve = partial(self.dynamics.by_age, gear="survey")
        self.sources = self._sources(SurveyGear.of(observed.surveys[0], curve, observed.fleets, int(self.span.ages[0])))
        self.parameters = declare(self.dynamics, self.sources, observed, self.catch.observed, settings)
        self._guessed = self.parameters.by_block(np.array([member.centre for member in self.parameters]))
        ages = self.span.ages
        flat, guesses = int(ages[structure.flat]), {"m_factor": 0.2, "linf": 0.1, "k": 0.1}
        self.check_plan = CheckPlan(settled=self.settled_ages(flat_from=flat), guesses=guesses)
        self.notices += cautions.short_series(len(observed.lengths.years), "surveys")
        self.notices += cautions.unused(settings, _UNUSED)
        self.assumptions = [
            f"From age {flat}, animals are assumed to be equally open to the fishery, and to the survey. If the oldest "
            "escape, the stock can be several times larger than any interval shows.",
            "Growth is the same in every year, and fishing does not remove the fast growers of an age first.",
            *cautions.given_values(self.parameters, ["weight at length", "maturity"]),
            cautions.whole_catch(observed),
        ]
        swept = "" if observed.is_swept else "the survey's swept fraction, or "
        self.scale_advice = f"What would help: {swept}firmer values of growth and natural mortality."

    def _sources(self, survey: SurveyGear) -> list[Source]:
        observed, years = self.observed, self.years

        def lengths(name: str, gear: Gear, error: str, correlation: str | None = None) -> LogLengths:
            where: dict[str, Any] = {"table": self.structure.compared[name], "places": observed.places(name)}
            sample = observed.length_samples[name]
            return LogLengths(name=name, gear=gear, sample=sample, error=error, correlation=correlation, **where)

        def total(name: str, of: LogLengths, totals: Array, **more: Any) -> LogTotal:
            return LogTotal(
                name=name, gear=of.gear, lengths=of, years=years, observed=totals, errors=Errors(np.nan, None), **more
            )

        surveyed = lengths(SURVEY, survey, "survey_error", "survey_correlation")
        caught = lengths(CAUGHT, self.catch.gear, "catch_error")
        index = total(survey.survey.kind, surveyed, survey.totals, in_tonnes=survey.survey.in_tonnes)
        if not observed.counted_catch:
            return [self.catch, index, surveyed, caught]
        counted = np.full(years.size, np.nan)
        counted[caught.places] = observed.samples[CAUGHT].numbers.sum(axis=1)
        catch = total("catch_total", caught, counted, in_tonnes=False, known_zero=observed.unfished)
        return [catch, index, surveyed, caught]

    def selectivity(self, values: Values) -> Traced:
        return self.dynamics.by_age(values, "selectivity")

    def stock(self, values: Values) -> StockHistory:
        return self.dynamics.run(values)

    def penalties(self, stock: StockHistory, values: Values) -> dict[str, Traced]:
        if not self.penalised:
            return {}
        terms, weights = {}, self.settings.weights
        # Each age of the first year is traced back to its recruitment, through that year's death rates.
        total = (stock.fishing + stock.natural)[0]
        lived = total @ np.triu(np.ones((total.value.size,) * 2), 1)[:, 1:]
        pooled = log(1 - exp(-total[-1])) * (np.arange(lived.value.size) == lived.value.size - 1)
        logs = concatenate([log(values["first_numbers"]) + lived + pooled, log(values["recruits"])])
        terms["recruit_deviations"] = (logs - logs.mean()) / weights.recruitment_sd
        terms["fishing_steps"] = penalties.steps(penalties.fished(values), weights.fishing_step_sd)
        for gear in ("selectivity", "survey"):
            moved = log(self.dynamics.by_age(values, gear) / self.dynamics.by_age(self._guessed, gear))
            terms[f"{gear}_bends"] = (moved[2:] - moved[1:-1] * 2 + moved[:-2]) / _BEND_SD
        return terms

    def other_starts(self) -> list[Array]:
        return other_starts(self.parameters)

    def curves(self, values: Values) -> pd.DataFrame:
        stock, ages = self.stock(values), self.span.ages
        between = np.arange(ages[0], ages[-1] + 1.01, 0.25)
        by_age = {
            "fishery_selectivity": self.selectivity(values),
            "survey_selectivity": self.dynamics.by_age(values, "survey"),
            "maturity": traced(stock.mature),
            "natural_mortality": stock.natural,
        }
        growth = ("age", between, np.maximum(self.dynamics.length(values, between)[0].value, 0))
        return curve_table(
            self.years, {"growth": growth} | {name: ("age", ages, c.value) for name, c in by_age.items()}
        )

    def own_controls(self) -> list[Control]:
        return controls(self.parameters, self.observed, self.span, self.sources, self.settings)

    def _runs(self, values: Values) -> float:
        """The correlation between the errors of neighbouring classes, in the source where it is highest."""
        sampled = self.sampled(self.stock(values), values)
        sources = [one.residuals(animals, values).value for one, animals in sampled if isinstance(one, LogLengths)]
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
        own = [Notice("scale", message)] if self._runs(values) > _RUNS else []
        return own + super().review(values)
