"""Stock size, fishing mortality and recruitment over the years."""

from collections.abc import Sequence

import pandas as pd

from app.figures import theme
from app.figures.theme import Figure
from engine import Run
from engine.models.contract import SERIES
from engine.twin import Twin


def with_band(run: Run, name: str, reference: tuple[str, pd.DataFrame] | None = None) -> Figure:
    summary = run.summary
    traces = [
        *theme.band(summary["year"], summary[f"{name}_lo"], summary[f"{name}_hi"], "95% interval"),
        theme.line(summary["year"], summary[name], "Estimate"),
    ]
    if reference and name in reference[1]:
        source, other = reference
        traces.append(theme.line(other["year"], other[name], source, theme.VERMILION, "dash"))
    return _over_years(traces, run, name)


def twin(experiment: Twin, run: Run | None, name: str) -> Figure:
    years = experiment.truth["year"]
    traces = [
        theme.points(years, experiment.truth[name], "Truth", size=9),
        theme.line(years, experiment.start[name], "Start", theme.VERMILION, "dot"),
    ]
    if run:
        traces += with_band(run, name)["data"]
    y = theme.axis(theme.titled(SERIES[name], experiment.units[name]), rangemode="tozero")
    return theme.figure(traces, theme.year_axis(years), y)


def compared(runs: Sequence[tuple[str, Run]], name: str) -> Figure:
    traces = []
    for place, (label, run) in enumerate(runs):
        colour, summary = theme.PALETTE[place % len(theme.PALETTE)], run.summary
        low, high = summary[f"{name}_lo"], summary[f"{name}_hi"]
        traces += theme.band(summary["year"], low, high, label, colour, 0.1, legend=False)
        dash = theme.DASHES[place % len(theme.DASHES)]
        traces.append(theme.line(summary["year"], summary[name], label, colour, dash, legendgroup=label))
    return _over_years(traces, runs[0][1], name)


def _over_years(traces: list[theme.Trace], run: Run, name: str) -> Figure:
    y = theme.axis(theme.titled(run.labels[name], run.units[name]), rangemode="tozero")
    return theme.figure(traces, theme.year_axis(run.summary["year"]), y, showlegend=True)
