"""Observed against fitted, and the residuals."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from app.figures import theme
from app.figures.theme import Figure
from engine.autodiff import Array

_PANELS_ACROSS = 6
_PANEL_HEIGHT = 92
_BUBBLE = 7.0  # pixels across a residual of 1


def _note(text: str, x: float, y: float, xref: str = "paper", yref: str = "paper") -> dict[str, object]:
    return {"text": text, "x": x, "y": y, "xref": xref, "yref": yref, "showarrow": False}


class FitPlots:
    """Plots of a contract `fitted` table. `word` names the lines: fitted, or predicted."""

    def __init__(self, fitted: pd.DataFrame, labels: Mapping[str, str], units: Mapping[str, str], word: str = "Fitted"):
        self._table, sources = fitted, fitted["source"].to_numpy()
        self._rows = {str(source): sources == source for source in dict.fromkeys(sources)}
        self.labels, self._units, self._word = labels, units, word
        self.annual = [source for source in self._rows if np.isnan(self._columns(source, "length")).all()]
        self.by_length = [source for source in self._rows if source not in self.annual]

    def _columns(self, source: str, *names: str) -> list[Array]:
        """Without pandas's own selection, which is slow enough to be felt on a slider."""
        return [self._table[name].to_numpy()[self._rows[source]] for name in names]

    def _of(self, source: str) -> pd.DataFrame:
        return self._table[self._rows[source]]

    def _title(self, name: str) -> str:
        return theme.titled(self.labels[name], self._units[name])

    def _share_title(self) -> str:
        return theme.literal(f"Proportion per {self._units['length']}")

    def years(self, source: str) -> list[int]:
        return [int(year) for year in np.unique(self._columns(source, "year"))]

    def over_years(self, source: str) -> Figure:
        years, seen, fitted = self._columns(source, "year", "observed", "fitted")
        traces = [theme.points(years, seen, "Observed"), theme.line(years, fitted, self._word)]
        return theme.figure(traces, theme.year_axis(years), theme.axis(self._title(source), rangemode="tozero"))

    def _densities(self, source: str) -> pd.DataFrame:
        """Per unit of length, so that a wide class does not stand taller than its neighbours."""
        rows = self._of(source)
        return rows.assign(observed=rows["observed"] / rows["width"], fitted=rows["fitted"] / rows["width"])

    def lengths(self, source: str, year: int | None = None) -> Figure:
        """One year, or the mean of all."""
        years, classes, widths, *shares = self._columns(source, "year", "length", "width", "observed", "fitted")
        shown = slice(None) if year is None else years == year
        lengths, which, counts = np.unique(classes[shown], return_inverse=True, return_counts=True)
        seen, fitted = (np.bincount(which, (share / widths)[shown]) / counts for share in shares)
        traces = [theme.points(lengths, seen, "Observed"), theme.line(lengths, fitted, self._word)]
        y = theme.axis(self._share_title(), rangemode="tozero")
        return theme.figure(traces, theme.axis(self._title("length")), y)

    def lengths_by_year(self, source: str) -> Figure:
        groups = list(self._densities(source).groupby("year"))
        down = math.ceil(len(groups) / _PANELS_ACROSS)
        traces, axes, notes = [], {}, []
        for place, (year, rows) in enumerate(groups):
            n = str(place + 1) if place else ""
            row, column = divmod(place, _PANELS_ACROSS)
            shared: theme.Trace = {"xaxis": f"x{n}", "yaxis": f"y{n}", "showlegend": not place, "meta": str(year)}
            traces += [
                theme.points(rows["length"], rows["observed"], "Observed", size=3, legendgroup="o", **shared),
                theme.line(rows["length"], rows["fitted"], self._word, width=1.6, legendgroup="f", **shared),
            ]
            lowest = place + _PANELS_ACROSS >= len(groups)
            small = {"showgrid": False, "tickfont": {"size": 10}, "automargin": False}
            left, top = column / _PANELS_ACROSS, 1 - row / down
            x_domain = [left + 0.025, left + 0.98 / _PANELS_ACROSS]
            y_domain = [max(top - 0.86 / down, 0), top]
            axes[f"xaxis{n}"] = theme.axis("", domain=x_domain, anchor=f"y{n}", showticklabels=lowest, **small)
            axes[f"yaxis{n}"] = theme.axis("", domain=y_domain, anchor=f"x{n}", rangemode="tozero", nticks=3, **small)
            notes.append(_note(f"<b>{year}</b>", 1, 1, f"x{n} domain", f"y{n} domain"))
        notes.append(_note(self._title("length"), 0.5, 0) | {"yanchor": "top", "yshift": -8})
        notes.append(_note(self._share_title(), 0, 0.5) | {"xanchor": "right", "xshift": -8, "textangle": -90})
        meta = {"height": down * _PANEL_HEIGHT + 80, "columns": [self._title("length"), self._share_title()]}
        margin = {"l": 34, "r": 8, "t": 30, "b": 36}
        x, y = axes.pop("xaxis"), axes.pop("yaxis")
        return theme.figure(traces, x, y, **axes, annotations=notes, margin=margin, meta=meta)

    def residual_bubbles(self, source: str) -> Figure:
        rows = self._of(source)
        traces = []
        for name, colour, sign in ((f"More than {self._word.lower()}", theme.BLUE, 1), ("Fewer", theme.VERMILION, -1)):
            side = rows[sign * rows["residual"] > 0]
            size = theme.numbers(_BUBBLE * np.sqrt(np.minimum(side["residual"].abs(), 16)))
            hover = theme.hover(side["residual"], "%{x}, %{y}: %{customdata:.2f}")
            pale = theme.translucent(colour, 0.75)
            traces.append(theme.points(side["year"], side["length"], name, pale, size, **hover))
        legend = theme.LEGEND_ABOVE | {"itemsizing": "constant"}
        x, y = theme.year_axis(rows["year"]), theme.axis(self._title("length"))
        return theme.figure(traces, x, y, legend=legend, meta={"height": 440, "value": "Residual"})

    def annual_residuals(self, sources: list[str] | None = None) -> Figure:
        traces = []
        for place, source in enumerate(sources or self.annual):
            rows = self._of(source)
            colour = theme.PALETTE[place % 6]
            symbol = theme.SYMBOLS[place % 4]
            traces.append(theme.points(rows["year"], rows["residual"], self.labels[source], colour, 7, symbol))
        y = theme.axis("Residual (standard deviations)", zeroline=True, zerolinecolor=theme.FAINT)
        return theme.figure(traces, theme.year_axis(self._of(self.annual[0])["year"]), y)
