"""From parameters to numbers at age, and from those to the lengths of the catch and the survey."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from engine.derivatives import Array, Traced, concatenate, exp, log, matmul, normal_cdf, softplus
from engine.fitting.parameters import Values
from engine.inputs.settings import Settings
from engine.models.age_length.structure import Structure
from engine.models.age_model import AgeStock
from engine.models.observations import CAUGHT, SURVEY
from engine.processes.growth import tonnes_at_length
from engine.processes.mortality import fraction_caught
from engine.processes.population import project_ages
from engine.processes.selectivity import logistic

STEPS = 10
_POINTS, _CHANCES = hermegauss(7)  # for averaging over the normal spread of length at age
_CHANCES = _CHANCES / _CHANCES.sum()


@dataclass(frozen=True)
class Stock(AgeStock):
    at_length: dict[str, Traced]  # by source, as (year, compared class), for a survey of the whole area
    survey_biomass: Traced


class Dynamics:
    def __init__(self, structure: Structure, settings: Settings) -> None:
        self.structure, self._biology, self._timing = structure, settings.biology, settings.data.survey_timing

    def run(self, values: Values) -> Stock:
        ages, biology = self.structure.span.ages, self._biology
        selectivity, natural = self.by_age(values, "selectivity"), values["m_factor"] * self.structure.span.natural
        fishing = values["f"][:, None] * selectivity
        total = fishing + natural
        numbers = project_ages(exp(-total), values["recruits"], values["first_numbers"])

        begins = np.arange(STEPS) / STEPS
        in_a_step = numbers * fraction_caught(fishing / STEPS, total / STEPS)
        by_step = in_a_step[:, :, None] * exp(total[:, :, None] * -begins)  # (year, age, step)
        caught_at = (ages[:, None] + begins + 0.5 / STEPS).ravel()
        ripple = exp(log(values["probe_survey"]) @ self.structure.ripples)
        seen = numbers * exp(total * -self._timing) * (self.by_age(values, "survey") * values["catchability"] * ripple)

        lengths = self.spread(values, ages)
        weights = self.weights(lengths)
        return Stock(
            numbers=numbers,
            fishing=fishing,
            caught=by_step.total(),
            catch=(by_step * self.mean_weight(values, caught_at).reshape(ages.size, STEPS)).total(),
            selectivity=selectivity,
            natural=natural,
            weight=weights @ _CHANCES,
            spawning_weight=(weights * logistic(lengths, biology.maturity_l50, biology.maturity_range)) @ _CHANCES,
            lengths=np.maximum(self.length(values, ages)[0].value, 0),
            at_length={
                SURVEY: matmul(seen, self.shares(values, ages + self._timing, SURVEY)),
                CAUGHT: matmul(by_step.reshape(-1, caught_at.size), self.shares(values, caught_at, CAUGHT)),
            },
            survey_biomass=(seen * self.mean_weight(values, ages + self._timing)).total(),
        )

    def by_age(self, values: Values, gear: str) -> Traced:
        """Of the fishery ("selectivity") or the survey ("survey"). It is 1 from the flat age on."""
        return concatenate(
            [values[f"{gear}_at_age"], Traced(np.ones(self.structure.span.ages.size - self.structure.flat))]
        )

    def length(self, values: Values, ages: Array) -> tuple[Traced, Traced]:
        """The mean and the standard deviation."""
        grown = 1 - exp(values["k"] * (log(values["t0_shift"]) + self._biology.t0 - ages))
        return values["linf"] * grown, values["length_sd"] * exp(log(values["length_sd_ratio"]) * (grown - 0.5))

    def shares(self, values: Values, ages: Array, source: str) -> Traced:
        """(age, class). The end classes take all that lies beyond."""
        mean, sd = self.length(values, ages)
        inner = self.structure.compared[source].edges[1:-1]
        below = normal_cdf((inner - mean[:, None]) / sd[:, None])
        classes = np.eye(inner.size + 1)
        return below @ (classes[:-1] - classes[1:]) + classes[-1]

    def spread(self, values: Values, ages: Array) -> Traced:
        mean, sd = self.length(values, ages)
        return mean[:, None] + sd[:, None] * _POINTS

    def weights(self, lengths: Traced) -> Traced:
        """The normal spread reaches below zero in the youngest, so lengths are kept smoothly above it."""
        biology = self._biology
        scale = 0.01 * biology.linf
        positive = (softplus(lengths / scale) + 1e-3) * scale
        return exp(log(positive) * biology.weight_b) * tonnes_at_length(np.array(1.0), biology.weight_a, 1)

    def mean_weight(self, values: Values, ages: Array) -> Traced:
        return self.weights(self.spread(values, ages)) @ _CHANCES
