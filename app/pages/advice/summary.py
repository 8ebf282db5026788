"""The top of the Advice page: the status, the trend and one catch, with the verdict on the fit behind them."""

from enum import StrEnum
from typing import Any

from dash import Input, Output, State, dcc, get_relative_path, html, set_props

from app import components as ui
from app.figures.advice import status_plots
from app.figures.setting_names import parameter_titles
from app.figures.text_tables import Card, headline_cards
from app.services import advice as advice_service
from app.services.session import workspace
from engine import Advice, InputError
from engine.advice import cautions
from engine.runs import CHECKS, size_sentence


class Id(StrEnum):
    ANSWER = "advice-answer"
    VERDICT = "advice-verdict"
    FAULT = "advice-fault"
    STATUS = "advice-status"


def section(run_id: str, advice: Advice, targets: html.Div) -> html.Div:
    parts = {key: html.Div(shown, id=key, className="results") for key, shown in _parts(run_id, advice).items()}
    notes = workspace().run(run_id).settings.notes
    shown = [parts[Id.ANSWER], parts[Id.VERDICT], parts[Id.STATUS], targets, parts[Id.FAULT]]
    return html.Div([*shown, ui.callout("note", notes) if notes else None], className="results")


def _parts(run_id: str, advice: Advice) -> dict[Id, list[Any]]:
    run = workspace().run(run_id)
    *others, catch = headline_cards(run, advice)
    cards = html.Div([*map(_card, others), _card(catch, "advised")], className="brief")
    sentence = html.P(f"{advice.status} {size_sentence(run)}", className="headline")
    status = [ui.columns(2, ui.plots(status_plots(run, advice))), sentence]
    return {Id.ANSWER: [cards], Id.VERDICT: _verdict(run_id, advice), Id.STATUS: status, Id.FAULT: []}


def _card(card: Card, kind: str = "") -> html.Div:
    lines = [html.Span(card.title), html.Strong(card.answer), html.P(card.detail)]
    return html.Div([*lines, ui.badge("warning", card.flag) if card.flag else None], className=f"card figure {kind}")


def _verdict(run_id: str, advice: Advice) -> list[Any]:
    space = workspace()
    run, jobs = space.run(run_id), space.queue.unfinished(space.name)
    findings = space.findings(run_id)
    checking = any(job.run == run_id and job.kind in CHECKS and job.status != "failed" for job in jobs)
    tone, title = ui.standing(run, findings, checking=checking)
    reasons, titles = cautions(run, findings, advice.warnings), parameter_titles(run)
    body: list[Any] = [ui.bullets(ui.said(one.message, one.keys, run_id, titles) for one in reasons)] if reasons else []
    words = "See the checks" if checking or set(CHECKS) <= set(findings) else "Run the checks before you use this"
    link = dcc.Link(words, href=get_relative_path(f"/diagnostics?run={run_id}"), className="quiet")
    tone = "warning" if reasons and tone != "error" else tone
    return [ui.callout(tone, *body, link, ui.job_watch(jobs, run_id), title=title)]


def redraw(run_id: str, advice: Advice) -> None:
    """From another section's callback."""
    for key, children in _parts(run_id, advice).items():
        set_props(key, {"children": children})


def refuse(error: InputError) -> None:
    set_props(Id.FAULT, {"children": [ui.error(error)]})


@ui.on_action(Output(Id.VERDICT, "children"), Input(ui.Frame.REFRESH, "data"), State(ui.RUN, "data"))
def follow_checks(_: Any, run_id: str) -> list[Any]:
    """The checks may end while the page is open."""
    space = workspace()
    try:
        return _verdict(run_id, advice_service.advice_for(space, run_id, advice_service.options_of(space, run_id)))
    except InputError as error:
        return [ui.error(error)]
