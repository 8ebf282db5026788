"""The checks and further analyses of a run: one line each, which opens into its plots and a next step."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, ctx, html, no_update

from app.components import messages
from app.components.events import clicked
from app.components.jobs import job_status, job_watch
from app.components.plots import columns, plot
from app.components.run_header import RUN
from app.components.tables import plain_table
from app.components.verdict import TONES, badge
from app.figures.findings import finding_plots
from app.figures.text_tables import finding_tables
from app.jobs.queue import Job
from app.services.session import workspace
from engine import Finding, Run
from engine.runs import ANALYSES, CHECKS, METHODS, overall

_WORDS = {"pass": "Pass", "warn": "Doubt", "fail": "Fail", "skipped": "Skipped", "done": "Done"}


class Id(StrEnum):
    PARAMETER = "checklist-parameter"


def part(role: str, name: Any) -> dict[str, Any]:
    return {"role": role, "finding": name}


def checklist(run_id: str, run: Run, findings: dict[str, Finding], opened: list[str]) -> list[Any]:
    """`opened` names the lines to leave open."""
    space = workspace()
    every = space.queue.unfinished(space.name)
    jobs = {job.kind: job for job in every if job.run == run_id}
    busy = any(job.status != "failed" for job in jobs.values())
    checked = any(name in findings for name in CHECKS)

    def lines(names: list[str], group: str) -> dmc.Accordion:
        items = [_line(name, run, findings.get(name), jobs.get(name), name in opened) for name in names]
        return dmc.Accordion(
            items, id=part("lines", group), multiple=True, value=[n for n in opened if n in names], transitionDuration=0
        )

    action = html.Button(
        "Check again" if checked else "Run the checks",
        id=part("start", "checks"),
        className="button" if checked else "button primary",
    )
    lead = (
        overall(findings.values())[1]
        if checked and not busy
        else "Six checks, which refit the model many times. They take as long as about twenty fits."
    )
    head = [
        html.H2("Can this fit be trusted?"),
        html.Span(lead, className="lead spacer"),
        html.Button("Cancel", id=part("stop", "all"), className="button") if busy else action,
    ]
    shown = checked or any(name in jobs for name in CHECKS)
    asked = any(name in jobs or name in opened for name in ANALYSES)
    more = html.Details([html.Summary("Further analyses"), lines(list(ANALYSES), "analyses")], open=asked)
    body = [html.Div(head, className="toolbar"), lines(list(CHECKS), "checks") if shown else None, more]
    return [job_watch(every), html.Div(body, className="card stack checklist")]


def _line(name: str, run: Run, finding: Finding | None, job: Job | None, opened: bool) -> dmc.AccordionItem:
    method = METHODS[name]
    mark, text = badge("plain", "Not run"), html.Span(method.question, className="lead")
    if job and job.status == "failed":
        mark, text = badge("error", "Error"), html.Span(job.message)
    elif job:
        mark, text = badge("note", "Working"), job_status(job)
    elif finding:
        mark, text = badge(TONES[finding.status], _WORDS[finding.status]), html.Span(finding.message)
    control = html.Div([html.Div(mark), html.Strong(method.title), text], className="check-line")
    panel = [
        _request(name, run, finding) if name in ANALYSES else None,
        html.Div(_evidence(run, finding) if opened else None, id=part("evidence", name), className="stack"),
    ]
    return dmc.AccordionItem(
        [dmc.AccordionControl(control), dmc.AccordionPanel(html.Div(panel, className="stack"))], value=name
    )


def _request(name: str, run: Run, finding: Finding | None) -> html.Div:
    fields: list[Any] = [html.Button(f"Run: {METHODS[name].title.lower()}", id=part("start", name), className="button")]
    if name == "profile":
        rows = run.parameters[run.parameters["estimate"] > 0]
        options = [
            {"value": key, "label": f"{label} ({key})"} for key, label in zip(rows["name"], rows["label"], strict=True)
        ]
        chosen = finding.tables["profile"]["name"].iloc[0] if finding and finding.tables else options[0]["value"]
        fields.insert(
            0,
            dmc.Select(
                id=Id.PARAMETER,
                data=options,
                value=chosen,
                searchable=True,
                allowDeselect=False,
                size="xs",
                w=340,
                **{"aria-label": "Parameter"},
            ),
        )
    return html.Div(fields, className="toolbar")


def _evidence(run: Run, finding: Finding | None) -> list[Any]:
    if finding is None:
        return []
    shown: list[Any] = [html.P([html.Strong("Next step: "), finding.next_step])] if finding.next_step else []
    if finding.settings:
        shown.append(
            html.Div(
                html.Button(
                    "Put the suggested settings on the sliders", id=part("adopt", finding.name), className="button"
                )
            )
        )
    plots = [plot(title, figure) for title, figure in finding_plots(run, finding).items()]
    tables = [plain_table(*table) for table in finding_tables(run, finding)]
    return [*shown, columns(2, [*plots, *tables])] if plots else [*shown, *tables]


@callback(
    Output(part("evidence", ALL), "children"),
    Input(part("lines", ALL), "value"),
    State(part("evidence", ALL), "children"),
    State(RUN, "data"),
    prevent_initial_call=True,
)
def show_evidence(opened: list[list[str] | None], _: Any, run_id: str) -> list[Any]:
    space, wanted = workspace(), {name for names in opened for name in names or []}
    run, findings = space.run(run_id), space.findings(run_id)
    drawn = {panel["id"]["finding"] for panel in ctx.states_list[0] if panel.get("value")}
    names = [panel["id"]["finding"] for panel in ctx.outputs_list]
    return [_evidence(run, findings.get(name)) if name in wanted - drawn else no_update for name in names]


@callback(
    Input(part("start", ALL), "n_clicks"),
    State(Id.PARAMETER, "value"),
    State(RUN, "data"),
    prevent_initial_call=True,
)
def start(_: Any, parameter: str, run_id: str) -> None:
    if button := clicked():
        name = button["finding"]
        workspace().examine(run_id, list(CHECKS) if name == "checks" else [name], *[parameter] * (name == "profile"))
        messages.refresh()


@callback(Input(part("stop", ALL), "n_clicks"), State(RUN, "data"), prevent_initial_call=True)
def stop(_: Any, run_id: str) -> None:
    if clicked():
        workspace().cancel_jobs(run_id)
        messages.refresh()


@callback(Input(part("adopt", ALL), "n_clicks"), State(RUN, "data"), prevent_initial_call=True)
def adopt(_: Any, run_id: str) -> None:
    if button := clicked():
        space = workspace()
        space.copy_to_sliders(run_id, space.findings(run_id)[button["finding"]].settings)
        messages.go_to("/model")
