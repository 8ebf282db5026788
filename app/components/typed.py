"""Boxes for numbers. They are text boxes, because a number box silently drops the e from 2e9."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc

from engine import InputError
from engine.inputs import parse
from engine.toolbox import Tool, Value


def number_box(id: Any, value: float | None, **more: Any) -> dmc.TextInput:
    """It reports on Enter, or when it loses the focus."""
    text = "" if value is None else f"{value:.12g}"
    return dmc.TextInput(id=id, value=text, debounce=True, size="xs", autoComplete="off", **more)


def typed_options(tool: Tool, given: Mapping[str, Any]) -> dict[str, Value]:
    return {o.name: given.get(o.name) if o.choices else typed_number(given.get(o.name), o.label) for o in tool.options}


def typed_number(value: Any, label: str) -> float | None:
    """What a box holds; None if it is empty. A whole number comes back as an int, as years must."""
    text = "" if value is None else str(value).strip()
    readings = sorted({number for mark in ".," if (number := parse(text, mark)) is not None})
    if len(readings) == 2 and "," in text:
        raise InputError(f'{label}: "{text}" could be {readings[0]:g} or {readings[1]:g}. Type one of those.')
    if text and not readings:
        raise InputError(f'{label}: "{text[:30]}" is not a number. Use digits, such as 0.25 or 2e9.')
    return None if not text else int(readings[0]) if readings[0].is_integer() else readings[0]
