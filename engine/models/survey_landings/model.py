"""The length-structured models, behind the model contract."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.derivatives import Array, Traced
from engine.fitting.parameters import Values
from engine.inputs.data import Data
from engine.inputs.settings import Settings
from engine.messages import Notice
from engine.models import common
from engine.models.contract import LAST_THREE, RELATIVE, Control, Model
from engine.models.observations import EVERYTHING, SURVEY, has_catch, observe
from engine.models.population import Population
from engine.models.survey_landings import future, statements, tables, terms
from engine.models.survey_landings.controls import controls
from engine.models.survey_landings.dynamics import Dynamics
from engine.models.survey_landings.parameters import declare, other_starts
from engine.models.survey_landings.simulation import simulate
from engine.models.survey_landings.structure import arrange
from engine.models.tables import labels_and_units, long


class SurveyLandings(Model):
    purpose = "Follows numbers at length, and gives tonnes. The usual choice."
    uses: tuple[str, ...] = EVERYTHING

    @staticmethod
    def lacks(data: Data) -> list[str]:
        lengths = data.survey is not None or data.catch_lengths is not None
        return ["survey or catch lengths"] * (not lengths) + ["annual landings"] * (not has_catch(data))

    def __init__(self, data: Data, settings: Settings) -> None:
        self.settings = settings
        self.observed = observed = observe(data, settings, self.uses)
        self.structure = structure = arrange(observed, settings)
        self.dynamics = Dynamics(structure)
        self.years = observed.years
        self.parameters = declare(self.dynamics, observed, settings)
        self.notices = observed.notices + statements.cautions(observed, structure, settings)
        self.assumptions = statements.assumptions(observed, structure, self.parameters, settings)
        self.scale_advice = statements.scale_advice(observed)
        self.labels, self.units = labels_and_units(observed, settings)
        self.abundance = observed.abundance_name
        annual = ["landings"] * observed.has_landings + ["discards"] * observed.has_discards
        annual += [self.abundance] if self.abundance else []
        raw = structure.options.least_squares  # which fits the survey's numbers, with no term for their total
        self.sources = [name for name in annual if not (raw and name == "survey_total")] + list(observed.samples)
        self.sample_sizes = {} if raw else {source: terms.SAMPLE_SIZES[source] for source in observed.samples}
        fit = settings.fit.model_copy(update={"time_varying": structure.options.time_varying})
        growing = settings.growth.model_copy(update={"steps": structure.options.steps})
        self.settled = settings.model_copy(update={"fit": fit, "growth": growing})
        self.guesses = {"m_factor": 0.2, "selectivity_l50": 0.2}
        growth = ("linf", "k", "moult_l50", "moult_increment", "moult_percentage")
        self.guesses |= {member.name: 0.1 for member in self.parameters if member.name in growth and not member.probe}
        gear, domed = list(structure.options.domed.items())[-1]
        self.variants = {} if domed else {f"Domed {gear}": {f"{gear}.selectivity": "dome"}}
        self.short_lived = bool(structure.natural @ structure.in_fbar >= common.SHORT_LIVED_M)
        if raw:
            seen = [observed.landings, observed.discards, structure.compared[SURVEY].numbers.ravel()]
            self.least_squares_unit = 0.1 * float(np.sqrt(np.nanmean(np.concatenate(seen) ** 2)))

    def residuals(self, values: Values) -> dict[str, Traced]:
        stock, weights = self.dynamics.run(values), self.settings.weights
        if self.least_squares_unit:
            raw = terms.raw_differences(stock, self.observed, self.structure)
            residuals = {name: term / self.least_squares_unit for name, term in raw.items()}
        else:
            residuals = terms.likelihood(stock, self.observed, self.structure, weights)
        if self.structure.options.penalties:
            residuals |= terms.penalties(values, weights)
            if self.structure.f_near_m:
                natural = float(self.structure.natural @ self.structure.in_fbar)
                residuals["fishing_level"] = common.fishing_level(values, natural)
        return residuals | terms.anchors(values)

    def other_starts(self) -> list[Array]:
        return other_starts(self.parameters, self.dynamics, self.observed, self.settings)

    def series(self, values: Values) -> dict[str, Traced]:
        stock, structure = self.dynamics.run(values), self.structure
        tonnes = stock.numbers * self.dynamics.weight(values, 0)
        return {
            "biomass": tonnes.total(),
            "ssb": (tonnes * self.dynamics.maturity(values)).total(),
            "fbar": stock.fishing @ structure.in_fbar,
            "recruits": values["recruits"],
        }

    def fitted(self, values: Values) -> pd.DataFrame:
        return tables.fitted(self.dynamics.run(values), self.observed, self.structure, self.settings.weights)

    def simulate(self, values: Values, random: np.random.Generator | None = None) -> Data:
        return simulate(self.dynamics.run(values), self.observed, self.structure, self.settings, random)

    def curves(self, values: Values) -> pd.DataFrame:
        return tables.curves(self.dynamics, values)

    def at_length(self, values: Values) -> pd.DataFrame:
        fishing = self.dynamics.run(values).fishing.value
        return long(self.years, self.structure.midpoints, numbers=self.numbers(values).value, f=fishing)

    def numbers(self, values: Values) -> Traced:
        return self.dynamics.run(values).numbers

    def population(self, values: Values, years: slice = LAST_THREE) -> Population:
        return future.population(self.dynamics, values, years)

    def other_meshes(self, values: Values) -> Iterator[tuple[float, bool, Population]]:
        return future.other_meshes(self.dynamics, values, self.population(values))

    def recruit_age(self, values: Values) -> int:
        return future.recruit_age(values)

    def controls(self) -> list[Control]:
        return controls(self.parameters, self.observed, self.structure, self.settings)

    def review(self, values: Values) -> list[Notice]:
        found = statements.review(self.dynamics, values, self.observed, self.settings)
        return [notice for notice in found if notice not in self.notices]


class SurveyOnly(SurveyLandings):
    """The same stock with no catch in the likelihood (ICES 2005), reported on the scale where mean SSB is 1."""

    purpose = "For when landings are missing or suspect. Gives relative trends, and no tonnes."
    uses = (SURVEY,)

    @staticmethod
    def lacks(data: Data) -> list[str]:
        return ["survey lengths"] * (data.survey is None)

    def __init__(self, data: Data, settings: Settings) -> None:
        super().__init__(data, settings)
        self.units |= dict.fromkeys(("biomass", "ssb", "recruits", "landings", "discards"), RELATIVE)

    def series(self, values: Values) -> dict[str, Traced]:
        series = super().series(values)
        size = series["ssb"].mean()
        return {name: one if name == "fbar" else one / size for name, one in series.items()}

    def numbers(self, values: Values) -> Traced:
        return super().numbers(values) / super().series(values)["ssb"].mean()

    def review(self, values: Values) -> list[Notice]:
        message = (
            "The results are relative. Without landings nothing sets the stock's absolute size, so no tonnage can be "
            f"advised. {self.scale_advice}"
        )
        return [Notice("scale", message), *super().review(values)]
