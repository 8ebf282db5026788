"""The standard series with their intervals, and the wider doubt about stock size from a model's known errors."""

from collections.abc import Callable
from copy import copy
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.fitting import Parameters, Uncertainty, Values, interval, measure
from engine.models import SERIES, Model, StockHistory


class Measured(NamedTuple):
    uncertainty: Uncertainty
    summary: pd.DataFrame
    scale_sd: float  # the log SD of mean SSB, with the known errors


def measure_series(model: Model, estimates: Array, report: Callable[[float], None]) -> Measured:
    doubted = _with_known_errors(model)
    uncertainty = measure(doubted, np.append(estimates, doubted.parameters.start[estimates.size :]), report)
    series = doubted.series(doubted.parameters.by_block(uncertainty.point.values))
    columns = {"year": model.years}
    sds, wider = uncertainty.log_sds([*(series[name] for name in SERIES), series["ssb"].mean()])
    for name, sd in zip(SERIES, np.split(sds[:-1], len(SERIES)), strict=True):
        low, high = interval(series[name].value, sd)
        columns |= {name: series[name].value, f"{name}_lo": low, f"{name}_hi": high}
    return Measured(uncertainty, pd.DataFrame(columns), float(wider[-1]))


def _with_known_errors(model: Model) -> Model:
    def distorted(values: Values) -> StockHistory:
        stock = model.stock(values)
        for error in model.known_errors:
            stock = error.distort(stock, values)
        return stock

    doubted = copy(model)
    doubted.parameters = Parameters([*model.parameters, *(one for e in model.known_errors for one in e.parameters)])
    doubted.stock = distorted  # type: ignore[method-assign]
    return doubted
