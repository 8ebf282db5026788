"""Telling a user's action from the calls that Dash makes when components are drawn."""

from typing import Any

from dash import ctx


def clicked() -> Any:
    """The id of the one thing that was clicked or changed, or None."""
    fired = [entry for entry in ctx.triggered if entry["value"]]
    return ctx.triggered_prop_ids[fired[0]["prop_id"]] if len(fired) == 1 else None
