"""Every real stock against its assessment, as one SVG of small plots."""

from html import escape

import numpy as np
import pandas as pd

from benchmarks.yardstick import Stock, compared_years

_COLUMNS, _WIDTH, _HEIGHT, _LEFT, _TOP = 4, 190, 112, 40, 18
_LIMIT = 16.0  # the axis runs from its inverse to this
_TICKS = {0.125: "1/8", 0.5: "1/2", 2: "2", 8: "8"}
_BLUE = "#0072b2"


def _panel(stock: Stock, summary: pd.DataFrame, labelled: bool) -> str:
    ours, theirs = compared_years(stock, summary)
    years, width, height = ours.index.to_numpy(), _WIDTH - 14, _HEIGHT - _TOP - 18
    x = (years - years[0]) / np.ptp(years) * width

    def y(ratio: np.ndarray | float) -> np.ndarray:
        return height / 2 * (1 - np.clip(np.log(ratio) / np.log(_LIMIT), -1, 1))

    def points(end: str) -> list[str]:
        ratios = (ours[stock.size + end] / theirs[stock.size]).to_numpy()
        return [f"{a:.1f},{b:.1f}" for a, b in zip(x, y(ratios), strict=True)]

    parts = [f'<text y="-5" font-weight="bold">{escape(stock.name)}</text>']
    for ratio, label in _TICKS.items():
        parts.append(f'<path d="M0 {y(ratio):.1f}h{width}" stroke="#e3e7eb"/>')
        if labelled:
            parts.append(f'<text x="-5" y="{y(ratio) + 3:.1f}" text-anchor="end">{label}</text>')
    parts += [
        f'<polygon points="{" ".join(points("_lo") + points("_hi")[::-1])}" fill="{_BLUE}" opacity="0.18"/>',
        f'<path d="M0 {height / 2}h{width}" stroke="#22303c"/>',
        f'<polyline points="{" ".join(points(""))}" fill="none" stroke="{_BLUE}" stroke-width="2"/>',
        f'<text y="{height + 10}">{years[0]}</text>',
        f'<text x="{width}" y="{height + 10}" text-anchor="end">{years[-1]}</text>',
    ]
    return "".join(parts)


def draw(fits: list[tuple[Stock, pd.DataFrame]]) -> str:
    """Only ratios are drawn, so that no official figure is copied."""
    panels = []
    for place, (stock, summary) in enumerate(fits):
        row, column = divmod(place, _COLUMNS)
        corner = f"{_LEFT + column * _WIDTH} {_TOP + row * _HEIGHT}"
        panels.append(f'<g transform="translate({corner})">{_panel(stock, summary, column == 0)}</g>')
    width, height = _LEFT + _COLUMNS * _WIDTH, int(np.ceil(len(fits) / _COLUMNS)) * _HEIGHT
    upright = f'transform="translate(11 {height / 2}) rotate(-90)" text-anchor="middle"'
    title = f"<text {upright}>Our size over the official one</text>"
    frame = f'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}"'
    style = 'font-family="sans-serif" font-size="10" fill="#22303c"'
    background = '<rect width="100%" height="100%" fill="white"/>'
    return "\n".join([f"<svg {frame} {style}>", background, title, *panels, "</svg>\n"])
