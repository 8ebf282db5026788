"""One table's panel on the Data page: its files, how they were read, and the means to put that right."""

import re
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import html

from app import components as ui
from app.figures.wording import in_words
from app.services.stocks import Attempt, StockEditor
from app.store.stocks import Stock, Upload
from engine.inputs import NO_COLUMN, ROLES, Kind, Table, text_of
from engine.messages import some_of, year_list

_COLUMNS_SHOWN = 320
_DECIMAL_MARKS = {".": "Point: 1.5", ",": "Comma: 1,5"}
_TITLES = {
    "survey": "Survey numbers at length",
    "catch": "Landings",
    "catch_lengths": "Catch at length (optional)",
    "indices": "Indices of abundance",
}
_LANDINGS_UNITS = {
    "t": "Tonnes",
    "kg": "Kilograms",
    "lb": "Pounds",
    "thousand t": "Thousands of tonnes",
    "thousand lb": "Thousands of pounds",
    "numbers": "Individuals",
    "thousand fish": "Thousands of individuals",
}
_SUMMED_ROLE = {"survey": "number", "catch_lengths": "number", "catch": "landings"}
_LABELS = {
    "log_sd": "Log SD",
    "cv": "CV",
    "index_log_sd": "Index's log SD or CV",
    "index": "Index's name",
    "landings_number": "Landings in numbers",
    "discards_number": "Discards in numbers",
    "species": "Species or stock",
}
_USUAL_ROLES = ("year", "length", "number", "landings", "discards", "swept_fraction", "biomass_index", "index", "value")
_NEEDS = {
    "survey": "Year, length and number, as a list or a grid. CSV, text, Excel, R, ICES DATRAS or Stock Synthesis.",
    "catch": "Year and tonnes landed. Optional: discards, swept_fraction, biomass_index.",
    "catch_lengths": "Year, length and number or proportion. It pins down what the fishery selects.",
    "indices": "Year, index and value, or a column for each index. Optional: cv or log_sd, and unit.",
}


def part(role: str, kind: str, option: str = "") -> dict[str, str]:
    return {"role": role, "kind": kind, "option": option}


def table_panel(space: StockEditor, stock: Stock | None, kind: Kind, *, in_doubt: bool = False) -> html.Div:
    """`in_doubt` if the table was read, but is probably not what the settings take it for."""
    in_use, waiting = (stock.uploads.get(kind), stock.pending.get(kind)) if stock else (None, None)
    prompt = "Drop a file here, or click to choose one"
    if stock and stock.example:
        prompt = "Drop your own file to start a new stock"
    elif in_use and kind == "survey":
        prompt = "Drop a file, or one for each survey, to replace this"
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
        ui.drop_box(kind, stock.id if stock else "", html.Strong(prompt), None if in_use else html.Span(_NEEDS[kind])),
    ]
    if waiting and stock:
        children += _failure(kind, space.attempt(kind, waiting), stock)
    if in_use:
        attempt = space.attempt(kind, in_use)
        tone = "warning" if in_doubt else "good"
        children.append(_success(attempt, attempt.table, tone) if attempt.table else ui.error(attempt.error))
    latest = waiting or in_use
    if latest and stock and not stock.example:
        children += _reading_options(kind, latest, space.attempt(kind, latest))
    hint = "Copy the cells with their headers, and paste them here"
    cells = dmc.Textarea(id=part("pasted", kind), label="Cells", placeholder=hint, minRows=3, maxRows=6, autosize=True)
    read = dmc.Button("Read these cells", id=part("paste", kind), size="xs", variant="light", mt="xs")
    children.append(html.Details([html.Summary("Paste from a spreadsheet"), cells, read]))
    return html.Div(children, className="card panel", id=f"panel-{kind}")


def _failure(kind: Kind, attempt: Attempt, stock: Stock) -> list[Any]:
    discard = dmc.Button("Discard this attempt", id=part("discard", kind), size="compact-xs", variant="subtle")
    if attempt.table:  # seen only in the moment between an upload's arrival and its acceptance
        return [ui.callout("note", "Reading the file. If this stays, upload it again.", discard)]
    still = " The earlier table is still in use." if kind in stock.uploads else ""
    swap = None
    if other := attempt.looks_like:
        words = (
            "Swap the two files"
            if other in stock.pending
            else f"Use it as the {'landings' if other == 'catch' else other}"
        )
        swap = dmc.Button(words, id=part("swap", kind, other), size="compact-xs", mr="xs")
    return [ui.callout("error", html.Div(in_words(attempt.error).text + still), swap, discard, title="Not read yet")]


