"""Tables laid out for the eye: a header in two rows, and labels that are written once for several rows."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from engine.inputs.cells.columns import Cell, Column, roles_in, text_of
from engine.inputs.cells.headers import interpret, is_total
from engine.inputs.cells.lengths import is_length
from engine.inputs.cells.numerals import is_numeric
from engine.inputs.cells.units import measure_of
from engine.inputs.cells.years import is_year

_KEYS = {"year", "length"}
_GROUPS = ("year", "species", "survey", "fleet", "quarter", "category")
_LEADING = 5  # labels stand in the first columns


def one_header(top: Sequence[Cell], bottom: Sequence[Cell]) -> list[Cell] | None:
    """The two rows as one, if the upper names groups of the lower's columns, as 2001 and 2002 over M, F, M, F."""
    width = max(len(top), len(bottom))
    above, below = ([text_of(cell) for cell in row] + [""] * (width - len(row)) for row in (top, bottom))
    named = [text for text in below if text]
    if sum(map(bool, above)) < 2 or len(named) < 2:
        return None
    keyed_above, keyed_below = (not _KEYS.isdisjoint(roles_in(row[:_LEADING])) for row in (above, below))
    if keyed_above and not below[0] and roles_in(above) - {None} == _KEYS and sum(map(bool, above)) == 2:
        return _under_caption(above, below)
    if any(map(is_numeric, named)) and not keyed_below and not (keyed_above and _is_series(above, below)):
        return None
    groups, group = [], ""
    for upper, lower in zip(above, below, strict=True):
        group = upper or (group if lower else "")
        groups.append(
            ""
            if interpret(lower).role in _KEYS
            or (not upper and interpret(group).role in _KEYS and not is_numeric(lower))
            else group
        )
    titles = [_joined(group, lower) for group, lower in zip(groups, below, strict=True)]
    spread = [group for group, lower in zip(groups, below, strict=True) if group and lower]
    tells_apart = keyed_below and not above[0] and len(set(named)) < len(named)  # as Cod and Haddock over "landings"
    if len(set(spread)) == len(spread) and not tells_apart:
        return None
    if len(set(filter(None, titles))) < sum(map(bool, titles)):
        return None
    of_amounts = all(is_year(group) or interpret(group).role in ("landings", "discards") for group in spread)
    if len(set(named)) < len(named) or (keyed_above and not keyed_below) or (of_amounts and not above[0]):
        return list(titles) if keyed_above or keyed_below or of_amounts else None
    return None


def _under_caption(above: list[str], below: list[str]) -> list[Cell] | None:
    """As "Length (cm)" over a grid's 10, 12, 14. Its unit goes with each."""
    place, caption = [(place, text) for place, text in enumerate(above) if text][-1]
    keys = [text for text in below[place:] if text and not is_total(text)]
    is_key = is_year if interpret(caption).role == "year" else is_length
    if len(keys) < 2 or any(below[:place]) or not all(map(is_key, keys)):
        return None
    unit = " ".join(interpret(caption).units)
    return [*above[:place], *(f"{text} ({unit})" if unit and text in keys else text for text in below[place:])]


def _is_series(above: list[str], below: list[str]) -> bool:
    """Whether the lower row is the same years or lengths over and over, with nothing under the first header."""
    keys = [text for text in below if text]
    return (
        not below[0]
        and len(set(keys)) > 1
        and keys == keys[: len(set(keys))] * (len(keys) // len(set(keys))) != keys[: len(set(keys))]
        and "" in above
    )


def _joined(group: str, title: str) -> str:
    measure = measure_of(title)
    if group and title and measure.stated and not measure.rest and not is_year(group):
        return f"{group} ({title})"
    return f"{group} {title}".strip()


def block_headings(body: dict[int, list[Cell]], title: list[Cell]) -> dict[int, str]:
    """By row: the headings, such as "Males" and "Females", that part a table's rows into blocks.

    The first block's heading may be the `title` above the header, which is given row 0.
    """

    def heading(row: list[Cell]) -> str:
        text = text_of(next((cell for cell in row if cell != ""), "")) if row.count("") == len(row) - 1 else ""
        return text if re.match(r"[^\W\d_]{3}", text) and not is_length(text) else ""

    lone = {number: text for number, row in body.items() if row.count("") == len(row) - 1 and (text := heading(row))}
    if not lone:
        return {}
    after = {number: below for number, below in pairwise(body) if number in lone}
    found = {
        number: text
        for number, text in lone.items()
        if number in after and sum(map(is_numeric, body[after[number]][:20])) > 1
    }
    if next(iter(body)) not in found and heading(title):
        found = {0: heading(title), **found}
    # A lone remark among the rows is not a heading.
    return found if len(set(found.values())) > 1 and min(found) <= next(iter(body)) else {}


def filled_down(columns: list[Column]) -> list[Column]:
    """With each year or other label repeated in the blank rows beneath it, as merged cells and pivot tables mean."""
    columns = list(columns)
    for place in reversed(range(min(len(columns) - 1, _LEADING))):
        column, beside = columns[place], columns[place + 1]
        if "" not in column.cells or not _heads_groups(column, beside):
            continue
        cells, label = list(column.cells), column.cells[0]
        for row, (cell, neighbour) in enumerate(zip(column.cells, beside.cells, strict=True)):
            if cell != "":
                label = cell
            elif neighbour != "" and not is_total(text_of(neighbour)) and not is_total(text_of(label)):
                cells[row] = label
        column.reading.note(f"Took each label in column {column.label} as applying to the blank cells beneath it.")
        columns[place] = replace(column, cells=cells)
    return columns


def _heads_groups(column: Column, beside: Column) -> bool:
    """Each label is written once, and most have blanks beneath. A lone blank cell is more likely a slip."""
    first, role = column.cells[0], column.header.role
    is_text = role != "remark" and first != "" and not is_numeric(first)
    is_class = role == "length" and not is_numeric(beside.cells[0])
    if first == "" or not (role in _GROUPS or is_text or is_class or (role is None and is_year(first))):
        return False
    pairs = [
        (cell, below)
        for cell, below in pairwise([*column.cells, "the end"])
        if cell != "" and not is_total(text_of(cell))
    ]
    heads = sum(below == "" for _, below in pairs)
    return all(cell != below for cell, below in pairs) and 2 * heads > len(pairs) and column.cells.count("") > 1
