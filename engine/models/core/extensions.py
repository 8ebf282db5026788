"""The options that change a model's equations, and that only some models can honour."""

from collections.abc import Iterator

from engine.messages import InputError
from engine.models.core.controls import DIVISION, DRIVER, Choice, Control, Switch
from engine.models.observed.driver import PROCESSES
from engine.stock import GROUPS, Settings

VARYING_K = "k"
NO_DRIVER, NO_SERIES = "nothing", "(choose one)"  # the answers that clear those two settings
_ACTS_ON = {name: label.capitalize() for name, label in PROCESSES.items()} | {"fishing": "F, as fishing effort"}
DRIVERS = tuple(_ACTS_ON)


def asked_for(settings: Settings) -> dict[str, tuple[str, str]]:
    """Each by the name that a model lists in `honours`: its description, and the key of its setting."""
    asked: dict[str, tuple[str, str]] = {}
    if VARYING_K in (settings.fit.time_varying or ()):
        asked[VARYING_K] = ("a growth rate that varies over time", "fit.time_varying")
    if process := settings.driver.acts_on:
        asked[process] = (f"a driver of {PROCESSES.get(process, process)}", "driver.acts_on")
    if kind := settings.fit.groups:
        asked[kind] = (f"the {GROUPS[kind]} kept apart", "fit.groups")
    return asked


def refusal(model: str, description: str, key: str) -> InputError:
    message = f"The {model} model cannot have {description}. Switch that off, or choose survey-landings."
    return InputError(message).about(key)


def groups_choice(possible: list[str], settings: Settings) -> Iterator[Choice]:
    """Only for a stock whose rows name their area or their sex."""
    if possible:
        options = {"summed": "None: sum them"} | {kind: f"The {GROUPS[kind]}" for kind in possible}
        text, chosen = "Each then has its own results and catch options. It is slower.", settings.fit.groups or "summed"
        yield Choice("fit.groups", "Groups to keep apart", text, chosen, options, DIVISION, advanced=True)


def driver_controls(series: list[str], honours: tuple[str, ...], settings: Settings) -> Iterator[Control]:
    """Only for a stock that has other annual series."""
    given, processes = settings.driver, {name: label for name, label in _ACTS_ON.items() if name in honours}
    if not (series and processes):
        return
    chosen = given.column or (series[0] if len(series) == 1 else NO_SERIES)
    names = {name: name for name in ([chosen] if chosen not in series else []) + series}
    yield Choice("driver.column", "Series", "Such as temperature, a predator or effort.", chosen, names, DRIVER, True)
    text = "Choose before you see the fit: one collapse suits several causes."
    options = {NO_DRIVER: "Nothing"} | processes
    yield Choice("driver.acts_on", "It acts on", text, given.acts_on or NO_DRIVER, options, DRIVER, advanced=True)
    if given.acts_on in PROCESSES:
        lags = {"0": "The same year", "1": "1 year later"}
        lags |= {str(lag): f"{lag} years later" for lag in sorted({2, 3, 4, 5, max(given.lag or 0, 2)})}
        yield Choice("driver.lag", "Its effect comes", "", str(given.lag or 0), lags, DRIVER, advanced=True)
        text = "For a series that varies manyfold, such as a predator's abundance."
        yield Switch("driver.log", "Use its log", text, bool(given.log), DRIVER, advanced=True)
