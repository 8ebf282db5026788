"""How a page is laid out: sections, columns, toolbars, and each figure in its card."""

import re
from typing import Any

from dash import dcc, html

from app.figures.theme import Figure


def plot(
    title: str, figure: Figure | None = None, *, id: Any = None, caption: str = "", extra: Any = None, height: int = 280
) -> html.Figure:
    """The two buttons are served by assets/plots.js, from the figure that is on screen."""
    config: Any = {"displayModeBar": False, "showSendToCloud": False, "responsive": True}
    height = (figure or {}).get("layout", {}).get("meta", {}).get("height", height)
    exports = [
        html.Button(kind, className=f"export {kind.lower()}", title=f"Download {what}")
        for kind, what in (("PNG", "this plot as an image"), ("CSV", "this plot's data"))
    ]
    graph = dcc.Graph(
        figure=figure or {"layout": {"xaxis": {"visible": False}, "yaxis": {"visible": False}}},
        config=config,
        style={"height": height} if height else {"height": "100%"},
        **({"id": id} if id else {}),
    )
    head = html.Div([html.H3(title), extra, *exports], className="plot-head")
    return html.Figure([head, graph, html.Figcaption(caption) if caption else None], className="card plot")


def plots(by_title: dict[str, Figure]) -> list[html.Figure]:
    return [plot(title, figure) for title, figure in by_title.items()]


def toolbar(*children: Any) -> html.Div:
    return html.Div(list(children), className="toolbar")


def _anchor(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower())


def section(title: str, text: str, *children: Any) -> html.Section:
    lead = html.P(text, className="lead") if text else None
    return html.Section([html.H2(title), lead, *children], id=f"section-{_anchor(title)}")


def with_contents(parts: dict[str, Any]) -> html.Div:
    """A long page's parts, by title, beside a list of them that stays in view. A part that is None is left out."""
    anchors = {title: f"part-{_anchor(title)}" for title, part in parts.items() if part is not None}
    links = [html.A(title, href=f"#{anchor}") for title, anchor in anchors.items()]
    body = [html.Div(parts[title], id=anchor, className="part") for title, anchor in anchors.items()]
    label: dict[str, Any] = {"aria-label": "Contents"}
    return html.Div(
        [html.Nav(links, className="contents", **label), html.Div(body, className="results")], className="with-contents"
    )


def columns(count: int, children: list[Any]) -> html.Div:
    return html.Div(children, className=f"columns-{count}")
