"""The Advice page's section on the closed-loop trial of the rules."""

from enum import StrEnum
from typing import Any

from dash import Input, Output, State, html, set_props

from app import components as ui
from app.figures import rules as figures
from app.services import advice as advice_service
from app.services.session import workspace
from engine import Advice
from engine.advice import Trial


class Id(StrEnum):
    RUN = "trial-run"
    RESULT = "trial-result"


def section(advice: Advice) -> html.Section:
    lead = "A trial of each rule over 30 years, on stocks drawn from this run, with noisy and late data."
    button = ui.toolbar(ui.button("Run the trial", Id.RUN), html.Span("It takes some seconds.", className="hint"))
    result = html.Div(_result(advice.trial) if advice.options.trial else button, id=Id.RESULT, className="results")
    return ui.section("Which rule is safe for this stock?", lead, result)


def _result(trial: Trial) -> list[Any]:
    if trial.table.empty:
        return [ui.callout("warning", trial.sentence)]
    *notes, left_out = trial.notes
    return [
        html.P(trial.sentence, className="card answer"),
        *ui.plots(figures.trial_plot(trial)),
        ui.plain_table(*figures.trial_table(trial)),
        ui.callout("note", left_out),
        ui.bullets(notes, className="remarks"),
    ]


def redraw(advice: Advice) -> None:
    """From another section's callback, whose options bear on the trial."""
    if advice.options.trial:
        set_props(Id.RESULT, {"children": _result(advice.trial)})


@ui.on_action(
    Input(Id.RUN, "n_clicks"),
    State(ui.RUN, "data"),
    running=[(Output(Id.RUN, "disabled"), True, False)],
)
def run(clicks: int | None, run_id: str) -> None:
    if clicks:
        redraw(advice_service.choose(workspace(), run_id, {"trial": True}))
