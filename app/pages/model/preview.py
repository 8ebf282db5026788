"""What the Model page shows for a stock's settings, and the route by which assets/preview.js renews it."""

import json
import sqlite3
from collections.abc import Iterator
from dataclasses import replace
from enum import StrEnum
from typing import Any

from dash import dcc, get_relative_path, html
from flask import Blueprint, Response, request, stream_with_context
from plotly.io.json import to_json_plotly

from app import components as ui
from app.components.controls import control_panel, number_labels, outline, part, shown_values, with_numbers
from app.figures import theme
from app.figures.curves import curve_groups
from app.figures.fits import FitPlots
from app.figures.setting_names import setting_name
from app.figures.theme import Figure
from app.pages.model.mortality_rules import mortality_rules
from app.services.session import workspace
from app.store.database import new_id
from app.store.stocks import Stock
from engine import InputError
from engine.assessment import Prepared, Preview, start_keys
from engine.messages import some_of
from engine.models import M_AS_GIVEN, M_FORM, Choice, Control
from engine.stock import TO_REVIEW

ALL_YEARS = "all"
_ROUTE = "/preview"
routes = Blueprint("preview", __name__)
Props = list[tuple[Any, dict[str, Any]]]  # changes to components, by id


class Id(StrEnum):
    YEAR = "model-year"
    CONTROLS = "model-controls"
    DRAWN = "model-drawn"  # what the controls held when they were drawn, for assets/controls.js
    NOTICES = "model-notices"  # assets/preview.js uses this by name
    ACCEPT = "model-accept"


def _as_attribute(drawn: dict[str, Any]) -> dict[str, Any]:
    return {"data-drawn": json.dumps(drawn)}


def _with_m_set_aside(control: Control, stock: Stock) -> Control:
    """The user's M by length stays on offer while another form is tried."""
    if not (isinstance(control, Choice) and control.key == M_FORM and stock.m_by_length):
        return control
    return replace(control, options={M_AS_GIVEN: "By length, as you gave it", **control.options})


def driver_upload(stock: Stock) -> html.Div:
    return ui.drop_box("driver", stock.id, "Upload a series as a driver", compact=True)


def controls_of(stock: Stock, prepared: Prepared, *, unfolded: bool = False) -> list[Any]:
    controls = [_with_m_set_aside(control, stock) for control in prepared.model.controls()]
    drawn = {
        "stamp": new_id(),
        "url": get_relative_path(f"{_ROUTE}/{stock.id}"),
        "values": shown_values(controls),
        "starts": start_keys(controls),
        "outline": outline(controls),
        "labels": number_labels(controls),
    }
    proposed = [key for key in stock.proposed if key in TO_REVIEW]
    beside = {"biology.natural_mortality": mortality_rules()}
    hint = html.P("A year and a column for each series, such as temperature, a predator or effort.", className="hint")
    upload = html.Div([driver_upload(stock), hint], className="control")
    panel = control_panel(
        controls, proposed, beside, unfolded=unfolded, last=upload if prepared.model.honours else None
    )
    return [html.Div(id=Id.DRAWN, **_as_attribute(drawn)), *panel]


def figures_of(prepared: Prepared, year: str) -> tuple[Iterator[tuple[str, Figure]], list[int]]:
    """The preview's titles and figures, each made in its turn, and the years that have lengths."""
    model, shown = prepared.model, Preview(prepared)
    fits = FitPlots(shown.fitted(), model.labels, model.units, "Predicted")
    years = sorted({year for source in fits.by_length for year in fits.years(source)})
    chosen = int(year) if year in map(str, years) else None

    def figures() -> Iterator[tuple[str, Figure]]:
        yield from ((model.labels[source], fits.lengths(source, chosen)) for source in fits.by_length)
        yield from ((model.labels[source], fits.over_years(source)) for source in fits.annual)
        yield from curve_groups(shown.curves(), model.labels, model.units).items()

    return ((title, theme.with_fixed_margins(figure)) for title, figure in figures()), years


def year_labels(years: list[int]) -> dict[str, str]:
    return {ALL_YEARS: "All years"} | {str(year): str(year) for year in years}


