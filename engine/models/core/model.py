"""What is done in the same way for every model, from its stock and its list of sources."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pandas as pd

from engine.autodiff import Array, Traced
from engine.fitting import Values
from engine.messages import Notice
from engine.models.core import cautions, extensions, gear_controls
from engine.models.core.catchability import catchability_basis
from engine.models.core.contract import RELATIVE, CheckPlan, Previewable, Projectable, TrackRecord
from engine.models.core.controls import Control
from engine.models.observation.gears import SurveyGear
from engine.models.observation.history import Animals, StockHistory
from engine.models.observation.simulation import Simulated, as_data
from engine.models.observation.sources import AnnualTotal, Random, Source
from engine.models.observation.tables import labels_and_units, long_table, stacked
from engine.models.observed.driver import find_driver
from engine.models.observed.naming import groupings, groups_in
from engine.models.observed.observations import EVERYTHING, LANDINGS, missing_inputs, observe
from engine.models.observed.surveys import Survey
from engine.models.observed.switches import optional_sources
from engine.stock import Data, Settings

_SHORT_LIVED_M = 0.4
_MUCH = 0.1  # of a year's landings


class Model(Projectable, Previewable):
    """A model bound to one data set and one set of settings. Construction raises InputError."""

    purpose: ClassVar[str]  # one sentence, for choosing between models
    needs: ClassVar[tuple[str, ...]]  # in the words of `missing_inputs`
    uses: ClassVar[tuple[str, ...]] = EVERYTHING
    presets: ClassVar[tuple[str, ...]] = ()  # the published methods that it can reproduce
    honours: ClassVar[tuple[str, ...]] = ()  # those of `extensions.asked_for` that it can
    track_record: ClassVar[TrackRecord] = TrackRecord()

    sources: list[Source]
    in_fbar: Array  # weights that average F over the stages
    mean_natural: float  # the given M, averaged likewise
    check_plan: CheckPlan
    widest_error = np.inf  # the log SD beyond which its priors rule a series out, however flat the optimum is
    assumptions: list[str]  # stated with every result
    scale_advice: str  # what would pin down the stock's absolute size

    def __init__(self, data: Data, settings: Settings) -> None:
        for description, key in self.cannot_honour(settings):
            raise extensions.refusal(settings.model, description, key)
        self.settings, self.observed = settings, observe(data, settings, self.uses)
        self.groups, self.groupings = groups_in(data, settings), groupings(data, settings)
        self.optional_sources = optional_sources(data, settings)
        self.years = self.observed.years
        self._other_series = data.covariates
        self.driver = find_driver(data, settings, self.years, self.observed.sampled_years, self.observed.notices)
        self.notices = list(self.observed.notices)  # what it left out of the data, or had to assume about them
        self.catchability_basis = catchability_basis(self.observed, settings)
        self.notices += cautions.unfounded_catchability(self.catchability_basis)
        self.labels, self.units = labels_and_units(self.observed, settings)

    @classmethod
    def lacks(cls, data: Data) -> list[str]:
        return missing_inputs(data, *cls.needs)

    @classmethod
    def cannot_honour(cls, settings: Settings) -> list[tuple[str, str]]:
        """The description and the key of each option that the settings ask for, and this model does not have."""
        return [option for name, option in extensions.asked_for(settings).items() if name not in cls.honours]

    @abstractmethod
    def stock(self, values: Values) -> StockHistory: ...

    @abstractmethod
    def penalties(self, stock: StockHistory, values: Values) -> dict[str, Traced]:
        """Residuals that keep the yearly parameters from following the noise."""

    @abstractmethod
    def own_controls(self) -> list[Control]: ...

    def controls(self) -> list[Control]:
        series = Data(covariates=self._other_series).series_names
        driver = extensions.driver_controls(series, self.honours, self.settings)
        groups = extensions.groups_choice([kind for kind in self.groupings if kind in self.honours], self.settings)
        return [*gear_controls.sources(self.optional_sources), *self.own_controls(), *groups, *driver]

    def other_starts(self) -> list[Array]:
        """Further values to search from, where the declared start values may lead to a local optimum."""
        return []

    def rival_starts(self, estimates: Array) -> list[Array]:
        """Further values to search from, if these estimates explain the data in one of two ways that look alike."""
        return []

    def review(self, values: Values) -> list[Notice]:
        """Warnings about the fitted values."""
        fbar = self.fbar(self.stock(values)).value
        return cautions.extreme_f(self.years, fbar) + cautions.odd_catchability(self.observed, values)

    @property
    def relative(self) -> bool:
        return self.units["ssb"] == RELATIVE

    @property
    def informed_years(self) -> Array:
        return np.full(self.years.size, True)

    @property
    def indices(self) -> dict[Survey, AnnualTotal]:
        """The sources that follow the stock's abundance, by the survey or index that each is of."""
        totals = (source for source in self.sources if isinstance(source, AnnualTotal))
        return {source.gear.survey: source for source in totals if isinstance(source.gear, SurveyGear)}

    @property
    def _landings(self) -> list[AnnualTotal]:
        """One for each fleet or area that is kept apart."""
        return [one for one in self.sources if isinstance(one, AnnualTotal) and one.name.startswith(LANDINGS)]

    def landed(self, values: Values) -> pd.DataFrame:
        """By year: the fitted `tonnes`, and whether the recorded sum `lacks_much`, where a fleet or area is unknown."""
        stock, tonnes, unknown = self.stock(values), np.zeros(self.years.size), np.zeros(self.years.size)
        for source in self._landings:
            own = source.gear.sample(stock, values).tonnes().value
            tonnes += own
            unknown += np.where(source.known | source.known_zero, 0, own)
        return pd.DataFrame({"tonnes": tonnes, "lacks_much": unknown > _MUCH * tonnes}, self.years)

    @property
    def short_lived(self) -> bool:
        return self.mean_natural >= _SHORT_LIVED_M

    @property
    def data_terms(self) -> list[str]:
        """The residuals that come from data, as against penalties."""
        return [source.name for source in self.sources if source.scored]

    @property
    def objective_unit(self) -> float:
        """What turns the objective into the figure that a run reports: for least squares, the plain sum."""
        return 2 * self.least_squares_unit**2 if self.least_squares_unit else 1.0

    def sampled(self, stock: StockHistory, values: Values) -> list[tuple[Source, Animals]]:
        """Each source with the animals that it sees. Sources that share a gear share one sample."""
        samples = {gear: gear.sample(stock, values) for gear in dict.fromkeys(one.gear for one in self.sources)}
        return [(source, samples[source.gear]) for source in self.sources]

    def residuals(self, values: Values) -> dict[str, Traced]:
        stock = self.stock(values)
        scores = {one.name: one.score(animals, values) for one, animals in self.sampled(stock, values) if one.scored}
        return scores | self.penalties(stock, values)

    def fitted(self, values: Values) -> pd.DataFrame:
        return stacked([source.rows(animals, values) for source, animals in self.sampled(self.stock(values), values)])

    def simulate(self, values: Values, random: Random = None) -> Data:
        """The data that these values would give where the real data exist, with noise if `random` is given."""
        simulated: Simulated = {}
        for source, animals in self.sampled(self.stock(values), values):
            simulated |= source.simulate(animals, values, random)
        return replace(as_data(simulated, self.observed, self.settings), covariates=self._other_series)

    def series(self, values: Values) -> dict[str, Traced]:
        return self.series_of(self.stock(values), values)

    def series_of(self, stock: StockHistory, values: Values) -> dict[str, Traced]:
        return {
            "biomass": Animals(stock.numbers, stock.weight).tonnes(),
            "ssb": Animals(stock.numbers, stock.spawning_weight).tonnes(),
            "fbar": self.fbar(stock),
            "recruits": stock.recruits,
        }

    def fbar(self, stock: StockHistory) -> Traced:
        return stock.fishing @ self.in_fbar

    def numbers(self, values: Values) -> Traced:
        return self.stock(values).numbers

    def at_length(self, values: Values) -> pd.DataFrame:
        """`year, length, numbers, f`, at class midpoints. A model with ages adds `age`, and gives its mean length."""
        stock = self.stock(values)
        return long_table(self.years, stock.lengths, numbers=self.numbers(values).value, f=stock.fishing.value)
