"""What callbacks share: telling what the user did, and redrawing or leaving the page."""

from enum import StrEnum
from functools import partial
from typing import Any

from dash import callback, ctx, get_relative_path, set_props

from app.store.database import new_id

on_action = partial(callback, prevent_initial_call=True)  # a callback that does not run when the page loads


class Frame(StrEnum):
    """The ids of the components that every page shares."""

    URL = "url"
    GO = "go"
    REFRESH = "refresh"  # assets/uploads.js uses this and the next by name
    TOASTS = "toasts"
    RENAMED = "renamed"  # redraws the header alone
    STEPS = "steps"
    CONTEXT = "context"
    HELP = "help"
    EDITED = "model-stock"  # a store on the Model page that holds its stock's id


def clicked() -> Any:
    """The id of the one thing that was clicked or changed. None for the calls that Dash makes as it draws."""
    fired = [entry for entry in ctx.triggered if entry["value"]]
    return ctx.triggered_prop_ids[fired[0]["prop_id"]] if len(fired) == 1 else None


def values_by(key: str, fields: list[dict[str, Any]]) -> dict[str, Any]:
    """The values of a pattern-matching input or state, by one key of their ids."""
    return {field["id"][key]: field.get("value") for field in fields}


def refresh() -> None:
    """Redraw whatever shows the stocks and runs."""
    set_props(Frame.REFRESH, {"data": new_id()})


def refresh_header() -> None:
    set_props(Frame.RENAMED, {"data": new_id()})


def go_to(path: str) -> None:
    set_props(Frame.GO, {"href": get_relative_path(path)})
