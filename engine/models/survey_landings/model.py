"""The length-structured models: their parts, put together."""

from collections.abc import Iterator
from functools import partial
from typing import ClassVar

import pandas as pd

from engine.autodiff import Array, Traced
from engine.fitting import Values
from engine.messages import InputError, Notice
from engine.models.core import cautions, penalties
from engine.models.core.ages import guessed_age
from engine.models.core.contract import LAST_THREE, RELATIVE, CheckPlan
from engine.models.core.controls import Control
from engine.models.core.extensions import DRIVERS, VARYING_K
from engine.models.core.grid import length_grid
from engine.models.core.model import Model
from engine.models.core.population import Population
from engine.models.core.selection import domed_variant
from engine.models.observation.gears import SurveyGear
from engine.models.observation.history import StockHistory
from engine.models.observation.least_squares import as_least_squares
from engine.models.observation.usual_sources import usual_sources
from engine.models.observed.observations import SEVERAL, SURVEY, Observations
from engine.models.survey_landings import projection, wording
from engine.models.survey_landings.controls import controls
from engine.models.survey_landings.curves import curves, mid_length
from engine.models.survey_landings.dynamics import Dynamics
from engine.models.survey_landings.parameters import declare, other_starts, rival_starts
from engine.models.survey_landings.structure import arrange
from engine.models.survey_landings.yearly_penalties import yearly_penalties
from engine.stock import GROUPS, Data, Settings, changed

ONLY_SURVEY_AND_LANDINGS = (
    "Settings: the thesis preset and least squares fit one survey and the landings in tonnes, with no other data. "
    'Set [fit] preset = "default" and remove objective.'
)
_GROWTH = ("linf", "k", "moult_l50", "moult_increment", "moult_percentage")


def _guessed_recruit_age(observed: Observations, settings: Settings) -> int:
    """The age of the smallest animals that are sampled, by the user's growth curve."""
    timing = observed.surveys[0].timing if observed.has_survey_lengths else 0.5
    return max(round(guessed_age(observed.lengths.quantile(0.1), settings.biology) - timing), 0)


class SurveyLandings(Model):
    purpose = "Follows numbers at length, in the surveyed years, and gives tonnes."
    needs: ClassVar[tuple[str, ...]] = ("survey or catch lengths", "annual landings")
    presets = ("thesis",)
    honours: ClassVar[tuple[str, ...]] = (VARYING_K, *DRIVERS, *GROUPS)

    def __init__(self, data: Data, settings: Settings) -> None:
        super().__init__(data, settings)
        self.dynamics = self.make_dynamics()
        self.dynamics.driver = self.driver
        observed, structure = self.observed, self.dynamics.structure
        cautions.check_driver(self.driver, observed, penalties=structure.options.penalties)
        self.structure, self.in_fbar = structure, structure.in_fbar
        self.mean_natural = float(structure.natural @ structure.in_fbar)
        curve, age = self.dynamics.selectivity, _guessed_recruit_age(observed, settings)
        gears = [SurveyGear.of(survey, partial(curve, survey), observed.fleets, age) for survey in observed.surveys]
        self.sources = usual_sources(observed, structure.compared, gears, settings)
        if structure.options.least_squares:
            if not observed.only_survey_and_landings:
                raise InputError(ONLY_SURVEY_AND_LANDINGS)
            self.sources, self.least_squares_unit = as_least_squares(self.sources, observed)
        self.parameters = declare(self.dynamics, self.sources, observed, settings)
        self.check_plan = self._check_plan()
        self.notices += wording.before_fit(observed, structure, settings)
        self.assumptions = wording.assumptions(observed, structure, self.parameters, settings)
        self.assumptions += cautions.what_drives(self.driver)
        self.labels["increment"] = f"Growth in a year from {mid_length(settings):g} {settings.data.length_unit}"
        self.units["increment"] = settings.data.length_unit
        self.scale_advice = cautions.scale_advice(observed)

    def make_dynamics(self) -> Dynamics:
        return Dynamics(arrange(self.observed, self.settings, length_grid(self.observed, self.settings.biology.linf)))

    def _check_plan(self) -> CheckPlan:
        options = self.structure.options
        growth = {member.name: 0.1 for member in self.parameters if member.name in _GROWTH and not member.hidden}
        settled = {"fit.time_varying": options.time_varying, "growth.steps": options.steps}
        return CheckPlan(
            settled=changed(self.settings, settled | {"driver.reference_years": self.driver.reference_years}),
            guesses={"m_factor": 0.2, f"selectivity_l50{self.observed.fleets[0].tag}": 0.2} | growth,
            variants=domed_variant(self.observed),
        )

    def stock(self, values: Values) -> StockHistory:
        return self.dynamics.run(values)

    def penalties(self, stock: StockHistory, values: Values) -> dict[str, Traced]:
        terms = yearly_penalties(values, self.settings.weights, self.driver) if self.structure.options.penalties else {}
        terms |= penalties.unknown_fleet_catches(self.observed, values, self.settings.weights.fishing_step_sd)
        if self.structure.f_near_m:
            terms["fishing_level"] = penalties.fishing_level(values, self.mean_natural)
        return terms | penalties.anchors(values)

    def other_starts(self) -> list[Array]:
        return other_starts(self.parameters, self.dynamics, self.sources, self.observed, self.settings)

    def rival_starts(self, estimates: Array) -> list[Array]:
        return rival_starts(self.parameters, estimates)

    def curves(self, values: Values) -> pd.DataFrame:
        return curves(self.dynamics, self.observed, values, mid_length(self.settings))

    def population(self, values: Values, years: slice = LAST_THREE) -> Population:
        return projection.population(self.dynamics, values, years)

    def other_meshes(self, values: Values) -> Iterator[tuple[float, bool, Population]]:
        return projection.other_meshes(self.dynamics, values, LAST_THREE)

    def recruit_age(self, values: Values) -> int:
        return projection.recruit_age(values)

    def own_controls(self) -> list[Control]:
        return controls(self.parameters, self.observed, self.structure, self.sources, self.settings)

    def review(self, values: Values) -> list[Notice]:
        found = super().review(values) + wording.after_fit(self.dynamics, values, self.observed, self.settings)
        return [notice for notice in found if notice not in self.notices]


class SurveyOnly(SurveyLandings):
    """The same stock with no catch in the likelihood (ICES 2005), reported on the scale where mean SSB is 1."""

    purpose = "For when landings are missing or suspect. Gives relative trends, and no tonnes."
    uses = (SURVEY, SEVERAL)
    needs = ("survey lengths",)
    honours = (VARYING_K, *DRIVERS)

    def __init__(self, data: Data, settings: Settings) -> None:
        if settings.fit.preset == "thesis":
            raise InputError(ONLY_SURVEY_AND_LANDINGS)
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
            "The results are relative. This model uses no landings, so nothing sets the stock's absolute size, and it "
            f"gives no tonnes. Any that are advised come from an ICES rule. {self.scale_advice}"
        )
        return [Notice("scale", message), *super().review(values)]
