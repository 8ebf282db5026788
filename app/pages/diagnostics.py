"""Diagnostics: the verdict on a run, then its results and how well it fits."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Input, Output, State, callback, dcc, html

from app.components import messages
from app.components.plots import columns, plot, section
from app.components.tables import data_grid
from app.components.verdict import headline_figures, verdict
from app.figures import curves, series
from app.figures.fits import FitPlots
from app.visitors import workspace
from engine import InputError, Run
from engine.models.contract import SERIES
from engine.reference import REFERENCE, parse_reference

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
    RUN = "diagnostics-run"
    SWITCH = "diagnostics-switch"
    DETAILS = "diagnostics-details"


def layout(run: Any = "", **_: Any) -> html.Div:
    space = workspace()
    entry = space.current_run(str(run))
    if entry is None:
        title = "That run is not here" if run else "No results yet"
        if space.queue.unfinished(space.name) or run:
            return messages.empty_state(
                title, "The Runs page shows what is saved and what is running.", "Go to Runs", "/runs"
            )
        return messages.empty_state(title, "Fit a model first. Its results will appear here.", "Go to Model", "/model")
    options = [{"value": other.id, "label": other.name} for other in space.runs.entries()]
    head = [
        html.H1("Diagnostics"),
        dmc.Select(
            id=Id.SWITCH,
            data=options,
            value=entry.id,
            allowDeselect=False,
            size="xs",
            w=300,
            **{"aria-label": "Run"},
        ),
        html.Div(className="spacer"),
        messages.download_link("Download the run", f"run/{entry.id}.zip"),
    ]
    top = [dcc.Store(id=Id.RUN, data=entry.id), html.Div(head, className="toolbar")]
    try:
        result, stored = space.run(entry.id), space.runs.read(entry.id, REFERENCE)
        reference = parse_reference(stored) if stored else None
    except InputError as error:
        return html.Div([*top, messages.callout("error", str(error))], className="page")
    plots = [plot(result.labels[name], series.with_band(result, name, reference)) for name in SERIES]
    notes = messages.callout("note", result.settings.notes) if result.settings.notes else None
    body = [verdict(result), notes, headline_figures(result), columns(2, plots), html.Div(id=Id.DETAILS)]
    return html.Div([*top, *body], className="page")


def _details(run: Run) -> list[Any]:
    fits = FitPlots(run.fitted, run.labels, run.units)
    annual = [plot(run.labels[source], fits.over_years(source)) for source in fits.annual]
    annual.append(plot("Residuals by year", fits.annual_residuals()))
    lengths = []
    for source in fits.by_length:
        caption = "Area shows size. A patch of one colour is a pattern that the model misses, such as a year class."
        lengths += [
            plot(f"{run.labels[source]} by year", fits.lengths_by_year(source)),
            plot(f"{run.labels[source]}: residuals", fits.residual_bubbles(source), caption=caption),
        ]
    shapes = [plot(title, figure) for title, figure in curves.curve_groups(run.curves, run.labels, run.units).items()]
    surfaces = [
        plot("Numbers at the start of the year", curves.surface(run, "numbers")),
        plot("Fishing mortality at length", curves.surface(run, "f")),
    ]
    search = (
        f"Objective {run.objective:.6g} and largest gradient {run.max_gradient:.1g} after {run.iterations} iterations, "
        f"in {run.seconds:.1f} s with Lengthwise {run.version}."
    )
    return [
        section("Fit to the data", "Points are observed and lines are fitted.", columns(2, annual), *lengths),
        section("Curves", "", columns(2, shapes)),
        section("By length and year", "", columns(2, surfaces)),
        section(
            "Parameters",
            search,
            data_grid(_parameters(run), most=16, digits=4),
        ),
        section("Results by year", "", data_grid(_summary(run), most=12, digits=3)),
    ]


def _parameters(run: Run) -> pd.DataFrame:
    """The few that describe the stock come before the many yearly ones."""
    table = run.parameters.sort_values("name", key=lambda names: names.str.contains(r"_\d+$"), kind="stable")
    return table[list(_PARAMETER_COLUMNS)].rename(columns=_PARAMETER_COLUMNS)


def _summary(run: Run) -> pd.DataFrame:
    names = {"year": "Year"}
    for name, short in zip(SERIES, ("Biomass", "SSB", "F", "Recruits"), strict=True):
        names |= {
            name: f"{short} ({run.units[name]})",
            f"{name}_lo": f"{short} low",
            f"{name}_hi": f"{short} high",
        }
    return run.summary[list(names)].rename(columns=names)


# The verdict and the series are shown first; the many plots below them follow.
@callback(Output(Id.DETAILS, "children"), Input(Id.RUN, "data"))
def show_details(run_id: str) -> list[Any]:
    space = workspace()
    run = space.run(run_id)
    return space.cached(f"details {space.runs.stamp(run_id)}", lambda: _details(run))


@callback(Input(Id.SWITCH, "value"), State(Id.RUN, "data"), prevent_initial_call=True)
def switch(chosen: str, shown: str) -> None:
    if chosen != shown:
        messages.go_to(f"{PATH}?run={chosen}")
