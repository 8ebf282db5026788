"""One table's panel on the Data page: its files, how they were read, and the means to put that right."""

from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import dcc, html

from app.components.messages import callout, download_link
from app.components.tables import GRID_OPTIONS, grid_height
from app.components.typed import number_box
from app.components.uploads import drop_box
from app.services.stocks import Attempt, StockEditor
from app.store.stocks import Stock, Upload
from engine.inputs import MEANINGS, NO_COLUMN, Kind, Table, text_of
from engine.messages import year_list

_COLUMNS_SHOWN = 320
_TITLES = {"survey": "Survey numbers at length", "catch": "Landings", "catch_lengths": "Catch at length (optional)"}
_NEEDS = {
    "survey": "Year, length and number, as a list or a grid. CSV, text, Excel or ICES DATRAS.",
    "catch": "Year and tonnes landed. Optional: discards, swept_fraction, biomass_index.",
    "catch_lengths": "Year, length and number or proportion. It pins down what the fishery selects.",
}


def part(role: str, kind: str, option: str = "") -> dict[str, str]:
    return {"role": role, "kind": kind, "option": option}


def table_panel(space: StockEditor, stock: Stock | None, kind: Kind) -> html.Div:
    in_use, waiting = (stock.uploads.get(kind), stock.pending.get(kind)) if stock else (None, None)
    prompt = "Drop a file here, or click to choose one"
    if stock and stock.example:
        prompt = "Drop your own file to start a new stock"
    elif in_use:
        prompt = "Drop another file to replace this one"
    head: list[Any] = [
        html.H2(_TITLES[kind], className="spacer"),
        download_link("Template", f"template/{kind}.csv", "quiet"),
    ]
    if in_use and stock and not stock.example:
        question = f"Take {in_use.files[0][0]} out of this stock?"
        head.append(
            dcc.ConfirmDialogProvider(
                html.Button("Remove", className="quiet"), id=part("remove", kind), message=question
            )
        )
    children: list[Any] = [
        html.Div(head, className="row"),
        drop_box(kind, stock.id if stock else "", html.Strong(prompt), html.Span(_NEEDS[kind])),
    ]
    if waiting:
        children += _failure(kind, space.attempt(kind, waiting), kept=in_use is not None)
    if in_use:
        attempt = space.attempt(kind, in_use)
        children.append(_success(attempt, attempt.table) if attempt.table else callout("error", attempt.error))
    latest = waiting or in_use
    if latest and stock and not stock.example:
        children += _remedies(kind, latest, space.attempt(kind, latest))
    paste = [
        dmc.Textarea(
            id=part("pasted", kind),
            placeholder="Copy the cells with their headers, and paste them here",
            minRows=3,
            maxRows=6,
            autosize=True,
            label="Cells",
        ),
        dmc.Button("Read these cells", id=part("paste", kind), size="xs", variant="light", mt="xs"),
    ]
    children.append(html.Details([html.Summary("Paste from a spreadsheet"), *paste]))
    return html.Div(children, className="card panel", id=f"panel-{kind}")


def _failure(kind: Kind, attempt: Attempt, *, kept: bool) -> list[Any]:
    discard = dmc.Button("Discard this attempt", id=part("discard", kind), size="compact-xs", variant="subtle")
    if attempt.table:  # seen only in the moment between an upload's arrival and its acceptance
        return [callout("note", "Reading the file. If this stays, upload it again.", discard)]
    still = " The earlier table is still in use." if kept else ""
    return [callout("error", html.Div(attempt.error + still), discard, title="Not read yet")]


def _success(attempt: Attempt, table: Table) -> html.Div:
    frame = table.frame
    holds = (
        f"{frame['length'].nunique()} length classes from {frame['length'].min():g} to {frame['length'].max():g}"
        if "length" in frame
        else ", ".join(frame.columns[1:])
    )
    notes = html.Ul([html.Li(note) for note in table.notes], className="notes")
    return callout("good", html.Div(f"{year_list(frame['year'])}: {holds}."), notes, title=attempt.reading.name)


