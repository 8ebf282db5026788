"""What any model may have to say about its assumptions and its results."""

from collections.abc import Iterable

import numpy as np

from engine.autodiff import Array
from engine.fitting import Parameters, Values
from engine.messages import InputError, Notice, in_sentence, some_of, year_list
from engine.models.core.catchability import Basis
from engine.models.observed.driver import Driver
from engine.models.observed.observations import Observations
from engine.models.observed.surveys import FEWEST_YEARS
from engine.stock import Settings, changed, flatten

F_NEAR_M = "These data say little about the level of F, so it is taken to lie within about sevenfold of M."
_MAIN_GUESSES = ("biology.linf", "biology.k", "biology.natural_mortality", "fishery.selectivity_l50")
_SHORT_SERIES = 8  # sampled years
_IMPLAUSIBLE_F = 3.0  # 95% of the animals caught in a year
_IMPLAUSIBLE_CATCHABILITY = (0.02, 10.0)


def given_values(parameters: Parameters, inputs: list[str]) -> list[str]:
    """Which fixed values carry doubt, and which are taken as exact along with `inputs`."""
    fixed = [member for member in parameters if member.fixed and member.start and not member.hidden]
    stated = [
        f"{member.title} is given, not estimated. The intervals allow for a standard error of "
        f"{member.fixed_sd:.0%} in it."
        for member in fixed
        if member.fixed_sd
    ]
    exact = [in_sentence(member.title) for member in fixed if not member.fixed_sd]
    return [*stated, f"Taken as exact: {some_of([*inputs, *exact], 8)}."]


def whole_catch(observed: Observations) -> str:
    if observed.has_discards:
        return "Landings and discards are all of the catch, and no discarded animal survives."
    return "Landings are all of the catch: nothing is discarded or unreported."


def what_is_sampled(observed: Observations, settings: Settings) -> list[str]:
    stated = []
    if observed.has_catch_lengths and observed.has_discards:
        sampled = "whole catch, with its discards" if settings.data.catch_lengths_of == "catch" else "landings alone"
        stated.append(f"The catch lengths are a sample of the {sampled}.")
    for survey in observed.surveys:
        if survey.follows and survey.is_index:
            measure = "weight" if survey.in_tonnes else "number"
            stated.append(f'The index "{survey.name}" is proportional to the {measure} of the {survey.follows} stock.')
        elif survey.follows:
            followed = "total biomass" if survey.follows == "total" else "the biomass open to the fishery"
            stated.append(f"With no survey lengths, the biomass index is taken to follow {followed}.")
    if observed.has_separate_fleets:
        stated.append("Advice keeps F split among the fleets as it was in the last three years.")
    return stated


def scale_advice(observed: Observations) -> str:
    if not observed.has_landings:
        return "For the stock in tonnes, choose a model that uses landings, such as the ensemble."
    helps = [] if observed.has_survey_lengths else ["a survey"]
    if observed.has_survey_lengths and not observed.is_swept:
        helps.append("the survey's swept fraction (or a prior on its catchability)")
    helps += [] if observed.has_discards else ["discards"]
    helps += [] if observed.has_catch_lengths else ["lengths from the catch to fix the fishery's L50"]
    last = "or a firmer natural mortality" if helps else "a firmer natural mortality"
    return f"What would help: {', '.join([*helps, last])}."


def no_index(observed: Observations) -> list[Notice]:
    message = (
        "With no series of surveys or indices, nothing shows whether a small catch came from a small stock or from "
        "little fishing. The trend, above all in the latest years, rests on F and recruitment changing slowly."
    )
    years = (np.isfinite(survey.totals).sum() for survey in observed.surveys if survey.follows != "recruiting")
    return [Notice("no_index", message)] if max(years, default=0) < FEWEST_YEARS else []


def few_samples(observed: Observations) -> list[Notice]:
    if observed.has_survey_lengths:
        return short_series(sum(one.sample.table.years.size for one in observed.surveys if one.sample), "surveys")
    return short_series(len(observed.lengths.years), "years of catch lengths")


def short_series(count: int, what: str) -> list[Notice]:
    message = (
        f"With only {count} {what}, the result rests largely on your guesses of growth, mortality and "
        "selectivity. Try other guesses and compare the runs."
    )
    return [Notice("short_series", message, _MAIN_GUESSES)] if count < _SHORT_SERIES else []


def no_penalties(penalties: bool) -> list[Notice]:
    message = (
        "Without the default penalties, a fit can match the data closely with an absurd stock. "
        "Use it to reproduce or to teach, and the default preset for advice."
    )
    return [] if penalties else [Notice("no_penalties", message, ("fit.preset",))]


def unused(settings: Settings, keys: Iterable[str]) -> list[Notice]:
    """For those of these dotted keys that the user has moved from their defaults."""
    given, defaults = flatten(settings), flatten(changed(settings, dict.fromkeys(keys)))
    moved = [key for key, value in given.items() if value != defaults.get(key) and value != []]
    message = f"The {settings.model} model does not use these settings: {some_of(moved, 10)}."
    return [Notice("setting_unused", message)] if moved else []


def extreme_f(years: Array, fbar: Array) -> list[Notice]:
    extreme = years[fbar > _IMPLAUSIBLE_F]
    message = (
        f"Fishing mortality is above {_IMPLAUSIBLE_F:g} a year in {year_list(extreme)}, which few fisheries "
        "reach. Check the fishery's L50, linf and the landings of those years."
    )
    return [Notice("extreme_f", message, ("fishery.selectivity_l50", "biology.linf"))] if extreme.size else []


def unfounded_catchability(basis: Basis) -> list[Notice]:
    message = (
        "Catchability is held at a rough start value, because the survey has no swept area and you gave no value. "
        "That sets the stock's size arbitrarily. Give its value, or let it be estimated."
    )
    return [Notice("catchability", message, ("parameters.catchability",))] if basis == "unfounded" else []


def odd_catchability(observed: Observations, values: Values) -> list[Notice]:
    notices, (low, high) = [], _IMPLAUSIBLE_CATCHABILITY
    for survey in observed.surveys:
        if survey.is_swept and not low < (catchability := float(survey.own(values)["catchability"].value)) < high:
            message = (
                f"{survey.titled('The survey')} would have to catch {catchability:.3g} times the animals in its path. "
                "Check that the landings are in tonnes, that weight at length gives grams, and the swept fraction."
            )
            notices.append(Notice("catchability", message, ("biology.weight_a", survey.key("survey.swept_fraction"))))
    return notices


def check_driver(driver: Driver, observed: Observations, *, penalties: bool) -> None:
    if driver.acts_on in ("recruitment", "fishing") and not penalties:
        raise InputError(
            f"A driver of {driver.acts_on} works through the penalties, which are off. Switch them on "
            "([fit] penalties), or the driver off."
        ).about("driver.acts_on")
    if driver.acts_on == "fishing" and (idle := (driver.effort <= 0) & ~observed.unfished).any():
        raise InputError(
            f'The effort "{driver.name}" is not above zero in {year_list(driver.years[idle])}, though there was '
            "fishing. Correct those years, or leave them empty to have them interpolated."
        )


def what_drives(driver: Driver) -> list[str]:
    if driver.acts_on == "fishing":
        return [
            f'F is taken to follow the effort "{driver.name}". If the fleet has grown more efficient, F has risen '
            "more than is shown."
        ]
    if driver.acts_on == "mortality":
        return [f'The M that you gave is taken as that of a year in which "{driver.name}" is at its mean.']
    return []
