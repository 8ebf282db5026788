"""A stock's settings as a TOML file: edit, load, download or reset them."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import Input, State, set_props

from app import components as ui
from app.services.session import workspace
from app.store.stocks import Stock
from engine import InputError
from engine.inputs import parse_settings
from engine.stock import to_toml

STOCK = ui.Frame.EDITED


class Id(StrEnum):
    RESET = "settings-reset"
    EDIT = "settings-edit"
    EDITOR = "settings-editor"
    TEXT = "settings-text"
    APPLY = "settings-apply"


def settings_buttons() -> list[Any]:
    reset = ui.confirm_button("Reset", Id.RESET, "Put every setting of this stock back to its first value?")
    return [ui.button("Settings file", Id.EDIT), reset]


def settings_editor(stock: Stock) -> dmc.Modal:
    buttons = [
        ui.button("Apply", Id.APPLY, primary=True),
        ui.drop_box("settings", stock.id, "Load a file", compact=True),
        ui.download_link("Download", f"settings/{stock.id}.toml"),
    ]
    text = dmc.Textarea(
        id=Id.TEXT,
        label="Every setting, as TOML",
        description="Also for bounds, priors and M by length. The same file works on the command line.",
        autosize=True,
        minRows=14,
        maxRows=18,
        spellCheck=False,
        className="code",
    )
    body = [text, ui.toolbar(*buttons)]
    return dmc.Modal(body, id=Id.EDITOR, title="Settings file", size="lg", closeButtonProps=ui.aria("Close"))


@ui.on_action(Input(Id.RESET, "submit_n_clicks"), State(STOCK, "data"))
def reset(clicks: int | None, stock_id: str) -> None:
    if clicks:
        workspace().reset_settings(stock_id)
        ui.refresh()


@ui.on_action(Input(Id.EDIT, "n_clicks"), State(STOCK, "data"))
def open_editor(clicks: int | None, stock_id: str) -> None:
    settings = workspace().stocks.get(stock_id).settings
    if clicks and settings:
        set_props(Id.TEXT, {"value": to_toml(settings), "error": None})
        set_props(Id.EDITOR, {"opened": True})


@ui.on_action(Input(Id.APPLY, "n_clicks"), State(Id.TEXT, "value"), State(STOCK, "data"))
def apply_text(clicks: int | None, text: str, stock_id: str) -> None:
    if not clicks:
        return
    try:
        workspace().use_settings(stock_id, parse_settings(text.encode(), "Settings"))
    except InputError as error:
        set_props(Id.TEXT, {"error": str(error)})
    else:
        set_props(Id.EDITOR, {"opened": False})
        ui.refresh()