def notices_of(prepared: Prepared, dropped: list[str]) -> list[Any]:
    shown: list[Any] = []
    if dropped:
        names = (setting_name(f"parameters.{name}") for name in dropped)
        text = f"Dropped the settings of {some_of(names)}, which this model no longer has."
        shown.append(ui.callout("note", text))
    others = [notice for notice in prepared.warnings if notice.code != "unreviewed"]
    for notice in prepared.warnings:
        if notice not in others:
            accept = html.Button("They suit my stock", id={"button": Id.ACCEPT}, className="quiet")
            estimate = dcc.Link("Estimate them", href=get_relative_path("/toolbox"), className="quiet")
            text = notice.message.replace(" on the Model page", "")
            shown.append(ui.callout("warning", text, " ", estimate, " · ", accept))
    # What the Data page has said already is folded away, to leave room for the plots.
    routine = ("years_left_out", "data_unused", "first_survey", "index_meaning", "shape_only")
    said_before = [notice for notice in others if notice in prepared.data.warnings or notice.code in routine]
    shown += ui.warnings(notice for notice in others if notice not in said_before)
    if prepared.settings.notes or said_before:
        title = "About these data"
        if said_before:
            title += f" ({len(said_before)} {'warnings' if len(said_before) > 1 else 'warning'})"
        first = prepared.settings.notes.partition(". ")[0]
        lines = [prepared.settings.notes, *(ui.said(notice.message, notice.keys) for notice in said_before)]
        summary = html.Summary(f"{title}: {first}" if first else title)
        shown.append(html.Details([summary, ui.bullets(line for line in lines if line)], className="about"))
    return shown


@routes.post(f"{_ROUTE}/<stock_id>")
def predict(stock_id: str) -> Response:
    """Saves the edits, and answers in lines of JSON, so that the first plot is drawn while the rest are made."""
    asked = request.get_json()
    parts = _answer(stock_id, asked["edits"], asked["drawn"], asked["year"] or ALL_YEARS)
    labels = asked["drawn"]["labels"]
    titles = {key.split(".")[1]: label for key, label in labels.items() if key.startswith("parameters.")}
    return Response(stream_with_context(_lines(parts, titles)), mimetype="application/x-ndjson")


def _lines(parts: Iterator[dict[str, Any]], titles: dict[str, str]) -> Iterator[str]:
    try:
        for answer in parts:
            yield to_json_plotly(answer) + "\n"
        return
    except InputError as error:
        title = "Nothing more is saved or drawn until this is corrected"
        fault = ui.callout("error", *ui.said(str(error), error.keys, titles=titles), title=title)
    except (OSError, sqlite3.OperationalError) as error:
        fault = ui.callout("error", f"The server could not save that ({error}). Your earlier work is intact.")
    yield to_json_plotly({"notices": [fault]}) + "\n"


def _answer(stock_id: str, edits: dict[str, Any], drawn: dict[str, Any], year: str) -> Iterator[dict[str, Any]]:
    """The first figure alone. Then all of them, with the notices and any changes to the controls."""
    stock, prepared, dropped = workspace().prepare(stock_id, with_numbers(edits, drawn["labels"]))
    figures, years = figures_of(prepared, year)
    _, first = next(figures)
    yield {"first": first}
    controls = prepared.model.controls()
    if outline(controls) == drawn["outline"]:
        props = _follow(controls, drawn, edits)
    else:
        advanced = any(control.advanced and control.key in edits for control in controls)
        props = [(Id.CONTROLS, {"children": controls_of(stock, prepared, unfolded=advanced)})]
    if "fit.years" in edits and years:
        labels = year_labels(years)
        props.append((Id.YEAR, {"data": ui.option_list(labels), "value": year if year in labels else ALL_YEARS}))
    rest = [figure for _, figure in figures]
    yield {"figures": [first, *rest], "notices": notices_of(prepared, dropped), "props": props}


def _follow(controls: list[Control], drawn: dict[str, Any], edits: dict[str, Any]) -> Props:
    """Move the numbers whose defaults depend on what was edited, so that none shows a value that is not used."""
    unedited = [control for control in controls if not isinstance(control, Choice) and control.key not in edits]
    numbers = {key: value for key, value in shown_values(unedited).items() if not isinstance(value, bool)}
    moved = {key: value for key, value in numbers.items() if value != drawn["values"][key]}
    boxes = [
        (part("value" if "#" in key else "number", key), {"value": f"{value:.12g}"}) for key, value in moved.items()
    ]
    return [(Id.DRAWN, _as_attribute(drawn | {"values": drawn["values"] | moved})), *boxes] if moved else []
