"""Data: choose an example or upload files, and see them as they were understood."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, ctx, dcc, html

from app.components import messages
from app.components.events import clicked
from app.components.ids import Frame
from app.components.plots import columns, plot, section
from app.components.tables import data_grid
from app.components.typed import typed_number
from app.figures import inputs
from app.pages.data.table_panel import table_panel
from app.services.session import workspace
from app.services.stocks import KINDS
from app.store.stocks import Stock
from engine import Data, InputError, Settings
from engine.examples import EXAMPLES
from engine.inputs import File
from engine.models import lacking
from engine.stock import LENGTH_TABLES, check_together, reconcile

PATH, NAME = "/", "Data"
_LABELS = {
    "lower": "Lower edge of its class",
    "mid": "Middle of its class",
    "upper": "Upper edge of its class",
}


class Id(StrEnum):
    BODY = "data-body"
    STOCK = "data-stock"
    SWITCH = "data-switch"
    NEW = "data-new"
    DELETE = "data-delete"
    NAME = "data-name"
    UNIT = "data-unit"
    LABEL = "data-label"


def _each(role: str) -> dict[str, Any]:
    return {"role": role, "kind": ALL, "option": ALL}


def layout(**_: Any) -> html.Div:
    examples = [
        html.Button([html.Strong(title), html.Span(text)], id={"example": name}, className="card example")
        for name, (title, text) in EXAMPLES.items()
    ]
    intro = [html.H1("Data"), html.P("Bring your own, or try an example.", className="lead")]
    return html.Div(
        [html.Div([html.Div(intro), *examples], className="examples"), html.Div(_body(), id=Id.BODY)],
        className="page",
    )


def _body() -> list[Any]:
    space = workspace()
    stock = space.stocks.current()
    panels = html.Div([table_panel(space, stock, kind) for kind in KINDS], className="panels")
    if stock is None:
        return [dcc.Store(id=Id.STOCK), panels]
    try:
        data, findings = space.data(stock), []
    except InputError as error:
        data, findings = Data(), [messages.callout("error", str(error))]
    settings, stated = stock.settings, data
    if settings:
        data, settings = reconcile(data, settings)
        try:
            findings += messages.warnings(check_together(data, settings))
        except InputError as error:
            findings.append(messages.callout("error", str(error)))
    return [
        dcc.Store(id=Id.STOCK, data=stock.id),
        _stock_bar(stock, space.stocks.all(), stated),
        messages.callout("note", settings.notes) if settings and settings.notes else None,
        panels,
        *findings,
        *messages.warnings(data.warnings),
        *_overview(data, settings),
    ]


def _stock_bar(stock: Stock, stocks: list[Stock], data: Data) -> html.Div:
    def select(
        id: str, label: str, options: dict[str, str], value: str | None, width: int, disabled: bool = False
    ) -> dmc.Select:
        listed = [{"value": key, "label": text} for key, text in options.items()]
        return dmc.Select(
            id=id,
            label=label,
            data=listed,
            value=value,
            allowDeselect=False,
            size="xs",
            w=width,
            disabled=disabled,
        )

    known = stock.settings.data if stock.settings else None
    unit = data.length_unit or (known.length_unit if known else None)
    label = "lower" if data.lower_edges else known.length_label if known else None
    delete = dcc.ConfirmDialogProvider(
        html.Button("Delete", className="button"),
        id=Id.DELETE,
        message="Delete this stock's files and settings? Its runs stay.",
    )
    ready = not all(lacking(data).values())
    return html.Div(
        [
            select(Id.SWITCH, "Stock", {other.id: other.name for other in stocks}, stock.id, 190),
            dmc.TextInput(id=Id.NAME, label="Name", value=stock.name, debounce=True, size="xs", w=190),
            select(
                Id.UNIT,
                "Lengths are in",
                {"cm": "cm", "mm": "mm"},
                unit,
                100,
                not known or bool(data.length_unit),
            ),
            select(Id.LABEL, "Each length is the", _LABELS, label, 190, not known or data.lower_edges),
            html.Button("New stock", id=Id.NEW, className="button"),
            delete,
            html.Div(className="spacer"),
            messages.link_button("Next: the model", "/model")
            if ready
            else html.Span("Add a survey, or an index, to go on.", className="hint"),
        ],
        className="card toolbar",
    )


def _overview(data: Data, settings: Settings | None) -> list[Any]:
    plots, series, tables = [], [], []
    lengths, unit = (data.lengths(settings), settings.data.length_unit) if settings else ({}, "")
    for name, table in lengths.items():
        whose = LENGTH_TABLES[name].capitalize()
        plots += [
            plot(
                f"{whose} numbers by length and year",
                inputs.bubbles(table, unit),
                caption="A strong year class climbs to the right.",
            ),
            plot(
                f"{whose} lengths in each year",
                inputs.ridges(table, unit),
                caption="Each year is scaled to the same height.",
            ),
        ]
        grid = getattr(data, name).pivot(index="length", columns="year", values="number").fillna(0)
        tables.append(data_grid(grid.rename_axis(f"{whose} length ({unit})").reset_index()))
    if trend := inputs.abundance(lengths.get("survey"), data.catch):
        series.append(plot(*trend))
    if data.catch is not None:
        series.append(plot("Catch", inputs.catches(data.catch)))
        tables.append(data_grid(data.catch))
    if not tables:
        return []
    return [
        section(
            "The data as understood",
            "Check that these look like your stock.",
            columns(2, plots),
            columns(2, series),
            columns(2, tables),
        )
    ]


@callback(Output(Id.BODY, "children"), Input(Frame.REFRESH, "data"), prevent_initial_call=True)
def redraw(_: Any) -> list[Any]:
    return _body()


@callback(Input({"example": ALL}, "n_clicks"), prevent_initial_call=True)
def open_example(_: Any) -> None:
    if button := clicked():
        workspace().open_example(button["example"])
        messages.refresh()


@callback(
    Input(Id.SWITCH, "value"),
    Input(Id.NEW, "n_clicks"),
    Input(Id.DELETE, "submit_n_clicks"),
    State(Id.STOCK, "data"),
    prevent_initial_call=True,
)
def change_stock(chosen: str, new: int | None, delete: int | None, stock_id: str) -> None:
    stocks = workspace().stocks
    if new:
        stocks.add(Stock())
    elif delete:
        stocks.delete(stock_id)
    elif chosen != stock_id:
        stocks.select(stocks.get(chosen))
    else:
        return
    messages.refresh()


@callback(
    Input(Id.NAME, "value"),
    Input(Id.UNIT, "value"),
    Input(Id.LABEL, "value"),
    State(Id.STOCK, "data"),
    prevent_initial_call=True,
)
def describe(name: str, unit: str | None, label: str | None, stock_id: str) -> None:
    changed: dict[Id, dict[str, Any]] = {
        Id.NAME: {"name": name or ""},
        Id.UNIT: {"unit": unit},
        Id.LABEL: {"label": label},
    }
    if len(ctx.triggered) == 1 and workspace().describe(stock_id, **changed[Id(str(ctx.triggered_id))]):
        if ctx.triggered_id == Id.UNIT:
            messages.toast(
                f"Nothing was converted. Check that your lengths and weight a, on the Model page, are for {unit}."
            )
        messages.refresh()


@callback(
    Input(_each("paste"), "n_clicks"),
    State(_each("pasted"), "value"),
    State(Id.STOCK, "data"),
    prevent_initial_call=True,
)
def paste(_: Any, texts: list[str | None], stock_id: str | None) -> None:
    if button := clicked():
        text = texts[KINDS.index(button["kind"])] or ""
        workspace().receive(stock_id, button["kind"], [File("Pasted cells", text.encode())])
        messages.refresh()


@callback(Input(_each("discard"), "n_clicks"), State(Id.STOCK, "data"), prevent_initial_call=True)
def discard(_: Any, stock_id: str) -> None:
    if button := clicked():
        workspace().discard_pending(stock_id, button["kind"])
        messages.refresh()


@callback(Input(_each("remove"), "submit_n_clicks"), State(Id.STOCK, "data"), prevent_initial_call=True)
def remove(_: Any, stock_id: str) -> None:
    if button := clicked():
        workspace().remove_table(stock_id, button["kind"])
        messages.refresh()


@callback(Input(_each("answer"), "value"), State(Id.STOCK, "data"), prevent_initial_call=True)
def answer(_: Any, stock_id: str) -> None:
    field: Any = ctx.triggered_id
    if len(ctx.triggered) == 1 and field:
        option, _, meaning = field["option"].partition(".")
        value = ctx.triggered[0]["value"] or None
        value = typed_number(value, "Stock area") if option == "area" else value
        if workspace().answer(stock_id, field["kind"], {option: {meaning: value} if meaning else value}):
            messages.refresh()


@callback(Input(_each("cells"), "cellValueChanged"), State(Id.STOCK, "data"), prevent_initial_call=True)
def correct(_: Any, stock_id: str) -> None:
    if grid := clicked():
        changes = next(entry["value"] for entry in ctx.triggered if entry["value"])
        edits = [(change["data"]["row"], int(change["colId"]), str(change.get("value") or "")) for change in changes]
        workspace().answer(stock_id, grid["kind"], {"edits": edits})
        messages.refresh()
