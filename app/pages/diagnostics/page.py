"""Diagnostics: the verdict on a run, then its results and how well it fits."""

from enum import StrEnum
from typing import Any

import pandas as pd
from dash import ALL, Input, Output, State, callback, dcc, html, no_update

from app import components as ui
from app.figures import curves, series
from app.figures.fits import FitPlots
from app.figures.text_tables import whose_details
from app.pages.diagnostics.checklist import checklist, part
from app.pages.diagnostics.covariate import covariate_section
from app.pages.diagnostics.members import members_section
from app.services.session import workspace
from engine import InputError, Run
from engine.models import SERIES
from engine.runs import COVARIATES, REFERENCE, parse_reference

PATH, NAME = "/diagnostics", "Diagnostics"
_PARAMETER_COLUMNS = {
    "label": "Parameter",
    "estimate": "Estimate",
    "lo": "Lower 95%",
    "hi": "Upper 95%",
    "log_sd": "SE of log",
    "unit": "Unit",
    "status": "Status",
    "start": "Start",
    "name": "Name in settings",
}


class Id(StrEnum):
    STANDING = "diagnostics-standing"
    SERIES = "diagnostics-series"
    REFERENCE = "diagnostics-reference"
    COVARIATE = "diagnostics-covariate"
    DETAILS = "diagnostics-details"


def layout(run: Any = "", **_: Any) -> html.Div:
    space = workspace()
    entry = space.current_run(str(run))
    if entry is None:
        return ui.no_run(str(run))
    onwards = ui.link_button("Next: advice", f"/advice?run={entry.id}")
    top = [ui.run_header(NAME, PATH, entry, ui.download_link("Download the run", f"run/{entry.id}.zip"), onwards)]
    try:
        result = space.run(entry.id)
    except InputError as error:
        return html.Div([*top, ui.error(error)], className="page")
    body = [
        html.Div(_standing(entry.id, []), id=Id.STANDING),
        ui.callout("note", result.settings.notes) if result.settings.notes else None,
        ui.headline_figures(result),
        html.Div(_series(entry.id), id=Id.SERIES),
        members_section(result),
        html.Div(id=Id.DETAILS),
        html.Div(covariate_section(entry.id), id=Id.COVARIATE),
    ]
    return html.Div([*top, *body], className="page")


def _standing(run_id: str, opened: list[str]) -> list[Any]:
    space, faults = workspace(), []
    try:
        findings = space.findings(run_id)
    except InputError as error:
        findings, faults = {}, [ui.error(error)]
    return [
        ui.verdict(space.run(run_id), findings, run_id),
        *faults,
        *checklist(run_id, space.run(run_id), findings, opened),
    ]


def _reference_stamp(run_id: str) -> str:
    return workspace().runs.stamp(run_id, (REFERENCE, COVARIATES))


def _series(run_id: str) -> list[Any]:
    space, faults = workspace(), []
    run, stored = space.run(run_id), space.runs.read(run_id, REFERENCE)
    try:
        reference = parse_reference(stored) if stored else None
    except InputError as error:
        reference, faults = None, [ui.error(error)]
    plots = ui.plots(series.result_plots(run, reference))
    hint = "A table with year and any of ssb, biomass (tonnes), fbar and recruits (individuals)."
    upload = ui.drop_box("reference", run_id, "Overlay another assessment", compact=True)
    overlay = ui.toolbar(upload, html.Span(hint, className="hint"))
    return [dcc.Store(id=Id.REFERENCE, data=_reference_stamp(run_id)), *faults, ui.columns(2, plots), overlay]


@ui.on_action(
    Output(Id.STANDING, "children"),
    Output(Id.SERIES, "children"),
    Output(Id.COVARIATE, "children"),
    Input(ui.Frame.REFRESH, "data"),
    State(ui.RUN, "data"),
    State(Id.REFERENCE, "data"),
    State(part("lines", ALL), "value"),
)
def redraw(_: Any, run_id: str, stamp: str, opened: list[list[str] | None]) -> tuple[list[Any], Any, Any]:
    standing = _standing(run_id, [name for names in opened for name in names or []])
    if stamp == _reference_stamp(run_id):
        return standing, no_update, no_update
    return standing, _series(run_id), covariate_section(run_id)


def _details(run: Run) -> list[Any]:
    fits = FitPlots(run.fitted, run.labels, run.units)
    annual = [ui.plot(run.labels[source], fits.over_years(source)) for source in fits.annual]
    annual.append(ui.plot("Residuals by year", fits.annual_residuals()))
    lengths = []
    for source in fits.by_length:
        caption = "Area shows size. A patch of one colour is a pattern that the model misses, such as a year class."
        lengths += [
            ui.plot(f"{run.labels[source]} by year", fits.lengths_by_year(source)),
            ui.plot(f"{run.labels[source]}: residuals", fits.residual_bubbles(source), caption=caption),
        ]
    shapes = ui.plots(curves.curve_groups(run.curves, run.labels, run.units))
    stage = "age" if "age" in run.at_length else "length"
    surfaces = [
        ui.plot("Numbers at the start of the year", curves.surface(run, "numbers")),
        ui.plot(f"Fishing mortality at {stage}", curves.surface(run, "f")),
    ]
    search = (
        f"Objective {run.objective:.6g} and largest gradient {run.max_gradient:.1g} after {run.iterations} iterations, "
        f"in {run.seconds:.1f} s with Lengthwise {run.version}."
    )
    return [
        ui.section(
            "Fit to the data",
            f"Points are observed and lines are fitted. {whose_details(run)}",
            ui.columns(2, annual),
            *lengths,
        ),
        ui.section("Curves", "", ui.columns(2, shapes)),
        ui.section(f"By {stage} and year", "", ui.columns(2, surfaces)),
        ui.section("Parameters", search, ui.data_grid(_parameters(run), most=16, digits=4)),
        ui.section("Results by year", "", ui.data_grid(_summary(run), most=12, digits=3)),
    ]


def _parameters(run: Run) -> pd.DataFrame:
    """The few that describe the stock come before the many yearly ones."""
    table = run.parameters.sort_values("name", key=lambda names: names.str.contains(r"(?<!_age)_\d+$"), kind="stable")
    return table[list(_PARAMETER_COLUMNS)].rename(columns=_PARAMETER_COLUMNS)


def _summary(run: Run) -> pd.DataFrame:
    names = {"year": "Year"}
    for name, short in zip(SERIES, ("Biomass", "SSB", "F", "Recruits"), strict=True):
        names |= {name: f"{short} ({run.units[name]})", f"{name}_lo": f"{short} low", f"{name}_hi": f"{short} high"}
    for name, short in (("ssb_relative", "SSB over its mean"), ("depletion", "SSB over unfished")):
        if name in run.summary:
            names |= {name: short, f"{name}_lo": f"{short}, low", f"{name}_hi": f"{short}, high"}
    return run.summary[list(names)].rename(columns=names)


# The verdict and the series are shown first; the many plots below them follow.
@callback(Output(Id.DETAILS, "children"), Input(Id.DETAILS, "id"), State(ui.RUN, "data"))
def show_details(_: str, run_id: str) -> list[Any]:
    space = workspace()
    run = space.run(run_id)
    return space.cached(f"details {space.runs.stamp(run_id)}", lambda: _details(run))
