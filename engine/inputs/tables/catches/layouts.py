"""Where a table of catches keeps its years and amounts: down, or across as in official exports."""

import re
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from engine.inputs.cells import column_roles
from engine.inputs.cells.columns import Cell, Column, roles_in, text_of
from engine.inputs.cells.headers import interpret, is_total, words_of
from engine.inputs.cells.lengths import is_length
from engine.inputs.cells.numerals import holds_numbers, is_numeric
from engine.inputs.cells.units import measure_of
from engine.inputs.cells.years import is_year, is_year_or_step
from engine.inputs.files.reading import WrongTableError
from engine.inputs.tables import rows as row_rules
from engine.inputs.tables.catches.amounts import (
    AMOUNTS,
    NOT_CATCH,
    Amount,
    find_amounts,
    quantity_of,
    with_codes_spelt_out,
)
from engine.inputs.tables.sheet import Sheet
from engine.messages import some_of

ROLES = ("year", *AMOUNTS, "swept_fraction", "biomass_index", "log_sd", "index_log_sd", "species", "fleet", "category")


@dataclass(frozen=True)
class Layout:
    columns: list[Column]  # cut down to the rows of data
    found: dict[str, Column]
    amounts: list[Amount]


def find_layout(sheet: Sheet) -> Layout:
    reading = sheet.reading

    def has_catches(row: list[Cell]) -> bool:
        named = "landings" in roles_in(row) or any(quantity_of(text_of(cell)) for cell in row[:200])
        return "year" in roles_in(row) and named and not _years_across(row)

    header = sheet.find_header(has_catches)
    turned = None if header or "year" in reading.options.columns else sheet.find_header(_years_across)
    if turned:
        columns = _from_years_across(sheet, turned)
    else:
        header = header or sheet.find_header(lambda row: "year" in roles_in(row) and len(set(row) - {""}) > 1)
        columns = sheet.columns(header or sheet.guess_header())
    if reading.options.columns.keys().isdisjoint(AMOUNTS):
        columns = with_codes_spelt_out(columns)
    found = column_roles.assign(columns, ROLES, reading, left=(*AMOUNTS, "log_sd"))
    if "year" not in found:
        raise column_roles.not_found("year", columns, reading)
    places = (
        list(range(len(columns[0].cells))) if turned else sheet.data_rows(columns, [found["year"]], is_year_or_step)
    )
    places = row_rules.chosen_rows(columns, found, places)
    quarter = next((column for column in columns if column.header.role == "quarter"), None)
    places = row_rules.one_quarter(quarter, places, reading, insist=False)
    cut = {column.number: column.only(places) for column in columns}
    found = {role: cut[column.number] for role, column in found.items()}
    taken = {column.number for column in found.values()}
    amounts = find_amounts(list(cut.values()), [column for column in cut.values() if column.number not in taken], sheet)
    for role in ("landings", "discards"):
        if numbers := [str(amount.column.number) for amount in amounts if amount.quantity == role]:
            reading.roles[role] = "+".join(numbers)
    _refuse_lengths(list(cut.values()), found["year"], amounts[0].column)
    return Layout(list(cut.values()), found, amounts)


def _refuse_lengths(columns: list[Column], years: Column, landings: Column) -> None:
    """A catch at each length, in no stated weight, is most likely a count."""
    reading = landings.reading
    by_length = any(c.header.role == "length" and not c.header.tier and is_length(c.cells[0]) for c in columns)
    texts = [landings.title, *reading.prose, *(text_of(c.cells[0]) for c in columns if c.header.role == "unit")]
    is_weight = landings.header.tier == 0 or any(measure_of(text).kind == "weight" for text in texts)
    is_answered = reading.options.landings_unit or reading.options.columns
    if by_length and len(set(years.cells)) < len(years.cells) and not (is_weight or is_answered):
        raise WrongTableError(
            f"{reading.name}: this looks like numbers at length. Give it as the survey or the catch lengths. If column "
            f"{landings.label} holds weights to be added up, give their unit (--landings-unit on the command line).",
            "survey",
        )


def names_catches(sheet: Sheet) -> bool:
    """Whether a word for catch or a weight heads a row or a column, and nothing is headed as a length."""
    rows = list(islice(sheet.rows.values(), 20))
    texts = [cell for row in rows for cell in row[:50] if isinstance(cell, str) and not is_numeric(cell)]
    return any(map(quantity_of, texts)) and not any(interpret(text).role == "length" for text in texts if len(text) > 1)


