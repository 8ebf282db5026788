"""The settings' choices, with those that are left open filled in from the data."""

from dataclasses import dataclass

import numpy as np

from engine.autodiff import Traced
from engine.messages import InputError
from engine.models.observed.observations import Observations
from engine.processes import relative_growth
from engine.stock import Biology, Settings

_YEARS_FOR_LINF_TREND = 15
_FAST_GROWTH = 0.8  # log weight gained in a year, at maturity
STEPS_IF_FAST = 4


@dataclass(frozen=True)
class Options:
    least_squares: bool
    penalties: bool
    first_year: str
    historical_years: int
    time_varying: tuple[str, ...]
    growth: str  # its form
    steps: int  # in a year


def may_vary(observed: Observations, growth: str) -> list[str]:
    possible = {
        "linf": growth != "moult",
        "k": growth != "moult",
        "recruit_length": True,
        "retention": observed.has_discards,
    }
    return [name for name in possible if possible[name]]


def grows_fast(biology: Biology, linf: float, k: float) -> bool:
    """Whether one step a year would ignore too much growth, and so inflate the stock that the catch implies."""
    rate = relative_growth(np.array(biology.maturity_l50), Traced(linf), Traced(k))
    return bool(biology.weight_b * rate.value > _FAST_GROWTH)


def may_take_steps(observed: Observations, settings: Settings) -> bool:
    """Without landings there is no size to inflate."""
    return observed.has_landings and settings.growth.form != "moult"


def choose_options(observed: Observations, settings: Settings) -> Options:
    fit = settings.fit
    least_squares = fit.objective == "least-squares"
    penalties = not least_squares if fit.penalties is None else fit.penalties
    if least_squares and penalties:
        raise InputError(
            "Settings: [fit] penalties cannot be weighed against plain least squares. "
            'Set objective = "likelihood", or remove penalties.'
        )

    growth = settings.growth
    if growth.form == "moult" and (growth.steps or 1) > 1:
        raise InputError(
            "Moults come once a year. Set the steps in a year ([growth] steps) to 1, or choose another form."
        )

    if growth.form == "moult" and ("k" in (fit.time_varying or ()) or settings.driver.acts_on == "growth"):
        raise InputError(
            "Growth by moults has no growth rate to vary or to drive. Switch that off, or choose another form."
        ).about("growth.form")

    def free(name: str) -> bool:
        return observed.has_survey_lengths and not (name in settings.parameters and settings.parameters[name].fixed)

    suits = {
        "linf": len(observed.years) >= _YEARS_FOR_LINF_TREND and free("linf"),
        "k": False,
        "recruit_length": free("recruit_length"),
        "retention": free("retention_l50"),
    }
    # The longest animals speak for an estimated linf, so that a low guess cannot hide a fast grower.
    linf = max(settings.biology.linf, observed.longest) if free("linf") else settings.biology.linf
    varying, fast = fit.time_varying, grows_fast(settings.biology, linf, settings.biology.k)
    if varying is None:
        chosen = [name for name in suits if suits[name] and penalties]
    else:
        chosen = [name for name in suits if name in varying]
    return Options(
        least_squares=least_squares,
        penalties=penalties,
        first_year=fit.first_year or "equilibrium",
        historical_years=fit.historical_years,
        time_varying=tuple(name for name in chosen if name in may_vary(observed, growth.form)),
        growth=growth.form,
        steps=growth.steps or (STEPS_IF_FAST if fast and may_take_steps(observed, settings) else 1),
    )
