"""Model: move sliders, see what they predict, and launch a fit."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import (
    ALL,
    ClientsideFunction,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    ctx,
    dcc,
    get_relative_path,
    html,
    no_update,
    set_props,
)

from app.components import messages
from app.components.controls import control_panel, number_labels, outline, part, shown_values, with_numbers
from app.components.ids import Frame
from app.components.model_choice import model_choice
from app.components.plots import plot
from app.components.settings_editor import STOCK, settings_buttons, settings_editor
from app.figures.curves import curve_groups
from app.figures.fits import FitPlots
from app.figures.theme import Figure
from app.store.stocks import Stock
from app.visitors import workspace
from engine import InputError
from engine.assessment import Prepared
from engine.editing import preview, start_keys
from engine.inputs.proposals import TO_REVIEW
from engine.messages import some_of
from engine.models.contract import Control, Slider
from engine.models.registry import MODELS, lacking

PATH, NAME = "/model", "Model"
_ALL_YEARS = "all"


class Id(StrEnum):
    BODY = "model-body"
    CONTROLS = "model-controls"
    DRAWN = "model-drawn"  # what the controls held when they were drawn
    EDITS = "model-edits"  # every change since then
    SENT = "model-sent"  # the same, but only as fast as the server answers
    ANSWERED = "model-answered"
    YEAR = "model-year"
    NOTICES = "model-notices"
    FIT = "model-fit"
    ACCEPT = "model-accept"


def layout(**_: Any) -> html.Div:
    return html.Div(_body(), id=Id.BODY)


def _body() -> Any:
    space = workspace()
    stock = space.stocks.current()
    if stock is None or stock.settings is None:
        text = "Upload survey numbers at length and annual landings, or whatever you have. Or pick an example."
        return messages.empty_state("First, the data", text, "Go to Data", "/")
    frame = [dcc.Store(id=STOCK, data=stock.id), settings_editor(stock)]
    model, needs = stock.settings.model, dict.fromkeys(MODELS, "")
    try:
        needs = lacking(space.data(stock))
        stock, prepared, dropped = space.prepare(stock.id)
    except InputError as error:
        fault = messages.callout("error", str(error), title="These data and settings do not make a model")
        ways = html.Div(
            [messages.link_button("Back to Data", "/", primary=False), *settings_buttons()],
            className="toolbar",
        )
        if needs.get(model):
            fault = messages.callout("note", str(error), title="Choose a model, or add data")
        choice = html.Div(model_choice(model, needs, unfolded=True), className="card")
        return html.Div([*frame, html.H1("Model"), fault, choice, ways], className="page")
    figures, years = _figures(prepared, _ALL_YEARS)
    year = dmc.Select(
        id=Id.YEAR,
        data=[
            {"value": _ALL_YEARS, "label": "All years"},
            *({"value": str(y), "label": str(y)} for y in years),
        ],
        value=_ALL_YEARS,
        allowDeselect=False,
        size="xs",
        w=96,
        **{"aria-label": "Year of the lengths shown"},
    )
    plots = [
        plot(title, figure, id={"preview": place}, extra=year if place == 0 and years else None, height=0)
        for place, (title, figure) in enumerate(figures.items())
    ]
    actions = [html.Button("Fit", id=Id.FIT, className="button primary large"), *settings_buttons()]
    side = [
        model_choice(model, needs, unfolded=False),
        html.Div(_controls(stock, prepared), id=Id.CONTROLS, className="controls"),
        html.Div(actions, className="actions"),
    ]
    lead = "Lines show what the sliders predict. A rough match is enough: Fit estimates all that is not fixed."
    main = [
        html.P(lead, className="lead"),
        html.Div(_notices(prepared, dropped), id=Id.NOTICES),
        html.Div(plots, className="previews"),
    ]
    stores = [dcc.Store(id=name) for name in (Id.EDITS, Id.SENT, Id.ANSWERED)]
    return html.Div(
        [*frame, *stores, html.Aside(side), html.Div(main, className="workbench-main")], className="workbench"
    )


def _controls(stock: Stock, prepared: Prepared, *, unfolded: bool = False) -> list[Any]:
    controls = prepared.model.controls()
    drawn = {
        "values": shown_values(controls),
        "starts": start_keys(controls),
        "outline": outline(controls),
        "labels": number_labels(controls),
    }
    proposed = [key for key in stock.proposed if key in TO_REVIEW]
    return [dcc.Store(id=Id.DRAWN, data=drawn), *control_panel(controls, proposed, unfolded=unfolded)]


def _figures(prepared: Prepared, year: str) -> tuple[dict[str, Figure], list[int]]:
    """The preview's figures by title, and the years that have lengths."""
    model, shown = prepared.model, preview(prepared)
    fits = FitPlots(shown.fitted, model.labels, model.units, "Predicted")
    chosen = None if year == _ALL_YEARS else int(year)
    figures = {model.labels[source]: fits.lengths(source, chosen) for source in fits.by_length}
    figures |= {model.labels[source]: fits.over_years(source) for source in fits.annual}
    figures |= curve_groups(shown.curves, model.labels, model.units)
    return figures, sorted({year for source in fits.by_length for year in fits.years(source)})


