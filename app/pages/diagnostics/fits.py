"""How well a run fits each source of data. Where there are many, a menu chooses among them."""

from typing import Any

from dash import MATCH, Input, Output, State, callback, html

from app import components as ui
from app.figures.fits import FitPlots
from app.figures.text_tables import whose_details
from app.services.session import workspace
from engine import Run

_ANNUAL, _LENGTHS = "annual", "lengths"
_ALL = "all"
_MOST_AT_ONCE = 5  # annual sources


def _part(role: str, kind: Any) -> dict[str, Any]:
    return {"role": role, "fits": kind}


def fit_section(run: Run) -> html.Section:
    fits = FitPlots(run.fitted, run.labels, run.units)
    few = {_ALL: "All"} if len(fits.annual) <= _MOST_AT_ONCE else {}
    choices = {
        _ANNUAL: ("Totals and indices", few or {source: run.labels[source] for source in fits.annual}),
        _LENGTHS: ("Lengths", {source: run.labels[source] for source in fits.by_length}),
    }
    body: list[Any] = []
    for kind, (label, sources) in choices.items():
        if sources:
            label = f"{label}: choose among {len(sources)}"
            menu = ui.menu(_part("source", kind), sources, next(iter(sources)), label=label, searchable=True, w=360)
            body += [html.Div(menu, hidden=len(sources) == 1), html.Div(id=_part("plots", kind), className="results")]
    return ui.section("Fit to the data", f"Points are observed and lines are fitted. {whose_details(run)}", *body)


def _plots(run: Run, source: str) -> list[Any]:
    fits = FitPlots(run.fitted, run.labels, run.units)
    if source in fits.by_length:
        caption = "Area shows size. A patch of one colour is a pattern that the model misses, such as a year class."
        return [
            ui.plot(f"{run.labels[source]} by year", fits.lengths_by_year(source)),
            ui.plot(f"{run.labels[source]}: residuals", fits.residual_bubbles(source), caption=caption),
        ]
    sources = [source] if source in fits.annual else fits.annual
    plots = [ui.plot(run.labels[one], fits.over_years(one)) for one in sources]
    return [ui.columns(2, [*plots, ui.plot("Residuals by year", fits.annual_residuals(sources))])] if plots else []


@callback(Output(_part("plots", MATCH), "children"), Input(_part("source", MATCH), "value"), State(ui.RUN, "data"))
def draw(source: str, run_id: str) -> list[Any]:
    space = workspace()
    return space.cached(f"fits {space.runs.stamp(run_id)} {source}", lambda: _plots(space.run(run_id), source))
