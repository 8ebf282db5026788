"""Advice: status, catch options, reference points, a projection, and the report."""

from contextlib import suppress
from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, ctx, html, no_update

from app import components as ui
from app.components.controls import lone_slider
from app.figures import advice as figures
from app.figures import text_tables
from app.figures.rules import RULES_LEAD
from app.figures.setting_names import ADVICE_NAMES
from app.pages.advice import ices_rules, summary, trial
from app.services import advice as advice_service
from app.services.session import workspace
from engine import Advice, AdviceOptions, InputError, Run
from engine.advice import HIGHEST_F, NAMES, SCENARIOS, rules_lead
from engine.models import PROCESSES

PATH, NAME = "/advice", "Advice"
_STARTS = {"fitted": "The fitted stock", "unfished": "An unfished stock"}


class Id(StrEnum):
    BODY = "advice-body"
    YEAR = "advice-year"
    OPTIONS = "advice-options"
    PROJECTION = "advice-projection"


def layout(run: Any = "", **_: Any) -> html.Div:
    space = workspace()
    entry = space.open_run(str(run))
    if entry is None:
        return ui.no_run(str(run)) if run else _without_run()
    downloads = [
        ui.download_link("Excel workbook", f"report/{entry.id}.xlsx"),
        ui.download_link("Download the report", f"report/{entry.id}.html", "button primary"),
    ]
    head = ui.run_header(NAME, PATH, entry, *downloads)
    try:
        space.run(entry.id)
        space.findings(entry.id)
    except InputError as error:
        return html.Div([head, ui.error(error)], className="page")
    waiting = ui.toolbar(dmc.Loader(size="sm"), "Working out the advice")
    return html.Div([head, html.Div(waiting, id=Id.BODY)], className="page")


def _without_run() -> html.Div:
    space = workspace()
    stock = space.stocks.current()
    with suppress(InputError):  # the Data page says what is wrong
        if stock and (rules := advice_service.rules_of_stock(space, stock.id, {})).evidence:
            head = ui.toolbar(html.H1(NAME), html.Div(className="spacer"), ui.link_button("Fit a model", "/model"))
            lead = "These rules need no fit. A fit adds the stock's status, catch options and a trial of the rules."
            return html.Div([head, ices_rules.section(rules, AdviceOptions(), lead, stock=stock.id)], className="page")
    return ui.no_run("")


@callback(Output(Id.BODY, "children"), Input(Id.BODY, "id"), State(ui.RUN, "data"))
def show(_: str, run_id: str) -> list[Any]:
    space = workspace()
    run = space.run(run_id)
    try:
        advice = advice_service.choose(space, run_id, {})
    except InputError as error:
        return [ui.error(error)]
    years = [str(year) for year in advice.forecast["year"].unique()]
    year = dmc.SegmentedControl(id=Id.YEAR, data=years, value=years[0], size="xs")
    sliders = html.Div(_sliders(run, advice), className="card columns-3")
    options = html.Div(_options(run, advice, years[0]), id=Id.OPTIONS, className="stack")
    held = "Each option is held for three years. Brackets give 95% intervals."
    projection = html.Div(_projection(run, advice), id=Id.PROJECTION, className="stack")
    points = ui.plain_table(*text_tables.reference_table(run, advice))
    equilibria = ui.columns(2, ui.plots(figures.equilibrium_plots(run, advice)))
    leading = rules_lead(run, advice.rules)
    rules = {"ICES rules": ices_rules.section(advice.rules, advice.options, RULES_LEAD[leading], run=run_id)}
    catches = {"Catch options": ui.section("Catch options", held, html.Div(year), options, sliders)}
    basis = f"{advice.recruitment_note} Discards count as deaths, but not as yield."
    parts = {
        "Summary": summary.section(run_id, advice, _target_fields(run, advice)),
        **(rules | catches if leading else catches | rules),
        "Trial of the rules": trial.section(advice),
        "Projection": ui.section("Projection", "", _projection_fields(run, advice), projection),
        "Reference points": ui.section("Reference points", basis, points, equilibria),
    }
    return [ui.with_contents(parts)]


def _target_fields(run: Run, advice: Advice) -> html.Div:
    boxes = {"target_f": NAMES.get(advice.basis or "", "")} | ({} if run.relative else {"trigger": "None"})
    fields = [
        ui.number_box({"advice": key}, getattr(advice.options, key), label=ADVICE_NAMES[key], placeholder=empty, w=170)
        for key, empty in boxes.items()
    ]
    if run.settings.driver.acts_on in PROCESSES:
        value = advice.options.driver
        fields.append(
            ui.number_box({"advice": "driver"}, value, label=ADVICE_NAMES["driver"], placeholder="Recent", w=170)
        )
    hint = "If the fishery has an agreed target, enter it. The status and the advised landings then follow it."
    hint += "" if run.relative else " Below the trigger, F is reduced in proportion to spawning biomass."
    return html.Div([*fields, html.P(hint, className="hint spacer")], className="card toolbar")


