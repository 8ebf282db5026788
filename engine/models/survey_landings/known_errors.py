"""The two ways in which this model is known to be too simple, for the range of stock size."""

from dataclasses import replace

import numpy as np

from engine.autodiff import exp, log
from engine.fitting import Values
from engine.models.core.known_errors import KnownError, multiplier, survey_ripple
from engine.models.observation.history import StockHistory
from engine.models.survey_landings.structure import Structure
from engine.processes import logistic, relative_growth
from engine.stock import Biology

_RIPPLES = 7
_STEP_SD = 0.6  # as a share of the growth within the year that the model ignores


def known_errors(structure: Structure, biology: Biology) -> list[KnownError]:
    def distort(stock: StockHistory, values: Values) -> StockHistory:
        """Animals keep the length that they had at the survey, at the start of its step and for the catch alike."""
        # Growth as estimated, so that a low guess cannot hide a fast grower.
        rate = log(values["ignored_growth"]) * relative_growth(structure.midpoints, values["linf"], values["k"])
        since = structure.step_at(structure.timing)[1]
        at_start, at_catch = rate * -since, rate * (0.5 / structure.options.steps - since)
        weight = stock.weight * exp(at_start * biology.weight_b)
        maturity = logistic(exp(at_start) * structure.lengths, biology.maturity_l50, biology.maturity_range)
        caught = replace(stock.caught, weight=stock.weight * exp(at_catch * biology.weight_b))
        return replace(stock, weight=weight, spawning_weight=weight * maturity, caught=caught)

    main = next(iter(structure.compared.values()))
    peaks = np.linspace(main.quantile(0.005), main.quantile(0.998), _RIPPLES)
    return [KnownError([multiplier("ignored_growth", _STEP_SD)], distort), survey_ripple(structure.lengths, peaks)]
