"""An annual series, such as temperature or fishing effort, that acts on one process. docs/drivers.md has the method."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.autodiff import Array, Traced, concatenate, exp, log
from engine.fitting import Parameter, Values, around
from engine.messages import InputError, Notice, year_list
from engine.stock import Data, Settings

EFFECT = "driver_effect"
DRIFT = "driver_drift"  # a factor of 1 on the process in each year. The test of the effect takes slopes by it
PROCESSES = {"growth": "growth rate", "mortality": "natural mortality", "recruitment": "recruitment"}
_FEWEST_YEARS = 10
_RECENT_YEARS = 3
_FURTHEST_Z = 10.0  # SDs from its mean, for a value that the user assumes
_MOST_YEARS_AHEAD = 3


@dataclass(frozen=True)
class Driver:
    """With no arguments it is the absence of a driver, and changes nothing."""

    acts_on: str | None = None
    name: str = ""
    years: Array = field(default_factory=lambda: np.zeros(0, int))  # the fitted ones
    acting: Array = field(default_factory=lambda: np.zeros(0, bool))  # from the first year in which the stock was seen
    given: Array = field(default_factory=lambda: np.zeros(0))  # lagged, in the acting years and any known after them
    is_logged: bool = False
    reference_years: tuple[int, int] | None = None
    mean: float = 0.0  # in the reference years, after any log
    sd: float = 1.0

    @property
    def has_effect(self) -> bool:
        """Effort has none to estimate, since F is taken to be in proportion to it."""
        return self.acts_on in PROCESSES

    def scaled(self, given: Array) -> Array:
        return ((np.log(given) if self.is_logged else given) - self.mean) / self.sd

    def unscaled(self, z: float) -> float:
        return float(np.exp(self.mean + z * self.sd) if self.is_logged else self.mean + z * self.sd)

    @property
    def z(self) -> Array:
        """In each fitted year. Conditions count as average before the stock was first seen."""
        z = np.zeros(self.years.size)
        z[self.acting] = self.scaled(self.given[: self.acting.sum()])
        return z

    @property
    def z_ahead(self) -> Array:
        """In those years after the last fitted one for which it is already known."""
        return self.scaled(self.given[self.acting.sum() :])

    def z_assumed(self, scenario: float | None) -> float:
        """For the years after those: the user's value, or else the recent mean."""
        if scenario is None:
            return float(self.z[-_RECENT_YEARS:].mean())
        if self.is_logged and scenario <= 0:
            raise InputError(f'"{self.name}" is used as its log, so its future value must be above zero.')
        z = float(self.scaled(np.array(scenario)))
        if abs(z) > _FURTHEST_Z:
            raise InputError(
                f'A future value of {scenario:g} is far beyond any that "{self.name}" has had, {self.given.min():g} to '
                f"{self.given.max():g}, so the fit says nothing of it. Check the value and its unit."
            )
        return z

    @property
    def effort(self) -> Array:
        """In each fitted year, with NaN before it acts."""
        effort = np.full(self.years.size, np.nan)
        effort[self.acting] = self.given[: self.acting.sum()]
        return effort

    def parameters(self) -> list[Parameter]:
        if not self.has_effect:
            return []
        drift = [Parameter(DRIFT, "Drift", "", 1.0, 0.5, 2.0, int(y), fixed=True, hidden=True) for y in self.years]
        return [around(EFFECT, "Effect of the driver", "× per SD", 1.0, 1.0), *drift]

    def factor(self, values: Values) -> Traced:
        """What multiplies the process in each fitted year."""
        return exp(log(values[EFFECT]) * self.z) * values[DRIFT]

    def applied(self, process: str, rate: Traced, values: Values, earlier: int = 0) -> Traced:
        """A rate of ([year,] stage) as the driver leaves it. `earlier` years of average conditions come first."""
        if self.acts_on != process or EFFECT not in values:
            return rate
        factor = concatenate([Traced(np.ones(earlier)), self.factor(values)]) if earlier else self.factor(values)
        return rate * (factor[:, None] if process == "mortality" else factor)

    def held_at(self, z: float, values: Values) -> Values:
        """Values under which the process runs in every year as it would at this z."""
        return {**values, DRIFT: exp(log(values[EFFECT]) * (z - self.z))}


def find_driver(data: Data, settings: Settings, years: Array, acting: Array, notices: list[Notice]) -> Driver:
    chosen, series = settings.driver, data.driver(settings)
    if series is None:
        if chosen.column is not None:
            message = f'"{chosen.column}" is not used until you say what it acts on.'
            notices.append(Notice("setting_unused", message, ("driver.acts_on",)))
        return Driver()
    name, lag, is_effort = str(series.name), chosen.lag or 0, chosen.acts_on == "fishing"
    reference = chosen.reference_years or (int(years[acting][0]), int(years[-1]))
    needed = np.arange(min(years[acting][0], reference[0]), max(years[-1], reference[1]) + 1)
    whole = _without_gaps(series, needed - lag, notices).rename(lambda year: year + lag)
    ahead = whole.reindex(years[-1] + 1 + np.arange(_MOST_YEARS_AHEAD))
    given = np.append(whole.loc[years[acting]], ahead[ahead.notna().cummin()])
    is_logged, usual = bool(chosen.log) and not is_effort, whole.loc[reference[0] : reference[1]].to_numpy()
    if is_effort:
        return Driver("fishing", name, years, acting, given)
    if is_logged and (low := whole.loc[needed[0] : years[-1] + _MOST_YEARS_AHEAD] <= 0).any():
        raise InputError(
            f'"{name}" has no log in {year_list(low.index[low] - lag)}, where it is zero or less. Use it without '
            "the log, or add a small constant to every year."
        ).about("driver.log")
    usual = np.log(usual) if is_logged else usual
    if usual.size < _FEWEST_YEARS:
        raise InputError(
            f"A driver needs at least {_FEWEST_YEARS} years to show its effect, and there are {usual.size}. Fit more "
            "years, or switch the driver off."
        ).about("driver.acts_on")
    if np.ptp(usual) == 0:
        raise InputError(f'"{name}" is the same in every year, so it explains nothing. Choose another series.')
    return Driver(chosen.acts_on, name, years, acting, given, is_logged, reference, usual.mean(), usual.std(ddof=1))


def _without_gaps(series: pd.Series, needed: Array, notices: list[Notice]) -> pd.Series:
    """Gaps among the needed years are filled by straight lines. Ends cannot be."""
    known = series.index.to_numpy()
    beyond = needed[(needed < known.min()) | (needed > known.max())] if known.size else needed
    if beyond.size:
        raise InputError(
            f'The driver "{series.name}" has no value for {year_list(beyond)}, which the fit needs. Add those years, '
            "or fit fewer."
        ).about("fit.years")
    if (gaps := np.setdiff1d(needed, known)).size:
        message = f'The driver "{series.name}" has no value for {year_list(gaps)}, so it is interpolated there.'
        notices.append(Notice("driver_gaps", message))
    series = series.sort_index()
    every = np.union1d(known, gaps)
    return pd.Series(np.interp(every, series.index, series), every)
