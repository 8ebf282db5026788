"""Toolbox: stand-alone methods. The whole page is made from what each tool declares."""

from enum import StrEnum
from typing import Any
from urllib.parse import urlencode

import dash_mantine_components as dmc
import pandas as pd
from dash import ALL, Input, Output, State, callback, ctx, dcc, get_relative_path, html

from app import components as ui
from app.components.fields import typed_options
from app.figures.tools import tool_figure
from app.services import tools as tool_service
from app.services.session import workspace
from engine import InputError
from engine.messages import without_flags
from engine.toolbox import QUESTIONS, TOOLS, Lights, Option, Tool, Value, find_tool

PATH, NAME = "/toolbox", "Toolbox"


class Id(StrEnum):
    TOOL = "toolbox-tool"
    STOCK = "toolbox-stock"  # the one that the page was opened on, whatever another tab has done since
    CHOOSER = "toolbox-chooser"
    SOURCE = "toolbox-source"
    FORM = "toolbox-form"
    DRAWN = "toolbox-drawn"  # the source that the form was filled from
    RESULT = "toolbox-result"


def layout(tool: Any = "", **_: Any) -> html.Div:
    chosen = TOOLS.get(str(tool), next(iter(TOOLS.values())))
    stock_id = stock.id if (stock := workspace().stocks.current()) else ""
    address = get_relative_path(f"{PATH}?tool=")
    links: list[Any] = []
    for question, tools in QUESTIONS.items():
        links.append(html.H2(question))
        for one in tools:
            links.append(dcc.Link(one.title, href=address + one.name, className="current" if one is chosen else ""))
    result = html.Div(id=Id.RESULT, className="results")
    faded = {"visibility": "visible", "opacity": 0.4}
    body = [
        html.Div([html.H1(chosen.title), html.P(f"{chosen.purpose} Assumes: {chosen.assumes}", className="lead")]),
        html.Div(_chooser(chosen, stock_id), id=Id.CHOOSER),
        html.Div(id=Id.FORM),
        dcc.Loading(result, delay_show=300, overlay_style=faded, color="#0072b2"),
    ]
    stores = [dcc.Store(id=Id.TOOL, data=chosen.name), dcc.Store(id=Id.STOCK, data=stock_id)]
    shown = [html.Nav(links, className="card tools"), html.Div(body, className="results")]
    return html.Div([*stores, *shown], className="page toolbox")


def _chooser(tool: Tool, stock_id: str, wanted: str = "") -> html.Div:
    sources = tool_service.sources(workspace(), tool, stock_id)
    choices = ui.option_list({name: source.label for name, source in sources.items()})
    chosen = wanted if wanted in sources else next(iter(sources))
    row: list[Any] = [dmc.SegmentedControl(id=Id.SOURCE, data=choices, value=chosen, size="xs")]
    if tool.fields:
        row += [
            ui.drop_box("tool", tool.name, "Upload files" if tool.second_file else "Upload a file", compact=True),
            ui.download_link("Example file", f"tool/{tool.name}/example", "quiet"),
            html.Span(tool.columns, className="hint spacer"),
        ]
    return ui.toolbar(*row)


def _field(option: Option, value: Value) -> Any:
    order = ["label", "input", "description"]
    said: dict[str, Any] = {"label": option.label, "description": option.help, "inputWrapperOrder": order}
    value = option.default if value is None else value
    if not option.choices:
        return ui.number_box({"tool": option.name}, None if value is None else float(value), **said)
    return ui.menu({"tool": option.name}, option.choices, value, placeholder="Detect", **said)


@ui.on_action(
    Output(Id.CHOOSER, "children"), Input(ui.Frame.REFRESH, "data"), State(Id.TOOL, "data"), State(Id.STOCK, "data")
)
def offer_upload(_: Any, name: str, stock_id: str) -> html.Div:
    return _chooser(find_tool(name), stock_id, tool_service.UPLOAD)


