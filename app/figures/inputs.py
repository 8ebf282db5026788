"""The data, before any model."""

from typing import Any

import numpy as np
import pandas as pd

from app.figures import theme
from app.figures.theme import Figure
from engine.stock import Data, LengthTable, by_name

_HEIGHT = 420
_LARGEST_BUBBLE = 13.0
_MOST_FLEETS = 12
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


def catches(catch: pd.DataFrame, fleets: dict[str, pd.DataFrame], suffix: str = "") -> Figure:
    """The catch that is given in weight, or with the suffix "_number" the catch that is given in individuals."""
    traces = [
        theme.points(catch["year"], catch[column + suffix], column.capitalize(), colour, 7, symbol)
        for column, colour, symbol in (("landings", theme.INK, "circle"), ("discards", theme.VERMILION, "diamond"))
        if column + suffix in catch
    ]
    landed = {
        name: rows.dropna(subset=f"landings{suffix}") for name, rows in fleets.items() if f"landings{suffix}" in rows
    }
    if len(landed) <= _MOST_FLEETS:
        traces += [
            _series(place, name, rows["year"], rows[f"landings{suffix}"], 4)
            for place, (name, rows) in enumerate(landed.items())
            if len(rows)
        ]
    y = theme.zero_axis("Catch", "individuals" if suffix else "tonnes")
    return theme.figure(traces, theme.year_axis(catch["year"]), y, showlegend=True)


def _series(place: int, name: str, years: Any, values: Any, size: int) -> theme.Trace:
    colour, symbol = theme.PALETTE[place % len(theme.PALETTE)], theme.SYMBOLS[place % len(theme.SYMBOLS)]
    return theme.points(years, values, name, colour, size, symbol)


def abundance(data: Data) -> tuple[str, Figure] | None:
    """The series that the model will take for the trend in abundance, and their name."""
    series = {name: rows.groupby("year")["number"].sum() for name, rows in data.surveys.items()}
    title, unit = "Survey total", "numbers"
    if data.catch is not None and "biomass_index" in data.catch:
        title, unit = "Biomass index", "index units"
        series = (series if len(series) > 1 else {}) | {title: data.catch.set_index("year")["biomass_index"]}
    for name, rows in by_name(data.indices, "index").items():
        series[name], title, unit = rows.set_index("year")["value"], name, "index units"
    if not series:
        return None
    years = theme.year_axis(np.concatenate([values.index for values in series.values()]))
    if len(series) == 1:
        (values,) = series.values()
        return title, theme.figure(
            [theme.points(values.index, values, title, size=7)], years, theme.zero_axis(title, unit)
        )
    traces = [
        _series(place, name or "Survey", values.index, values / values.mean(), 7)
        for place, (name, values) in enumerate(series.items())
    ]
    return "Surveys and indices", theme.figure(traces, years, theme.zero_axis("Relative to its mean"), showlegend=True)
