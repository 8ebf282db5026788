"""One table's panel on the Data page: its files, how they were read, and the means to put that right."""

from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import html

from app import components as ui
from app.services.stocks import Attempt, StockEditor
from app.store.stocks import Stock, Upload
from engine.inputs import NO_COLUMN, ROLES, Kind, Table, text_of
from engine.messages import year_list

_COLUMNS_SHOWN = 320
_DECIMAL_MARKS = {".": "Point: 1.5", ",": "Comma: 1,5"}
_TITLES = {"survey": "Survey numbers at length", "catch": "Landings", "catch_lengths": "Catch at length (optional)"}
_NEEDS = {
    "survey": "Year, length and number, as a list or a grid. CSV, text, Excel, ICES DATRAS or Stock Synthesis.",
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
        ui.download_link("Template", f"template/{kind}.csv", "quiet"),
    ]
    if in_use and stock and not stock.example:
        question = f"Take {in_use.files[0][0]} out of this stock?"
        head.append(ui.confirm_button("Remove", part("remove", kind), question, "quiet"))
    children: list[Any] = [
        html.Div(head, className="row"),
        ui.drop_box(kind, stock.id if stock else "", html.Strong(prompt), html.Span(_NEEDS[kind])),
    ]
    if waiting:
        children += _failure(kind, space.attempt(kind, waiting), kept=in_use is not None)
    if in_use:
        attempt = space.attempt(kind, in_use)
        children.append(_success(attempt, attempt.table) if attempt.table else ui.callout("error", attempt.error))
    latest = waiting or in_use
    if latest and stock and not stock.example:
        children += _reading_options(kind, latest, space.attempt(kind, latest))
    hint = "Copy the cells with their headers, and paste them here"
    cells = dmc.Textarea(id=part("pasted", kind), label="Cells", placeholder=hint, minRows=3, maxRows=6, autosize=True)
    read = dmc.Button("Read these cells", id=part("paste", kind), size="xs", variant="light", mt="xs")
    children.append(html.Details([html.Summary("Paste from a spreadsheet"), cells, read]))
    return html.Div(children, className="card panel", id=f"panel-{kind}")


def _failure(kind: Kind, attempt: Attempt, *, kept: bool) -> list[Any]:
    discard = dmc.Button("Discard this attempt", id=part("discard", kind), size="compact-xs", variant="subtle")
    if attempt.table:  # seen only in the moment between an upload's arrival and its acceptance
        return [ui.callout("note", "Reading the file. If this stays, upload it again.", discard)]
    still = " The earlier table is still in use." if kept else ""
    return [ui.callout("error", html.Div(attempt.error + still), discard, title="Not read yet")]


def _success(attempt: Attempt, table: Table) -> html.Div:
    frame = table.frame
    holds = ", ".join(frame.columns[1:])
    if "length" in frame:
        holds = (
            f"{frame['length'].nunique()} length classes from {frame['length'].min():g} to {frame['length'].max():g}"
        )
    notes = ui.bullets(table.notes, className="notes")
    return ui.callout("good", html.Div(f"{year_list(frame['year'])}: {holds}."), notes, title=attempt.reading.name)


def _reading_options(kind: Kind, upload: Upload, attempt: Attempt) -> list[Any]:
    reading, failed = attempt.reading, attempt.table is None

    def select(option: str, label: str, choices: dict[str, str], value: Any, **more: Any) -> dmc.Select:
        chosen = None if value is None else str(value)
        return ui.menu(part("answer", kind, option), choices, chosen, label=label, **more)

    questions: list[Any] = []
    for option in ("sheet", "species", "quarter"):
        choices, chosen = reading.choices.get(option, {}), getattr(upload, option)
        if len(choices) > 1:
            many = len(choices) > 8
            questions.append(
                select(option, option.capitalize(), choices, chosen, searchable=many, placeholder="Choose")
            )
    if "area" in reading.choices:
        wording = {"label": "Stock area, km² (optional)", "description": "Sums the hauls, and gives the swept fraction"}
        order = ["label", "input", "description"]
        questions.append(ui.number_box(part("answer", kind, "area"), upload.area, inputWrapperOrder=order, **wording))
    shown: list[Any] = [html.Div(questions, className="fields")] if questions else []
    if not reading.rows:
        return shown
    headers = reading.choices.get("columns", {})
    answers = []
    for role in ROLES[kind]:
        taken = upload.columns.get(role, reading.roles.get(role))
        if headers and (taken is not None or role not in ("species", "quarter")):
            choices = headers | {NO_COLUMN: "None: one row per animal" if role == "number" else "None"}
            label = role.replace("_", " ").capitalize()
            answers.append(select(f"columns.{role}", label, choices, taken, placeholder="Not found"))
    answers += [
        select("decimal", "Decimal mark", _DECIMAL_MARKS, upload.decimal, placeholder="Detect", optional=True),
        select("sum_repeats", "Duplicated rows", {"False": "Refuse", "True": "Add them up"}, upload.sum_repeats),
    ]
    mapping = [html.Summary("Say which column is which"), html.Div(answers, className="fields")]
    answered = bool(upload.columns or upload.decimal or upload.sum_repeats)
    hint = html.P(
        "Double-click a cell, or press Enter on it, to change it. Your own file is not changed.", className="hint"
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
        editable = {"field": str(column), "editable": True, "cellDataType": "text"}
        definitions.append(editable | {"flex": 1, "minWidth": 90, "cellClassRules": marked})
    records = [
        {"row": number} | {str(column): text_of(cell) for column, cell in enumerate(row[:width], 1)}
        for number, row in enumerate(rows, attempt.first_row)
    ]
    bad_cell = {"rowIndex": bad_row - attempt.first_row, "rowPosition": "middle", "column": str(bad_column)}
    return dag.AgGrid(
        id=part("cells", kind),
        columnDefs=definitions,
        defaultColDef={"sortable": False},
        rowData=records,
        scrollTo=bad_cell if bad_row else None,
        dashGridOptions=ui.GRID_OPTIONS | {"stopEditingWhenCellsLoseFocus": True},
        style=ui.grid_height(len(records), 8),
    )
