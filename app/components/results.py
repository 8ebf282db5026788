"""A run's standing, in a badge and in full."""

from collections.abc import Mapping
from typing import Any

from dash import html

from app.components.messages import bullets, callout
from engine import Finding, Run
from engine.messages import significant
from engine.runs import CHECKS, size_sentence

# Warnings that report what was done with the data, and cast no doubt on the fit.
_ROUTINE = {"years_left_out", "shape_only", "setting_unused", "length_label", "data_unused", "try_ensemble"}
TONES = {"pass": "good", "warn": "warning", "fail": "error", "skipped": "plain", "done": "note"}


def standing(run: Run, findings: Mapping[str, Finding]) -> tuple[str, str]:
    """A tone and a few words."""
    doubts = {notice.code for notice in run.warnings} - _ROUTINE
    if not run.converged:
        return "error", "Did not converge"
    statuses = [finding.status for name, finding in findings.items() if name in CHECKS]
    if failures := statuses.count("fail"):
        return "error", f"Converged, but failed {failures} of {len(CHECKS)} checks"
    if run.relative:
        return "warning", "Converged; the results are relative, not tonnes"
    if "scale" in doubts:
        return "warning", "Converged, but the stock's size is uncertain"
    if doubts or "warn" in statuses:
        return "warning", "Converged, with warnings"
    if statuses.count("pass") == len(CHECKS):
        return "good", "Converged, and passed every check"
    return "note", "Converged; not fully checked" if statuses else "Converged; not checked yet"


def badge(tone: str, text: str) -> html.Span:
    return html.Span(text, className=f"badge {tone}")


def verdict(run: Run, findings: Mapping[str, Finding]) -> html.Div:
    tone, title = standing(run, findings)
    body: list[Any] = [bullets(notice.message for notice in run.warnings)] if run.warnings else []
    if run.converged and "scale" not in {notice.code for notice in run.warnings} and size_sentence(run):
        body.append(html.P(size_sentence(run)))
    if run.assumptions:
        body.append(html.P(run.assumptions[0]))
    body.append(html.Details([html.Summary("What the results assume"), bullets(run.assumptions)]))
    return callout(tone, *body, title=title)


def headline_figures(run: Run) -> html.Div:
    last, cards = run.summary.iloc[-1], []
    for name in ("ssb", "fbar", "biomass", "recruits"):
        low, high = significant(last[f"{name}_lo"], 2), significant(last[f"{name}_hi"], 2)
        lines = [
            html.Span(f"{run.labels[name]}, {last['year']:.0f}"),
            html.Strong([significant(last[name]), html.Small(run.units[name])]),
            html.Span(f"95%: {low} to {high}" if low else "No interval: not determined"),
        ]
        cards.append(html.Div(lines, className="card figure"))
    return html.Div(cards, className="columns-4")