def _remedies(kind: Kind, upload: Upload, attempt: Attempt) -> list[Any]:
    reading, failed = attempt.reading, attempt.table is None

    def select(option: str, label: str, choices: dict[str, str], value: Any, **more: Any) -> dmc.Select:
        data = [{"value": key, "label": text} for key, text in choices.items()]
        chosen = None if value is None else str(value)
        return dmc.Select(id=part("answer", kind, option), label=label, data=data, value=chosen, size="xs", **more)

    questions: list[Any] = [
        select(
            option,
            option.capitalize(),
            choices,
            getattr(upload, option),
            searchable=len(choices) > 8,
            placeholder="Choose",
            allowDeselect=False,
        )
        for option in ("sheet", "species", "quarter")
        if len(choices := reading.choices.get(option, {})) > 1
    ]
    if "area" in reading.choices:
        questions.append(
            number_box(
                part("answer", kind, "area"),
                upload.area,
                label="Stock area, km² (optional)",
                description="Sums the hauls, and gives the swept fraction",
                inputWrapperOrder=["label", "input", "description"],
            )
        )
    shown: list[Any] = [html.Div(questions, className="fields")] if questions else []
    if not reading.rows:
        return shown
    headers = reading.choices.get("columns", {})
    answers = [
        select(
            f"columns.{meaning}",
            meaning.replace("_", " ").capitalize(),
            headers | {NO_COLUMN: "None: one row per animal" if meaning == "number" else "None"},
            upload.columns.get(meaning, reading.meanings.get(meaning)),
            placeholder="Not found",
            allowDeselect=False,
        )
        for meaning in MEANINGS[kind]
        if headers
        and (meaning not in ("species", "quarter") or meaning in reading.meanings or meaning in upload.columns)
    ]
    answers += [
        select(
            "decimal",
            "Decimal mark",
            {".": "Point: 1.5", ",": "Comma: 1,5"},
            upload.decimal,
            placeholder="Detect",
        ),
        select(
            "sum_repeats",
            "Duplicated rows",
            {"False": "Refuse", "True": "Add them up"},
            upload.sum_repeats,
            allowDeselect=False,
        ),
    ]
    mapping = [html.Summary("Say which column is which"), html.Div(answers, className="fields")]
    answered = bool(upload.columns or upload.decimal or upload.sum_repeats)
    hint = html.P(
        "Double-click a cell, or press Enter on it, to change it. Your own file is not changed.",
        className="hint",
    )
    return [
        *shown,
        html.Details(mapping, open=answered or (failed and not attempt.cell[0]) or "--" in attempt.error),
        html.Details([html.Summary("Correct cells"), hint, _cells(kind, attempt)], open=bool(upload.edits) or failed),
    ]


def _cells(kind: Kind, attempt: Attempt) -> dag.AgGrid:
    rows, (bad_row, bad_column) = attempt.reading.rows, attempt.cell
    width = min(max(map(len, rows)), _COLUMNS_SHOWN)
    definitions: list[dict[str, Any]] = [{"field": "row", "headerName": "Row", "pinned": "left", "width": 70}]
    for column in range(1, width + 1):
        marked = {"faulty": f"params.data.row == {bad_row}"} if column == bad_column else {}
        definitions.append(
            {
                "field": str(column),
                "editable": True,
                "flex": 1,
                "minWidth": 90,
                "cellClassRules": marked,
                "cellDataType": "text",
            }
        )
    records = [
        {"row": number} | {str(column): text_of(cell) for column, cell in enumerate(row[:width], 1)}
        for number, row in enumerate(rows, attempt.first_row)
    ]
    return dag.AgGrid(
        id=part("cells", kind),
        columnDefs=definitions,
        defaultColDef={"sortable": False},
        rowData=records,
        scrollTo={"rowIndex": bad_row - attempt.first_row, "rowPosition": "middle", "column": str(bad_column)}
        if bad_row
        else None,
        dashGridOptions=GRID_OPTIONS | {"stopEditingWhenCellsLoseFocus": True},
        style=grid_height(len(records), 8),
    )
