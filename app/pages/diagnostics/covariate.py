"""Estimated recruitment against any other annual series."""

from enum import StrEnum
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Input, Output, State, callback, html

from app.components import messages
from app.components.plots import columns, plot, section
from app.components.run_header import RUN
from app.components.uploads import drop_box
from app.figures import series
from app.services.session import workspace
from engine import InputError
from engine.runs import COVARIATES, annual_columns, relate

_LAGS = {
    "-1": "The year after",
    "0": "The same year",
    "1": "The year before",
    **{str(n): f"{n} years before" for n in (2, 3, 4, 5)},
}


class Id(StrEnum):
    COLUMN = "covariate-column"
    LAG = "covariate-lag"
    PLOTS = "covariate-plots"


def _columns(run_id: str) -> pd.DataFrame:
    return annual_columns(workspace().run(run_id), workspace().runs.read(run_id, COVARIATES))


def covariate_section(run_id: str) -> html.Section:
    faults = []
    try:
        names = list(_columns(run_id))
    except InputError as error:
        names, faults = [], [messages.callout("error", str(error))]
    look: dict[str, Any] = {"size": "xs", "allowDeselect": False, "w": 220}
    fields = [
        dmc.Select(id=Id.COLUMN, label="Series", data=names, value=next(iter(names), None), **look),
        dmc.Select(
            id=Id.LAG, label="Taken in", data=[{"value": v, "label": t} for v, t in _LAGS.items()], value="0", **look
        ),
        drop_box("covariates", run_id, "Upload other series", compact=True),
        html.Span("A year and any columns. Spare columns of the landings file are listed too.", className="hint"),
    ]
    body = [*faults, html.Div(fields, className="card toolbar"), html.Div(id=Id.PLOTS, className="stack")]
    return section("Recruitment against another series", "", *body)


@callback(Output(Id.PLOTS, "children"), Input(Id.COLUMN, "value"), Input(Id.LAG, "value"), State(RUN, "data"))
def draw(name: str | None, lag: str, run_id: str) -> list[Any]:
    if name is None:
        return []
    run, other = workspace().run(run_id), _columns(run_id)[name]
    relation = relate(run, other, int(lag))
    plots = [
        plot("Against each other", series.against(run, relation.pairs, name)),
        plot("Over the years", series.beside(run, other)),
    ]
    return [columns(2, plots), html.P(relation.sentence, className="hint")]
