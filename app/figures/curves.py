"""Growth, selectivity and mortality curves, and the stock by length and year."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from app.figures import theme
from app.figures.theme import Figure
from engine import Run
from engine.autodiff import Array

_YEARS_DRAWN = 3


def curve_groups(curves: pd.DataFrame, labels: Mapping[str, str], units: Mapping[str, str]) -> dict[str, Figure]:
    """A figure for each curve, by title. Those that are proportions of animals at length share one."""
    groups: dict[str, dict[str, Array]] = {}
    by_name = {str(name): np.asarray(rows) for name, rows in curves.groupby("curve", sort=False).indices.items()}
    shares = "Selectivity, retention and maturity" if "retention" in by_name else "Selectivity and maturity"
    table = curves[["year", "x", "value"]].to_numpy(float, na_value=np.nan)
    for name, rows in by_name.items():
        title = labels[name.partition("-")[0]]  # the sexes' curves are drawn together
        groups.setdefault(shares if units[name] == "proportion" else title, {})[name] = table[rows]
    return {
        title: _curves(group, str(curves["axis"].iloc[by_name[next(iter(group))][0]]), labels, units)
        for title, group in groups.items()
    }


def _curves(curves: dict[str, Array], across: str, labels: Mapping[str, str], units: Mapping[str, str]) -> Figure:
    """Each curve's rows are year, x and value, one year after another."""
    traces, names = [], list(curves)
    for place, (name, rows) in enumerate(curves.items()):
        years, xs, heights = rows.T.reshape(3, np.unique(rows[:, 0]).size, -1)
        varies = not np.allclose(heights, heights[0])
        most = _YEARS_DRAWN if len(names) == 1 else 2
        count = most if varies else 1
        for turn, row in enumerate(np.linspace(len(years) - 1, 0, count).astype(int)):
            colour = theme.PALETTE[(place if len(names) > 1 else turn) % len(theme.PALETTE)]
            text = labels[name]
            if varies:
                text = f"{years[row, 0]:.0f}" if len(names) == 1 else f"{text} {years[row, 0]:.0f}"
            traces.append(theme.line(xs[row], heights[row], text, colour, theme.DASHES[turn]))
    kind, *others = dict.fromkeys(name.partition("-")[0] for name in names)
    measure = "length" if kind == "growth" else kind  # a growth curve gives the length reached, not the gain
    y = "Proportion" if others else theme.titled(labels[measure], units[names[0]])
    x = theme.year_axis(xs[0]) if across == "year" else theme.axis(theme.titled(labels[across], units[across]))
    return theme.figure(traces, x, theme.axis(y, rangemode="tozero"))


def surface(run: Run, column: str) -> Figure:
    """Numbers or F, by year and by length or age."""
    stage = "age" if "age" in run.at_length else "length"
    grid = run.at_length.pivot(index=stage, columns="year", values=column)
    values, title = grid.to_numpy(), "F (per year)"
    shown, bar = values, {"thickness": 12, "outlinewidth": 0}
    ticks: theme.Trace = {}
    if column == "numbers":
        powers = np.ceil(np.log10(max(values.max(), 1))) + np.arange(-5, 1)
        shown = np.log10(np.maximum(values, 10 ** powers[0]))
        title = run.units["recruits"].capitalize()
        ticks = {"tickvals": list(powers), "ticktext": [f"10<sup>{power:.0f}</sup>" for power in powers]}
    trace = {
        "type": "heatmap",
        "name": title,
        "x": theme.numbers(grid.columns),
        "y": theme.numbers(grid.index),
        "z": [theme.numbers(row) for row in shown],
        "customdata": [theme.numbers(row) for row in values],
        "hovertemplate": "%{x}, %{y}: %{customdata:.3g}<extra></extra>",
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": title, "side": "right"}, **bar, **ticks},
    }
    y = theme.axis(theme.titled(run.labels[stage], run.units[stage]))
    return theme.figure([trace], theme.year_axis(grid.columns), y, meta={"height": 340, "value": title})
