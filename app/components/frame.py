"""What surrounds every page: the step bar, and the current stock and run."""

from typing import Any
from urllib.parse import parse_qs, quote

import dash
import dash_mantine_components as dmc
from dash import Input, Output, State, callback, ctx, dcc, html

from app.components.events import Frame
from app.components.messages import empty_state
from app.figures.theme import FONT
from app.services.session import workspace

_LIGHT_BLUES = ["#e8f3fa", "#d0e5f3", "#a1cbe7", "#6fb0da", "#4498cf"]
_DARK_BLUES = ["#1f84c3", "#0072b2", "#00629a", "#005383", "#00446b"]
_COLOURS = {"blue": _LIGHT_BLUES + _DARK_BLUES}
_STEPS = 5  # the pages after these stand apart from the work on a stock
_RUN_PAGES = ("/model", "/diagnostics", "/advice")  # the first shows the run's stock
GUIDE = "docs/first-assessment.md"
HELP = {
    "/": f"{GUIDE}#1-data",
    "/model": f"{GUIDE}#2-model",
    "/runs": f"{GUIDE}#3-runs",
    "/diagnostics": f"{GUIDE}#4-diagnostics",
    "/advice": f"{GUIDE}#5-advice",
    "/toolbox": "docs/toolbox.md",
    "/twin": "docs/model.md",
}
_THEME = {"colors": _COLOURS, "primaryColor": "blue", "fontFamily": FONT, "defaultRadius": "sm"}


def layout() -> dmc.MantineProvider:
    brand: list[Any] = [html.Img(src=dash.get_asset_url("logo.svg"), alt=""), "Lengthwise"]
    header = [
        dcc.Link(brand, href=dash.get_relative_path("/"), className="brand"),
        html.Nav(id=Frame.STEPS, className="steps"),
        html.Div(id=Frame.CONTEXT, className="context"),
        html.A("Help", id=Frame.HELP, href=_help_for(""), target="_blank", className="help"),
    ]
    parts = [
        dcc.Location(id=Frame.URL),
        dcc.Location(id=Frame.GO, refresh="callback-nav"),
        dcc.Store(id=Frame.REFRESH),
        dcc.Store(id=Frame.RENAMED),
        dmc.NotificationContainer(id=Frame.TOASTS, position="bottom-right"),
        html.Header(header),
        html.Main(dash.page_container),
    ]
    return dmc.MantineProvider(parts, theme=_THEME, forceColorScheme="light")


def _help_for(path: str) -> str:
    return dash.get_relative_path(f"/help/{HELP.get(path, GUIDE)}")


def not_found(**_: Any) -> html.Div:
    return empty_state("There is no such page", "The address may be mistyped.", "Go to Data", "/")


@callback(
    Output(Frame.STEPS, "children"),
    Output(Frame.CONTEXT, "children"),
    Output(Frame.HELP, "href"),
    Input(Frame.URL, "pathname"),
    Input(Frame.URL, "search"),
    Input(Frame.REFRESH, "data"),
    Input(Frame.RENAMED, "data"),
    State(Frame.EDITED, "data", allow_optional=True),
)
def show_place(
    pathname: str, search: str | None, _: Any, __: Any, edited: str | None
) -> tuple[list[dcc.Link], list[html.Div], str]:
    space = workspace()
    asked = parse_qs((search or "").lstrip("?")).get("run", [""])[0]
    pages = [page for page in dash.page_registry.values() if page["module"] != "not_found_404"]
    steps = [
        dcc.Link(
            [html.Span(number, className="step-number") if number <= _STEPS else None, page["name"]],
            href=page["relative_path"] + (f"?run={quote(asked)}" if asked and page["path"] in _RUN_PAGES else ""),
            className="step current" if page["relative_path"] == pathname else "step",
        )
        for number, page in enumerate(sorted(pages, key=lambda page: page["order"]), 1)
    ]
    stock, run = space.stocks.current(), space.current_run(asked)
    if edited and ctx.triggered_id == Frame.REFRESH and not (stock and stock.id == edited):  # another tab has moved on
        stock = space.stocks.get(edited)
        run = next((entry for entry in space.runs.entries() if entry.stock == edited), None)
    if run and asked:
        stock = space.stock_of(run)
    shown = {"Stock": "none yet", "Run": "none yet"}
    if run:
        shown = {"Stock": "not in this workspace", "Run": run.name}
    if stock:
        shown["Stock"] = stock.name
    context = [html.Div([html.Span(label), text], title=text) for label, text in shown.items()]
    return steps, context, _help_for(f"/{dash.strip_relative_path(pathname)}")
