"""A stock's settings as a TOML file: edit, load, download or reset them."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import Input, State, callback, dcc, html, set_props

from app.components import messages
from app.components.uploads import drop_box
from app.services.session import workspace
from app.store.stocks import Stock
from engine import InputError
from engine.inputs import parse_settings
from engine.stock import to_toml

STOCK = "model-stock"  # a store on the page that holds the stock's id


class Id(StrEnum):
    RESET = "settings-reset"
    EDIT = "settings-edit"
    EDITOR = "settings-editor"
    TEXT = "settings-text"
    APPLY = "settings-apply"


def settings_buttons() -> list[Any]:
    reset = dcc.ConfirmDialogProvider(
        html.Button("Reset", className="button"),
        id=Id.RESET,
        message="Put every setting of this stock back to its first value?",
    )
    return [html.Button("Settings file", id=Id.EDIT, className="button"), reset]


def settings_editor(stock: Stock) -> dmc.Modal:
    buttons = [
        html.Button("Apply", id=Id.APPLY, className="button primary"),
        drop_box("settings", stock.id, "Load a file", compact=True),
        messages.download_link("Download", f"settings/{stock.id}.toml"),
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
    return dmc.Modal(
        [text, html.Div(buttons, className="toolbar")],
        id=Id.EDITOR,
        title="Settings file",
        size="lg",
        closeButtonProps={"aria-label": "Close"},
    )


@callback(Input(Id.RESET, "submit_n_clicks"), State(STOCK, "data"), prevent_initial_call=True)
def reset(clicks: int | None, stock_id: str) -> None:
    if clicks:
        workspace().reset_settings(stock_id)
        messages.refresh()


@callback(Input(Id.EDIT, "n_clicks"), State(STOCK, "data"), prevent_initial_call=True)
def open_editor(clicks: int | None, stock_id: str) -> None:
    settings = workspace().stocks.get(stock_id).settings
    if clicks and settings:
        set_props(Id.TEXT, {"value": to_toml(settings), "error": None})
        set_props(Id.EDITOR, {"opened": True})


@callback(Input(Id.APPLY, "n_clicks"), State(Id.TEXT, "value"), State(STOCK, "data"), prevent_initial_call=True)
def apply_text(clicks: int | None, text: str, stock_id: str) -> None:
    if not clicks:
        return
    try:
        workspace().use_settings(stock_id, parse_settings(text.encode(), "Settings"))
    except InputError as error:
        set_props(Id.TEXT, {"error": str(error)})
    else:
        set_props(Id.EDITOR, {"opened": False})
        messages.refresh()