def _notices(prepared: Prepared, dropped: list[str]) -> list[Any]:
    shown: list[Any] = (
        [messages.callout("note", f"Dropped the settings of {some_of(dropped)}, which this model no longer has.")]
        if dropped
        else []
    )
    others = [notice for notice in prepared.warnings if notice.code != "unreviewed"]
    for notice in prepared.warnings:
        if notice not in others:
            accept = html.Button("They suit my stock", id={"button": Id.ACCEPT}, className="quiet")
            estimate = dcc.Link("Estimate them", href=get_relative_path("/toolbox"), className="quiet")
            text = notice.message.replace(" on the Model page", "")
            shown.append(messages.callout("warning", text, " ", estimate, " · ", accept))
    # What the Data page has said already is folded away, to leave room for the plots.
    old = [
        notice
        for notice in others
        if notice in prepared.data.warnings or notice.code in ("years_left_out", "data_unused")
    ]
    shown += messages.warnings(notice for notice in others if notice not in old)
    if prepared.settings.notes or old:
        title = "About these data" + (f" ({len(old)} warning{'s' * (len(old) > 1)})" if old else "")
        first = prepared.settings.notes.partition(". ")[0]
        lines = [prepared.settings.notes, *(notice.message for notice in old)]
        summary = html.Summary(f"{title}: {first}" if first else title)
        shown.append(html.Details([summary, html.Ul([html.Li(line) for line in lines if line])], className="about"))
    return shown


clientside_callback(
    ClientsideFunction("controls", "gather"),
    Output(Id.EDITS, "data"),
    Input(part("number", ALL), "value"),
    Input(part("value", ALL), "value"),
    Input(part("lock", ALL), "checked"),
    State(Id.DRAWN, "data"),
    State(Id.EDITS, "data"),
    prevent_initial_call=True,
)
clientside_callback(
    ClientsideFunction("controls", "pace"),
    Output(Id.SENT, "data"),
    Input(Id.EDITS, "data"),
    State(Id.SENT, "data"),
    State(Id.ANSWERED, "data"),
    prevent_initial_call=True,
)
clientside_callback(
    ClientsideFunction("controls", "resume"),
    Input(Id.ANSWERED, "data"),
    State(Id.EDITS, "data"),
    prevent_initial_call=True,
)


@callback(
    Output({"preview": ALL}, "figure"),
    Output(Id.NOTICES, "children"),
    Output(Id.ANSWERED, "data"),
    Input(Id.SENT, "data"),
    Input(Id.YEAR, "value", allow_optional=True),
    State(STOCK, "data"),
    State(Id.DRAWN, "data"),
    prevent_initial_call=True,
)
def predict(
    sent: dict[str, Any] | None, year: str | None, stock_id: str, drawn: dict[str, Any]
) -> tuple[list[Any], list[Any], Any]:
    count = len(ctx.outputs_list[0])
    edits = sent["edits"] if sent else {}
    try:
        stock, prepared, dropped = workspace().prepare(stock_id, with_numbers(edits, drawn["labels"]))
    except InputError as error:
        return (
            [no_update] * count,
            [messages.callout("error", str(error), title="Nothing more is saved or drawn until this is corrected")],
            sent,
        )
    figures = list(_figures(prepared, year or _ALL_YEARS)[0].values())
    if len(figures) != count:
        messages.refresh()
        return [no_update] * count, [], sent
    controls = prepared.model.controls()
    if outline(controls) != drawn["outline"]:
        advanced = any(control.advanced and control.key in edits for control in controls)
        set_props(Id.CONTROLS, {"children": _controls(stock, prepared, unfolded=advanced)})
        set_props(Id.EDITS, {"data": {}})
    else:
        _follow(controls, drawn, edits)
    return figures, _notices(prepared, dropped), sent


def _follow(controls: list[Control], drawn: dict[str, Any], edits: dict[str, Any]) -> None:
    """Move the sliders whose defaults depend on what was edited, so that none shows a value that is not used."""
    values = shown_values([control for control in controls if isinstance(control, Slider) and control.key not in edits])
    moved = {key: value for key, value in values.items() if key in drawn["labels"] and value != drawn["values"][key]}
    if moved:
        set_props(Id.DRAWN, {"data": drawn | {"values": drawn["values"] | moved}})
    for key, value in moved.items():
        set_props(part("number", key), {"value": f"{value:.12g}"})


@callback(Output(Id.BODY, "children"), Input(Frame.REFRESH, "data"), prevent_initial_call=True)
def redraw(_: Any) -> Any:
    return _body()


@callback(
    Input(Id.FIT, "n_clicks"),
    State(STOCK, "data"),
    State(Id.EDITS, "data"),
    State(Id.DRAWN, "data"),
    running=[(Output(Id.FIT, "disabled"), True, False)],
    prevent_initial_call=True,
)
def fit(clicks: int | None, stock_id: str, edits: dict[str, Any] | None, drawn: dict[str, Any]) -> None:
    if not clicks:
        return
    launch = workspace().launch(stock_id, with_numbers(edits, drawn["labels"]))
    if launch.stored:
        messages.toast("These data and settings have been fitted before, so here is the stored run.")
    messages.go_to(f"/diagnostics?run={launch.run}" if launch.stored else "/runs")


@callback(Input({"button": ALL}, "n_clicks"), State(STOCK, "data"), prevent_initial_call=True)
def accept(clicks: list[int | None], stock_id: str) -> None:
    if any(clicks):
        workspace().accept_proposals(stock_id)
        messages.refresh()
