"""The ensemble's members, and the model that stands for them all before a fit. `assessment` combines their runs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from engine.messages import InputError
from engine.models.catch_history.model import CatchHistory
from engine.models.core.catchability import KnownCatchability
from engine.models.core.controls import Control
from engine.models.core.model import Model
from engine.models.core.user_parameters import UnknownParameterError
from engine.models.groups.areas import ByArea
from engine.models.groups.sexes import BySex
from engine.models.observed.observations import observe
from engine.models.observed.switches import in_use
from engine.models.survey_landings.model import SurveyLandings
from engine.stock import Data, Settings, changed, flatten, key_part

ENSEMBLE = "ensemble"
_SURVEY_LED = 0.4  # times the weight of the survey's lengths, and the doubt about its catchability
_BESIDE_A_SURVEY = 0.2  # times the weight of the catch's lengths, and of any other survey's
_OF_ONE_MEMBER = ("ages.", "parameters.young_cv.", "parameters.old_cv.", "parameters.m_factor.")


@dataclass(frozen=True)
class Member:
    label: str
    model: type[Model]
    trait: str  # what sets it apart, to follow its label in a sentence
    changes: Callable[[Data, Settings], dict[str, Any]]  # to the user's settings

    def settings(self, data: Data, settings: Settings) -> Settings:
        name = f"{settings.name[:150]}: {self.label}" if settings.name else self.label
        shared = _main_survey_first(data, settings)
        return changed(shared, {"name": name, **self.changes(data, shared)})


def _sample_sizes(settings: Settings, ending: str, factor: float) -> dict[str, float]:
    return {key: size * factor for key, size in flatten(settings).items() if key.endswith(ending)}


def _main_survey_first(data: Data, settings: Settings) -> Settings:
    """A fishery's selectivity wanders, and a lesser survey often sees only part of the stock.

    At full weight, their lengths would pass that off as mortality.
    """
    used = in_use(data, settings)
    if used.survey is None:
        return settings
    changes = {} if used.catch_lengths is None else _sample_sizes(settings, "catch_sample_size", _BESIDE_A_SURVEY)
    if len(used.surveys) > 1:
        observed = observe(data, settings, Ensemble.uses)
        for survey in observed.surveys:
            if survey.sample and survey is not observed.main_gear:
                changes[survey.key("weights.sample_size")] = survey.sample.size * _BESIDE_A_SURVEY
    return changed(settings, changes) if changes else settings


def _given_m(_: Data, settings: Settings) -> dict[str, Any]:
    """It starts a year younger than the first member, so an index of recruits is told which age it follows."""
    changes = {"model": "catch-history", "parameters.m_factor.fixed": True, "ages.first": settings.ages.first or 0}
    unaged = [name for name, index in settings.indices.items() if index.follows == "recruiting" and index.age is None]
    return changes | {f"indices.{key_part(name)}.age": 1 for name in unaged if settings.ages.first is None}


def _survey_led(data: Data, settings: Settings) -> dict[str, Any]:
    changes: dict[str, Any] = {"model": "survey-landings", **_sample_sizes(settings, "sample_size", _SURVEY_LED)}
    observed = observe(data, settings, Ensemble.uses)
    for survey in observed.surveys:
        known, key = KnownCatchability.of(survey, observed, settings), f"parameters.catchability{survey.tag}"
        given = known.given
        if survey.is_swept and given.prior_sd is None and not given.fixed and settings.fit.penalties is not False:
            changes[f"{key}.prior"] = given.prior or given.value or known.median
            changes[f"{key}.start"] = given.start or given.value or known.median
            changes[f"{key}.prior_sd"] = known.sd * _SURVEY_LED
    return changes


MEMBERS = {
    "catch-history": Member(
        "Catch history",
        CatchHistory,
        "uses every catch and estimates M",
        lambda *_: {"model": "catch-history"},
    ),
    "catch-history-given-m": Member(
        "Catch history, M as given", CatchHistory, "uses every catch and keeps your M", _given_m
    ),
    "survey-landings": Member(
        "Survey and landings",
        SurveyLandings,
        "reads the stock's size mostly from the shape of the lengths",
        lambda *_: {"model": "survey-landings"},
    ),
    "survey-led": Member("Survey-led", SurveyLandings, "trusts the survey's total more than its lengths", _survey_led),
}


def members_for(settings: Settings) -> dict[str, Member]:
    """Those that can honour every option in the settings."""
    return {name: member for name, member in MEMBERS.items() if not member.model.cannot_honour(settings)}


class Ensemble(CatchHistory):
    """For the sliders and their preview: the first member, with the controls that bear on the others too."""

    purpose = "Fits four models and combines them. The most accurate on real stocks, and the usual choice."
    honours = SurveyLandings.honours

    def __init__(self, data: Data, settings: Settings) -> None:
        check_settings(settings)
        try:
            super().__init__(data, settings)
        except UnknownParameterError as unknown:
            # Whatever the other model does not know either is an error.
            others = {name: settings.parameters[name] for name in unknown.names}
            SurveyLandings(data, settings.model_copy(update={"parameters": others}))
            own = {name: given for name, given in settings.parameters.items() if name not in others}
            super().__init__(data, settings.model_copy(update={"parameters": own}))
        of_the_data = self.observed.notices
        self.notices = [notice for notice in self.notices if notice.code != "setting_unused" or notice in of_the_data]

    def controls(self) -> list[Control]:
        return _of_all_members(super().controls())


class _WithoutAges(Model):
    """The same, when an option leaves only the members without ages."""

    def __init__(self, data: Data, settings: Settings) -> None:
        check_settings(settings)
        super().__init__(data, settings)

    def controls(self) -> list[Control]:
        return _of_all_members(super().controls())


class LengthEnsemble(_WithoutAges, SurveyLandings):
    pass


class AreaEnsemble(_WithoutAges, ByArea):
    pass


class SexEnsemble(_WithoutAges, BySex):
    pass


def check_settings(settings: Settings) -> None:
    if settings.fit.preset != "default" or settings.fit.objective == "least-squares":
        raise InputError(
            "Settings: an ensemble has no presets and no least squares. Remove [fit] preset and objective, or "
            "choose the survey-landings model."
        )
    for name, given in settings.parameters.items():
        if isinstance(given.value, tuple):
            raise InputError(
                f"Settings: [parameters.{name}] lists values, but an ensemble's members cover different years. "
                f"Give each year by itself, as [parameters.{name}_YEAR], or choose one model."
            )


def _of_all_members(controls: list[Control]) -> list[Control]:
    """Each member finds its own levels of F and recruitment, so these have no sliders."""
    return [one for one in controls if not one.key.startswith(_OF_ONE_MEMBER) and not one.key.endswith(".factor")]
