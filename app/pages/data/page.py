"""Data: choose an example or upload files, and see them as they were understood."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, ClientsideFunction, Input, Output, State, clientside_callback, ctx, dcc, html, set_props

from app import components as ui
from app.pages.data.methods import allowed_methods
from app.pages.data.overview import overview
from app.pages.data.table_panel import table_panel
from app.services.session import workspace
from app.services.stocks import KINDS
from app.services.tools import allows_a_model
from app.store.stocks import UNNAMED, Stock
from engine import Data, InputError
from engine.examples import EXAMPLES
from engine.inputs import File
from engine.stock import check_together, reconcile, unit_doubts

PATH, NAME = "/", "Data"
_LABELS = {"lower": "Lower edge of its class", "mid": "Middle of its class", "upper": "Upper edge of its class"}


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
    top = html.Div([html.Div(intro), *examples], className="examples")
    return html.Div([top, html.Fieldset(_body(), id=Id.BODY, className="stock-data")], className="page")


def _body() -> list[Any]:
    space = workspace()
    stock = space.stocks.current()
    if stock is None:
        return [dcc.Store(id=Id.STOCK), html.Div(_name_box(UNNAMED), className="card toolbar"), *_panels(None)]
    try:
        data, findings = space.data(stock), []
    except InputError as error:
        data, findings = Data(), [ui.error(error)]
    settings, stated = stock.settings, data
    if settings:
        data, settings = reconcile(data, settings)
        try:
            findings += ui.warnings(check_together(data, settings))
        except InputError as error:
            findings.append(ui.error(error))
    panels = _panels(stock, in_doubt=bool(settings and unit_doubts(stated, settings)))
    methods = allowed_methods(space, stock, data)
    return [
        dcc.Store(id=Id.STOCK, data=stock.id),
        _stock_bar(stock, space.stocks.all(), stated),
        ui.callout("note", settings.notes) if settings and settings.notes else None,
        None if allows_a_model(data) else methods,
        *panels,
        ui.left_over(stock),
        *findings,
        *ui.warnings(data.warnings),
        *overview(data, settings),
        _import_account(stock.imported) if stock.imported else None,
        methods if allows_a_model(data) else None,
    ]


def _panels(stock: Stock | None, *, in_doubt: bool = False) -> list[Any]:
    """`in_doubt` if the unit of the lengths is."""
    measured = "survey" if stock and "survey" in stock.uploads else "catch_lengths"
    *usual, indices = (table_panel(workspace(), stock, kind, in_doubt=in_doubt and kind == measured) for kind in KINDS)
    has_indices = stock is not None and "indices" in stock.uploads | stock.pending
    summary = html.Summary("Indices without lengths, such as CPUE (optional)")
    folded = html.Details([summary, html.Div(indices, className="panels")], open=has_indices)
    return [html.Div(usual, className="panels"), folded]


def _name_box(name: str) -> dmc.TextInput:
    wording = {"label": "Name", "placeholder": "Name your stock", "value": "" if name == UNNAMED else name}
    return dmc.TextInput(id=Id.NAME, debounce=True, size="xs", w=190, className="stock-name", **wording)


def _stock_bar(stock: Stock, stocks: list[Stock], data: Data) -> html.Div:
    known = stock.settings.data if stock.settings else None
    unit = data.length_unit or (known.length_unit if known else None)
    stated = {data.stated_label(name) for name in data.surveys}
    stated_label = stated.pop() if len(stated) == 1 else None
    label = stated_label or (known.length_label if known else None)
    unit_is_fixed = not known or bool(data.length_unit)
    label_is_fixed = not known or bool(stated_label)
    onwards: Any = ui.link_button("Next: the model", "/model")
    if not allows_a_model(data):
        onwards = html.Span("For a model, add years of a survey or an index.", className="hint")
    fields = [
        ui.menu(Id.SWITCH, {other.id: other.name for other in stocks}, stock.id, label="Stock", w=190),
        _name_box(stock.name),
        ui.menu(Id.UNIT, {"cm": "cm", "mm": "mm"}, unit, label="Lengths are in", w=100, disabled=unit_is_fixed),
        ui.menu(Id.LABEL, _LABELS, label, label="Each length is the", w=190, disabled=label_is_fixed),
        ui.button("New stock", Id.NEW),
        ui.confirm_button("Delete", Id.DELETE, "Delete this stock's files and settings? Its runs stay."),
    ]
    return html.Div([*fields, html.Div(className="spacer"), onwards], className="card toolbar")


def _import_account(account: dict[str, list[str]]) -> html.Details:
    lists = [
        html.Div([html.Strong(heading), ui.bullets(map(ui.said, sentences))]) for heading, sentences in account.items()
    ]
    return html.Details(
        [html.Summary("How the files were imported"), ui.columns(2, lists)], open=True, className="card"
    )


@ui.on_action(Output(Id.BODY, "children"), Input(ui.Frame.REFRESH, "data"))
def redraw(_: Any) -> list[Any]:
    return _body()


clientside_callback(
    ClientsideFunction("settle", "leaveStock"),
    Input({"example": ALL}, "n_clicks"),
    Input(Id.SWITCH, "value", allow_optional=True),
    Input(Id.NEW, "n_clicks", allow_optional=True),
    Input(Id.DELETE, "submit_n_clicks", allow_optional=True),
    State(Id.STOCK, "data"),
    prevent_initial_call=True,
)


@ui.on_action(Input({"example": ALL}, "n_clicks"))
def open_example(_: Any) -> None:
    if button := ui.clicked():
        workspace().open_example(button["example"])
        ui.refresh()


@ui.on_action(
    Input(Id.SWITCH, "value"), Input(Id.NEW, "n_clicks"), Input(Id.DELETE, "submit_n_clicks"), State(Id.STOCK, "data")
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
    ui.refresh()


@ui.on_action(Input(Id.NAME, "value"), State(Id.STOCK, "data"))
def name_stock(name: str | None, stock_id: str | None) -> None:
    """The page is not drawn again: the click that left the box may have opened a file chooser, which would be lost."""
    space = workspace()
    if not (stock_id or name):
        return
    # The page has no stock until the first upload, which goes to the current one.
    named = stock_id or (space.stocks.current() or space.stocks.add(Stock())).id
    if space.describe(named, name=name or ""):
        ui.refresh_header()
        if stock_id:
            set_props(Id.SWITCH, {"data": ui.option_list({stock.id: stock.name for stock in space.stocks.all()})})


@ui.on_action(Input(Id.UNIT, "value"), Input(Id.LABEL, "value"), State(Id.STOCK, "data"))
def describe(unit: str | None, label: str | None, stock_id: str) -> None:
    changed: dict[Id, dict[str, Any]] = {Id.UNIT: {"unit": unit}, Id.LABEL: {"label": label}}
    if len(ctx.triggered) == 1 and workspace().describe(stock_id, **changed[Id(str(ctx.triggered_id))]):
        if ctx.triggered_id == Id.UNIT:
            ui.toast(f"Nothing was converted. Check that your lengths and weight a, on the Model page, are for {unit}.")
        ui.refresh()


@ui.on_action(Input(_each("paste"), "n_clicks"), State(_each("pasted"), "value"), State(Id.STOCK, "data"))
def paste(_: Any, texts: list[str | None], stock_id: str | None) -> None:
    if button := ui.clicked():
        text = texts[KINDS.index(button["kind"])] or ""
        workspace().receive(stock_id, button["kind"], [File("Pasted cells", text.encode())])
        ui.refresh()


@ui.on_action(Input(_each("discard"), "n_clicks"), State(Id.STOCK, "data"))
def discard(_: Any, stock_id: str) -> None:
    if button := ui.clicked():
        workspace().discard_pending(stock_id, button["kind"])
        ui.refresh()


@ui.on_action(Input(_each("swap"), "n_clicks"), State(Id.STOCK, "data"))
def swap(_: Any, stock_id: str) -> None:
    if button := ui.clicked():
        workspace().swap(stock_id, button["kind"], button["option"])
        ui.refresh()


@ui.on_action(Input(_each("remove"), "submit_n_clicks"), State(Id.STOCK, "data"))
def remove(_: Any, stock_id: str) -> None:
    if button := ui.clicked():
        workspace().remove_table(stock_id, button["kind"])
        ui.refresh()


@ui.on_action(Input(_each("answer"), "value"), State(Id.STOCK, "data"))
def answer(_: Any, stock_id: str) -> None:
    field: Any = ctx.triggered_id
    if len(ctx.triggered) == 1 and field:
        option, _, role = field["option"].removesuffix(".sum").partition(".")
        value = ctx.triggered[0]["value"] or None
        value = "+".join(value) if isinstance(value, list) else value
        value = ui.typed_number(value, "Stock area") if option == "area" else value
        if workspace().answer(stock_id, field["kind"], {option: {role: value} if role else value}):
            ui.refresh()


@ui.on_action(Input(_each("cells"), "cellValueChanged"), State(Id.STOCK, "data"))
def correct(_: Any, stock_id: str) -> None:
    if grid := ui.clicked():
        changes = next(entry["value"] for entry in ctx.triggered if entry["value"])
        edits = [(change["data"]["row"], int(change["colId"]), str(change.get("value") or "")) for change in changes]
        workspace().answer(stock_id, grid["kind"], {"edits": edits})
        ui.refresh()
