"""From parameters to numbers at age, and the lengths that each age has."""

from functools import partial

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from engine.autodiff import Array, Traced, concatenate, exp, log, normal_cdf, softplus
from engine.fitting import Values
from engine.models.age_length.structure import Structure
from engine.models.observation.history import Animals, StockHistory
from engine.processes import fraction_caught, logistic, project_ages, tonnes_at_length
from engine.stock import LengthTable, Settings

STEPS = 10
_POINTS, _CHANCES = hermegauss(7)  # for averaging over the normal spread of length at age
_CHANCES = _CHANCES / _CHANCES.sum()


class Dynamics:
    def __init__(self, structure: Structure, settings: Settings) -> None:
        self.structure, self._biology = structure, settings.biology

    def run(self, values: Values) -> StockHistory:
        ages, biology = self.structure.span.ages, self._biology
        selectivity, natural = self.by_age(values, "selectivity"), values["m_factor"] * self.structure.span.natural
        fishing = values["f"][:, None] * selectivity
        total = fishing + natural
        numbers = project_ages(exp(-total), values["recruits"], values["first_numbers"])

        begins = np.arange(STEPS) / STEPS
        in_a_step = numbers * fraction_caught(fishing / STEPS, total / STEPS)
        by_step = in_a_step[:, :, None] * exp(total[:, :, None] * -begins)  # (year, age, step)
        caught_at = (ages[:, None] + begins + 0.5 / STEPS).ravel()

        def animals(counts: Traced, at_ages: Array) -> Animals:
            return Animals(counts, self.mean_weight(values, at_ages), partial(self.shares, values, at_ages))

        lengths = self.spread(values, ages)
        weights = self.weights(lengths)
        weight = weights @ _CHANCES
        spawning_weight = (weights * logistic(lengths, biology.maturity_l50, biology.maturity_range)) @ _CHANCES
        return StockHistory(
            numbers=numbers,
            lengths=np.maximum(self.length(values, ages)[0].value, 0),
            weight=weight,
            spawning_weight=spawning_weight,
            recruits=values["recruits"],
            fishing=fishing,
            natural=natural,
            caught_by={"": animals(by_step.reshape(-1, caught_at.size), caught_at)},
            alive_at=lambda timing: animals(numbers * exp(total * -timing), ages + timing),
            mature=spawning_weight / weight,
            selected_by={"": selectivity},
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

    def shares(self, values: Values, ages: Array, table: LengthTable) -> Traced:
        """(age, class). The end classes take all that lies beyond."""
        mean, sd = self.length(values, ages)
        inner = table.edges[1:-1]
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
