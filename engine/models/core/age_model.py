"""What is the same for every model with ages and no retention curve."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.autodiff import Traced
from engine.fitting import Values
from engine.messages import InputError, Notice, significant, year_list
from engine.models.core import cautions
from engine.models.core.ages import AgeRange
from engine.models.core.contract import LAST_THREE
from engine.models.core.model import Model
from engine.models.core.population import MESHES, Population
from engine.models.core.usual_parameters import filled
from engine.models.observation.gears import FishingGear
from engine.models.observation.sources import PooledCatch
from engine.processes import GRAMS_PER_TONNE
from engine.stock import Settings, changed

_LENGTH_SETTINGS = (
    "growth.form",
    "growth.steps",
    "fit.time_varying",
    "fit.first_year",
    "fit.historical_years",
    "fishery.selectivity",
    "survey.selectivity",
    "fishery.breaks",
    "survey.selectivity_breaks",
)


class AgeModel(Model):
    """These models fit landings and discards together, and split forecasts in their recent ratio."""

    def use_ages(self, span: AgeRange) -> None:
        observed, settings = self.observed, self.settings
        if settings.fit.objective == "least-squares":
            raise InputError(f"Settings: the {settings.model} model has no least squares. Remove [fit] objective.")
        self.span, self.in_fbar, self.mean_natural = span, span.in_fbar, span.mean_natural
        self.penalised = settings.fit.penalties is not False
        self.notices += cautions.no_penalties(self.penalised) + cautions.unused(settings, _LENGTH_SETTINGS)
        shares = observed.landings / (observed.landings + observed.discards)
        self.usual_landed_share, unlanded = filled(shares), observed.fishery.unlanded
        self.catch = PooledCatch(
            name="catch" if observed.has_discards else "landings",
            gear=FishingGear("catch", observed.fleets),
            years=self.years,
            observed=np.where(unlanded, observed.discards, observed.landings / filled(shares)),
            known_zero=observed.unfished,
            weight_key="weights.landings_sd",
            errors=observed.fishery.errors,
            landed_share=np.where(unlanded, 0, filled(shares)),
            discards_known=np.isfinite(observed.discards),
        )
        if observed.fishery.counted:
            grams = significant(observed.fishery.guessed_weight * GRAMS_PER_TONNE)
            message = f"This model fits tonnes, so each animal of the catch in numbers is taken to weigh {grams} g."
            self.notices.append(Notice("counted_catch", message))
        guessed = self.years[np.isfinite(observed.landings) & np.isnan(shares)]
        if observed.has_discards and guessed.size:
            message = f"Discards are unknown in {year_list(guessed)}. Their share follows the neighbouring years."
            self.notices.append(Notice("missing_catch", message))

    def settled_ages(self, **more: int) -> Settings:
        ages, averaged = self.span.ages.tolist(), self.span.ages[self.in_fbar > 0].tolist()
        chosen = {"first": ages[0], "last": ages[-1], "fbar": [averaged[0], averaged[-1]], **more}
        return changed(self.settings, {f"ages.{key}": value for key, value in chosen.items()})

    @abstractmethod
    def selectivity(self, values: Values) -> Traced:
        """The fishery's, by age."""

    def at_length(self, values: Values) -> pd.DataFrame:
        return super().at_length(values).assign(age=np.tile(self.span.ages, self.years.size))

    def population(self, values: Values, years: slice = LAST_THREE) -> Population:
        stock, landed = self.stock(values), float(self.usual_landed_share[years].mean())
        by_age = (self.years.size, self.span.ages.size, -1)  # the catch may have several stages to an age
        numbers = stock.caught.in_classes().value
        caught = numbers.reshape(by_age).sum(axis=2)
        tonnes = (numbers * stock.caught.weight.value).reshape(by_age).sum(axis=2)
        if caught[years].any():
            caught, tonnes = caught[years], tonnes[years]
        count = caught.sum(axis=0)
        weight = np.where(count > 0, tonnes.sum(axis=0) / np.where(count > 0, count, 1), stock.weight.value)
        selected = self.selectivity(values).value
        selectivity = selected / (selected @ self.in_fbar)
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
