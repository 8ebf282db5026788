"""The Advice page's section on the ICES rules, for a run or for a stock that has none."""

from enum import StrEnum
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html

from app import components as ui
from app.figures import rules as figures
from app.figures.setting_names import ADVICE_NAMES
from app.pages.advice import summary, trial
from app.services import advice as advice_service
from app.services.session import workspace
from engine import AdviceOptions, InputError
from engine.advice import StockRules

_IF_EMPTY = {
    "previous_advice": "Recent catches",
    "index_trigger": "1.4 × the lowest",
    "lc": "From the lengths",
    "harvest_rate": "From the lengths",
}


class Id(StrEnum):
    OWNER = "rules-owner"  # the id of the run, or of the stock
    RESULT = "rules-result"


def section(rules: StockRules, options: AdviceOptions, lead: str, *, run: str = "", stock: str = "") -> html.Section:
    boxes = [
        ui.number_box({"rule": key}, getattr(options, key), label=ADVICE_NAMES[key], placeholder=empty, w=170)
        for key, empty in _IF_EMPTY.items()
    ]
    hint = "The advice is in tonnes of catch. ICES sets the last three once and keeps them, so enter any earlier ones."
    if not run:
        hint += " Without a run, they are not saved."
    form = html.Div([ui.toolbar(*boxes), html.P(hint, className="hint")], className="card stack")
    owner = dcc.Store(id=Id.OWNER, data={"run": run, "stock": stock})
    result = html.Div(_result(rules), id=Id.RESULT, className="results")
    return ui.section("ICES rules", lead, owner, form if rules.evidence else None, result)


def _result(rules: StockRules) -> list[Any]:
    answer = [html.P(rules.sentence, className="answer"), html.P(rules.reason, className="lead")]
    shown = [html.Div(answer, className="card stack"), *ui.warnings(rules.warnings)]
    if rules.found:
        plots = html.Div(ui.plots(figures.evidence_plots(rules)), className="results")
        shown.append(ui.columns(2, [ui.plain_table(*figures.factor_table(rules)), plots]))
    return [*shown, ui.bullets(figures.remarks(rules), className="remarks")]


@ui.on_action(Output(Id.RESULT, "children"), Input({"rule": ALL}, "value"), State(Id.OWNER, "data"))
def change(_: Any, owner: dict[str, str]) -> list[Any]:
    space = workspace()
    try:
        typed = ui.values_by("rule", ctx.inputs_list[0])
        given = {key: ui.typed_number(text, ADVICE_NAMES[key]) for key, text in typed.items()}
        if not owner["run"]:
            return _result(advice_service.rules_of_stock(space, owner["stock"], given))
        advice = advice_service.choose(space, owner["run"], given)
    except InputError as error:
        return [ui.error(error)]
    summary.redraw(owner["run"], advice)
    trial.redraw(advice)
    return _result(advice.rules)
