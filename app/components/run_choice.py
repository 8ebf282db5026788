"""The top of a page about one run: its title and a menu of the others, or the way to a first one."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, ctx, dcc, get_relative_path, html

from app.components import messages
from app.components.events import go_to, on_action
from app.components.fields import aria, option_list
from app.components.layout import toolbar
from app.services.session import workspace
from app.store.runs import Entry
from engine import InputError
from engine.messages import some_of

RUN = "shown-run"  # a store that holds the run's id


def no_run(asked: str) -> html.Div:
    space = workspace()
    title = "That run is not here" if asked else "No results yet for this stock"
    if asked or space.queue.unfinished(space.name) or space.runs.entries():
        text = "The Runs page shows what is running, and the runs of every stock."
        return messages.empty_state(title, text, "Go to Runs", "/runs")
    return messages.empty_state(title, "Fit a model first. Its results will appear here.", "Go to Model", "/model")


def run_header(title: str, path: str, entry: Entry, *actions: Any) -> html.Div:
    others = dmc.Select(
        id={"switch": path},
        data=_runs_by_stock(entry),
        value=entry.id,
        allowDeselect=False,
        size="xs",
        w=440,
        **aria("Run"),
    )
    head = toolbar(dcc.Store(id=RUN, data=entry.id), html.H1(title), others, html.Div(className="spacer"), *actions)
    return html.Div([head, _outdated(entry)], className="stack")


def _runs_by_stock(shown: Entry) -> list[dict[str, Any]]:
    """The runs of the stock on show also say what changed. That needs them opened, so the others' do not."""
    space, groups = workspace(), []
    for stock_name, entries in space.runs_by_stock():
        labels = {entry.id: entry.name for entry in entries}
        for entry in entries if shown in entries else []:
            if changes := space.what_changed(entry):
                labels[entry.id] += f" ({some_of(changes, 1)})"
        groups.append({"group": stock_name, "items": option_list(labels)})
    return groups


def _outdated(entry: Entry) -> html.Div | None:
    try:
        changes = workspace().changed_since(entry)
    except InputError:  # the run is damaged, and the page says so
        return None
    if not changes:
        return None
    text = f"The stock's data or settings have changed since this run: {some_of(changes, 4)}. "
    link = dcc.Link("See them on the Model page", href=get_relative_path(f"/model?run={entry.id}"), className="quiet")
    return messages.callout("note", text, link)


@on_action(Input({"switch": ALL}, "value"), State(RUN, "data", allow_optional=True))
def switch(chosen: list[str], shown: str | None) -> None:
    if chosen and chosen[0] != shown:
        go_to(f"{ctx.inputs_list[0][0]['id']['switch']}?run={chosen[0]}")
