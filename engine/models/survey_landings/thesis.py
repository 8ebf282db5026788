"""The thesis preset: where Bakhshi (2017) differs from the default model, and its parameters in our names."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.autodiff import Array, Traced
from engine.fitting import Values
from engine.messages import InputError, Notice
from engine.models.core.grid import Grid
from engine.models.survey_landings.dynamics import Dynamics
from engine.models.survey_landings.model import ONLY_SURVEY_AND_LANDINGS, SurveyLandings
from engine.models.survey_landings.structure import arrange
from engine.processes import LOG_19, Transition, dome, transition
from engine.stock import Data, LengthTable, Settings, changed

Printed = Mapping[str, Any]  # numbers, and lists of them for f, r and rhist

_MOST_THESIS_CLASSES = 300
_NOT_ITS_CONCERN = ("fast_growth", "length_grid")  # warnings whose remedies the preset does not have
_RENAMED = {
    "beta": "growth_spread",
    "mu_r": "recruit_length",
    "beta_r": "recruit_spread",
    "q_max": "catchability",
    "f": "f",
    "r": "recruits",
    "rhist": "historical_recruits",
}


class ThesisDynamics(Dynamics):
    omits = ("linf_spread", "selectivity_fall_width", "survey_fall_width")

    def transition(self, increment: Array, spread: float) -> Transition:
        return transition(increment, spread, self.structure.width, round_down=True)

    def recruit_lengths(self, values: Values, *, normalise: bool = False) -> Traced:
        return super().recruit_lengths(values, normalise=normalise)

    def selectivity_curve(self, values: Values, prefix: str) -> Traced:
        """A dome's two limbs share one intercept, which ties the second width to the other three."""
        if f"{prefix}_fall_l50" not in values:
            return super().selectivity_curve(values, prefix)
        l50, width, fall = (values[f"{prefix}_{part}"] for part in ("l50", "width", "fall_l50"))
        return dome(self.structure.lengths, (l50, width), (fall, width * fall / l50), peak_on_class=True)


class Thesis(SurveyLandings):
    def __init__(self, data: Data, settings: Settings) -> None:
        if (settings.growth.form, settings.growth.steps or 1) != ("gamma", 1):
            raise InputError(
                "The thesis's method has yearly gamma growth only. Choose that ([growth]), or another method."
            )
        conventions = {
            "fit.objective": settings.fit.objective or "least-squares",
            "fit.first_year": settings.fit.first_year or "thesis",
            "fishery.selectivity": settings.fishery.selectivity or "dome",
            "survey.selectivity": settings.survey.selectivity or "dome",
            "data.survey_timing": 0.0,
            "growth.steps": 1,
        }
        super().__init__(data, changed(settings, conventions))
        self.notices = [notice for notice in self.notices if notice.code not in _NOT_ITS_CONCERN]
        if settings.data.survey_timing:
            message = "The thesis preset places the survey at the start of the year, so survey_timing is not used."
            self.notices.append(Notice("setting_unused", message))

    def make_dynamics(self) -> Dynamics:
        observed = self.observed
        if not observed.only_survey_and_landings:
            raise InputError(ONLY_SURVEY_AND_LANDINGS)
        edges = _survey_grid(observed.lengths)
        at_lower_edges = Grid(edges, np.maximum(edges[:-1], 1e-3), observed.samples)
        return ThesisDynamics(arrange(observed, self.settings, at_lower_edges))

    def review(self, values: Values) -> list[Notice]:
        return [notice for notice in super().review(values) if notice.code not in _NOT_ITS_CONCERN]


def _survey_grid(survey: LengthTable) -> Array:
    if not np.allclose(np.diff(survey.edges), survey.width) or len(survey.edges) > _MOST_THESIS_CLASSES:
        raise InputError(
            f"The thesis preset needs at most {_MOST_THESIS_CLASSES} length classes, all of one width. "
            "Use the default preset for this survey."
        )
    return survey.edges


def parameter_values(printed: Printed) -> dict[str, Any]:
    """Values by our parameter names. The thesis writes a logistic as 1 / (1 + alpha * exp(-beta * L))."""
    values: dict[str, Any] = {name: printed[name] for name in ("linf", "k")}
    values |= {ours: printed[theirs] for theirs, ours in _RENAMED.items() if theirs in printed}
    for curve, letter in (("selectivity", "s"), ("survey", "v"), ("retention", "d")):
        if f"alpha_{letter}" in printed:
            intercept, rise = np.log(printed[f"alpha_{letter}"]), np.array(printed[f"beta_{letter}1"])
            values |= {f"{curve}_l50": intercept / rise, f"{curve}_width": LOG_19 / rise}
            if f"beta_{letter}2" in printed:
                values[f"{curve}_fall_l50"] = intercept / np.array(printed[f"beta_{letter}2"])
    return {name: np.array(value, dtype=float).tolist() for name, value in values.items()}
