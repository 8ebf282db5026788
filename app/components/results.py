"""A run's standing, in a badge and in full."""

from collections.abc import Mapping
from typing import Any

from dash import html

from app.components.messages import bullets, callout, said
from app.figures.series import trend_comes_first
from app.figures.setting_names import parameter_titles
from app.figures.wording import in_words
from engine import Finding, Run, runs
from engine.messages import Notice, interval_text, significant
from engine.runs import CHECKS, size_verdict

_MOST_SHOWN = 4  # warnings, so that the results stay on the first screen
TONES = {"pass": "good", "warn": "warning", "fail": "error", "skipped": "plain", "done": "note"}


def standing(run: Run, findings: Mapping[str, Finding], *, checking: bool = False) -> tuple[str, str]:
    """A tone and a few words."""
    tone, words = runs.standing(run, findings)
    if not checking:
        return tone, words
    return ("note", "Converged; being checked") if tone in ("note", "good") else (tone, f"{words}; being checked")


def badge(tone: str, text: str) -> html.Span:
    return html.Span(text, className=f"badge {tone}")


def verdict(run: Run, findings: Mapping[str, Finding], run_id: str = "", *, checking: bool = False) -> html.Div:
    """The warnings that cast doubt on the fit. The routine ones are folded away with the assumptions."""
    (tone, title), titles = standing(run, findings, checking=checking), parameter_titles(run)

    def worded(notices: list[Notice]) -> list[Any]:
        return [said(notice.message, notice.keys, run_id, titles) for notice in notices]

    bearing = runs.doubts(run)
    doubts, routine = worded(bearing), worded([notice for notice in run.warnings if notice not in bearing])
    body: list[Any] = [bullets(doubts[:_MOST_SHOWN])] if doubts else []
    if others := doubts[_MOST_SHOWN:]:
        body.append(html.Details([html.Summary(f"More warnings ({len(others)})"), bullets(others)]))
    graded = run.converged and "scale" not in {notice.code for notice in run.warnings}
    assumed = [in_words(line).text for line in run.assumptions]
    body.append(html.P(" ".join([size_verdict(run) if graded else "", *assumed[:1]]).strip()))
    groups = {"Failed": runs.failed_checks(findings), "In doubt": runs.doubtful_checks(findings)}
    named = {word: ", ".join(CHECKS[one.name].title.lower() for one in group) for word, group in groups.items()}
    if unsound := [f"{word}: {names}. " for word, names in named.items() if names]:
        body.append(html.P([*unsound, html.A("See the checks", href="#part-checks", className="quiet")]))
    summary = "What the results assume" + (", and what was done with the data" if routine else "")
    body.append(html.Details([html.Summary(summary), bullets([*routine, *assumed])]))
    return callout(tone, *body, title=title)


def headline_figures(run: Run) -> html.Div:
    last, cards = run.summary.iloc[-1], []
    names = ["ssb", "fbar", "biomass", "recruits"]
    for name in ["ssb_relative", *names[:3]] if trend_comes_first(run) else names:
        limits = interval_text(last[name], last[f"{name}_lo"], last[f"{name}_hi"])
        lines = [
            html.Span(f"{run.labels[name]}, {last['year']:.0f}"),
            html.Strong([significant(last[name]), html.Small(run.units[name])]),
            html.Span(f"95%: {limits}" if limits else "No interval: not determined"),
        ]
        cards.append(html.Div(lines, className="card figure"))
    return html.Div(cards, className="columns-4")
