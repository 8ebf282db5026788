"""Growth, selectivity and mortality curves, and the stock by length and year."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from app.figures import theme
from app.figures.theme import Figure
from engine import Run

_YEARS_DRAWN = 3


def curve_groups(curves: pd.DataFrame, labels: Mapping[str, str], units: Mapping[str, str]) -> dict[str, Figure]:
    """A figure for each curve, by title. Those that are proportions of animals at length share one."""
    groups: dict[str, list[str]] = {}
    shares = f"Selectivity{', retention' * bool((curves['curve'] == 'retention').any())} and maturity"
    for name in curves["curve"].unique():
        groups.setdefault(shares if units[name] == "proportion" else labels[name], []).append(name)
    return {title: _curves(curves[curves["curve"].isin(names)], labels, units) for title, names in groups.items()}


def _curves(curves: pd.DataFrame, labels: Mapping[str, str], units: Mapping[str, str]) -> Figure:
    traces, names = [], list(curves["curve"].unique())
    for place, name in enumerate(names):
        rows, label = curves[curves["curve"] == name], labels[name]
        by_year = rows.assign(year=rows["year"].fillna(0)).pivot(index="x", columns="year", values="value")
        varies = not np.allclose(by_year, by_year.iloc[:, :1])
        count = 1 if not varies else _YEARS_DRAWN if len(names) == 1 else 2
        for turn, year in enumerate(by_year.columns[np.linspace(-1 % by_year.shape[1], 0, count).astype(int)]):
            colour = theme.PALETTE[(place if len(names) > 1 else turn) % len(theme.PALETTE)]
            text = label if not varies else str(year) if len(names) == 1 else f"{label} {year}"
            traces.append(theme.line(by_year.index, by_year[year], text, colour, theme.DASHES[turn]))
    across = curves["axis"].iloc[0]
    y = theme.titled(labels[names[0]], units[names[0]]) if len(names) == 1 else "Proportion"
    x = theme.axis(theme.titled(labels[across], units[across]))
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
        shown, title = np.log10(np.maximum(values, 10 ** powers[0])), run.units["recruits"].capitalize()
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
