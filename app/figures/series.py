"""Stock size, fishing mortality and recruitment over the years."""

from collections.abc import Sequence

import pandas as pd

from app.figures import theme
from app.figures.theme import Figure
from engine import Run
from engine.advice import depletion_is_unknown
from engine.assessment import Twin
from engine.models import RATIOS, RELATIVE, SERIES

_HEADROOM = 4.0  # times the highest line
_MAIN_FIRST = ("ssb", "fbar", "biomass", "recruits")


def estimate_with_band(run: Run, name: str) -> list[theme.Trace]:
    summary = run.summary
    band = theme.band(summary["year"], summary[f"{name}_lo"], summary[f"{name}_hi"], "95% interval")
    return [*band, theme.line(summary["year"], summary[name], "Estimate")]


def with_band(
    run: Run, name: str, reference: tuple[str, pd.DataFrame] | None = None, previous: Run | None = None
) -> Figure:
    """`previous` is drawn behind, if it has this series in the same unit."""
    summary, traces = run.summary, estimate_with_band(run, name)
    top = summary[name].max()
    if previous and name in previous.summary and previous.units[name] == run.units[name]:
        behind = previous.summary
        traces.insert(0, theme.line(behind["year"], behind[name], "Previous run", theme.FAINT, "dot"))
        top = max(top, behind[name].max())
    if reference and name in reference[1]:
        source, other = reference
        values = other[name]
        if run.units[name] == RELATIVE:
            both = summary[["year", name]].merge(other[["year", name]].dropna(), on="year").mean()
            values, source = values * both.iloc[1] / both.iloc[2], f"{source}, rescaled"
        traces.append(theme.line(other["year"], values, source, theme.VERMILION, "dash"))
        top = max(top, values.max())
    return within_headroom(_over_years(traces, run, name), top, summary[f"{name}_hi"].max())


def within_headroom(figure: Figure, top_line: float, top_band: float) -> Figure:
    """A very wide interval would flatten the estimate, so it is left to run off the top."""
    if top_band > _HEADROOM * top_line > 0:
        figure["layout"]["yaxis"]["range"] = [0, _HEADROOM * top_line]
    return figure


def result_plots(
    run: Run, reference: tuple[str, pd.DataFrame] | None, previous: Run | None = None
) -> dict[str, Figure]:
    """By title. Where the results are relative already, the trend alone would say nothing new."""
    ratios = [name for name in RATIOS if name in run.summary and not run.relative]
    names = [*ratios, *_MAIN_FIRST] if trend_comes_first(run) else [*_MAIN_FIRST, *ratios]
    titles = {name: run.labels[name] for name in names}
    if "depletion" in titles and depletion_is_unknown(run.summary):
        titles["depletion"] += ": the data cannot tell"
    return {title: with_band(run, name, reference, previous) for name, title in titles.items()}


def trend_comes_first(run: Run) -> bool:
    """Where the size is poorly known. A run from before version 0.3 has only the warning to say so."""
    is_poor = run.size_grade == "poor" or any(notice.code == "scale" for notice in run.warnings)
    return is_poor and not run.relative and "ssb_relative" in run.summary


def members(run: Run) -> Figure:
    """On a log scale, where a difference in size is a shift and the trends can still be compared."""
    assert run.members is not None
    summary = run.summary
    traces = theme.band(summary["year"], summary["ssb_lo"], summary["ssb_hi"], "95% interval", theme.FAINT)
    for place, (label, rows) in enumerate(run.members.groupby("label", sort=False)):
        name = f"{label} ({rows['weight'].iloc[0]:.0%})"
        colour, dash = theme.PALETTE[place % 6], theme.DASHES[place % 4]
        traces.append(theme.line(rows["year"], rows["ssb"], name, colour, dash, 1.5))
    traces.append(theme.line(summary["year"], summary["ssb"], "Ensemble", theme.INK, width=3))
    y = theme.axis(theme.titled(run.labels["ssb"], run.units["ssb"]), type="log", dtick="D2", minorloglabels="complete")
    return theme.figure(traces, theme.year_axis(run.members["year"]), y, showlegend=True, meta={"height": 340})


def twin(experiment: Twin, run: Run | None, name: str) -> Figure:
    years = experiment.truth["year"]
    traces = [
        theme.points(years, experiment.truth[name], "Truth", size=9),
        theme.line(years, experiment.start[name], "Start", theme.VERMILION, "dot"),
    ]
    if run:
        traces += estimate_with_band(run, name)
    return theme.figure(traces, theme.year_axis(years), theme.zero_axis(SERIES[name], experiment.units[name]))


def compared(runs: Sequence[tuple[str, Run]], name: str) -> Figure:
    """Relative and absolute runs can share an axis only if each is divided by its own mean."""
    traces, top_line, top_band = [], 0.0, 0.0
    mixed = len({run.units[name] for _, run in runs}) > 1
    for place, (label, run) in enumerate(runs):
        colour, summary = theme.PALETTE[place % len(theme.PALETTE)], run.summary
        summary = (summary / summary[name].mean()).assign(year=summary["year"]) if mixed else summary
        low, high = summary[f"{name}_lo"], summary[f"{name}_hi"]
        traces += theme.band(summary["year"], low, high, label, colour, 0.1, legend=False)
        top_line, top_band = max(top_line, summary[name].max()), max(top_band, high.max())
        dash = theme.DASHES[place % len(theme.DASHES)]
        traces.append(theme.line(summary["year"], summary[name], label, colour, dash, legendgroup=label))
    return within_headroom(_over_years(traces, runs[0][1], name, "× its mean" if mixed else ""), top_line, top_band)


def against(run: Run, pairs: pd.DataFrame, name: str) -> Figure:
    """Recruitment against another series, with each point named by its year."""
    years = theme.numbers(pairs["year"])
    dots = theme.points(
        pairs["other"], pairs["recruits"], "Estimate", theme.BLUE, 7, customdata=years, cliponaxis=False
    )
    dots |= {"mode": "markers+text", "text": years, "textposition": "top center", "textfont": {"size": 9}}
    x = theme.axis(theme.literal(name))
    y = theme.zero_axis(run.labels["recruits"], run.units["recruits"])
    return theme.figure([dots], x, y, meta={"value": "Year"}, margin={"l": 8, "r": 16, "t": 18, "b": 8})


def beside(run: Run, other: pd.Series) -> Figure:
    """Recruitment, and another series on an axis of its own."""
    figure = with_band(run, "recruits")
    figure["data"].append(theme.points(other.index, other, str(other.name), theme.VERMILION, 7, "diamond", yaxis="y2"))
    on_the_right = {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"}
    figure["layout"]["yaxis2"] = theme.zero_axis(str(other.name)) | on_the_right
    return figure


def _over_years(traces: list[theme.Trace], run: Run, name: str, unit: str = "") -> Figure:
    y = theme.zero_axis("SSB" if name in RATIOS else run.labels[name], unit or run.units[name])
    return theme.figure(traces, theme.year_axis(run.summary["year"]), y, showlegend=True)
