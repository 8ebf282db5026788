"""The plots that tools describe."""

import numpy as np

from app.figures import theme
from app.figures.theme import Figure
from engine.toolbox import Plot

_MOST_POINTS = 4000
_SYMBOLS = ["circle", "diamond", "square", "triangle-up"]


def tool_figure(plot: Plot) -> Figure:
    traces = []
    for place, (kind, name, *values) in enumerate(plot.layers):
        x, y = (np.asarray(series, dtype=float) for series in values)
        lines = sum(layer.kind in ("line", "dashes") for layer in plot.layers[:place])
        dots = sum(layer.kind == "points" for layer in plot.layers[:place])
        if kind == "bars":  # x holds their edges
            look: theme.Trace = {"type": "bar", "x": theme.numbers((x[1:] + x[:-1]) / 2), "y": theme.numbers(y)}
            traces.append(
                look | {"name": theme.literal(name), "width": theme.numbers(np.diff(x)), "marker": {"color": "#cfd7de"}}
            )
        elif kind == "points":
            every = -(-x.size // _MOST_POINTS) or 1
            label, colour = name + f" (one in {every})" * (every > 1), [theme.INK, *theme.PALETTE[1:]][dots % 6]
            traces.append(
                theme.points(x[::every], y[::every], label, colour, 7 if x.size < 200 else 3, _SYMBOLS[dots % 4])
            )
        else:
            traces.append(
                theme.line(x, y, name, theme.PALETTE[lines % 6], *(("dot", 1.5) if kind == "dashes" else ("solid", 2)))
            )
    years = np.concatenate([np.asarray(layer.x, dtype=float) for layer in plot.layers])
    across = theme.year_axis(years) if plot.x == "Year" else theme.axis(theme.literal(plot.x))
    return theme.figure(traces, across, theme.axis(theme.literal(plot.y), rangemode="tozero"), meta={"height": 340})
