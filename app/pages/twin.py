"""The twin experiment, for teaching: simulate a known stock, forget it, and see how well a fit finds it."""

from dataclasses import asdict
from enum import StrEnum
from typing import Any
from urllib.parse import urlencode

from dash import ALL, Input, Output, State, callback, ctx, html

from app import components as ui
from app.figures import series
from app.services.session import workspace
from engine import InputError, Run
from engine.assessment import STEP_NAMES, Design, Twin, make_twin
from engine.messages import significant
from engine.models import SERIES
from engine.runs import fingerprint

PATH, NAME = "/twin", "Twin experiment"
_NUMBERS = {
    "linf": "True linf (cm)",
    "k": "True K (per year)",
    "fishing": "True F (× the thesis's)",
    "noise": "Noise in data (log SD)",
    "scatter": "Scatter of start (log SD)",
    "seed": "Random seed",
}
_OPTIMISERS = {
    "default": "Default",
    "nelder-mead": "Nelder-Mead alone",
    "differential-evolution": "Differential evolution alone",
}
_CHOICES = {
    "step": ("What is estimated", {str(step): f"{step}. {name}" for step, name in STEP_NAMES.items()}),
    "objective": ("Objective", {"likelihood": "Likelihood", "least-squares": "Least squares"}),
    "optimiser": ("Optimiser", _OPTIMISERS),
}


class Id(StrEnum):
    FIT = "twin-fit"
    RESULT = "twin-result"


def layout(**query: Any) -> html.Div:
    """The design is in the address, so that an experiment survives a reload and can be handed round."""
    try:
        design = Design.parse(query)
    except InputError:
        design = Design()
    given = asdict(design)
    boxes = [ui.number_box({"twin": key}, given[key], label=label) for key, label in _NUMBERS.items()]
    menus = [ui.menu({"twin": key}, names, str(given[key]), label=label) for key, (label, names) in _CHOICES.items()]
    lead = (
        "The test of Bakhshi (2017): simulate nine years of a known stock, start the fit from wrong values, and see "
        "whether it finds the truth. The model is exactly right here, and has no penalties."
    )
    head = html.Div([html.H1(NAME), html.P(lead, className="lead")])
    form = html.Div([*boxes, *menus, ui.button("Fit", Id.FIT, primary=True)], className="card twin-form")
    return html.Div([head, form, html.Div(id=Id.RESULT)], className="page")


def _design(boxes: list[dict[str, Any]]) -> Design:
    given = ui.values_by("twin", boxes)
    return Design.parse(given | {key: ui.typed_number(given[key], label) for key, label in _NUMBERS.items()})


@callback(Output(Id.RESULT, "children"), Input({"twin": ALL}, "value"), Input(ui.Frame.REFRESH, "data"))
def show(*_: Any) -> list[Any]:
    space = workspace()
    try:
        twin = make_twin(_design(ctx.inputs_list[0]))
    except InputError as error:
        return [ui.error(error)]
    key, jobs = fingerprint(twin.data, twin.settings), space.queue.unfinished(space.name)
    run_id = space.stored(key)
    run = space.run(run_id) if run_id else None
    plots = [ui.plot(label, series.twin(twin, run, name)) for name, label in SERIES.items()]
    own_jobs = ui.job_list([job for job in jobs if job.fingerprint == key])
    return [ui.job_watch(jobs), *own_jobs, _outcome(twin, run, run_id), ui.columns(2, plots), _parameters(twin, run)]


def _outcome(twin: Twin, run: Run | None, run_id: str | None) -> html.Div | None:
    if run is None:
        return None
    errors = {name: (run.summary[name] / twin.truth[name] - 1).abs().max() for name in ("ssb", "fbar", "recruits")}
    listed = ", ".join(f"{error:.1%} in {run.labels[name].lower()}" for name, error in errors.items())
    text = f"The worst year is off by {listed}. "
    link = ui.link_button("Open its diagnostics", f"/diagnostics?run={run_id}", primary=False)
    if max(errors.values()) < 0.01:
        return ui.callout("good", text, link, title="The truth was recovered")
    title = "Converged, but not on the truth" if run.converged else "Did not converge"
    return ui.callout("warning", text, link, title=title)


def _parameters(twin: Twin, run: Run | None) -> html.Div:
    estimates = dict(run.parameters[["name", "estimate"]].to_numpy()) if run else {}
    rows = [
        [label, significant(true), significant(start), significant(estimates[name]) if name in estimates else ""]
        for name, label, true, start in twin.parameters.itertuples(index=False)
    ]
    return ui.plain_table(["Estimated parameter", "Truth", "Start", "Estimate"], rows)


@ui.on_action(Input(Id.FIT, "n_clicks"), State({"twin": ALL}, "value"))
def fit(clicks: int | None, _: Any) -> None:
    if clicks:
        design = _design(ctx.states_list[0])
        workspace().launch_twin(make_twin(design))
        ui.go_to(f"{PATH}?{urlencode(asdict(design))}")
        ui.refresh()