def _sliders(run: Run, advice: Advice) -> list[html.Div]:
    options, unit = advice.options, run.units["ssb"]
    first = advice.forecast.groupby("scenario").first()
    usual = first.drop(["own_f", "own_quota", "target"], errors="ignore")
    described = [
        ("f", "per year", options.f, min(2 * usual["fbar"].max(), HIGHEST_F), "Adds an option with this mean F."),
        ("quota", unit, options.quota, 2 * usual["landings"].max(), "Adds an option with these landings."),
        ("limit", unit, advice.limit, run.summary["ssb"].max(), "If empty, the lowest in the fit."),
    ]
    return [
        lone_slider(key, ADVICE_NAMES[key], units, text, value, high)
        for key, units, value, high, text in described
        if key != "quota" or not run.relative
    ]


def _projection_fields(run: Run, advice: Advice) -> html.Div:
    options = advice.options
    defined = {*advice.forecast["scenario"], "own_f", "target"}
    if not run.relative:
        defined.add("own_quota")
    scenarios = {"auto": "Your quota, F or target, else status quo"}
    scenarios |= {key: text for key, text in SCENARIOS.items() if key in defined}

    def box(key: str, **more: Any) -> dmc.TextInput:
        label = f"Recruitment ({run.units['recruits']})" if key == "recruitment" else ADVICE_NAMES[key]
        return ui.number_box({"advice": key}, getattr(options, key), label=label, w=170, **more)

    fields = [
        ui.menu({"advice": "scenario"}, scenarios, options.scenario or "auto", label="Option", w=290),
        box("years"),
        box("f_sd"),
        box("recruitment", placeholder="From the fit"),
        box("recruitment_sd", placeholder="From the fit"),
    ]
    what_if = [
        ui.menu({"advice": "start"}, _STARTS, options.start, label="Start from", w=290),
        box("start_sd"),
        box("fcrash", placeholder="From the fit"),
        box("half_ssb", placeholder="From the fit"),
    ]
    more = html.Details(
        [html.Summary("Another start, or your own stock-recruit curve"), ui.toolbar(*what_if)],
        open=options.start != "fitted" or bool(options.start_sd or options.fcrash),
    )
    return html.Div([ui.toolbar(*fields), more], className="card stack")


def _options(run: Run, advice: Advice, year: str) -> list[Any]:
    *alerts, method = advice.notes
    table = ui.plain_table(*text_tables.option_table(run, advice, int(year)))
    by_group = [ui.plain_table(*own) for own in text_tables.group_option_tables(run, advice, int(year))]
    return [*(ui.callout("warning", note) for note in alerts), table, *by_group, html.P(method, className="hint")]


def _projection(run: Run, advice: Advice) -> list[Any]:
    fans = ui.plots(figures.fans(run, advice))
    return [html.P(text_tables.projection_sentence(advice)), ui.columns(2, fans)]


@ui.on_action(
    Output(Id.OPTIONS, "children"),
    Output(Id.PROJECTION, "children"),
    Input({"role": "amount", "key": ALL}, "value"),
    Input({"advice": ALL}, "value"),
    Input(Id.YEAR, "value"),
    State(ui.RUN, "data"),
)
def change(_: Any, __: Any, year: str, run_id: str) -> tuple[Any, Any]:
    amounts, others = ctx.inputs_list[:2]
    given = ui.values_by("key", amounts) | ui.values_by("advice", others)
    space = workspace()
    scenario = given.pop("scenario")
    start = given.pop("start")
    try:
        numbers = {key: ui.typed_number(text, ADVICE_NAMES[key]) for key, text in given.items()}
        # The box shows the default limit. Taken as the user's own, it would stop scaling with each draw's stock.
        if numbers["limit"] == float(f"{space.run(run_id).summary['ssb'].min():.5g}"):
            numbers["limit"] = None
        if scenario.startswith("own_") and numbers[scenario.removeprefix("own_")] is None:
            return no_update, [ui.callout("warning", f"Fill in {SCENARIOS[scenario]}, above, to project it.")]
        if scenario == "target" and not (numbers["target_f"] or numbers.get("trigger")):
            scenario = "auto"
        if (numbers["fcrash"] is None) != (numbers["half_ssb"] is None):
            return no_update, [ui.callout("warning", "Fill in both numbers of your own curve, or neither.")]
        choices = {"scenario": None if scenario == "auto" else scenario, "start": start}
        advice = advice_service.choose(space, run_id, numbers | choices)
    except InputError as error:
        summary.refuse(error)
        return [ui.error(error)], [ui.error(error)]
    run = space.run(run_id)
    summary.redraw(run_id, advice)
    trial.redraw(advice)
    return _options(run, advice, year), no_update if ctx.triggered_id == Id.YEAR else _projection(run, advice)
