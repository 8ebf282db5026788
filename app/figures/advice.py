"""The plots of the advice."""

import numpy as np
import pandas as pd

from app.figures import series, theme
from app.figures.theme import Figure
from engine import Advice, Run
from engine.advice import NAMES

_GRAMS = 1e6  # in a tonne: one recruit's yield is easier to read in grams
_F_AXIS = "Mean F (per year)"


def kobe(advice: Advice) -> Figure:
    history, cloud = advice.kobe, advice.kobe_draws
    right, top = (_kobe_reach(history[column], cloud[column]) for column in ("ssb_ratio", "f_ratio"))
    years = theme.hover(history["year"], "%{customdata}: %{x:.2f}, %{y:.2f}<extra></extra>")
    last = history.tail(1)
    since = f"Since {history['year'].iloc[0]}"
    pale = theme.translucent(theme.BLUE, 0.25)
    traces = [
        theme.points(cloud["ssb_ratio"], cloud["f_ratio"], "Its uncertainty", pale, 4, hoverinfo="skip"),
        theme.line(history["ssb_ratio"], history["f_ratio"], since, theme.INK, width=1, **years),
        theme.points(last["ssb_ratio"], last["f_ratio"], str(last["year"].iloc[0]), theme.INK, 13, "diamond"),
    ]
    quadrants = [
        _quadrant(0, 1, 1, top, theme.VERMILION, "Low stock, F too high"),
        _quadrant(1, right, 1, top, theme.ORANGE, "F too high"),
        _quadrant(0, 1, 0, 1, theme.ORANGE, "Low stock"),
        _quadrant(1, right, 0, 1, theme.GREEN, "Within both"),
    ]
    names = advice.targets
    x = theme.axis(f"SSB / {names[0]}", range=[0, right], showgrid=False)
    y = theme.axis(f"F / {names[1]}", range=[0, top], showgrid=False)
    legend = theme.LEGEND_ABOVE | {"traceorder": "reversed"}
    return theme.figure(traces, x, y, shapes=quadrants, legend=legend, meta={"value": "Year"})


def _kobe_reach(history: pd.Series, draws: pd.Series) -> float:
    """A few extreme draws would flatten the history and the quadrants, so they are left to run off the plot."""
    furthest = np.fmin(draws.quantile(0.98), 3 * max(history.iloc[-1], 1)) if len(draws) else 0
    return 1.08 * float(np.nanmax([2, history.max(), furthest]))


def _quadrant(x0: float, x1: float, y0: float, y1: float, colour: str, text: str) -> dict[str, object]:
    corner = f"{'top' if y0 else 'bottom'} {'right' if x0 else 'left'}"
    label = {"text": text, "textposition": corner, "font": {"size": 10}}
    look = {"fillcolor": theme.translucent(colour, 0.14), "line": {"width": 1, "color": "white"}, "layer": "below"}
    return {"type": "rect", "x0": x0, "x1": x1, "y0": y0, "y1": y1, "label": label, **look}


def status_plots(run: Run, advice: Advice) -> dict[str, Figure]:
    """The trend, in tonnes only where those are known well enough, and the stock against its targets."""
    name = "ssb_relative" if series.trend_comes_first(run) else "ssb"
    plots = {run.labels[name]: series.with_band(run, name)}
    return plots | ({"Stock and fishing against their targets": kobe(advice)} if len(advice.kobe) else {})


def against_f(run: Run, advice: Advice, column: str, title: str) -> Figure:
    """A per-recruit or equilibrium curve, with the reference points on it."""
    curve, points = advice.per_recruit, advice.reference_points.dropna(subset="fbar")
    scale, now = _GRAMS if column.endswith("recruit") else 1, run.summary["fbar"].iloc[-1]
    traces = [theme.line(curve["fbar"], scale * curve[column], title, showlegend=False)]
    for _, row in points.iterrows():
        place = list(NAMES).index(row["name"])
        colour, symbol = theme.PALETTE[1 + place], theme.SYMBOLS[place]
        traces.append(theme.points([row["fbar"]], [scale * row[column]], NAMES[row["name"]], colour, 10, symbol))
    traces.append(theme.guide([now, now], [0, scale * curve[column].max()], "Last year"))
    right = min(1.5 * np.nanmax([now, points["fbar"].max(), 0.1]), curve["fbar"].max())
    unit = "g" if scale > 1 else run.units["ssb"]
    return theme.figure(traces, theme.axis(_F_AXIS, range=[0, right]), theme.zero_axis(title, unit))


