"""Choices about the survey and the fishery, and the plain questions that say what the user knows of them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from engine.autodiff import Array
from engine.models.core.controls import (
    FISHERY,
    QUESTIONS,
    SOURCES,
    SURVEY_GROUP,
    Choice,
    Control,
    Span,
    Switch,
    group_of,
)
from engine.models.observed.observations import Observations
from engine.models.observed.surveys import Survey
from engine.models.observed.switches import OptionalSource
from engine.stock import Settings, flatten

# By the last part of a question's key, the setting that each answer stands for. Any other leaves it as it is.
_ANSWERS: dict[str, dict[str, float | str | bool | None]] = {
    "swept_fraction": {"unknown": None, "yes": 1.0},
    "efficiency": {"unknown": None, "yes": "good", "no": "poor"},
    "groups": {"summed": None, "area": "area", "sex": "sex"},
    "complete_history": {"unknown": None, "yes": True, "no": False},
}
NO_BREAK = "none"  # otherwise a choice of breaks is their years, with spaces between
_UNKNOWN = {"unknown": "I do not know"}
_SHAPES = {"logistic": "Logistic", "dome": "Dome"}
_SAMPLED = {"catch": "The whole catch, with discards", "landings": "The landings alone"}
_FOLLOWS = {
    "fishable": "The stock that is open to the fishery",
    "spawning": "The spawning stock",
    "total": "The whole stock",
    "recruiting": "The recruits",
}
_INDEX_UNITS = {"weight": "Weight", "numbers": "Numbers"}
_FLEETS = {"summed": "Summed", "separate": "Separate"}


def answers_to(key: str) -> dict[str, float | str | bool | None]:
    """Empty if the key is not a question's. One of several surveys must say "unknown", or it would follow [survey]."""
    answers = _ANSWERS.get(key.rpartition(".")[2], {})
    return answers | {"unknown": "unknown"} if answers and key.startswith("surveys.") else answers


def _question(
    key: str, label: str, text: str, value: object, options: Mapping[str, str], group: str = QUESTIONS
) -> Choice:
    answer = next(answer for answer, meaning in _ANSWERS[key.rpartition(".")[2]].items() if meaning == value)
    return Choice(key, label, text, answer, options, group)


def _breaks(key: str, label: str, text: str, declared: tuple[int, ...], years: Array, group: str) -> Choice:
    """A menu of single years. Several are given in the settings file."""
    chosen = " ".join(map(str, declared)) or NO_BREAK
    options = {NO_BREAK: "No year"} | {str(year): str(year) for year in years[1:]}
    options.setdefault(chosen, chosen.replace(" ", ", "))
    return Choice(key, label, text, chosen, options, group, advanced=not declared)


def _declared(settings: Settings, key: str, general: str) -> tuple[int, ...]:
    given = flatten(settings)
    return tuple(given.get(key, given[general]))


def survey_breaks(observed: Observations) -> Iterator[Choice]:
    for survey in observed.surveys:
        key, text = survey.key("survey.breaks"), "The first year of a new vessel, gear or unit."
        if survey.has_totals:
            declared, years = survey.declared_breaks, observed.years[np.isfinite(survey.totals)]
            yield _breaks(key, "Catchability changed in", text, declared, years, group_of(survey, SURVEY_GROUP))


def sources(optional: Sequence[OptionalSource]) -> Iterator[Switch]:
    """With only one, there is nothing to choose."""
    if len(optional) > 1 or not all(source.used for source in optional):
        yield from (Switch(source.key, source.label, "", source.used, SOURCES) for source in optional)


def survey_questions(observed: Observations, settings: Settings) -> Iterator[Choice]:
    for survey in observed.surveys:
        if survey.is_index:
            group, unit = group_of(survey, QUESTIONS), "weight" if survey.in_tonnes else "numbers"
            text = "Catch per unit of effort follows the first; an egg survey, the second."
            yield Choice(
                survey.key("indices.follows"), "What does it follow?", text, str(survey.follows), _FOLLOWS, group
            )
            yield Choice(survey.key("indices.unit"), "What does it measure?", "", unit, _INDEX_UNITS, group)
        elif survey.has_totals and observed.has_landings:
            yield from _about_catchability(survey, settings)


