"""The top of a page about one run: its title and a menu of the others, or the way to a first one."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, callback, ctx, dcc, html

from app.components import messages
from app.services.session import workspace
from app.store.runs import Entry

RUN = "shown-run"  # a store that holds the run's id


def no_run(asked: str) -> html.Div:
    space, title = workspace(), "That run is not here" if asked else "No results yet for this stock"
    if asked or space.queue.unfinished(space.name) or space.runs.entries():
        return messages.empty_state(
            title, "The Runs page shows what is running, and the runs of every stock.", "Go to Runs", "/runs"
        )
    return messages.empty_state(title, "Fit a model first. Its results will appear here.", "Go to Model", "/model")


def run_header(title: str, path: str, entry: Entry, *actions: Any) -> html.Div:
    options = [{"value": other.id, "label": other.name} for other in workspace().runs.entries()]
    menu = dmc.Select(
        id={"switch": path},
        data=options,
        value=entry.id,
        allowDeselect=False,
        size="xs",
        w=300,
        **{"aria-label": "Run"},
    )
    return html.Div(
        [dcc.Store(id=RUN, data=entry.id), html.H1(title), menu, html.Div(className="spacer"), *actions],
        className="toolbar",
    )


@callback(Input({"switch": ALL}, "value"), State(RUN, "data", allow_optional=True), prevent_initial_call=True)
def switch(chosen: list[str], shown: str | None) -> None:
    if chosen and chosen[0] != shown:
        messages.go_to(f"{ctx.inputs_list[0][0]['id']['switch']}?run={chosen[0]}")
