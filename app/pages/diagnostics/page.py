"""Diagnostics: the verdict on a run, then its results and how well it fits."""

from enum import StrEnum
from typing import Any

import pandas as pd
from dash import ALL, Input, Output, State, callback, dcc, html, no_update

from app import components as ui
from app.figures import curves, series
from app.figures.groups import group_plots, group_title
from app.pages.diagnostics.checklist import checklist, part
from app.pages.diagnostics.covariate import covariate_section
from app.pages.diagnostics.fits import fit_section
from app.pages.diagnostics.members import members_section
from app.services.session import workspace
from engine import InputError, Run
from engine.models import SERIES
from engine.runs import CHECKS, COVARIATES, REFERENCE, parse_reference

PATH, NAME = "/diagnostics", "Diagnostics"
_PARAMETER_COLUMNS = {
    "label": "Parameter",
    "estimate": "Estimate",
    "lo": "Lower 95%",
    "hi": "Upper 95%",
    "log_sd": "SE of log",
    "unit": "Unit",
    "status": "Status",
    "prior": "Guess",
    "start": "Start",
    "name": "Name in settings",
}


class Id(StrEnum):
    VERDICT = "diagnostics-verdict"
    CHECKS = "diagnostics-checks"
    SERIES = "diagnostics-series"
    REFERENCE = "diagnostics-reference"
    COVARIATE = "diagnostics-covariate"


def layout(run: Any = "", **_: Any) -> html.Div:
    space = workspace()
    entry = space.open_run(str(run))
    if entry is None:
        return ui.no_run(str(run))
    onwards = ui.link_button("Next: advice", f"/advice?run={entry.id}")
    head = ui.run_header(NAME, PATH, entry, ui.download_link("Download the run", f"run/{entry.id}.zip"), onwards)
    try:
        result = space.run(entry.id)
    except InputError as error:
        return html.Div([head, ui.error(error)], className="page")
    verdict, checks = _standing(entry.id, [])
    results = [
        html.Div(verdict, id=Id.VERDICT, className="results"),
        ui.headline_figures(result),
        html.Div(_series(entry.id), id=Id.SERIES, className="results"),
        ui.callout("note", result.driver.sentence, title="The driver") if result.driver else None,
        ui.callout("note", result.settings.notes) if result.settings.notes else None,
    ]
    sections = {
        "Results": html.Div(results, className="results"),
        group_title(result): _by_group(result),
        "Checks": html.Div(checks, id=Id.CHECKS),
        "The members": members_section(result),
        "Fit to the data": fit_section(result),
        **{title: html.Div(id={"details": title}) for title in _DETAILS},
        "Other series": html.Div(covariate_section(entry.id), id=Id.COVARIATE),
    }
    return html.Div([head, ui.with_contents(sections)], className="page")


def _by_group(run: Run) -> html.Section | None:
    if not run.groups:
        return None
    return ui.section(group_title(run), "Bands are 95% intervals.", ui.columns(2, ui.plots(group_plots(run))))


def _standing(run_id: str, opened: list[str]) -> tuple[list[Any], list[Any]]:
    """The verdict and the checklist."""
    space, faults = workspace(), []
    # Jobs before findings: a check that ends in between is then still watched for.
    run, jobs = space.run(run_id), space.queue.unfinished(space.name)
    try:
        findings = space.findings(run_id)
    except InputError as error:
        findings, faults = {}, [ui.error(error)]
    checking = any(job.run == run_id and job.kind in CHECKS and job.status != "failed" for job in jobs)
    verdict = ui.verdict(run, findings, run_id, checking=checking)
    return [verdict, *faults], checklist(run_id, run, findings, jobs, opened)


def _reference_stamp(run_id: str) -> str:
    return workspace().runs.stamp(run_id, (REFERENCE, COVARIATES))


def _previous(run_id: str) -> Run | None:
    space = workspace()
    entry = space.previous_run(space.runs.entry(run_id))
    try:
        return space.run(entry.id) if entry else None
    except InputError:  # the Runs page says that it is damaged
        return None


def _series(run_id: str) -> list[Any]:
    space, faults = workspace(), []
    run, stored = space.run(run_id), space.runs.read(run_id, REFERENCE)
    try:
        reference = parse_reference(stored) if stored else None
    except InputError as error:
        reference, faults = None, [ui.error(error)]
    plots = ui.plots(series.result_plots(run, reference, _previous(run_id)))
    hint = "A table with year and any of ssb, biomass (tonnes), fbar and recruits (individuals)."
    upload = ui.drop_box("reference", run_id, "Overlay another assessment", compact=True)
    overlay = ui.toolbar(upload, html.Span(hint, className="hint"))
    return [dcc.Store(id=Id.REFERENCE, data=_reference_stamp(run_id)), *faults, ui.columns(2, plots), overlay]


@ui.on_action(
    Output(Id.VERDICT, "children"),
    Output(Id.CHECKS, "children"),
    Output(Id.SERIES, "children"),
    Output(Id.COVARIATE, "children"),
    Input(ui.Frame.REFRESH, "data"),
    State(ui.RUN, "data"),
    State(Id.REFERENCE, "data"),
    State(part("lines", ALL), "value"),
)
def redraw(_: Any, run_id: str, stamp: str, opened: list[list[str] | None]) -> tuple[Any, ...]:
    standing = _standing(run_id, [name for names in opened for name in names or []])
    if stamp == _reference_stamp(run_id):
        return *standing, no_update, no_update
    return *standing, _series(run_id), covariate_section(run_id)


def _curves(run: Run) -> html.Section:
    shapes = ui.plots(curves.curve_groups(run.curves, run.labels, run.units))
    stage = "age" if "age" in run.at_length else "length"
    surfaces = [
        ui.plot("Numbers at the start of the year", curves.surface(run, "numbers")),
        ui.plot(f"Fishing mortality at {stage}", curves.surface(run, "f")),
    ]
    return ui.section("Curves", "", ui.columns(2, shapes), ui.columns(2, surfaces))


def _estimates(run: Run) -> html.Section:
    search = (
        f"Objective {run.objective:.6g} and largest gradient {run.max_gradient:.1g} after {run.iterations} iterations, "
        f"in {run.seconds:.1f} s with Lengthwise {run.version}."
    )
    return ui.section("Parameters", search, ui.data_grid(_parameters(run), most=16, digits=4))


def _by_year(run: Run) -> html.Section:
    return ui.section("Results by year", "", ui.data_grid(_summary(run), most=12, digits=3))


_DETAILS = {"Curves": _curves, "Parameters": _estimates, "Results by year": _by_year}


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
    for name in (group.column(whole) for group in run.groups for whole in SERIES):
        label = run.labels[name]
        names |= {name: label, f"{name}_lo": f"{label}, low", f"{name}_hi": f"{label}, high"}
    return run.summary[list(names)].rename(columns=names)


# The verdict and the series are shown first; the many plots below them follow.
@callback(
    Output({"details": ALL}, "children"), Input({"details": ALL}, "id"), State(ui.RUN, "data", allow_optional=True)
)
def show_details(parts: list[Any], run_id: str) -> list[Any]:
    if not parts:
        return []
    space = workspace()
    run = space.run(run_id)
    return space.cached(f"details {space.runs.stamp(run_id)}", lambda: [draw(run) for draw in _DETAILS.values()])
