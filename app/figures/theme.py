"""One look for every plot: observed as points, fitted as lines, in colours that the colour-blind can tell apart."""

import html
from typing import Any, TypeAlias

import numpy as np

Figure: TypeAlias = dict[str, Any]
Trace: TypeAlias = dict[str, Any]

FONT = 'system-ui, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'
INK, FAINT, GRID = "#22303c", "#8795a1", "#e9edf1"
# Okabe and Ito's palette.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"
PALETTE = [BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY]
DASHES = ["solid", "dash", "dot", "dashdot"]
SYMBOLS = ["circle", "diamond", "square", "triangle-up", "star"]
LEGEND_ABOVE = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}


def literal(text: str) -> str:
    """Plotly reads tags in its labels, so users' text has to be escaped."""
    return html.escape(text, quote=False).replace("%{", "%\u200b{")


def titled(label: str, unit: str) -> str:
    return literal(f"{label} ({unit})" if unit else label)


def translucent(colour: str, opacity: float) -> str:
    return f"rgba({int(colour[1:3], 16)},{int(colour[3:5], 16)},{int(colour[5:], 16)},{opacity})"


def numbers(values: Any) -> list[Any]:
    """For JSON: six significant digits, and None for a gap."""
    array = np.asarray(values, dtype=float)
    known = np.isfinite(array)
    shift = 5 - np.floor(np.log10(np.abs(array), where=known & (np.abs(array) > 1e-99), out=np.zeros(array.shape)))
    up, down = 10.0 ** np.maximum(shift, 0), 10.0 ** np.maximum(-shift, 0)  # exact powers, so that no digits are added
    rounded = np.rint(array * up / down) * down / up
    listed: list[Any] = (rounded if known.all() else np.where(known, rounded.astype(object), np.array(None))).tolist()
    return listed


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 6},
        "gridcolor": GRID,
        "linecolor": FAINT,
        "zeroline": False,
        "automargin": True,
        "exponentformat": "B",
        "separatethousands": False,
        **more,
    }


def zero_axis(label: str, unit: str = "") -> dict[str, Any]:
    """For an amount, whose axis starts at zero."""
    return axis(titled(label, unit), rangemode="tozero")


def year_axis(years: Any, **more: Any) -> dict[str, Any]:
    """Short series would otherwise get ticks between the years."""
    span = np.ptp(np.asarray(years))
    if span < 8:
        more["dtick"] = 1 if span < 5 else 2
    return axis("Year", tickformat="d", **more)


def figure(traces: list[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    return {
        "data": traces,
        "layout": {
            "font": {"family": FONT, "size": 12, "color": INK},
            "margin": {"l": 8, "r": 12, "t": 6, "b": 8},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "hovermode": "closest",
            "hoverlabel": {"namelength": -1},
            "legend": LEGEND_ABOVE | {"font": {"size": 11}},
            "xaxis": x,
            "yaxis": y,
            **layout,
        },
    }


def with_fixed_margins(drawn: Figure) -> Figure:
    """For a plot that is redrawn as a slider moves: measuring its labels would take most of the time."""
    layout = drawn["layout"]
    axes = {name: layout[name] | {"automargin": False} for name in ("xaxis", "yaxis")}
    return drawn | {"layout": layout | axes | {"margin": {"l": 56, "r": 10, "t": 28, "b": 40}}}


def _scatter(mode: str, x: Any, y: Any, name: str) -> Trace:
    return {"type": "scatter", "mode": mode, "x": numbers(x), "y": numbers(y), "name": literal(name)}


def line(x: Any, y: Any, name: str, colour: str = BLUE, dash: str = "solid", width: float = 2, **more: Any) -> Trace:
    return _scatter("lines", x, y, name) | {"line": {"color": colour, "dash": dash, "width": width}} | more


def guide(x: Any, y: Any, name: str, colour: str = FAINT, **more: Any) -> Trace:
    """A thin dashed line to judge the others by."""
    return line(x, y, name, colour, "dash", 1, **more)


def points(x: Any, y: Any, name: str, colour: str = INK, size: Any = 5, symbol: str = "circle", **more: Any) -> Trace:
    marker = {"color": colour, "size": size, "symbol": symbol, "line": {"width": 0}}
    return _scatter("markers", x, y, name) | {"marker": marker} | more


def hover(values: Any, template: str) -> Trace:
    """What a point says under the pointer. The template calls the values customdata."""
    return {"customdata": numbers(values), "hovertemplate": template}


def band(
    x: Any, low: Any, high: Any, name: str, colour: str = BLUE, opacity: float = 0.18, legend: bool = True
) -> list[Trace]:
    """One filled strip for each stretch of years that has an interval."""
    x, low, high = (np.asarray(values, dtype=float) for values in (x, low, high))
    known = np.flatnonzero(np.isfinite(low) & np.isfinite(high))
    traces: list[Trace] = []
    for stretch in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if known.size else []:
        fill: Trace = {
            "fill": "tonexty",
            "fillcolor": translucent(colour, opacity),
            "showlegend": legend and not traces,
        }
        traces += [
            line(x[stretch], low[stretch], name, colour, width=0, showlegend=False, legendgroup=name, meta="lower"),
            line(x[stretch], high[stretch], name, colour, width=0, legendgroup=name, meta="upper", **fill),
        ]
    return traces
