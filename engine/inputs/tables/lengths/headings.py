"""Years that stand above their rows, and not beside them."""

import re
from dataclasses import replace

from engine.inputs.cells.columns import roles_in, text_of
from engine.inputs.tables.sheet import Sheet


def with_years_from_headings(sheet: Sheet, header: int) -> Sheet:
    """For a table with no years of its own, under a title such as "Survey 2016", or in blocks headed so."""
    width, year, rows = max(map(len, sheet.rows.values())), "", {}
    for number, row in sheet.rows.items():
        filled = [text_of(cell) for cell in row if cell != ""]
        is_heading = number < header or len(filled) == 1 or (len(filled) == 2 and "year" in roles_in(filled[:1]))
        years = set(re.findall(r"\b(?:19|20)\d\d\b", " ".join(filled))) if is_heading else set()
        is_dated = (
            re.search(r"(?i)export|print|creat|updat|download|source|version|©", " ".join(filled[:2]))
            if years
            else None
        )
        if len(years) == 1 and not is_dated:
            year = years.pop()
            if number > header:
                continue
        last = (
            "year" if row == sheet.rows[header] else year if number > header and not (is_heading and width > 1) else ""
        )
        rows[number] = [*row, *[""] * (width - len(row)), last]
    if not year:
        return sheet
    sheet.reading.note("Took each row's year from the heading above it.")
    return replace(sheet, rows=rows)