def _success(attempt: Attempt, table: Table, tone: str) -> html.Div:
    frame = table.frame
    holds = ", ".join(frame.columns[1:])
    if "length" in frame:
        holds = (
            f"{frame['length'].nunique()} length classes from {frame['length'].min():g} to {frame['length'].max():g}"
        )
    for column, word in (("survey", "surveys"), ("index", "indices")):
        if column in frame:
            names = list(frame[column].unique())
            holds = f"the {word if names[1:] else column} {some_of(names)}"
    lines = ui.bullets((in_words(note).text for note in table.notes), className="notes")
    notes = html.Details([html.Summary(f"How it was read ({len(table.notes)})"), lines]) if table.notes else None
    return ui.callout(tone, html.Div(f"{year_list(frame['year'])}: {holds}."), notes, title=attempt.reading.name)


def _by_name(species: dict[str, str]) -> dict[str, str]:
    """From "126437 (haddock)" to "Haddock (126437)", in alphabetical order. Bare codes come last."""
    labels = {
        code: re.sub(r"^(\d+) \((.)(.*)\)$", lambda found: f"{found[2].upper()}{found[3]} ({found[1]})", label)
        for code, label in species.items()
    }
    return dict(sorted(labels.items(), key=lambda pair: (pair[1][:1].isdigit(), pair[1].casefold())))


def _reading_options(kind: Kind, upload: Upload, attempt: Attempt) -> list[Any]:
    reading, failed = attempt.reading, attempt.table is None

    def select(option: str, label: str, choices: dict[str, str], value: Any, **more: Any) -> dmc.Select:
        chosen = None if value is None else str(value)
        return ui.menu(part("answer", kind, option), choices, chosen, label=label, **more)

    questions: list[Any] = []
    for option in ("sheet", "species", "quarter"):
        choices, chosen = reading.choices.get(option, {}), getattr(upload, option)
        if len(choices) > 1:
            choices = _by_name(choices) if option == "species" else choices
            many = len(choices) > 8
            questions.append(
                select(option, option.capitalize(), choices, chosen, searchable=many, placeholder="Choose")
            )
    if kind == "catch" and (attempt.table or upload.landings_unit or "landings-unit" in attempt.error):
        unsaid = {"placeholder": "As the file says, or tonnes", "optional": True}
        questions.append(select("landings_unit", "Landings are in", _LANDINGS_UNITS, upload.landings_unit, **unsaid))
    if "area" in reading.choices:
        wording = {"label": "Stock area, km² (optional)", "description": "Sums the hauls, and gives the swept fraction"}
        order = ["label", "input", "description"]
        questions.append(ui.number_box(part("answer", kind, "area"), upload.area, inputWrapperOrder=order, **wording))
    shown: list[Any] = [html.Div(questions, className="fields")] if questions else []
    row_choices = []
    for option, choices in reading.choices.items():
        if number := option.partition("only.")[2]:
            label = f"Keep the rows of {reading.titles.get(number, 'column ' + number)}"
            row_choices.append(
                select(option, label, choices, upload.only.get(number), placeholder="All", optional=True)
            )
    general = [
        select("decimal", "Decimal mark", _DECIMAL_MARKS, upload.decimal, placeholder="Detect", optional=True),
        select("sum_repeats", "Duplicated rows", {"False": "Refuse", "True": "Add them up"}, upload.sum_repeats),
    ]
    if not reading.rows:  # DATRAS or several files, whose cells cannot be shown together
        asked = upload.decimal or upload.sum_repeats or "--decimal" in attempt.error or "--sum-repeats" in attempt.error
        fields = [*row_choices, *(general if asked else [])]
        return [*shown, html.Div(fields, className="fields")] if fields else shown
    headers = reading.choices.get("columns", {})
    answers = []
    spare = headers.keys() - {number for taken in reading.roles.values() for number in taken.split("+")}
    for role in ROLES[kind]:
        taken = upload.columns.get(role, reading.roles.get(role))
        if headers and (taken is not None or role in _USUAL_ROLES or (spare and role != "quarter")):
            choices = headers | {NO_COLUMN: "None: one row per animal" if role == "number" else "None"}
            choices |= {taken: "Several, added up"} if taken and "+" in taken else {}
            label = _LABELS.get(role, role.replace("_", " ").capitalize())
            answers.append(select(f"columns.{role}", label, choices, taken, placeholder="Not found"))
    summed = _SUMMED_ROLE.get(kind, "")
    added = upload.columns.get(summed, reading.roles.get(summed, "")).split("+")
    if summed and headers and (spare or added[1:]):
        label, chosen = f"Columns to add up as the {summed}", [number for number in added if number in headers]
        options = ui.option_list(headers)
        answers.append(
            dmc.MultiSelect(
                id=part("answer", kind, f"columns.{summed}.sum"),
                label=label,
                data=options,
                value=chosen,
                searchable=True,
                size="xs",
            )
        )
    answers += [*row_choices, *general]
    mapping = [html.Summary("Say which column is which"), html.Div(answers, className="fields")]
    answered = bool(upload.columns or upload.only or upload.decimal or upload.sum_repeats)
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