def contours(run: Run, advice: Advice) -> Figure:
    table = advice.yield_contours
    grid = table.pivot(index="selection_length", columns="fbar", values="yield_per_recruit") * _GRAMS
    heights = [theme.numbers(row) for row in grid.to_numpy()]
    surface = {
        "type": "contour",
        "name": "Yield per recruit",
        "x": theme.numbers(grid.columns),
        "y": theme.numbers(grid.index),
        "z": heights,
        "customdata": heights,
        "colorscale": "Viridis",
        "line": {"width": 0.4, "color": "white"},
        "colorbar": {"title": {"text": "Yield per recruit (g)", "side": "right"}, "thickness": 12, "outlinewidth": 0},
    }
    mesh = table["selection_length"][table["current"] == 1].iloc[:1]
    today = theme.points(run.summary["fbar"].iloc[-1:], mesh, "Last year", theme.VERMILION, 12, "diamond")
    x = theme.axis("Effort, as mean F with today's gear (per year)", range=[0, grid.columns[-1]])
    y = theme.axis(theme.titled("Fishery L50", run.units["length"]), range=[grid.index[0], grid.index[-1]])
    return theme.figure([surface, today], x, y, showlegend=True, meta={"value": "Yield per recruit (g)"})


def stock_recruit(run: Run, advice: Advice) -> Figure:
    table, determined = advice.stock_recruit.sort_values("ssb"), advice.basis == "fmsy"
    hover = theme.hover(table["year"], "%{customdata}<extra></extra>")
    name = "Beverton-Holt" if determined else "Beverton-Holt, not used"
    traces = [
        theme.points(table["ssb"], table["recruits"], "Estimates", size=6, **hover),
        theme.line(table["ssb"], table["fitted"], name, dash="solid" if determined else "dot"),
    ]
    x, y = (theme.zero_axis(run.labels[key], run.units[key]) for key in ("ssb", "recruits"))
    return theme.figure(traces, x, y, meta={"value": "Year"})


def fan(run: Run, advice: Advice, name: str) -> Figure:
    rows, past = advice.projection[advice.projection["name"] == name], _history(run, name)
    past = past[:0] if advice.options.start == "unfished" else past
    years = [*past.index, *rows["year"]]
    traces = [
        *theme.band(rows["year"], rows["q025"], rows["q975"], "95%", opacity=0.15),
        *theme.band(rows["year"], rows["q25"], rows["q75"], "50%", opacity=0.3),
        theme.line(rows["year"], rows["median"], "Median"),
        theme.line(past.index, past, "Fitted", theme.INK),
    ]
    if name == "ssb":
        traces.append(theme.guide([min(years), rows["year"].max()], [advice.limit] * 2, "Limit", theme.VERMILION))
    return theme.figure(traces, theme.year_axis(years), theme.zero_axis(*_described(run, name)))


def _described(run: Run, name: str) -> tuple[str, str]:
    return ("Landings", "× the last year's") if name == "landings_ratio" else (run.labels[name], run.units[name])


def _history(run: Run, name: str) -> pd.Series:
    if name in run.summary:
        return run.summary.set_index("year")[name].tail(25)
    return run.fitted[run.fitted["source"] == name].set_index("year")["fitted"].tail(25)


def equilibrium_plots(run: Run, advice: Advice) -> dict[str, Figure]:
    return {
        "Yield per recruit": against_f(run, advice, "yield_per_recruit", "Yield per recruit"),
        "Spawning biomass per recruit": against_f(run, advice, "ssb_per_recruit", "SSB per recruit"),
        "What would a larger mesh do?": contours(run, advice),
        "Equilibrium yield": against_f(run, advice, "landings", "Landings"),
        "Stock and recruitment": stock_recruit(run, advice),
    }


def fans(run: Run, advice: Advice) -> dict[str, Figure]:
    return {_described(run, name)[0]: fan(run, advice, name) for name in advice.projection["name"].unique()}
