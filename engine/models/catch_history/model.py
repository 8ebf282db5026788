"""The catch-history model: its parts, put together."""

from collections.abc import Iterator
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd

from engine.autodiff import Array, Traced
from engine.fitting import Values
from engine.messages import InputError
from engine.models.catch_history import projection, wording
from engine.models.catch_history.controls import controls
from engine.models.catch_history.dynamics import Dynamics, History
from engine.models.catch_history.parameters import declare
from engine.models.catch_history.penalties import Penalties
from engine.models.catch_history.structure import arrange
from engine.models.core import cautions
from engine.models.core.contract import LAST_THREE, CheckPlan, TrackRecord
from engine.models.core.controls import Control
from engine.models.core.model import Model
from engine.models.core.population import Population
from engine.models.core.selection import domed_variant, retention_curve, selectivity_curves
from engine.models.observation.gears import SurveyGear
from engine.models.observation.history import StockHistory
from engine.models.observation.robust import as_robust
from engine.models.observation.tables import curve_table
from engine.models.observation.usual_sources import usual_sources
from engine.models.observed.observations import EARLY_CATCHES, EVERYTHING
from engine.stock import Data, Settings, changed


class CatchHistory(Model):
    purpose = "Follows ages from the first catch, with a stock-recruit curve. Gives tonnes and depletion."
    needs = ("survey or catch lengths", "annual landings")
    uses = (*EVERYTHING, EARLY_CATCHES)
    honours: ClassVar[tuple[str, ...]] = ("mortality", "recruitment", "fishing")
    track_record = TrackRecord(size_at_conflict=1.3)

    def __init__(self, data: Data, settings: Settings) -> None:
        if settings.fit.objective == "least-squares":
            raise InputError("Settings: the catch-history model has no least squares. Remove [fit] objective.")
        super().__init__(data, settings)
        observed = self.observed
        self.structure = structure = arrange(observed, settings)
        self.dynamics = Dynamics(structure, self.driver)
        cautions.check_driver(self.driver, observed, penalties=structure.penalties)
        self.mean_natural = float(structure.natural @ structure.in_fbar)
        curve, age = self.dynamics.selectivity, int(structure.ages[0])
        gears = [SurveyGear.of(survey, partial(curve, survey), observed.fleets, age) for survey in observed.surveys]
        self.sources = as_robust(usual_sources(observed, structure.compared, gears, settings), settings.biology)
        self.parameters = declare(self.dynamics, self.sources, observed, settings)
        self._penalties = Penalties(self.dynamics, observed, settings)
        l50 = f"selectivity_l50{observed.fleets[0].tag}"
        settled = {"ages.first": int(structure.ages[0]), "ages.last": int(structure.ages[-1])}
        self.check_plan = CheckPlan(
            settled=changed(settings, settled | {"driver.reference_years": self.driver.reference_years}),
            guesses={"m_factor": 0.2, l50: 0.2, "linf": 0.1, "k": 0.1, "steepness": 0.1},
            variants=domed_variant(observed),
        )
        self.notices += wording.before_fit(observed, structure, settings)
        self.assumptions = wording.assumptions(observed, structure, self.parameters, settings)
        self.assumptions += cautions.what_drives(self.driver)
        self.scale_advice = cautions.scale_advice(observed)

    @property
    def informed_years(self) -> Array:
        return self.observed.sampled_years

    def stock(self, values: Values) -> History:
        return self.dynamics.run(values)

    def penalties(self, stock: StockHistory, values: Values) -> dict[str, Traced]:
        assert isinstance(stock, History)
        return self._penalties.of(stock, values)

    def fbar(self, stock: StockHistory) -> Traced:
        assert isinstance(stock, History)
        return stock.fbar

    def series_of(self, stock: StockHistory, values: Values) -> dict[str, Traced]:
        assert isinstance(stock, History)
        series = super().series_of(stock, values)
        return series | {"depletion": series["ssb"] / stock.unfished_ssb}

    def at_length(self, values: Values) -> pd.DataFrame:
        return super().at_length(values).assign(age=np.tile(self.structure.ages, self.years.size))

    def curves(self, values: Values) -> pd.DataFrame:
        dynamics, structure = self.dynamics, self.structure
        by_length = selectivity_curves(self.observed, dynamics.selectivity, values)
        if kept := retention_curve(structure.lengths, values):
            by_length["retention"] = kept.value
        by_length["maturity"] = structure.maturity
        by_length["natural_mortality"] = values["m_factor"].value * structure.natural
        ages = np.arange(structure.ages[0], structure.ages[-1] + 1.01, 0.25)
        every = {"growth": ("age", ages, dynamics.mean_length(values, ages).value)}
        every |= {name: ("length", structure.lengths, heights) for name, heights in by_length.items()}
        if self.driver.has_effect:
            every["driver"] = ("year", self.years, self.driver.factor(values).value)
        return curve_table(self.years, every)

    def population(self, values: Values, years: slice = LAST_THREE) -> Population:
        return projection.population(self.dynamics, values, years)

    def other_meshes(self, values: Values) -> Iterator[tuple[float, bool, Population]]:
        return projection.other_meshes(self.dynamics, values, LAST_THREE)

    def recruit_age(self, values: Values) -> int:
        return max(int(self.structure.ages[0]), 1)

    def own_controls(self) -> list[Control]:
        return controls(self.parameters, self.observed, self.structure, self.sources, self.settings)
