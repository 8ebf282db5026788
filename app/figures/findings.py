"""The plots behind each check and analysis."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import ndtri

from app.figures import theme
from app.figures.fits import FitPlots
from app.figures.series import estimate_with_band
from app.figures.theme import Figure
from engine import Finding, Run
from engine.diagnostics import OF_THE_WHOLE, RISE, least_gain
from engine.fitting import CONVERGED_GRADIENT
from engine.messages import in_sentence

Plots = dict[str, Figure]
_COMPARED = ("ssb", "fbar")


def finding_plots(run: Run, finding: Finding) -> Plots:
    """By title."""
    plots: Plots = {}
    if run.member_runs and finding.name not in OF_THE_WHOLE:
        run = run.member_runs[run.leading_member]
    for name, table in finding.tables.items():
        if name in _PLOTS and len(table):
            plots |= _PLOTS[name](run, table)
    return plots


def _axis(run: Run, name: str) -> dict[str, object]:
    return theme.zero_axis(run.labels.get(name, name), run.units.get(name, ""))


def _limit(x: pd.Series, height: float, name: str) -> theme.Trace:
    return theme.guide([x.min(), x.max()], [height, height], name)


def _gradients(_: Run, table: pd.DataFrame) -> Plots:
    place = pd.Series(range(1, len(table) + 1))
    names = list(map(theme.literal, table["name"]))
    dots = theme.points(place, table["gradient"].clip(lower=1e-12), "Gradient", theme.BLUE, text=names)
    x = theme.axis("Parameter number")
    y = theme.axis("Absolute gradient", type="log", exponentformat="power")
    return {"Gradient by parameter": theme.figure([dots, _limit(place, CONVERGED_GRADIENT, "Limit")], x, y)}


def _jitter(run: Run, table: pd.DataFrame) -> Plots:
    def against_start(column: str, own: float, y: dict[str, object]) -> Figure:
        good, failed = (table[table["converged"] == converged].round(4) for converged in (1, 0))
        traces = [
            _limit(table["start"], own, "This run"),
            theme.points(good["start"], good[column], "Converged", theme.BLUE, 8),
            theme.points(failed["start"], failed[column], "Failed", theme.VERMILION, 8, "x"),
        ]
        return theme.figure(traces, theme.axis("Start"), y)

    # On a log scale, since other valleys may hold stocks ten times as large.
    size = theme.axis(theme.titled("Mean SSB", run.units["ssb"]), type="log", dtick="D2", minorloglabels="complete")
    sizes = np.array([run.summary["ssb"].mean(), *table["mean_ssb"][table["mean_ssb"] > 0]])
    size["range"] = np.log10([sizes.min() / 2, sizes.max() * 2]).tolist()
    return {
        "Where each start ended": against_start("rise", 0, theme.zero_axis("Objective above this run's")),
        "The stock that each found": against_start("mean_ssb", run.summary["ssb"].mean(), size),
    }


def _mean_lengths(run: Run, table: pd.DataFrame) -> Plots:
    plots = {"Residuals by year": FitPlots(run.fitted, run.labels, run.units).annual_residuals()}
    for source, rows in table.groupby("source"):
        years = rows["year"]
        traces = [theme.points(years, rows["observed"], "Observed"), theme.line(years, rows["fitted"], "Fitted")]
        y = theme.axis(theme.titled("Mean length", run.units["length"]))
        plots[f"{run.labels.get(str(source))}: mean"] = theme.figure(traces, theme.year_axis(years), y)
    return plots


def _quantiles(run: Run, _: pd.DataFrame) -> Plots:
    traces = [theme.guide([-3, 3], [-3, 3], "As assumed")]
    for place, (source, residuals) in enumerate(run.fitted.groupby("source", sort=False)["residual"]):
        count = min(int(residuals.count()), 200)
        chances = (np.arange(count) + 0.5) / max(count, 1)
        name, colour = run.labels[str(source)], theme.PALETTE[place % 6]
        traces.append(theme.points(ndtri(chances), residuals.quantile(chances), name, colour))
    x, y = theme.axis("Normal quantile"), theme.axis("Residual (standard deviations)")
    return {"QQ plot": theme.figure(traces, x, y)}


def _refits(run: Run, table: pd.DataFrame) -> Plots:
    """A line for each refit, with a dot at its end. The refits are named by a label, or else by their last year."""

    def one(series: str) -> Figure:
        traces = []
        for place, (label, rows) in enumerate(table.groupby("peel" if "peel" in table else "label", sort=False)):
            years = rows["year"]
            values = rows[series]
            colour = theme.PALETTE[place % 6]
            name = f"To {years.max():.0f}" if "peel" in table else str(label)
            traces.append(theme.line(years, values, name, colour, width=1.5 if place else 2.5, legendgroup=name))
            traces.append(theme.points(years[-1:], values[-1:], name, colour, 7, showlegend=False, legendgroup=name))
        return theme.figure(traces, theme.year_axis(table["year"]), _axis(run, series))

    return {run.labels[series]: one(series) for series in _COMPARED}


def _hindcast(run: Run, table: pd.DataFrame) -> Plots:
    plots, sources = {}, table.groupby("source", sort=False)
    for source, rows in sources:
        recent = run.fitted[(run.fitted["source"] == source) & (run.fitted["year"] >= rows["year"].min() - 4)]
        traces = [
            theme.points(recent["year"], recent["observed"], "Observed", size=8),
            theme.line(rows["year"], rows["predicted"], "Predicted a year ahead"),
            theme.line(rows["year"], rows["naive"], "Same as the last", theme.VERMILION, "dash"),
        ]
        what = in_sentence(run.labels[str(source)]) if sources.ngroups > 1 else "survey"
        plots[f"Predictions of the {what}"] = theme.figure(
            traces, theme.year_axis(recent["year"]), _axis(run, str(source))
        )
    return plots


def _profile(run: Run, table: pd.DataFrame) -> Plots:
    title = theme.titled("Mean SSB", run.units["ssb"])
    if "name" in table:
        row = run.parameters[run.parameters["name"] == table["name"].iloc[0]].iloc[0]
        title = theme.titled(row["label"], row["unit"])
    parts = [column for column in table.columns if column not in ("value", "mean_ssb", "total", "name")]
    traces = []
    for place, part in enumerate(parts):
        name, colour = run.labels.get(part, "Penalties and priors"), theme.PALETTE[place % 6]
        traces.append(theme.line(table["value"], table[part], name, colour, theme.DASHES[place % 4], 1.5))
    traces += [
        theme.line(table["value"], table["total"], "Total", theme.INK, width=3),
        _limit(table["value"], table["total"].min() + RISE, "95% limit"),
    ]
    y = theme.axis("Rise in the objective", range=[max(min(table[parts].min().min(), -1), -12) - 0.5, 12])
    return {"Profile, by source": theme.figure(traces, theme.axis(title), y, meta={"height": 320})}


def _alternatives(run: Run, table: pd.DataFrame) -> Plots:
    place = np.arange(len(table))
    traces = [theme.guide([fold, fold], [-0.5, len(table) - 0.5], "Twofold", showlegend=fold > 1) for fold in (0.5, 2)]
    kinds = {
        1: ("Changed guess", theme.BLUE, "circle"),
        0: ("Member" if run.member_runs else "For information", theme.ORANGE, "diamond"),
    }
    for counted, (name, colour, symbol) in kinds.items():
        rows = (table["counted"] == counted).to_numpy()
        labels = list(map(theme.literal, table["label"][rows]))
        traces.append(theme.points(table["ratio"][rows], place[rows], name, colour, 9, symbol, customdata=labels))
    y = theme.axis("", tickvals=place.tolist(), ticktext=list(map(theme.literal, table["label"])), autorange="reversed")
    x = theme.axis("Mean SSB (times this run's)", type="log", tickvals=[0.1, 0.25, 0.5, 1, 2, 4, 10])
    title = "The members" if run.member_runs else "Other guesses"
    return {title: theme.figure(traces, x, y, meta={"height": 320, "value": "Change", "omit_y": True})}


def _breaks(run: Run, table: pd.DataFrame) -> Plots:
    sources, traces = table.groupby("source", sort=False), []
    for place, (source, rows) in enumerate(sources):
        traces.append(theme.line(rows["year"], rows["gain"], run.labels[str(source)], theme.PALETTE[place % 6]))
    traces.append(_limit(table["year"].sort_values(), least_gain(sources.ngroups), "Limit"))
    y = theme.zero_axis("Fall in the objective")
    return {"How much a break in each year would help": theme.figure(traces, theme.year_axis(table["year"]), y)}


def _bootstrap(run: Run, table: pd.DataFrame) -> Plots:
    def one(series: str) -> Figure:
        rows, summary = table[table["name"] == series], run.summary
        dashed = ("Bootstrap", theme.VERMILION, "dash", 1.5)
        traces = [
            *estimate_with_band(run, series),
            theme.line(rows["year"], rows["lo"], *dashed, meta="lower"),
            theme.line(rows["year"], rows["hi"], *dashed, meta="upper", showlegend=False),
        ]
        return theme.figure(traces, theme.year_axis(summary["year"]), _axis(run, series))

    return {run.labels[series]: one(series) for series in _COMPARED}


_PLOTS: dict[str, Callable[[Run, pd.DataFrame], Plots]] = {
    "gradients": _gradients,
    "jitter": _jitter,
    "residual_tests": _quantiles,
    "mean_lengths": _mean_lengths,
    "retrospective": _refits,
    "hindcast": _hindcast,
    "scale_profile": _profile,
    "scale_alternatives": _alternatives,
    "breaks": _breaks,
    "profile": _profile,
    "francis": _refits,
    "bootstrap": _bootstrap,
}
