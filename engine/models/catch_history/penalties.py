"""What ties the parameters down: the stock-recruit curve, and beliefs about fishing and the survey."""

from functools import partial

import numpy as np

from engine.autodiff import Traced, log, softplus
from engine.fitting import Values, student
from engine.models.catch_history.dynamics import Dynamics, History
from engine.models.catch_history.parameters import judged_by_spawners
from engine.models.catch_history.start import earlier_catch
from engine.models.core import penalties
from engine.models.core.catchability import KnownCatchability
from engine.models.observed.observations import Observations
from engine.models.observed.surveys import Survey
from engine.processes import beverton_holt
from engine.stock import Settings

_UNSEEN_SD = 0.2  # of recruitment before the samples show it, which stands for a mean over many years
_EARLIER_CATCH_SD, _UNRECORDED_CATCH_SD = 0.3, 0.7  # the second if the history is known to be incomplete
_HIGH_F, _HIGH_F_SD = 1.5, 0.3
_CORNER = 0.1  # on the log scale: how gradually the penalty on a high F sets in
_USUAL_F, _USUAL_F_SD = 0.8, 1.0  # times M
_YEARS_BEFORE_SAMPLES = 20  # that count towards the usual F
_FREEDOM = 4.0  # of the two beliefs with long tails


class Penalties:
    def __init__(self, dynamics: Dynamics, observed: Observations, settings: Settings) -> None:
        self._dynamics, self._observed, self._settings = dynamics, observed, settings
        self._earlier_catch = earlier_catch(observed, settings)
        self._judged = judged_by_spawners(observed, settings)

    def of(self, stock: History, values: Values) -> dict[str, Traced]:
        """The first terms are part of the model. The others are beliefs, which go when the penalties are off."""
        settings, structure = self._settings, self._dynamics.structure
        weights = settings.weights
        terms = {"recruit_deviations": recruit_deviations(stock, values, self._dynamics, weights.stock_recruit_sd)}
        terms |= self._fishing_steps(values) | penalties.anchors(values)
        if self._earlier_catch and values["historical_f"].value:
            sd = _UNRECORDED_CATCH_SD if settings.fishery.complete_history is False else _EARLIER_CATCH_SD
            terms["earlier_catch"] = log(stock.earlier_catch / self._earlier_catch) / sd
        if not structure.penalties:
            return terms
        terms["high_fishing"] = softplus(log(penalties.fished(values) / _HIGH_F) / _CORNER) * (_CORNER / _HIGH_F_SD)
        terms |= self._fishing_level(stock)
        if (driver := self._dynamics.driver).acts_on == "fishing":
            terms["fishing_effort"] = penalties.about_effort(values, driver.effort, weights.fishing_step_sd)
        for survey, known in self._judged.items():
            terms[f"spawners_seen{survey.tag}"] = self._spawners_seen(stock, survey, known, survey.own(values))
        if "retention_l50_change" in values:
            terms["retention_steps"] = penalties.steps(values["retention_l50_change"], weights.retention_step_sd)
        return terms

    def _fishing_steps(self, values: Values) -> dict[str, Traced]:
        """F follows its neighbours only where the catch is unknown, and once sampled if there is no index.

        Elsewhere that would fight a fishery that starts from nothing.
        """
        observed, sd = self._observed, self._settings.weights.fishing_step_sd
        vague = np.isnan(observed.landings) | (observed.sampled_years & (observed.index is None))
        steps = penalties.steps_where(values, vague, sd)
        return ({} if steps is None else {"fishing_steps": steps}) | penalties.unknown_fleet_catches(
            observed, values, sd
        )

    def _fishing_level(self, stock: History) -> dict[str, Traced]:
        years, structure = self._observed.years, self._dynamics.structure
        recent = years >= years[self._observed.sampled_years][0] - _YEARS_BEFORE_SAMPLES
        if not stock.fbar.value[recent].any():
            return {}
        against_m = stock.fbar[recent].mean() / (structure.natural @ structure.in_fbar)
        return {"fishing_level": student(log(against_m / _USUAL_F) / _USUAL_F_SD, _FREEDOM)}

    def _spawners_seen(self, stock: History, survey: Survey, known: KnownCatchability, own: Values) -> Traced:
        """In the survey's first period, which is the one that its catchability describes."""
        structure, first = self._dynamics.structure, survey.first_period
        spawners = stock.alive_at(survey.timing).times(structure.maturity)
        seen = spawners.times(survey.breaks.by_year(partial(self._dynamics.selectivity, survey), own))
        selected = seen.tonnes()[first].mean() / spawners.tonnes()[first].mean()
        return student(log(own["catchability"] * selected / known.median) / known.sd, _FREEDOM)


def recruit_deviations(stock: History, values: Values, dynamics: Dynamics, sd: float) -> Traced:
    """The curve gives the mean recruitment, which lies above the median in the years when it is seen to vary."""
    structure = dynamics.structure
    years = np.append(structure.earlier_years, structure.years)
    parents = np.maximum(np.arange(years.size) - structure.ages[0], 0)  # the earliest are born of the equilibrium
    depletion = stock.every_ssb[parents] / stock.unfished_ssb
    expected = values["unfished_recruits"] * beverton_holt(depletion, values["steepness"])
    expected = dynamics.driver.applied("recruitment", expected, values, structure.earlier_years.size)
    deviations = log(stock.every_recruitment / expected)
    seen = years >= structure.first_seen
    return (deviations + np.where(seen, sd**2 / 2, 0)) / np.where(seen, sd, min(sd, _UNSEEN_SD))
