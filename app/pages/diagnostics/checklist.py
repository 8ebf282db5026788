"""The checks and further analyses of a run: one line each, which opens into its plots and a next step."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, html, no_update

from app import components as ui
from app.figures.findings import finding_plots
from app.figures.setting_names import parameter_titles
from app.figures.text_tables import STATUS_WORDS, finding_tables
from app.figures.wording import in_words
from app.jobs.queue import Job
from app.services.session import workspace
from engine import Finding, Run
from engine.runs import ANALYSES, CHECKS, METHODS, overall


class Id(StrEnum):
    PARAMETER = "checklist-parameter"


def part(role: str, name: Any) -> dict[str, Any]:
    return {"role": role, "finding": name}


def checklist(run_id: str, run: Run, findings: dict[str, Finding], every: list[Job], opened: list[str]) -> list[Any]:
    """`every` is the workspace's jobs, and `opened` names the lines to leave open."""
    jobs = {job.kind: job for job in every if job.run == run_id}
    busy = any(job.status != "failed" for job in jobs.values())
    checked = any(name in findings for name in CHECKS)

    def lines(names: list[str], group: str) -> dmc.Accordion:
        items = [_line(name, run_id, run, findings.get(name), jobs.get(name), name in opened) for name in names]
        unfolded = [name for name in opened if name in names]
        return dmc.Accordion(items, id=part("lines", group), multiple=True, value=unfolded, transitionDuration=0)

    action = ui.button("Check again" if checked else "Run the checks", part("start", "checks"), primary=not checked)
    lead = "Seven checks, which refit the model many times. They take as long as about ten fits."
    sooner = None
    if busy:
        action = ui.button("Cancel", part("stop", "all"))
        lead = "Under way. The verdict above follows each check as it ends."
        if all(job.automatic and job.status == "queued" for job in jobs.values()):
            sooner = ui.button("Check now", part("start", "waiting"))
    elif checked:
        lead = overall(findings.values())[1]
    head = [html.H2("Can this fit be trusted?"), html.Span(lead, className="lead spacer"), sooner, action]
    shown = checked or any(name in jobs for name in CHECKS)
    asked = any(name in jobs or name in opened for name in ANALYSES)
    more = html.Details([html.Summary("Further analyses"), lines(list(ANALYSES), "analyses")], open=asked)
    body = [ui.toolbar(*head), lines(list(CHECKS), "checks") if shown else None, more]
    return [ui.job_watch(every, run_id), html.Div(body, className="card stack checklist")]


def _line(
    name: str, run_id: str, run: Run, finding: Finding | None, job: Job | None, opened: bool
) -> dmc.AccordionItem:
    method = METHODS[name]
    mark, text = ui.badge("plain", "Not run"), html.Span(method.question, className="lead")
    if job and job.status == "failed":
        mark, text = ui.badge("error", "Error"), html.Span(in_words(job.message).text)
    elif job:
        mark, text = ui.badge("note", "To come"), ui.job_status(job)
    elif finding:
        mark = ui.badge(ui.TONES[finding.status], STATUS_WORDS[finding.status])
        text = html.Span(in_words(finding.message).text)
    control = html.Div([html.Div(mark), html.Strong(method.title), text], className="check-line")
    request = _request(name, run, finding) if name in ANALYSES else None
    evidence = html.Div(
        _evidence(run_id, run, finding) if opened else None, id=part("evidence", name), className="stack"
    )
    panel = dmc.AccordionPanel(html.Div([request, evidence], className="stack"))
    return dmc.AccordionItem([dmc.AccordionControl(control), panel], value=name)


def _request(name: str, run: Run, finding: Finding | None) -> html.Div:
    start = ui.button(f"Run: {METHODS[name].title.lower()}", part("start", name))
    if name != "profile":
        return ui.toolbar(start)
    rows = run.parameters[run.parameters["estimate"] > 0]
    labels = dict(zip(rows["name"], rows["label"], strict=True))
    chosen = finding.tables["profile"]["name"].iloc[0] if finding and finding.tables else next(iter(labels))
    return ui.toolbar(ui.menu(Id.PARAMETER, labels, chosen, searchable=True, w=340, **ui.aria("Parameter")), start)


def _evidence(run_id: str, run: Run, finding: Finding | None) -> list[Any]:
    if finding is None:
        return []
    step = ui.said(finding.next_step, finding.keys, run_id, parameter_titles(run))
    shown: list[Any] = [html.P([html.Strong("Next step: "), *step])] if finding.next_step else []
    if finding.settings:
        shown.append(html.Div(ui.button("Put the suggested settings on the sliders", part("adopt", finding.name))))
    plots = ui.plots(finding_plots(run, finding))
    tables = [ui.plain_table(*table) for table in finding_tables(run, finding)]
    return [*shown, ui.columns(2, [*plots, *tables])] if plots else [*shown, *tables]


@ui.on_action(
    Output(part("evidence", ALL), "children"),
    Input(part("lines", ALL), "value"),
    State(part("evidence", ALL), "children"),
    State(ui.RUN, "data"),
)
def show_evidence(opened: list[list[str] | None], _: Any, run_id: str) -> list[Any]:
    space, wanted = workspace(), {name for names in opened for name in names or []}
    run, findings = space.run(run_id), space.findings(run_id)
    drawn = {panel["id"]["finding"] for panel in ctx.states_list[0] if panel.get("value")}
    names = [panel["id"]["finding"] for panel in ctx.outputs_list]
    return [_evidence(run_id, run, findings.get(name)) if name in wanted - drawn else no_update for name in names]


@ui.on_action(Input(part("start", ALL), "n_clicks"), State(Id.PARAMETER, "value"), State(ui.RUN, "data"))
def start(_: Any, parameter: str, run_id: str) -> None:
    if button := ui.clicked():
        name = button["finding"]
        arguments = [parameter] if name == "profile" else []
        space = workspace()
        waiting = [job.kind for job in space.queue.unfinished(space.name) if job.run == run_id and job.automatic]
        space.queue_checks(run_id, {"checks": list(CHECKS), "waiting": waiting}.get(name, [name]), *arguments)
        ui.refresh()


@ui.on_action(Input(part("stop", ALL), "n_clicks"), State(ui.RUN, "data"))
def stop(_: Any, run_id: str) -> None:
    if ui.clicked():
        workspace().cancel_jobs(run_id)
        ui.refresh()


@ui.on_action(Input(part("adopt", ALL), "n_clicks"), State(ui.RUN, "data"))
def adopt(_: Any, run_id: str) -> None:
    if button := ui.clicked():
        space = workspace()
        space.copy_to_sliders(run_id, space.findings(run_id)[button["finding"]].settings)
        ui.go_to("/model")
