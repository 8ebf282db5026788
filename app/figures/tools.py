"""The plots that tools describe."""

import math

import numpy as np

from app.figures import theme
from app.figures.theme import Figure
from engine.toolbox import Plot

_MOST_POINTS = 4000


def tool_figure(plot: Plot) -> Figure:
    traces = []
    for place, (kind, name, *values) in enumerate(plot.layers):
        x, y = (np.asarray(series, dtype=float) for series in values)
        lines = sum(layer.kind in ("line", "dashes") for layer in plot.layers[:place])
        dots = sum(layer.kind == "points" for layer in plot.layers[:place])
        if kind == "bars":  # x holds their edges
            bars: theme.Trace = {"type": "bar", "name": theme.literal(name), "marker": {"color": "#cfd7de"}}
            middles, widths = theme.numbers((x[1:] + x[:-1]) / 2), theme.numbers(np.diff(x))
            traces.append(bars | {"x": middles, "y": theme.numbers(y), "width": widths})
        elif kind == "band":
            traces += theme.band(x, y[0], y[1], name)
        elif kind == "shapes":
            colour = theme.FAINT if any(layer.kind == "shapes" for layer in plot.layers[:place]) else theme.VERMILION
            fill: theme.Trace = {"fill": "toself", "fillcolor": theme.translucent(colour, 0.6), "hoverinfo": "skip"}
            traces.append(theme.line(x, y, name, colour, width=0, **fill))
        elif kind == "points":
            every = math.ceil(x.size / _MOST_POINTS) or 1
            label = f"{name} (one in {every})" if every > 1 else name
            colour, size = [theme.INK, *theme.PALETTE[1:]][dots % 6], 7 if x.size < 200 else 3
            traces.append(theme.points(x[::every], y[::every], label, colour, size, theme.SYMBOLS[dots % 4]))
        else:
            dash, width = ("dot", 1.5) if kind == "dashes" else ("solid", 2)
            traces.append(theme.line(x, y, name, theme.PALETTE[lines % 6], dash, width))
    years = np.concatenate([np.asarray(layer.x, dtype=float) for layer in plot.layers])
    across = theme.year_axis(years) if plot.x == "Year" else theme.axis(theme.literal(plot.x))
    if plot.x.startswith("Date"):
        across["tickformat"] = ".2~f"
    return theme.figure(traces, across, theme.zero_axis(plot.y), meta={"height": 340})
