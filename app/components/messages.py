"""Alerts, notifications and empty states. Users' text goes in as text, never as markup."""

from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import urlencode

import dash_mantine_components as dmc
from dash import dcc, get_relative_path, html, set_props

from app.components.events import Frame
from app.figures.wording import in_words
from app.store.database import new_id
from engine.messages import Notice


def toast(text: str, *, error: bool = False) -> None:
    """Show a notification from within a callback. An error stays until assets/faults.js finds it outdated."""
    notification = {
        "id": new_id(),
        "className": "fault" if error else "",
        "action": "show",
        "message": text,
        "color": "red" if error else "blue",
        "autoClose": False if error else 6000,
        "withBorder": True,
    }
    set_props(Frame.TOASTS, {"sendNotifications": [notification]})


def callout(tone: str, *children: Any, title: str = "") -> html.Div:
    """`tone` is good, note, warning or error. A symbol says so too, for those who cannot see the colour."""
    body = html.Div([html.Strong(title, className="callout-title") if title else None, *children])
    return html.Div(body, className=f"callout {tone}", role="alert" if tone == "error" else "status")


def said(
    message: str, keys: Iterable[str] = (), run_id: str = "", titles: Mapping[str, str] | None = None
) -> list[Any]:
    """An engine's message in the page's words, and a link to the control of each setting that it concerns.

    The links lead to the stock of `run_id`, or else to the current one. assets/marks.js marks the controls.
    """
    text, settings = in_words(message, keys, titles)
    links = []
    for key, name in settings.items():
        query = urlencode(({"run": run_id} if run_id else {}) | {"mark": key})
        links.append(dcc.Link(name, href=get_relative_path(f"/model?{query}"), className="setting"))
    return [text, html.Span(links, className="settings")] if links else [text]


def error(fault: Exception | str, title: str = "") -> html.Div:
    return callout("error", *said(str(fault), getattr(fault, "keys", ())), title=title)


def bullets(lines: Iterable[Any], **more: Any) -> html.Ul:
    return html.Ul([html.Li(line) for line in lines], **more)


def warnings(notices: Iterable[Notice]) -> list[html.Div]:
    return [callout("warning", *said(notice.message, notice.keys)) for notice in notices]


def link_button(text: str, path: str, *, primary: bool = True) -> dcc.Link:
    return dcc.Link(text, href=get_relative_path(path), className="button primary" if primary else "button")


def download_link(text: str, path: str, className: str = "button") -> html.A:
    return html.A(text, href=get_relative_path(f"/files/{path}"), download="", className=className)


def empty_state(title: str, text: str, action: str, path: str) -> html.Div:
    return html.Div([html.H1(title), dmc.Text(text), link_button(action, path)], className="empty")
