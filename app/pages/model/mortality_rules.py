"""Beside the M slider: M and its doubt from maximum age or from growth, in one click."""

from enum import StrEnum
from typing import Any

from dash import ALL, Input, State, html

from app import components as ui
from app.pages.model.settings_editor import STOCK
from app.services import tools as tool_service
from app.services.session import workspace
from engine import InputError

_MAX_AGE = "Maximum age (years)"


class Id(StrEnum):
    MAX_AGE = "mortality-max-age"


def mortality_rules() -> html.Details:
    age = ui.number_box(Id.MAX_AGE, None, placeholder=_MAX_AGE, w=140, **ui.aria(_MAX_AGE))
    rows = [
        ui.toolbar(age, ui.button("M from age", {"mortality": "age"})),
        html.P("5.4 / maximum age, good to within 1.8 times. Prefer this.", className="hint"),
        ui.button("M from growth", {"mortality": "growth"}),
        html.P("1.55 k, good only to within 5 times. Either doubt goes into the fit's intervals.", className="hint"),
    ]
    return html.Details([html.Summary("Estimate M from age or growth"), *rows], className="beside")


@ui.on_action(
    Input({"mortality": ALL}, "n_clicks"), State(Id.MAX_AGE, "value", allow_optional=True), State(STOCK, "data")
)
def estimate(_: Any, typed: str | None, stock_id: str) -> None:
    if button := ui.clicked():
        max_age = ui.typed_number(typed, _MAX_AGE) if button["mortality"] == "age" else None
        if button["mortality"] == "age" and max_age is None:
            raise InputError("Type the age of the oldest animals known, in years.")
        biology = tool_service.carry_mortality(workspace(), stock_id, max_age)
        ui.toast(f"M is now {biology.natural_mortality}, with a log SD of {biology.natural_mortality_sd}.")
        ui.refresh()
