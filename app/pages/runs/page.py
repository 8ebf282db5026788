"""Runs: watch fits, and name, compare, reuse, download, import and delete their results."""

import time
from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, ctx, dcc, html

from app.components import messages
from app.components.events import clicked
from app.components.ids import Frame
from app.components.jobs import job_list, job_watch
from app.components.plots import columns, plot, section
from app.components.tables import plain_table
from app.components.uploads import drop_box
from app.components.verdict import badge, standing
from app.figures import series
from app.pages.runs.sharing import share_button, share_link, workspace_card
from app.services.session import workspace
from app.store.runs import Entry
from engine import InputError
from engine.messages import significant
from engine.models import SERIES
from engine.runs import aic_differences, differences

PATH, NAME = "/runs", "Runs"
_MOST_COMPARED = 6


class Id(StrEnum):
    LIST = "runs-list"
    LISTED = "runs-listed"  # changes with the list, so that the comparison follows it
    COMPARISON = "runs-comparison"


def _part(role: str, run_id: Any) -> dict[str, Any]:
    return {"role": role, "run": run_id}


def layout(**_: Any) -> html.Div:
    head = [html.H1("Runs"), html.Div(className="spacer"), drop_box("run", "", "Import a run", compact=True)]
    return html.Div(
        [
            html.Div(head, className="toolbar"),
            html.Div(_listing(None), id=Id.LIST),
            dcc.Store(id=Id.LISTED),
            html.Div(id=Id.COMPARISON),
        ],
        className="page",
    )


def _listing(ticked: dict[str, bool] | None) -> list[Any]:
    space = workspace()
    # Jobs before runs: one that ends in between then shows twice for a moment, instead of not at all.
    jobs, entries = space.queue.unfinished(space.name), space.runs.entries()
    if not jobs and not entries:
        text = "Set the sliders and press Fit, or import a run that was downloaded before."
        return [workspace_card(), messages.empty_state("No runs yet", text, "Go to Model", "/model")]
    # The newest run is compared with the one before it of the same stock, until the user chooses.
    usual = [entry.id for entry in entries if entry.stock == entries[0].stock][:2]
    known = ticked if ticked and entries and entries[0].id in ticked else {}
    rows = [
        _row(entry, known.get(entry.id, entry.id in usual and not known), not place)
        for place, entry in enumerate(entries)
    ]
    return [workspace_card(), job_watch(jobs), *job_list(jobs), *rows]


def _row(entry: Entry, compared: bool, newest: bool) -> html.Div:
    def button(text: str, role: str) -> html.Button:
        return html.Button(text, id=_part(role, entry.id), className="button")

    when = time.strftime("%d %b %Y, %H:%M", time.localtime(entry.created))
    try:
        run, findings = workspace().run(entry.id), workspace().findings(entry.id)
    except InputError as error:
        facts: list[Any] = [badge("error", "Cannot be opened"), html.Span(str(error))]
        actions, compared, readable = [], False, False
    else:
        last = run.summary.iloc[-1]
        figures = f"SSB {significant(last['ssb'])} {run.units['ssb']} and F {significant(last['fbar'], 2)}"
        facts, readable = (
            [badge(*standing(run, findings)), html.Span(f"{figures} in {last['year']:.0f} · {when}")],
            True,
        )
        actions = [
            messages.link_button("Open results", f"/diagnostics?run={entry.id}", primary=newest),
            button("Copy to sliders", "copy"),
            share_button(entry),
        ]
    delete = dcc.ConfirmDialogProvider(
        html.Button("Delete", className="button"),
        id=_part("delete", entry.id),
        message=f'Delete "{entry.name}" for good?',
    )
    name = dmc.TextInput(
        id=_part("name", entry.id),
        value=entry.name,
        debounce=True,
        size="xs",
        className="run-name",
        **{"aria-label": "Run name"},
    )
    return html.Div(
        [
            dmc.Checkbox(
                id=_part("compare", entry.id),
                checked=compared,
                disabled=not readable,
                **{"aria-label": f"Compare {entry.name}"},
            ),
            html.Div([name, html.Div(facts, className="facts"), share_link(entry)], className="spacer"),
            *actions,
            messages.download_link("Download", f"run/{entry.id}.zip"),
            delete,
        ],
        className="card toolbar run",
    )


@callback(
    Output(Id.LIST, "children"),
    Output(Id.LISTED, "data"),
    Input(Frame.REFRESH, "data"),
    State(_part("compare", ALL), "checked"),
    prevent_initial_call=True,
)
def redraw(stamp: str, _: Any) -> tuple[list[Any], str]:
    return _listing({box["id"]["run"]: bool(box.get("value")) for box in ctx.states_list[0]}), stamp


@callback(
    Output(Id.COMPARISON, "children"),
    Input(_part("compare", ALL), "checked"),
    Input(_part("name", ALL), "value"),
    Input(Id.LISTED, "data"),
)
def compare(*_: Any) -> Any:
    ticks, names = ({box["id"]["run"]: box.get("value") for box in boxes} for boxes in ctx.inputs_list[:2])
    space = workspace()
    ids = [entry.id for entry in space.runs.entries() if entry.id in ticks]
    chosen = [(names[run_id], space.run(run_id)) for run_id in ids if ticks[run_id]]
    if not chosen:
        return html.P("Tick runs to compare them.", className="hint") if ids else None
    text = (
        f"Only the first {_MOST_COMPARED} ticked runs are drawn."
        if len(chosen) > _MOST_COMPARED
        else "Ticked runs, with their 95% bands."
    )
    chosen = chosen[:_MOST_COMPARED]
    notes = [messages.callout("note", note) for note in dict.fromkeys(run.settings.notes for _, run in chosen) if note]
    plots = columns(2, [plot(label, series.compared(chosen, name)) for name, label in SERIES.items()])
    if len(chosen) == 1:
        return section("Comparison", text, plots, *notes)
    runs = [run for _, run in chosen]
    rows = [*differences(runs), ["AIC above the best", *aic_differences(runs)]]
    table = plain_table(["What differs", *(name for name, _ in chosen)], rows)
    return section("Comparison", text, plots, table, *notes)


@callback(Input(_part("name", ALL), "value"), prevent_initial_call=True)
def rename(_: Any) -> None:
    if (box := clicked()) and workspace().runs.entry(box["run"]).name != ctx.triggered[0]["value"]:
        workspace().runs.rename(box["run"], ctx.triggered[0]["value"])


@callback(Input(_part("copy", ALL), "n_clicks"), prevent_initial_call=True)
def copy_to_sliders(_: Any) -> None:
    if button := clicked():
        workspace().copy_to_sliders(button["run"])
        messages.toast(
            "The sliders now hold this run's estimates. Your guesses stay as the priors until you move them."
        )
        messages.go_to("/model")


@callback(Input(_part("delete", ALL), "submit_n_clicks"), prevent_initial_call=True)
def delete(_: Any) -> None:
    if button := clicked():
        workspace().delete_run(button["run"])
        messages.refresh()
