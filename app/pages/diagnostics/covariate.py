"""Estimated recruitment against any other annual series."""

from enum import StrEnum
from typing import Any

import pandas as pd
from dash import Input, Output, State, callback, html

from app import components as ui
from app.figures import series
from app.services.session import workspace
from engine import InputError
from engine.runs import COVARIATES, annual_columns, relate

_LAGS = {"-1": "The year after", "0": "The same year", "1": "The year before"}
_LAGS |= {str(lag): f"{lag} years before" for lag in (2, 3, 4, 5)}
_AS_A_DRIVER = 'To fit the link, choose the series under "Annual driver" in the Model page\'s advanced settings.'


class Id(StrEnum):
    COLUMN = "covariate-column"
    LAG = "covariate-lag"
    PLOTS = "covariate-plots"


def _columns(run_id: str) -> pd.DataFrame:
    return annual_columns(workspace().run(run_id), workspace().runs.read(run_id, COVARIATES))


def covariate_section(run_id: str) -> html.Section:
    faults = []
    try:
        names = list(_columns(run_id).columns)
    except InputError as error:
        names, faults = [], [ui.error(error)]
    fields = [
        ui.menu(Id.COLUMN, {name: name for name in names}, next(iter(names), None), label="Series", w=220),
        ui.menu(Id.LAG, _LAGS, "0", label="Taken in", w=220),
        ui.drop_box("covariates", run_id, "Upload other series", compact=True),
        html.Span("A year and any columns. Spare columns of the landings file are listed too.", className="hint"),
    ]
    body = [*faults, html.Div(fields, className="card toolbar"), html.Div(id=Id.PLOTS, className="stack")]
    return ui.section("Recruitment against another series", "", *body)


@callback(Output(Id.PLOTS, "children"), Input(Id.COLUMN, "value"), Input(Id.LAG, "value"), State(ui.RUN, "data"))
def draw(name: str | None, lag: str, run_id: str) -> list[Any]:
    if name is None:
        return []
    run, other = workspace().run(run_id), _columns(run_id)[name]
    relation = relate(run, other, int(lag))
    figures = {
        "Against each other": series.against(run, relation.pairs, name),
        "Over the years": series.beside(run, other),
    }
    return [ui.columns(2, ui.plots(figures)), html.P(f"{relation.sentence} {_AS_A_DRIVER}", className="hint")]
