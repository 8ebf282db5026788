"""A model's controls as sliders, boxes and menus. assets/controls.js gathers their changes."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

import dash_mantine_components as dmc
from dash import MATCH, ClientsideFunction, Input, Output, State, clientside_callback, html

from app.components.fields import aria, menu, number_box, option_list, typed_number
from engine import InputError
from engine.models import Choice, Control, Slider, Span, Switch

# The stock's size depends on these above all, so they come first, where they are seen without scrolling.
_MAIN = (
    "biology.linf",
    "biology.k",
    "biology.natural_mortality",
    "biology.maturity_l50",
    "fishery.selectivity_l50",
    "biology.weight_a",
    "biology.weight_b",
    "survey.swept_fraction",
    "survey.efficiency",
    "fishery.complete_history",
)


def part(role: str, key: Any) -> dict[str, Any]:
    return {"role": role, "key": key}


def lock_key(slider: Slider) -> str:
    return f"parameters.{slider.parameter}.fixed"


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")


def shown_values(controls: Sequence[Control]) -> dict[str, Any]:
    """What each field holds when drawn, by the key in its id."""
    values: dict[str, Any] = {}
    for control in controls:
        if isinstance(control, Slider):
            values[control.key] = _rounded(control.value)
            if control.parameter:
                values[lock_key(control)] = control.fixed
        elif isinstance(control, Span):
            values |= {f"{control.key}#{end}": value for end, value in enumerate(control.value)}
        else:
            values[control.key] = control.value
    return values


def number_labels(controls: list[Control]) -> dict[str, str]:
    return {control.key: control.label for control in controls if isinstance(control, Slider | Span)}


def with_numbers(edits: dict[str, Any] | None, labels: dict[str, str]) -> dict[str, Any]:
    """The edits, with the text of each number box read as a number."""

    def number(value: Any, label: str) -> Any:
        if isinstance(value, list):
            return [number(end, label) for end in value]
        if (found := typed_number(value, label)) is None:
            raise InputError(f"{label} is empty. Type a number.")
        return found

    read = dict(edits or {})
    for key in filter(labels.__contains__, read):
        try:
            read[key] = number(read[key], labels[key])
        except InputError as error:
            raise error.about(key) from None
    return read


def outline(controls: list[Control]) -> list[Any]:
    """Changes only when the controls must be drawn again: when there are others, or a menu has moved."""
    entries: list[Any] = []
    for control in controls:
        if isinstance(control, Choice | Switch):
            entries.append([control.key, list(control.value) if isinstance(control.value, tuple) else control.value])
        else:
            entries.append(control.key)
    return entries


def control_panel(
    controls: list[Control], proposed: list[str], beside: dict[str, Any], *, unfolded: bool, last: Any = None
) -> list[Any]:
    """`beside` holds what to show under some of the controls, by key, and `last` ends the advanced ones."""

    def fieldset(legend: str, members: Iterable[Control], **more: Any) -> html.Fieldset:
        fields = (_field(control, control.key in proposed, beside) for control in members)
        return html.Fieldset([html.Legend(legend), *fields], **more)

    def groups(advanced: bool) -> list[Any]:
        chosen = [control for control in controls if control.advanced == advanced and control not in main]
        return [fieldset(*group) for group in groupby(chosen, key=lambda control: control.group)]

    by_key = {control.key: control for control in controls if not control.advanced}
    main = [by_key[key] for key in _MAIN if key in by_key]
    advanced = html.Details([html.Summary("Advanced"), *groups(True), last], open=unfolded, id="advanced")
    return [fieldset("What matters most", main, className="main-inputs") if main else None, *groups(False), advanced]


def _field(control: Control, proposed: bool, beside: dict[str, Any]) -> html.Div:
    if isinstance(control, Slider):
        body = _slider(control)
    elif isinstance(control, Span):
        ends = [
            _box(f"{control.key}#{end}", value, f"{control.label}, {('from', 'to')[end]}")
            for end, value in enumerate(control.value)
        ]
        body = [html.Div([_label(control.label, control.unit), *ends], className="control-head")]
    elif isinstance(control, Switch):
        body = [dmc.Checkbox(id=part("lock", control.key), label=control.label, checked=control.value, size="xs")]
    else:
        body = [_choice(control)]
    marks: dict[str, Any] = {"className": "control proposed" if proposed else "control", "data-key": control.key}
    if isinstance(control, Slider) and control.parameter:
        marks["data-parameter"] = control.parameter
    return html.Div([*body, html.P(control.help, className="hint"), beside.get(control.key)], **marks)


def _label(text: str, unit: str) -> html.Span:
    return html.Span([text, html.Span(unit, className="unit")], className="control-label")


def _box(key: str, value: float | None, label: str, role: str = "value") -> dmc.TextInput:
    return number_box(part(role, key), value, w=86, **aria(label))


def _track(role: str, key: str, label: str, value: float, low: float, high: float) -> dmc.Slider:
    """A slider of a few hundred round steps. Dash hears of it on release."""
    low, high = min(low, value), max(high, value)
    places = 2 - math.floor(math.log10(high - low) - 0.3)
    step = 10.0**-places
    ends = {"min": round(math.ceil(low / step) * step, places), "max": round(high, places)}
    look = {"label": None, "thumbLabel": label, "size": "sm", "precision": max(places, 0)}
    return dmc.Slider(id=part(role, key), value=value, step=step, updatemode="mouseup", **ends, **look)


def lone_slider(key: str, label: str, unit: str, text: str, value: float | None, high: float) -> html.Div:
    """A slider from zero whose box may be empty. It reports on release, as part("amount", key)."""
    track = _track("dial", key, label, value or 0, 0, high)
    box = _box(key, None if value is None else _rounded(value), label, "amount")
    head = html.Div([_label(label, unit), box], className="control-head")
    return html.Div([head, track, html.P(text, className="hint")], className="control")


clientside_callback(
    ClientsideFunction("controls", "mirror"),
    Output(part("dial", MATCH), "value"),
    Output(part("amount", MATCH), "value"),
    Input(part("dial", MATCH), "value"),
    Input(part("amount", MATCH), "value"),
    prevent_initial_call=True,
)
clientside_callback(
    ClientsideFunction("controls", "follow"),
    Output(part("slider", MATCH), "value"),
    Input(part("number", MATCH), "value"),
    State(part("slider", MATCH), "value"),
    prevent_initial_call=True,
)


def _slider(slider: Slider) -> list[Any]:
    value = _rounded(slider.value)
    track = _track("slider", slider.key, slider.label, value, slider.low, slider.high)
    lock = None
    if slider.parameter:
        lock_id = part("lock", lock_key(slider))
        lock = dmc.Checkbox(id=lock_id, label="Fix", checked=slider.fixed, size="xs", **aria(f"Fix {slider.label}"))
    head = [_label(slider.label, slider.unit), lock, _box(slider.key, value, slider.label, "number")]
    return [html.Div(head, className="control-head"), track]


def _choice(choice: Choice) -> Any:
    id = part("value", choice.key)
    if isinstance(choice.value, tuple):
        boxes = dmc.Group([dmc.Checkbox(size="xs", **option) for option in option_list(choice.options)], gap="xs", mt=4)
        return dmc.CheckboxGroup(boxes, id=id, label=choice.label, value=list(choice.value), size="xs")
    return menu(id, choice.options, choice.value, label=choice.label)
