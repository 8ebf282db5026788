"""The choice of model: those that the data support, and what the others need."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, html

from app import components as ui
from app.pages.model.settings_editor import STOCK
from app.services.session import workspace
from engine.models import MODELS


def model_choice(chosen: str, needs: dict[str, str], *, unfolded: bool) -> html.Details:
    """`needs` is what each model lacks."""
    cards = [
        dmc.Radio(
            label=name,
            value=name,
            description=f"{model.purpose} {f'Needs {needs[name]}.' if needs[name] else ''}",
            disabled=bool(needs[name]),
            size="xs",
        )
        for name, model in MODELS.items()
    ]
    group = dmc.RadioGroup(dmc.Stack(cards, gap="xs", mt="xs"), id={"model": "choice"}, value=chosen)
    return html.Details([html.Summary(f"Model: {chosen}"), group], open=unfolded, className="model-choice")


@ui.on_action(Input({"model": ALL}, "value"), State(STOCK, "data"))
def choose(chosen: list[Any], stock_id: str) -> None:
    if ui.clicked() and workspace().choose_model(stock_id, chosen[0]):
        ui.refresh()
