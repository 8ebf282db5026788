"""An ensemble's members: how they differ, and a way to open each."""

from typing import Any

from dash import ALL, Input, State, html

from app import components as ui
from app.figures import series
from app.services.session import workspace
from engine import Run
from engine.models import MEMBERS


def members_section(run: Run) -> Any:
    if not run.member_runs:
        return None
    caption = "Brackets give each member's weight. The ensemble takes their median size and their mean trend."
    buttons = [ui.button(MEMBERS[name].label, {"member": name}) for name in run.member_runs]
    ways = ui.toolbar(html.Span("Open as a run of its own:", className="hint"), *buttons)
    plot = ui.plot("Spawning biomass by member", series.members(run), caption=caption)
    return ui.section("The members", run.members_note, plot, ways)


@ui.on_action(Input({"member": ALL}, "n_clicks"), State(ui.RUN, "data"))
def open_member(_: Any, run_id: str) -> None:
    if clicked := ui.clicked():
        ui.go_to(f"/diagnostics?run={workspace().open_member(run_id, clicked['member'])}")
