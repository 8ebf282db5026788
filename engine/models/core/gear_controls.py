"""Choices about the survey and the fishery, and the plain questions that say what the user knows of them."""

from collections.abc import Iterator, Mapping

import numpy as np

from engine.autodiff import Array
from engine.models.core.controls import FISHERY, QUESTIONS, SURVEY_GROUP, Choice, Control, Span
from engine.models.observation.observed import CAUGHT, SURVEY, Observations
from engine.stock import Settings

# The setting that each answer stands for. Any other answer leaves the setting as it is.
ANSWERS: dict[str, dict[str, float | str | bool | None]] = {
    "survey.swept_fraction": {"unknown": None, "yes": 1.0},
    "survey.efficiency": {"unknown": None, "yes": "good", "no": "poor"},
    "fishery.complete_history": {"unknown": None, "yes": True, "no": False},
}
NO_BREAK = "none"  # otherwise a choice of breaks is their years, with spaces between
_UNKNOWN = {"unknown": "I do not know"}
_SHAPES = {"logistic": "Logistic", "dome": "Dome"}
_SAMPLED = {"catch": "The whole catch, with discards", "landings": "The landings alone"}


def _question(key: str, label: str, text: str, value: object, options: Mapping[str, str]) -> Choice:
    answer = next(answer for answer, meaning in ANSWERS[key].items() if meaning == value)
    return Choice(key, label, text, answer, options, QUESTIONS)


def _breaks(key: str, label: str, text: str, declared: tuple[int, ...], years: Array, group: str) -> Choice:
    """A menu of single years. Several are given in the settings file."""
    chosen = " ".join(map(str, declared)) or NO_BREAK
    options = {NO_BREAK: "No year"} | {str(year): str(year) for year in years[1:]}
    options.setdefault(chosen, chosen.replace(" ", ", "))
    return Choice(key, label, text, chosen, options, group, advanced=not declared)


def survey_break(observed: Observations, settings: Settings) -> Iterator[Choice]:
    text, years = "The first year of a new vessel, gear or unit.", observed.years[np.isfinite(observed.abundance)]
    if years.size:
        yield _breaks("survey.breaks", "Catchability changed in", text, settings.survey.breaks, years, SURVEY_GROUP)


def survey_questions(observed: Observations, settings: Settings) -> Iterator[Choice]:
    if observed.abundance_name is None or not observed.has_landings:
        return
    key, fraction = "survey.swept_fraction", settings.survey.swept_fraction
    label = "Is the survey raised to the stock's whole area?"
    text = "Yes if it estimates all the animals there, and is not a catch per tow. This helps most to fix the tonnes."
    options = {"unknown": "No, or I do not know", "yes": "Yes"}
    if observed.is_swept and fraction is None:
        yield Choice(key, label, "", "given", {"given": "Your file gives the swept fraction"}, QUESTIONS)
    elif fraction not in (None, 1):
        yield Choice(key, label, text, "given", options | {"given": f"It sweeps {fraction:g} of the area"}, QUESTIONS)
    else:
        yield _question(key, label, text, fraction, options)

    label = "Does the survey's gear catch this species well?"
    text = "No if it lives in midwater or over rocks. This counts only when the swept area is known."
    options = _UNKNOWN | {"yes": "Yes", "no": "No, it misses most"}
    yield _question("survey.efficiency", label, text, settings.survey.efficiency, options)


def history_question(settings: Settings) -> Iterator[Choice]:
    label = "Do the catches go back to the start of the fishery?"
    text = "If so, the stock starts unfished. Otherwise, earlier catches are taken to be like the first ones."
    options = _UNKNOWN | {"yes": "Yes", "no": "No"}
    yield _question("fishery.complete_history", label, text, settings.fishery.complete_history, options)


def gears(observed: Observations, settings: Settings, domed: Mapping[str, bool]) -> Iterator[Control]:
    text, unit = "F is reported as its mean over these.", settings.data.length_unit
    yield Span("fishery.fbar_lengths", "Mean F from, to", unit, text, settings.fishery.fbar_lengths, FISHERY)
    if CAUGHT in observed.samples and observed.has_discards:
        text, sampled = "Samples taken in port are of the landings.", settings.data.catch_lengths_of
        yield Choice("data.catch_lengths_of", "Catch lengths are of", text, sampled, _SAMPLED, FISHERY)
    yield from survey_break(observed, settings)
    if SURVEY in observed.samples:
        key, declared = "survey.selectivity_breaks", settings.survey.selectivity_breaks
        text, years = "Usually the year in which its catchability changed too.", observed.samples[SURVEY].years
        yield _breaks(key, "Survey selectivity changed in", text, declared, years, SURVEY_GROUP)
    text = "The first year of a new mesh. Only catch lengths or discards show it well."
    yield _breaks(
        "fishery.breaks", "Fishery selectivity changed in", text, settings.fishery.breaks, observed.years, FISHERY
    )
    text = "A dome lets large animals escape, and can hide a large stock."
    for gear, is_domed in domed.items():
        label, shape = f"{gear.capitalize()} selectivity", "dome" if is_domed else "logistic"
        group = FISHERY if gear == "fishery" else SURVEY_GROUP
        yield Choice(f"{gear}.selectivity", label, text, shape, _SHAPES, group, advanced=True)
