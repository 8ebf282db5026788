"""Model: move sliders, see what they predict, and launch a fit."""

from enum import StrEnum
from typing import Any

from dash import ALL, ClientsideFunction, Input, Output, State, clientside_callback, dcc, html

from app import components as ui
from app.components.controls import part, with_numbers
from app.pages.model import preview
from app.pages.model.model_choice import model_choice
from app.pages.model.settings_editor import STOCK, settings_buttons, settings_editor
from app.services.session import workspace
from app.store.stocks import Stock
from engine import InputError
from engine.models import MODELS, NO_DRIVER, lacking

PATH, NAME = "/model", "Model"


class Id(StrEnum):
    BODY = "model-body"
    NO_DRIVER = "model-no-driver"
    FIT = "model-fit"
    LAUNCH = "model-launch"  # the edits as they stood when Fit was pressed


def layout(run: Any = "", **_: Any) -> html.Div:
    """Reached from a run's results, the page is about that run's stock."""
    space = workspace()
    entry = space.open_run(str(run)) if run else None
    if entry and not space.stock_of(entry):
        text = f'The stock of "{entry.name}" is not in this workspace. On the Runs page, "Copy to sliders" makes one.'
        return ui.empty_state("This run has no stock to change", text, "Go to Runs", "/runs")
    return html.Div(_body(space.stocks.current()), id=Id.BODY)


def _body(stock: Stock | None) -> Any:
    space = workspace()
    if stock is None or stock.settings is None:
        text = "Upload survey numbers at length and annual landings, or whatever you have. Or pick an example."
        return ui.empty_state("First, the data", text, "Go to Data", "/")
    frame = [dcc.Store(id=STOCK, data=stock.id), settings_editor(stock)]
    model, needs = stock.settings.model, dict.fromkeys(MODELS, "")
    try:
        needs = lacking(space.data(stock))
        stock, prepared, dropped = space.prepare(stock.id)
    except InputError as error:
        fault = ui.error(error, title="These data and settings do not make a model")
        ways = [ui.link_button("Back to Data", "/", primary=False), *settings_buttons()]
        if stock.settings and stock.settings.driver.acts_on:
            ways += [preview.driver_upload(stock), ui.button("Switch the driver off", Id.NO_DRIVER)]
        if needs.get(model):
            fault = ui.callout("note", *ui.said(str(error)), title="Choose a model, or add data")
        choice = html.Div(model_choice(model, needs, unfolded=True), className="card")
        return html.Div([*frame, html.H1("Model"), fault, choice, ui.toolbar(*ways)], className="page")
    figures, years = preview.figures_of(prepared, preview.ALL_YEARS)
    label = ui.aria("Year of the lengths shown")
    year = ui.menu(preview.Id.YEAR, preview.year_labels(years), preview.ALL_YEARS, w=96, **label)
    plots = [
        ui.plot(title, figure, extra=year if place == 0 and years else None, height=0)
        for place, (title, figure) in enumerate(figures)
    ]
    actions = [html.Button("Fit", id=Id.FIT, className="button primary large"), *settings_buttons()]
    side = [
        model_choice(model, needs, unfolded=False),
        html.Div(
            preview.controls_of(stock, prepared, unfolded=bool(stock.series)),
            id=preview.Id.CONTROLS,
            className="controls",
        ),
        html.Div(actions, className="actions"),
    ]
    lead = "Give the values that you believe. The lines need not match yet: Fit estimates all that is not fixed."
    main = [
        html.P(lead, className="lead"),
        ui.left_over(stock),
        html.Div(preview.notices_of(prepared, dropped), id=preview.Id.NOTICES),
        html.Div(plots, className="previews"),
    ]
    body = [dcc.Store(id=Id.LAUNCH), html.Aside(side), html.Div(main, className="workbench-main")]
    return html.Div([*frame, *body], className="workbench")


clientside_callback(
    ClientsideFunction("controls", "showYear"), Input(preview.Id.YEAR, "value"), prevent_initial_call=True
)
clientside_callback(
    ClientsideFunction("controls", "gather"),
    Input(part("number", ALL), "value"),
    Input(part("value", ALL), "value"),
    Input(part("lock", ALL), "checked"),
    prevent_initial_call=True,
)
clientside_callback(
    ClientsideFunction("controls", "launch"),
    Output(Id.LAUNCH, "data"),
    Input(Id.FIT, "n_clicks"),
    prevent_initial_call=True,
)


@ui.on_action(Output(Id.BODY, "children"), Input(ui.Frame.REFRESH, "data"), State(STOCK, "data", allow_optional=True))
def redraw(_: Any, stock_id: str | None) -> Any:
    """It keeps to its stock, whichever another tab has opened since."""
    stocks = workspace().stocks
    return _body(stocks.get(stock_id) if stock_id else stocks.current())


@ui.on_action(Input(Id.LAUNCH, "data"), State(STOCK, "data"), running=[(Output(Id.FIT, "disabled"), True, False)])
def fit(pressed: dict[str, Any] | None, stock_id: str) -> None:
    if not pressed:
        return
    launch = workspace().launch(stock_id, with_numbers(pressed["edits"], pressed["labels"]))
    if launch.stored:
        ui.toast("These data and settings have been fitted before, so here is the stored run.")
    ui.go_to(f"/diagnostics?run={launch.run}" if launch.stored else "/runs")


@ui.on_action(Input(Id.NO_DRIVER, "n_clicks"), State(STOCK, "data"))
def switch_driver_off(clicks: int | None, stock_id: str) -> None:
    if clicks:
        workspace().prepare(stock_id, {"driver.acts_on": NO_DRIVER})
        ui.refresh()


@ui.on_action(Input({"button": ALL}, "n_clicks"), State(STOCK, "data"))
def accept(clicks: list[int | None], stock_id: str) -> None:
    if any(clicks):
        workspace().accept_proposals(stock_id)
        ui.refresh()
