"""Text to rows of cells, whatever separates them."""

import csv
import io
import re

from engine.inputs.files import limits
from engine.inputs.files.reading import Reading

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_VALUE = re.compile(r"[-+]?(\d+|\d{1,3}([ \u00a0\u202f.,']\d{3})+)([.,]\d*)?([eE][-+]?\d+)?|[\d./+-]+|NA")
_WORD = re.compile(r'"([^"]*)"|([^ \t]+(?: +[(\[][^)\]]*[)\]])?)')  # "Length (mm)" is one header


def split(text: str, reading: Reading) -> tuple[list[list[str]], str]:
    """One row for each row that a spreadsheet would show, and the separator."""
    limits.refuse_over(reading.name, text.count("\n"), limits.MAX_ROWS, "rows")
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)
    if declared and declared[1] != '"':
        separator, text = declared[1], "\n" + text[declared.end() :]
    else:
        lines = text[:200_000].split("\n")[:300]
        separator = max(SEPARATORS, key=lambda candidate: _score(lines, candidate))
    limits.refuse_over(reading.name, text.count(separator), limits.MAX_CELLS, "cells")
    if separator == " ":
        return [_words(line) for line in text.split("\n")], separator
    rows: list[list[str]] = []
    quoted = '"' in text
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if quoted and any(cell.count("\n") > 1 and cell.count(separator) > 1 and _has_rows(cell) for cell in row):
                raise csv.Error
            rows.append(row)
    except csv.Error:
        raise reading.error(
            f"row {len(rows) + 1} opens a quotation mark that is not closed, or has an enormous cell. Remove it."
        ) from None
    return rows, separator


def _has_rows(cell: str) -> bool:
    return len(re.findall(r"\n\s*\d", cell)) > 1


def _words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _score(lines: list[str], separator: str) -> int:
    """How many values this separator sets free, less the cells in which it leaves a likelier one."""
    score = 0
    for line in lines:
        try:
            cells = _words(line) if separator == " " else next(csv.reader([line], delimiter=separator), [])
        except csv.Error:
            continue
        if len(cells) > 1:
            score += sum(bool(_VALUE.fullmatch(cell.strip(' "')[:40])) for cell in cells)
            score -= 2 * sum(bool(re.search(r"\d[;\t]|[;\t]\d", cell.strip())) for cell in cells)
    return score
