"""The part of the contract that is the same for every model with ages."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.derivatives import Array, Traced, log
from engine.fitting.parameters import Values
from engine.inputs.settings import Settings
from engine.messages import InputError, Notice, year_list
from engine.models import common, statements
from engine.models.ages import AgeRange
from engine.models.contract import LAST_THREE, Model
from engine.models.observations import Observations
from engine.models.population import MESHES, Population
from engine.models.tables import labels_and_units, long

_LENGTH_SETTINGS = (
    "growth.form",
    "growth.steps",
    "fit.time_varying",
    "fit.first_year",
    "fit.historical_years",
    "fishery.selectivity",
    "survey.selectivity",
)


@dataclass(frozen=True)
class AgeStock:
    """Arrays are (year, age) or (age,). Weights are one animal's, in tonnes."""

    numbers: Traced  # at the start of the year
    fishing: Traced
    caught: Traced
    catch: Traced  # tonnes
    selectivity: Traced
    natural: Traced
    weight: Traced  # at the start of the year
    spawning_weight: Traced
    lengths: Array  # at the start of the year


class AgeModel(Model):
    """These models have no retention curve. They fit landings and discards together, and split forecasts alike."""

    def bind(self, observed: Observations, span: AgeRange, settings: Settings) -> None:
        if settings.fit.objective == "least-squares":
            raise InputError(f"Settings: the {settings.model} model has no least squares. Remove [fit] objective.")
        self.observed, self.span, self.settings, self.years = observed, span, settings, observed.years
        self.penalties = settings.fit.penalties is not False
        self.labels, self.units = labels_and_units(observed, settings)
        self.abundance, self.variants, self.sample_sizes = observed.abundance_name, {}, {}
        self.short_lived = span.mean_natural >= common.SHORT_LIVED_M
        self.notices = [*observed.notices, *statements.no_penalties(self.penalties)]
        self.notices += statements.unused(settings, _LENGTH_SETTINGS)

        shares = observed.landings / (observed.landings + observed.discards)
        self.landed_share, self.catch_name = common.filled(shares), "catch" if observed.has_discards else "landings"
        self.removals = observed.landings / self.landed_share
        guessed = self.years[np.isfinite(observed.landings) & np.isnan(shares)]
        if observed.has_discards and guessed.size:
            message = f"Discards are unknown in {year_list(guessed)}. Their share follows the neighbouring years."
            self.notices.append(Notice("missing_catch", message))

        ages, averaged = span.ages.tolist(), span.ages[span.in_fbar > 0].tolist()
        chosen = {"first": ages[0], "last": ages[-1], "fbar": (averaged[0], averaged[-1])}
        self.settled = settings.model_copy(update={"ages": settings.ages.model_copy(update=chosen)})

    @abstractmethod
    def stock(self, values: Values) -> AgeStock: ...

    def catch_residuals(self, stock: AgeStock) -> Traced:
        known = np.isfinite(self.removals)
        return (np.log(self.removals[known]) - log(stock.catch.total()[known])) / self.settings.weights.landings_sd

    def catch_columns(self, removals: Array) -> dict[str, Array]:
        """Simulated removals as landings and any discards."""
        landings = removals * self.landed_share
        discards = np.where(np.isfinite(self.observed.discards), removals - landings, np.nan)
        return {"landings": landings} | ({"discards": discards} if self.observed.has_discards else {})

    def series(self, values: Values) -> dict[str, Traced]:
        stock = self.stock(values)
        return {
            "biomass": (stock.numbers * stock.weight).total(),
            "ssb": (stock.numbers * stock.spawning_weight).total(),
            "fbar": stock.fishing @ self.span.in_fbar,
            "recruits": values["recruits"],
        }

    def numbers(self, values: Values) -> Traced:
        return self.stock(values).numbers

    def at_length(self, values: Values) -> pd.DataFrame:
        stock = self.stock(values)
        ages = np.broadcast_to(self.span.ages, stock.fishing.value.shape)
        return long(self.years, stock.lengths, numbers=stock.numbers.value, f=stock.fishing.value, age=ages)

    def population(self, values: Values, years: slice = LAST_THREE) -> Population:
        return self.fitted_population(values, years)

    def fitted_population(self, values: Values, years: slice) -> Population:
        stock, landed = self.stock(values), float(self.landed_share[years].mean())
        caught, tonnes = stock.caught.value, stock.catch.value
        if caught[years].any():
            caught, tonnes = caught[years], tonnes[years]
        count = caught.sum(axis=0)
        weight = np.where(count > 0, tonnes.sum(axis=0) / np.where(count > 0, count, 1), stock.weight.value)
        selectivity = stock.selectivity.value / (stock.selectivity.value @ self.span.in_fbar)
        plain = Population.by_age(stock.natural.value, selectivity, weight * landed, 0 * weight, plus_group=True)
        return replace(plain, spawning_weight=stock.spawning_weight.value, discarded_weight=weight * (1 - landed))

    def other_meshes(self, values: Values) -> Iterator[tuple[float, bool, Population]]:
        """Selectivity, drawn through the ages' mean lengths, slides along the lengths."""
        today, start = self.population(values), self.stock(values).lengths
        lengths = start + np.append(np.diff(start), 0) / 2
        known = np.append(min(start[0], lengths[0] / 2), lengths), np.append(0, today.selectivity)
        rising = np.maximum.accumulate(known[1])
        l50 = float(np.interp(rising[-1] / 2, rising, known[0]))
        for factor in MESHES:
            moved = np.interp(lengths - l50 * (factor - 1), *known)
            yield l50 * factor, bool(np.isclose(factor, 1)), replace(today, selectivity=moved)

    def recruit_age(self, values: Values) -> int:
        return max(int(self.span.ages[0]), 1)

    def review(self, values: Values) -> list[Notice]:
        fbar = self.stock(values).fishing.value @ self.span.in_fbar
        return statements.extreme_f(self.years, fbar) + statements.odd_catchability(self.observed, values)


def per_recruit(total: Array) -> Array:
    """The numbers at age for each recruit, at equilibrium under these death rates."""
    numbers = np.exp(-np.append(0, np.cumsum(total[:-1])))
    return np.append(numbers[:-1], numbers[-1] / -np.expm1(-total[-1]))
