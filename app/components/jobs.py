"""Waiting, running and failed jobs, with live progress and Cancel."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, dcc, html

from app.components import messages
from app.components.events import clicked, on_action, refresh
from app.jobs.queue import Job
from app.services.session import workspace

_POLL_MS = 500
_AUTOMATIC_POLL_MS = 2000  # nobody is waiting for those, and they may go on for long


class Id(StrEnum):
    TICK = "jobs-tick"
    SEEN = "jobs-seen"


def _part(role: str, job_id: Any) -> dict[str, Any]:
    return {"role": role, "job": job_id}


def _signature(jobs: list[Job], checked_run: str | None) -> list[str]:
    """Of the automatic checks, only those of `checked_run` count one by one. The others count by run."""
    each = [job for job in jobs if not job.automatic or job.run == checked_run]
    by_run = {job.run for job in jobs if job not in each and job.status != "failed"}
    return [*(f"{job.id} {job.status == 'failed'}" for job in each), *sorted(by_run)]


def job_watch(jobs: list[Job], checked_run: str | None = None) -> html.Div:
    """Moves the progress bars, and refreshes the page when one of the workspace's jobs ends."""
    active = [job for job in jobs if job.status != "failed"]
    interval = _AUTOMATIC_POLL_MS if all(job.automatic for job in active) else _POLL_MS
    timer = dcc.Interval(id=Id.TICK, interval=interval, disabled=not active)
    seen = {"jobs": _signature(jobs, checked_run), "run": checked_run}
    return html.Div([timer, dcc.Store(id=Id.SEEN, data=seen)])


def _status(job: Job, places: dict[str, int]) -> str:
    if job.automatic and job.status == "queued":
        return "Waiting until no other work needs the computer"
    return f"Waiting: number {places[job.id]} in the queue" if job.id in places else job.message


def job_status(job: Job) -> html.Span:
    return html.Span(_status(job, workspace().queue.places()), id=_part("status", job.id), className="hint")


def job_list(jobs: list[Job]) -> list[html.Div]:
    shown = []
    for job in jobs:
        failed = job.status == "failed"
        stop = html.Button("Dismiss" if failed else "Cancel", id=_part("cancel", job.id), className="button")
        if failed:
            shown.append(
                messages.callout("error", html.P(messages.said(job.message)), stop, title=f"{job.name} failed")
            )
            continue
        bar = dmc.Progress(id=_part("bar", job.id), value=100 * job.fraction, animated=True, **{"aria-label": job.name})
        lines = [html.Strong(job.name), bar, job_status(job)]
        shown.append(html.Div([html.Div(lines, className="spacer stack"), stop], className="card toolbar job"))
    return shown


@on_action(
    Output(_part("bar", ALL), "value"),
    Output(_part("status", ALL), "children"),
    Output(Id.TICK, "disabled"),  # without this, Dash would skip a page that shows no progress
    Input(Id.TICK, "n_intervals"),
    State(Id.SEEN, "data"),
)
def advance(_: int, seen: dict[str, Any]) -> tuple[list[float], list[str], bool]:
    space = workspace()
    jobs, places = space.queue.unfinished(space.name), space.queue.places()
    if _signature(jobs, seen["run"]) != seen["jobs"]:
        refresh()
    by_id = {job.id: job for job in jobs}
    bars, lines = ([by_id.get(part["id"]["job"]) for part in parts] for parts in ctx.outputs_list[:2])
    shares = [100 * job.fraction if job else 100 for job in bars]
    return shares, [_status(job, places) if job else "" for job in lines], False


@on_action(Input(_part("cancel", ALL), "n_clicks"))
def cancel(_: Any) -> None:
    if button := clicked():
        space = workspace()
        space.queue.cancel(space.name, button["job"])
        refresh()