def _about_catchability(survey: Survey, settings: Settings) -> Iterator[Choice]:
    key, group = survey.key("survey.swept_fraction"), group_of(survey, QUESTIONS)
    fraction = flatten(settings).get(key, settings.survey.swept_fraction) if survey.is_swept else None
    label = "Is the survey raised to the stock's whole area?"
    text = "Yes if it estimates all the animals there, and is not a catch per tow. This helps most to fix the tonnes."
    options = {"unknown": "No, or I do not know", "yes": "Yes"}
    if survey.is_swept and fraction is None:
        yield Choice(key, label, "", "given", {"given": "Your file gives the swept fraction"}, group)
    elif fraction not in (None, 1):
        yield Choice(key, label, text, "given", options | {"given": f"It sweeps {fraction:g} of the area"}, group)
    else:
        yield _question(key, label, text, fraction, options, group)

    label = "Does the survey's gear catch this species well?"
    text = "No if it lives in midwater or over rocks. This counts only when the swept area is known."
    options = _UNKNOWN | {"yes": "Yes", "no": "No, it misses most"}
    yield _question(survey.key("survey.efficiency"), label, text, survey.efficiency, options, group)


def history_question(settings: Settings) -> Iterator[Choice]:
    label = "Do the catches go back to the start of the fishery?"
    text = "If so, the stock starts unfished. Otherwise, earlier catches are taken to be like the first ones."
    options = _UNKNOWN | {"yes": "Yes", "no": "No"}
    yield _question("fishery.complete_history", label, text, settings.fishery.complete_history, options)


def gears(observed: Observations, settings: Settings) -> Iterator[Control]:
    text, unit = "F is reported as its mean over these.", settings.data.length_unit
    yield Span("fishery.fbar_lengths", "Mean F from, to", unit, text, settings.fishery.fbar_lengths, FISHERY)
    if observed.names_fleets:
        text = "Apart, each has its own F and selectivity. That is slower, and helps if they catch different lengths."
        yield Choice("fishery.fleets", "Fleets", text, settings.fishery.fleets or "summed", _FLEETS, FISHERY)
    if observed.has_catch_lengths and observed.has_discards:
        text, sampled = "Samples taken in port are of the landings.", settings.data.catch_lengths_of
        yield Choice("data.catch_lengths_of", "Catch lengths are of", text, sampled, _SAMPLED, FISHERY)
    yield from survey_breaks(observed)
    doming = "A dome lets large animals escape, and can hide a large stock."
    for survey in observed.surveys:
        if survey.sample:
            key, group = survey.key("survey.selectivity_breaks"), group_of(survey, SURVEY_GROUP)
            text, years = "Usually the year in which its catchability changed too.", survey.sample.table.years
            declared, shape = (
                _declared(settings, key, "survey.selectivity_breaks"),
                "dome" if survey.domed else "logistic",
            )
            yield _breaks(key, "Survey selectivity changed in", text, declared, years, group)
            yield Choice(
                survey.key("survey.selectivity"), "Survey selectivity", doming, shape, _SHAPES, group, advanced=True
            )
    for fleet in observed.fleets:
        key, group = fleet.key("fishery.breaks"), group_of(fleet, FISHERY)
        text = "The first year of a new mesh. Only catch lengths or discards show it well."
        declared, shape = _declared(settings, key, "fishery.breaks"), "dome" if fleet.domed else "logistic"
        yield _breaks(key, "Fishery selectivity changed in", text, declared, observed.years, group)
        yield Choice(
            fleet.key("fishery.selectivity"), "Fishery selectivity", doming, shape, _SHAPES, group, advanced=True
        )