@callback(Output(Id.FORM, "children"), Input(Id.SOURCE, "value"), State(Id.TOOL, "data"), State(Id.STOCK, "data"))
def fill(source: str, name: str, stock_id: str) -> list[Any]:
    tool = find_tool(name)
    found = tool_service.sources(workspace(), tool, stock_id)[source]
    fields = [_field(option, found.options.get(option.name)) for option in tool.options]
    return [
        dcc.Store(id=Id.DRAWN, data=source),
        html.P(found.note, className="hint") if found.note else None,
        ui.callout("warning", found.caution) if found.caution else None,
        html.Div(fields, className="card tool-form") if fields else None,
    ]


def _options(tool: Tool, boxes: list[dict[str, Any]]) -> dict[str, Value]:
    return typed_options(tool, ui.values_by("tool", boxes))


def _traffic_lights(table: pd.DataFrame, lights: Lights) -> html.Div:
    def light(row: int, column: str) -> html.Span:
        tone, mark = ("good", "✓") if lights.good[column][row] else ("error", "✗")
        return ui.badge(tone, f"{mark} {table[column][row]:.2f}")

    years = table["year"].astype("string").fillna("All")
    rows = [[years[row], *(light(row, column) for column in lights.headings)] for row in table.index[::-1]]
    return ui.plain_table(["Year", *lights.headings.values()], rows)


@callback(
    Output(Id.RESULT, "children"),
    Input(Id.DRAWN, "data"),
    Input({"tool": ALL}, "value"),
    State(Id.TOOL, "data"),
    State(Id.STOCK, "data"),
)
def show(source: str, _: Any, name: str, stock_id: str) -> list[Any]:
    space, tool = workspace(), find_tool(name)
    try:
        options = _options(tool, ctx.inputs_list[1])
        result, reading = tool_service.result(space, tool, stock_id, source, options)
    except InputError as error:
        return [ui.error(without_flags(str(error)))]
    given = {key: value for key, value in options.items() if value is not None}
    query = urlencode({"stock": stock_id, "source": source} | given)
    actions: list[Any] = [
        ui.button(f"Carry {label} to the sliders", {"carry": label}, primary=True)
        for label in result.carries
        if source != tool_service.EXAMPLE  # another stock's biology must not reach the user's by a slip
    ]
    actions.append(ui.download_link("Download the table", f"tool/{name}/result.csv?{query}"))
    if result.carries and source == tool_service.EXAMPLE:
        actions.append(html.Span("With your own data, one click carries the result to the sliders.", className="hint"))
    plots = [ui.plot(one.title, tool_figure(one)) for one in result.plots]
    return [
        html.P(result.headline, className="answer") if result.headline else None,
        *ui.warnings(result.warnings),
        _traffic_lights(result.table, result.lights) if result.lights else None,
        ui.columns(2, plots) if len(plots) > 1 else html.Div(plots),
        ui.toolbar(*actions),
        ui.bullets(
            [without_flags(note) for note in (*result.notes, *reading) if note != result.headline], className="remarks"
        ),
        ui.data_grid(result.table, most=14, digits=4),
    ]


@ui.on_action(
    Input({"carry": ALL}, "n_clicks"),
    State({"tool": ALL}, "value"),
    State(Id.DRAWN, "data", allow_optional=True),
    State(Id.TOOL, "data"),
    State(Id.STOCK, "data"),
)
def carry(_: Any, __: Any, source: str, name: str, stock_id: str) -> None:
    if button := ui.clicked():
        space, tool = workspace(), find_tool(name)
        result, _ = tool_service.result(space, tool, stock_id, source, _options(tool, ctx.states_list[0]))
        stock = tool_service.carry(space, stock_id, result, button["carry"])
        if tool_service.allows_a_model(space.data(stock)):
            ui.toast(f"Carried {button['carry']} to the sliders of {stock.name}.")
            ui.go_to("/model")
        else:
            ui.toast(f"Carried {button['carry']} to {stock.name}, where the other tools will use it.")
