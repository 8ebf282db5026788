"""Advice: status, catch options, reference points, a projection, and the report."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, ctx, dcc, get_relative_path, html, no_update

from app.components import messages
from app.components.controls import lone_slider
from app.components.plots import columns, plot, section
from app.components.run_header import RUN, no_run, run_header
from app.components.tables import plain_table
from app.components.typed import number_box, typed_number
from app.figures import advice as figures
from app.figures import text_tables
from app.services import advice as advice_service
from app.services.session import workspace
from engine import Advice, InputError, Run
from engine.advice import HIGHEST_F, SCENARIOS, cautions
from engine.runs import CHECKS

PATH, NAME = "/advice", "Advice"
_LABELS = {
    "f": "Your F",
    "quota": "Your quota",
    "limit": "SSB limit",
    "years": "Years, up to 50",
    "f_sd": "Error in F (log SD)",
    "recruitment": "Recruitment (individuals)",
    "recruitment_sd": "Its variation (log SD)",
    "start_sd": "Error in the start (log SD)",
    "fcrash": "Assumed Fcrash",
    "half_ssb": "SSB for half the recruits",
}
_STARTS = {"fitted": "The fitted stock", "unfished": "An unfished stock"}


class Id(StrEnum):
    BODY = "advice-body"
    YEAR = "advice-year"
    OPTIONS = "advice-options"
    PROJECTION = "advice-projection"


def layout(run: Any = "", **_: Any) -> html.Div:
    space = workspace()
    entry = space.current_run(str(run))
    if entry is None:
        return no_run(str(run))
    downloads = [
        messages.download_link("Excel workbook", f"report/{entry.id}.xlsx"),
        messages.download_link("Download the report", f"report/{entry.id}.html", "button primary"),
    ]
    head = run_header(NAME, PATH, entry, *downloads)
    try:
        result, findings = space.run(entry.id), space.findings(entry.id)
    except InputError as error:
        return html.Div([head, messages.callout("error", str(error))], className="page")
    top = []
    if reasons := cautions(result, findings):
        title = "Do not rely on this advice without weighing the following"
        top.append(messages.callout("error", html.Ul([html.Li(reason) for reason in reasons]), title=title))
    if not all(name in findings for name in CHECKS):
        link = dcc.Link("Run the checks first.", href=get_relative_path(f"/diagnostics?run={entry.id}"))
        top.append(messages.callout("warning", "This fit has not been through the whole checklist. ", link))
    if result.settings.notes:
        top.append(messages.callout("note", result.settings.notes))
    waiting = html.Div([dmc.Loader(size="sm"), "Working out the advice"], className="toolbar")
    return html.Div([head, *top, html.Div(waiting, id=Id.BODY)], className="page")


@callback(Output(Id.BODY, "children"), Input(Id.BODY, "id"), State(RUN, "data"))
def show(_: str, run_id: str) -> list[Any]:
    space = workspace()
    run = space.run(run_id)
    try:
        advice = advice_service.choose(space, run_id, {})
    except InputError as error:
        return [messages.callout("error", str(error))]
    years = [str(year) for year in advice.forecast["year"].unique()]
    sentence = html.Div(
        [
            html.H2("Status"),
            html.P(advice.status, className="headline"),
            html.P(advice.recruitment_note, className="lead"),
        ],
        className="card stack",
    )
    kobe = plot("Kobe plot", figures.kobe(advice)) if advice.basis else None
    year = dmc.SegmentedControl(id=Id.YEAR, data=years, value=years[0], size="xs")
    equilibria = [plot(title, figure) for title, figure in figures.equilibrium_plots(run, advice).items()]
    return [
        columns(2, [sentence, kobe]),
        section(
            "Catch options",
            "Each option is held for three years. Brackets give 95% intervals.",
            html.Div(_sliders(run, advice), className="card columns-3"),
            html.Div(year),
            html.Div(_options(run, advice, years[0]), id=Id.OPTIONS, className="stack"),
        ),
        section(
            "Projection",
            "",
            _projection_fields(run, advice),
            html.Div(_projection(run, advice), id=Id.PROJECTION, className="stack"),
        ),
        section(
            "Reference points",
            "Discards count as deaths, but not as yield.",
            plain_table(*text_tables.reference_table(run, advice)),
            columns(2, equilibria),
        ),
    ]


def _sliders(run: Run, advice: Advice) -> list[html.Div]:
    options, unit = advice.options, run.units["ssb"]
    first = advice.forecast.groupby("scenario").first()
    usual = first.drop(["own_f", "own_quota"], errors="ignore")
    described = [
        (
            "f",
            "per year",
            options.f,
            min(2 * usual["fbar"].max(), HIGHEST_F),
            "Adds an option with this mean F.",
        ),
        (
            "quota",
            unit,
            options.quota,
            2 * usual["landings"].max(),
            "Adds an option with these landings.",
        ),
        ("limit", unit, advice.limit, run.summary["ssb"].max(), "If empty, the lowest in the fit."),
    ]
    return [
        lone_slider(key, _LABELS[key], units, text, value, high)
        for key, units, value, high, text in described
        if key != "quota" or not run.relative
    ]


def _projection_fields(run: Run, advice: Advice) -> html.Div:
    options = advice.options
    defined = {*advice.forecast["scenario"], "own_f", *["own_quota"] * (not run.relative)}
    scenarios = [
        {"value": "auto", "label": "Your quota, else your F, else status quo"},
        *({"value": key, "label": text} for key, text in SCENARIOS.items() if key in defined),
    ]

    def box(key: str, **more: Any) -> dmc.TextInput:
        label = f"Recruitment ({run.units['recruits']})" if key == "recruitment" else _LABELS[key]
        return number_box({"advice": key}, getattr(options, key), label=label, w=170, **more)

    fields = [
        dmc.Select(
            id={"advice": "scenario"},
            label="Option",
            data=scenarios,
            value=options.scenario or "auto",
            allowDeselect=False,
            w=290,
            size="xs",
        ),
        box("years"),
        box("f_sd"),
        box("recruitment", placeholder="From the fit"),
        box("recruitment_sd", placeholder="From the fit"),
    ]
    starts = [{"value": key, "label": text} for key, text in _STARTS.items()]
    what_if = [
        dmc.Select(
            id={"advice": "start"},
            label="Start from",
            data=starts,
            value=options.start,
            allowDeselect=False,
            w=290,
            size="xs",
        ),
        box("start_sd"),
        box("fcrash", placeholder="From the fit"),
        box("half_ssb", placeholder="From the fit"),
    ]
    more = html.Details(
        [html.Summary("Another start, or your own stock-recruit curve"), html.Div(what_if, className="toolbar")],
        open=options.start != "fitted" or bool(options.start_sd or options.fcrash),
    )
    return html.Div([html.Div(fields, className="toolbar"), more], className="card stack")


def _options(run: Run, advice: Advice, year: str) -> list[Any]:
    *alerts, method = advice.notes
    table = plain_table(*text_tables.option_table(run, advice, int(year)))
    return [*(messages.callout("warning", note) for note in alerts), table, html.P(method, className="hint")]


def _projection(run: Run, advice: Advice) -> list[Any]:
    fans = [plot(title, figure) for title, figure in figures.fans(run, advice).items()]
    return [html.P(text_tables.projection_sentence(advice)), columns(2, fans)]


@callback(
    Output(Id.OPTIONS, "children"),
    Output(Id.PROJECTION, "children"),
    Input({"role": "amount", "key": ALL}, "value"),
    Input({"advice": ALL}, "value"),
    Input(Id.YEAR, "value"),
    State(RUN, "data"),
    prevent_initial_call=True,
)
def change(_: Any, __: Any, year: str, run_id: str) -> tuple[Any, Any]:
    amounts, others = ctx.inputs_list[:2]
    given = {box["id"]["key"]: box.get("value") for box in amounts}
    given |= {box["id"]["advice"]: box.get("value") for box in others}
    space, scenario, start = workspace(), given.pop("scenario"), given.pop("start")
    try:
        numbers = {key: typed_number(text, _LABELS[key]) for key, text in given.items()}
        if scenario.startswith("own_") and numbers[scenario.removeprefix("own_")] is None:
            return no_update, [messages.callout("warning", f"Fill in {SCENARIOS[scenario]}, above, to project it.")]
        if (numbers["fcrash"] is None) != (numbers["half_ssb"] is None):
            return no_update, [messages.callout("warning", "Fill in both numbers of your own curve, or neither.")]
        choices = {"scenario": None if scenario == "auto" else scenario, "start": start}
        advice = advice_service.choose(space, run_id, numbers | choices)
    except InputError as error:
        return [messages.callout("error", str(error))], [messages.callout("error", str(error))]
    run = space.run(run_id)
    return _options(run, advice, year), no_update if ctx.triggered_id == Id.YEAR else _projection(run, advice)
