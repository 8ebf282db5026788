"""Tables on the page."""

from collections.abc import Iterable, Sequence
from typing import Any

import dash_ag_grid as dag
import pandas as pd
from dash import html

from app.figures.text_tables import cell_parts

_ROW, _HEADER = 28, 32
GRID_OPTIONS = {"rowHeight": _ROW, "headerHeight": _HEADER, "enableCellTextSelection": True, "animateRows": False}


def grid_height(rows: int, most: int) -> dict[str, int]:
    return {"height": _HEADER + _ROW * min(rows, most) + 20}


def data_grid(frame: pd.DataFrame, *, most: int = 10, digits: int = 6) -> dag.AgGrid:
    """A scrolling, sortable table. Columns are keyed by place, so that any text can be a header."""
    definitions = []
    for place, name in enumerate(frame.columns):
        column: dict[str, Any] = {"field": f"c{place}", "headerName": str(name), "flex": 1, "minWidth": 96}
        if not pd.api.types.is_numeric_dtype(frame[name]):
            column |= {"minWidth": 30 + 7 * min(int(frame[name].str.len().max()), 40)}
        elif str(name).lower() not in ("year", "level"):
            column |= {"type": "rightAligned", "valueFormatter": {"function": f"significant(params.value, {digits})"}}
        definitions.append(column)
    if len(definitions) > 10:
        definitions[0] |= {"pinned": "left", "width": 110}
    rows = frame.set_axis([column["field"] for column in definitions], axis="columns").to_dict("records")
    return dag.AgGrid(
        columnDefs=definitions,
        rowData=rows,
        defaultColDef={"wrapHeaderText": True, "autoHeaderHeight": True},
        dashGridOptions=GRID_OPTIONS,
        style=grid_height(len(frame), most),
    )


def _cell(content: Any) -> html.Td:
    value, interval = cell_parts(content) if isinstance(content, str) else (content, "")
    return html.Td([value, html.Small(interval)] if interval else value)


def plain_table(headers: Sequence[str], rows: Iterable[Sequence[Any]], marked: int | None = None) -> html.Div:
    """`marked` is the place of a row to highlight."""
    head = html.Thead(html.Tr([html.Th(header) for header in headers]))
    body = html.Tbody(
        [
            html.Tr([_cell(cell) for cell in row], className="chosen" if place == marked else None)
            for place, row in enumerate(rows)
        ]
    )
    return html.Div(html.Table([head, body], className="plain"), className="card scrolls")
