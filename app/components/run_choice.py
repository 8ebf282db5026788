"""The top of a page about one run: its title and a menu of the others, or the way to a first one."""

from typing import Any

from dash import ALL, Input, State, ctx, dcc, html

from app.components import messages
from app.components.events import go_to, on_action
from app.components.fields import aria, menu
from app.components.layout import toolbar
from app.services.session import workspace
from app.store.runs import Entry

RUN = "shown-run"  # a store that holds the run's id


def no_run(asked: str) -> html.Div:
    space = workspace()
    title = "That run is not here" if asked else "No results yet for this stock"
    if asked or space.queue.unfinished(space.name) or space.runs.entries():
        text = "The Runs page shows what is running, and the runs of every stock."
        return messages.empty_state(title, text, "Go to Runs", "/runs")
    return messages.empty_state(title, "Fit a model first. Its results will appear here.", "Go to Model", "/model")


def run_header(title: str, path: str, entry: Entry, *actions: Any) -> html.Div:
    names = {other.id: other.name for other in workspace().runs.entries()}
    others = menu({"switch": path}, names, entry.id, w=300, **aria("Run"))
    return toolbar(dcc.Store(id=RUN, data=entry.id), html.H1(title), others, html.Div(className="spacer"), *actions)


@on_action(Input({"switch": ALL}, "value"), State(RUN, "data", allow_optional=True))
def switch(chosen: list[str], shown: str | None) -> None:
    if chosen and chosen[0] != shown:
        go_to(f"{ctx.inputs_list[0][0]['id']['switch']}?run={chosen[0]}")
