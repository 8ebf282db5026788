"""What is known of each survey's catchability, and the parameters that go with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from engine.fitting import Parameter, Values, around
from engine.models.core.user_parameters import guessed_values
from engine.models.observation.gears import SurveyGear
from engine.models.observation.history import StockHistory
from engine.models.observation.sources import AnnualTotal, NoisyIndex, Source
from engine.models.observed.observations import Observations
from engine.models.observed.surveys import Survey
from engine.stock import ParameterSettings, Settings

# The median and log SD, by [survey] efficiency. docs/uncertainty.md says where the figures come from.
_BY_EFFICIENCY = {None: (0.6, 0.5), "good": (0.7, 0.35), "poor": (0.25, 0.9)}
_IN_PRESETS = (1.0, 1.0)
_FIRM_SD = 0.1  # of a prior that is as good as a measurement
_RELATIVE_SD = 5.0  # for a survey in unknown units, about whose catchability next to nothing is assumed
_ERROR_SD, _VAGUE_ERROR_SD = 0.3, 0.8  # of the main index's error; of a further one's, or of what is added to a CV
_FREE_SD = 2.0  # where the belief is applied in another way

Basis = Literal["estimated", "measured", "unfounded"]


@dataclass(frozen=True)
class KnownCatchability:
    median: float  # and the log SD, of the usual belief about a survey with a swept area
    sd: float
    given: ParameterSettings  # the user's own
    basis: Basis

    @classmethod
    def of(cls, survey: Survey, observed: Observations, settings: Settings) -> "KnownCatchability":
        """A user who fixes it or states its doubt, and says no more, means that the survey catches all in its path."""
        own = f"catchability{survey.tag}"
        names = ["catchability", own] if _is_first(survey, observed) else [own]
        stated = [
            settings.parameters[name].model_dump(exclude_none=True) for name in names if name in settings.parameters
        ]
        given = ParameterSettings(**{key: value for one in stated for key, value in one.items()})
        median, sd = _BY_EFFICIENCY[survey.efficiency]
        if settings.fit.preset != "default":
            median, sd = _IN_PRESETS
        elif survey.efficiency is None and (given.fixed or given.prior_sd is not None):
            median = 1.0
        return cls(median, sd, given, _basis(given, survey) if observed.has_landings else "estimated")

    @property
    def is_own(self) -> bool:
        given = self.given
        return bool(given.fixed) or (given.value, given.prior, given.prior_sd) != (None, None, None)

    @property
    def expected(self) -> float:
        own = self.given.value if self.given.fixed else self.given.prior or self.given.value
        return own if isinstance(own, float) else self.median


def _is_first(survey: Survey, observed: Observations) -> bool:
    """The name `catchability` alone means the first survey's."""
    return survey is observed.surveys[0]


def _basis(given: ParameterSettings, survey: Survey) -> Basis:
    """A user may hold it fast. Without a swept area or a value of theirs, it is then held at a rough start."""
    doubt = given.prior_sd or 0
    held = doubt <= _FIRM_SD if given.fixed else 0 < doubt <= _FIRM_SD
    if not held or not survey.has_totals:
        return "estimated"
    own = (given.value or given.start) if given.fixed else (given.prior or given.value)
    return "measured" if survey.is_swept or own else "unfounded"


def catchability_basis(observed: Observations, settings: Settings) -> Basis:
    """Of all the surveys together. One that is held arbitrarily spoils the rest."""
    bases = {KnownCatchability.of(survey, observed, settings).basis for survey in observed.surveys}
    return "unfounded" if "unfounded" in bases else "measured" if "measured" in bases else "estimated"


def index_parameters(
    sources: Sequence[Source], observed: Observations, settings: Settings, *, loosened: Sequence[Survey] = ()
) -> list[Parameter]:
    """Each index's catchability, its steps and its error. `matched_to` then places those that have no swept area."""
    members = []
    for source in sources:
        if not isinstance(source, AnnualTotal) or not isinstance(source.gear, SurveyGear):
            continue
        survey = source.gear.survey
        known = KnownCatchability.of(survey, observed, settings)
        median, sd = (known.median, known.sd) if survey.is_swept else (1.0, _RELATIVE_SD)
        level = around("catchability", "Catchability", "", median, _FREE_SD if survey in loosened else sd, 1e7)
        if survey is observed.index and not observed.has_landings:  # it cannot then be told from the stock's size
            # Beside other surveys it keeps the usual value, since their priors are then measured against it.
            level = replace(level, start=median if observed.surveys[1:] else 1.0, fixed=True, hidden=True)
        members += survey.parameters([level, *_steps(survey)], general=_is_first(survey, observed))
        if isinstance(source, NoisyIndex):
            sd = _ERROR_SD if survey is observed.index and survey.errors.sampling is None else _VAGUE_ERROR_SD
            error = around("index_error", "Error of the index", "log SD", survey.errors.added, sd, 30)
            members += survey.parameters([replace(error, variance=True, setting="weights.survey_sd")])
    return members


def _steps(survey: Survey) -> list[Parameter]:
    """They have no prior, so a change of the survey's units changes nothing else."""
    return [
        Parameter(
            "catchability_break", "Change in catchability in", "× before", step, step / 1e4, step * 1e4, int(year)
        )
        for year, step in zip(survey.breaks.catchability, survey.guessed_steps.tolist(), strict=True)
    ]


def matched_to(
    run: Callable[[Values], StockHistory], shapes: list[Parameter], members: list[Parameter], sources: Sequence[Source]
) -> list[Parameter]:
    """`members`, with the catchability of each index in unknown units placed to match the stock that they give."""
    indices = [
        (source, source.gear.survey.tag)
        for source in sources
        if isinstance(source, AnnualTotal) and isinstance(source.gear, SurveyGear) and not source.gear.survey.is_swept
    ]
    if not indices:
        return members
    values, ratios = guessed_values([*shapes, *members]), {}
    with np.errstate(all="ignore"):
        stock = run(values)
        for source, tag in indices:
            logs = np.log(source.observed / source.predict(source.gear.sample(stock, values)).value)
            if np.isfinite(logs).any():
                ratios[f"catchability{tag}"] = float(np.exp(logs[np.isfinite(logs)].mean()))
    return [
        replace(member, start=member.start * ratio, lower=member.lower * ratio, upper=member.upper * ratio)
        if (ratio := ratios.get(member.block)) and not member.hidden
        else member
        for member in members
    ]
