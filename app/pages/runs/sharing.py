"""On the Runs page: a run's read-only link, and the key that recovers a workspace."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, dcc, html

from app import components as ui
from app.services.session import link, recover, recovery_key, workspace
from app.store.runs import Entry
from engine.inputs import MEGABYTE


class Id(StrEnum):
    KEY = "workspace-key"
    RECOVER = "workspace-recover"


def _copyable(text: str, label: str) -> list[Any]:
    box = dmc.TextInput(value=text, readOnly=True, size="xs", w=min(60 + 7 * len(text), 620), **ui.aria(label))
    return [box, dcc.Clipboard(content=text, title="Copy")]


def share_button(entry: Entry) -> html.Button | None:
    """Only where there are others to share with."""
    if recovery_key() is None and not entry.share:
        return None
    return ui.button("Stop sharing" if entry.share else "Share", {"share": entry.id, "wanted": not entry.share})


def share_link(entry: Entry) -> html.Div | None:
    if not entry.share:
        return None
    text = html.Span("Anyone with this link can read the run and its data.")
    return html.Div([*_copyable(link(f"shared/{entry.share}"), "Read-only link"), text], className="facts")


def workspace_card() -> html.Details | None:
    key, space = recovery_key(), workspace()
    if key is None:
        return None
    used = f"It holds {space.used_bytes() / MEGABYTE:.0f} MB of the {(space.most_bytes or 0) / MEGABYTE:.0f} allowed."
    text = "Write this key down. It opens your work in another browser, or after cookies are cleared. Keep it private."
    other = [
        dmc.TextInput(id=Id.KEY, placeholder="A key that you kept", size="xs", w=333, **ui.aria("Key to open")),
        ui.button("Open that workspace", Id.RECOVER),
        html.Span("You will need the key above to come back to this one.", className="hint"),
    ]
    rows = [ui.toolbar(*_copyable(key, "Recovery key")), ui.toolbar(*other)]
    body = html.Div([html.P(f"{text} {used}"), *rows], className="stack")
    summary = html.Summary("Your workspace is private to this browser. Keep its key, or enter one")
    return html.Details([summary, body], className="card")


@ui.on_action(Input({"share": ALL, "wanted": ALL}, "n_clicks"))
def share(_: Any) -> None:
    if button := ui.clicked():
        workspace().runs.share(button["share"], button["wanted"])
        ui.refresh()


@ui.on_action(Input(Id.RECOVER, "n_clicks"), Input(Id.KEY, "n_submit"), State(Id.KEY, "value"))
def open_other(clicks: int | None, entered: int | None, typed: str | None) -> None:
    if clicks or entered:
        recover(typed or "")
        ui.refresh()