def _years_across(row: list[Cell]) -> bool:
    years = [place for place, cell in enumerate(row) if is_year(cell)]
    steps = (
        {abs(int(a) - int(b)) for a, b in pairwise(map(text_of, row))}
        if all(text_of(c).isdigit() for c in row)
        else set()
    )
    if len(years) == len(row) > 2 and steps == {1}:
        return True
    if len(years) < 2 or is_numeric(row[0]) or (len(years) == 2 and row[years[0]] == row[years[1]]):
        return False
    return all(is_year(cell) or not is_numeric(cell) for cell in row)


def _from_years_across(sheet: Sheet, header: int) -> list[Column]:
    columns = sheet.columns(header)
    years = [column for column in columns if is_year(column.title)]
    if not years:
        raise column_roles.not_found("year", columns, sheet.reading)
    # FAO follows each year with a column of flags.
    labels = [c for c in columns if c not in years and not is_total(c.title) and c.header.role != "remark"]
    for column in labels:
        if column.number > years[0].number and holds_numbers(column):
            title = Column(sheet.reading, "", header, [column.title], [column.number], across=True)
            raise title.error(0, "is not a year. Correct it, or delete the column.")
    places = [p for p in range(len(years[0].cells)) if any(column.cells[p] != "" for column in years)]
    remarks = sorted(set(years[0].rows) - {years[0].rows[place] for place in places})
    sheet.skip_remarks(remarks)
    if not places:
        raise sheet.reading.error("there are no rows of data below the header.")
    years, labels = [column.only(places) for column in years], [column.only(places) for column in labels]
    first = [text_of(cell) for cell in labels[0].cells] if labels else []
    if any(c.header.role == "length" for c in labels) or (
        len(labels) == 1 and len(first) > 3 and all(map(is_length, first)) and not labels[0].header.role
    ):
        raise column_roles.not_found("landings", columns, sheet.reading)
    named = any(quantity_of(text) or interpret(text).role == "biomass_index" for text in first[:50])
    if len(labels) == 1 and (named or any(NOT_CATCH.intersection(words_of(text)) for text in first[:50])):
        return _turned(sheet, header, first, years)
    return _stacked(sheet, header, labels, years)


def _turned(sheet: Sheet, header: int, titles: list[str], years: list[Column]) -> list[Column]:
    """A row for each quantity, as if the rows were columns."""
    sheet.reading.note("Read with the years across and one row for each quantity.")
    places = [column.number for column in years]
    columns = [Column(sheet.reading, "year", header, [column.title for column in years], places, across=True)]
    for place, title in enumerate(titles):
        cells = [column.cells[place] for column in years]
        columns.append(Column(sheet.reading, title, years[0].rows[place], cells, places, across=True))
    return columns


def _stacked(sheet: Sheet, header: int, labels: list[Column], years: list[Column]) -> list[Column]:
    """A row for each country, fleet or the like, as if the years' columns stood one below another."""
    sheet.reading.note("Read with the years across, and every cell as a catch.")
    rows = list(years[0].rows) * len(years)
    places = [column.number for column in years for _ in column.cells]
    cells = [cell for column in years for cell in column.cells]
    flagged = {cell: figure for cell in set(cells) if (figure := _without_flag(cell)) is not None}
    if flagged:
        listed = some_of(sorted(map(text_of, flagged)), 4)
        message = (
            f"some catches are flagged ({listed}), and were taken as their figure, or as missing "
            "if they have none. Confidential catches are often shown as 0, so check the totals."
        )
        sheet.reading.warn("flagged_catch", message)
        cells = [flagged.get(cell, cell) for cell in cells]
    unit = next((c.title.partition("(")[2] for c in labels if measure_of(c.title.partition("(")[2]).stated), "")
    titles = [column.title for column in years for _ in column.cells]
    return [
        *(replace(column, cells=list(column.cells) * len(years), rows=rows) for column in labels),
        Column(sheet.reading, "year", -1, titles, rows, places=places),
        Column(sheet.reading, f"landings ({unit}" if unit else "landings", -2, cells, rows, places=places),
    ]


def _without_flag(cell: Cell) -> str | None:
    """The figure in a cell that official statistics mark as confidential, estimated or too small to show."""
    found = re.fullmatch(r"(?P<figure>[\d.,]+) ?[cFEep]|(?P<tiny><0[.,]5|0 0)|\.\.\.|:", text_of(cell))
    return found and (found["figure"] or ("0" if found["tiny"] else ""))
