"""Runs: watch fits, and name, compare, reuse, download, import and delete their results."""

import time
from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, callback, ctx, dcc, html

from app import components as ui
from app.figures import series
from app.figures.comparison import differences_in_words
from app.pages.runs.sharing import share_button, share_link, workspace_card
from app.services.session import workspace
from app.store.runs import Entry
from engine import InputError
from engine.messages import significant, some_of
from engine.models import SERIES
from engine.runs import CHECKS, aic_differences, differences

PATH, NAME = "/runs", "Runs"
_MOST_COMPARED = 6


class Id(StrEnum):
    LIST = "runs-list"
    LISTED = "runs-listed"  # changes with the list, so that the comparison follows it
    COMPARISON = "runs-comparison"


def _part(role: str, run_id: Any) -> dict[str, Any]:
    return {"role": role, "run": run_id}


def layout(**_: Any) -> html.Div:
    head = ui.toolbar(
        html.H1("Runs"), html.Div(className="spacer"), ui.drop_box("run", "", "Import a run", compact=True)
    )
    body = [html.Div(_listing(), id=Id.LIST), dcc.Store(id=Id.LISTED), html.Div(id=Id.COMPARISON)]
    return html.Div([head, *body], className="page")


def _listing() -> list[Any]:
    space = workspace()
    # Jobs before runs: one that ends in between then shows twice for a moment, instead of not at all.
    jobs, groups = space.queue.unfinished(space.name), space.runs_by_stock()
    if not jobs and not groups:
        text = "Set the sliders and press Fit, or import a run that was downloaded before."
        return [workspace_card(), ui.empty_state("No runs yet", text, "Go to Model", "/model")]
    compared, rows = space.compared_runs(), []
    checking = {job.run for job in jobs if job.kind in CHECKS and job.status != "failed"}
    for stock_name, entries in groups:
        own = [_row(one, one.id in compared, one is groups[0][1][0], one.id in checking) for one in entries]
        rows.append(html.Div([html.H2(stock_name), *own], className="stack"))
    return [workspace_card(), ui.job_watch(jobs), *ui.job_list([job for job in jobs if not job.automatic]), *rows]


def _row(entry: Entry, compared: bool, newest: bool, checking: bool) -> html.Div:
    when = time.strftime("%d %b %Y, %H:%M", time.localtime(entry.created))
    try:
        run, findings = workspace().run(entry.id), workspace().findings(entry.id)
    except InputError as error:
        facts: list[Any] = [ui.badge("error", "Cannot be opened"), html.Span(str(error))]
        actions, compared, readable = [], False, False
    else:
        last = run.summary.iloc[-1]
        figures = f"SSB {significant(last['ssb'])} {run.units['ssb']} and F {significant(last['fbar'], 2)}"
        facts = [
            ui.badge(*ui.standing(run, findings, checking=checking)),
            html.Span(f"{figures} in {last['year']:.0f} · {when}"),
        ]
        if changes := workspace().what_changed(entry):
            facts.append(html.Strong(some_of(changes, 3), title="What changed since the run before"))
        readable = True
        actions = [
            ui.link_button("Open results", f"/diagnostics?run={entry.id}", primary=newest),
            ui.button("Copy to sliders", _part("copy", entry.id)),
            share_button(entry),
        ]
    delete = ui.confirm_button("Delete", _part("delete", entry.id), f'Delete "{entry.name}" for good?')
    download = ui.download_link("Download", f"run/{entry.id}.zip")
    name = dmc.TextInput(
        id=_part("name", entry.id),
        value=entry.name,
        debounce=True,
        size="xs",
        className="run-name",
        **ui.aria("Run name"),
    )
    tick = dmc.Checkbox(
        id=_part("compare", entry.id), checked=compared, disabled=not readable, **ui.aria(f"Compare {entry.name}")
    )
    about = html.Div([name, html.Div(facts, className="facts"), share_link(entry)], className="spacer")
    return html.Div([tick, about, *actions, download, delete], className="card toolbar run")


@ui.on_action(Output(Id.LIST, "children"), Output(Id.LISTED, "data"), Input(ui.Frame.REFRESH, "data"))
def redraw(stamp: str) -> tuple[list[Any], str]:
    return _listing(), stamp


@callback(
    Output(Id.COMPARISON, "children"),
    Input(_part("compare", ALL), "checked"),
    Input(_part("name", ALL), "value"),
    Input(Id.LISTED, "data"),
)
def compare(*_: Any) -> Any:
    ticks, names = (ui.values_by("run", boxes) for boxes in ctx.inputs_list[:2])
    space = workspace()
    ids = [entry.id for entry in space.runs.entries() if entry.id in ticks]
    if len(ctx.triggered) == 1 and isinstance(box := ctx.triggered_id, dict) and box["role"] == "compare":
        space.compare(box["run"], bool(ticks[box["run"]]))
    chosen = [(names[run_id], space.run(run_id)) for run_id in ids if ticks[run_id]]
    if not chosen:
        return html.P("Tick runs to compare them.", className="hint") if ids else None
    text = "Ticked runs, with their 95% bands."
    if len(chosen) > _MOST_COMPARED:
        text = f"Only the first {_MOST_COMPARED} ticked runs are drawn."
    chosen = chosen[:_MOST_COMPARED]
    notes = [ui.callout("note", note) for note in dict.fromkeys(run.settings.notes for _, run in chosen) if note]
    plots = ui.columns(2, [ui.plot(label, series.compared(chosen, name)) for name, label in SERIES.items()])
    if len(chosen) == 1:
        return ui.section("Comparison", text, plots, *notes)
    runs = [run for _, run in chosen]
    rows = [*differences_in_words(differences(runs), runs), ["AIC above the best", *aic_differences(runs)]]
    table = ui.plain_table(["What differs", *(name for name, _ in chosen)], rows)
    return ui.section("Comparison", text, plots, table, *notes)


@ui.on_action(Input(_part("name", ALL), "value"))
def rename(_: Any) -> None:
    if (box := ui.clicked()) and workspace().runs.entry(box["run"]).name != ctx.triggered[0]["value"]:
        workspace().runs.rename(box["run"], ctx.triggered[0]["value"])
        ui.refresh_header()


@ui.on_action(Input(_part("copy", ALL), "n_clicks"))
def copy_to_sliders(_: Any) -> None:
    if button := ui.clicked():
        workspace().copy_to_sliders(button["run"])
        said = "The sliders now hold this run's estimates. Your guesses stay as the priors until you move them."
        if workspace().run(button["run"]).member_runs:
            said = "The sliders now hold this run's settings. For estimates, open one of its members and copy that."
        ui.toast(said)
        ui.go_to("/model")


@ui.on_action(Input(_part("delete", ALL), "submit_n_clicks"))
def delete(_: Any) -> None:
    if button := ui.clicked():
        workspace().delete_run(button["run"])
        ui.refresh()
