"""What the user fills in or presses: buttons, menus, boxes for numbers, and the box that files are dropped on."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, get_relative_path, html

from engine import InputError
from engine.inputs import limits, parse_number
from engine.toolbox import Tool, Value


def aria(label: str) -> dict[str, Any]:
    """The name that a screen reader gives a field with no visible label."""
    return {"aria-label": label}


def button(text: str, id: Any, *, primary: bool = False) -> html.Button:
    return html.Button(text, id=id, className="button primary" if primary else "button")


def confirm_button(text: str, id: Any, question: str, className: str = "button") -> dcc.ConfirmDialogProvider:
    return dcc.ConfirmDialogProvider(html.Button(text, className=className), id=id, message=question)


def option_list(labels: Mapping[str, str]) -> list[dict[str, str]]:
    return [{"value": value, "label": label} for value, label in labels.items()]


def menu(id: Any, labels: Mapping[str, str], value: Any, *, optional: bool = False, **more: Any) -> dmc.Select:
    """`labels` are by value. The choice in an `optional` menu can be taken back."""
    return dmc.Select(id=id, data=option_list(labels), value=value, allowDeselect=optional, size="xs", **more)


def drop_box(target: str, owner: str, *children: Any, compact: bool = False) -> html.Div:
    """`target` says what the files are, and `owner` which stock or run they belong to. assets/uploads.js sends them."""
    url = get_relative_path(f"/files/upload/{target}?owner={owner}")
    attributes: dict[str, Any] = {"data-url": url, "data-limit": limits.MAX_BYTES}
    face = html.Button(list(children), className="button" if compact else "drop")
    upload = dcc.Upload(face, id=f"upload-{target}", multiple=True)
    progress = html.Div([html.Progress(), html.Span()], className="upload-progress")
    return html.Div([upload, progress], className="upload", **attributes)


def number_box(id: Any, value: float | None, **more: Any) -> dmc.TextInput:
    """A text box, because a number box silently drops the e from 2e9. It reports on Enter, or on losing the focus."""
    text = "" if value is None else f"{value:.12g}"
    return dmc.TextInput(id=id, value=text, debounce=True, size="xs", autoComplete="off", **more)


def typed_options(tool: Tool, given: Mapping[str, Any]) -> dict[str, Value]:
    return {o.name: given.get(o.name) if o.choices else typed_number(given.get(o.name), o.label) for o in tool.options}


def typed_number(value: Any, label: str) -> float | None:
    """What a box holds; None if it is empty. A whole number comes back as an int, as years must."""
    text = "" if value is None else str(value).strip()
    if not text:
        return None
    readings = sorted({number for mark in ".," if (number := parse_number(text, mark)) is not None})
    if len(readings) == 2 and "," in text:
        raise InputError(f'{label}: "{text}" could be {readings[0]:g} or {readings[1]:g}. Type one of those.')
    if not readings:
        raise InputError(f'{label}: "{text[:30]}" is not a number. Use digits, such as 0.25 or 2e9.')
    return int(readings[0]) if readings[0].is_integer() else readings[0]
