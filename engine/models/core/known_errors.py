"""Ways in which a model is known to be too simple. Each distorts the finished stock, by multipliers that stay at 1."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from engine.autodiff import Array, exp, log
from engine.fitting import Parameter, Values
from engine.models.observation.history import StockHistory
from engine.processes import hats

_RIPPLE_SD = 0.2  # how far a real survey's selectivity strays from a smooth curve


class KnownError(NamedTuple):
    parameters: list[Parameter]
    distort: Callable[[StockHistory, Values], StockHistory]


def multiplier(block: str, sd: float, place: int | None = None) -> Parameter:
    return Parameter(block, block, "", 1.0, 0.01, 100, place, fixed=True, fixed_sd=sd, hidden=True)


def survey_ripple(stages: Array, peaks: Array) -> KnownError:
    bumps = hats(stages, peaks)

    def distort(stock: StockHistory, values: Values) -> StockHistory:
        ripple = exp(log(values["survey_ripple"]) @ bumps)
        return replace(stock, alive_at=lambda timing: stock.alive_at(timing).times(ripple))

    return KnownError([multiplier("survey_ripple", _RIPPLE_SD, place) for place in range(peaks.size)], distort)
