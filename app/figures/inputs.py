"""The data, before any model."""

import numpy as np
import pandas as pd

from app.figures import theme
from app.figures.theme import Figure
from engine.stock import LengthTable

_HEIGHT = 420
_LARGEST_BUBBLE = 13.0
_RIDGE = 2.2  # the tallest ridge of each year, in years


def bubbles(survey: LengthTable, unit: str) -> Figure:
    year, place = np.nonzero(survey.numbers)
    numbers = survey.numbers[year, place]
    size = theme.numbers(np.maximum(_LARGEST_BUBBLE * np.sqrt(numbers / np.quantile(numbers, 0.99)), 0.8).clip(max=26))
    hover = theme.hover(numbers, "%{x}, %{y}: %{customdata:,}<extra></extra>")
    pale = theme.translucent(theme.BLUE, 0.6)
    trace = theme.points(survey.years[year], survey.midpoints[place], "Number", pale, size, **hover)
    y = theme.axis(theme.titled("Length", unit))
    return theme.figure([trace], theme.year_axis(survey.years), y, meta={"height": _HEIGHT, "value": "Number"})


def ridges(survey: LengthTable, unit: str) -> Figure:
    traces = []
    look: theme.Trace = {"fill": "toself", "fillcolor": theme.translucent(theme.SKY, 0.55), "hoverinfo": "name"}
    x = np.concatenate([survey.edges[:1], survey.midpoints, survey.edges[-1:]])
    for year, shares in zip(survey.years, survey.shares / np.diff(survey.edges), strict=True):
        heights = np.pad(shares, 1)
        ridge = year - _RIDGE * heights / (heights.max() or 1)
        shown = theme.numbers(heights)
        traces.append(theme.line(x, ridge, str(year), width=1, customdata=shown, showlegend=False, **look))
    across = theme.axis(theme.titled("Length", unit), range=[survey.edges[0], survey.quantile(0.9995)])
    meta = {"height": _HEIGHT, "value": f"Proportion per {unit}", "omit_y": True}
    return theme.figure(traces, across, theme.year_axis(survey.years, autorange="reversed"), meta=meta)


def catches(catch: pd.DataFrame) -> Figure:
    traces = [
        theme.points(catch["year"], catch[column], column.capitalize(), colour, 7, symbol)
        for column, colour, symbol in (("landings", theme.INK, "circle"), ("discards", theme.VERMILION, "diamond"))
        if column in catch
    ]
    return theme.figure(traces, theme.year_axis(catch["year"]), theme.zero_axis("Catch", "tonnes"), showlegend=True)


def abundance(survey: LengthTable | None, catch: pd.DataFrame | None) -> tuple[str, Figure] | None:
    """The series that the model will take for the trend in abundance, and its name."""
    if catch is not None and "biomass_index" in catch:
        years, values = catch["year"].to_numpy(), catch["biomass_index"].to_numpy()
        name, unit = "Biomass index", "index units"
    elif survey:
        years, values = survey.years, survey.numbers.sum(axis=1)
        name, unit = "Survey total", "numbers"
    else:
        return None
    y = theme.zero_axis(name, unit)
    return name, theme.figure([theme.points(years, values, name, size=7)], theme.year_axis(years), y)
