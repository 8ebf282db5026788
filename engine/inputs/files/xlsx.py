"""Excel's .xlsx, Strict or not. Calamine reads the values; formats, errors and formulas are found in the XML."""

import io
import posixpath
import re
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree import ElementTree

from engine.inputs.files import archives, limits
from engine.inputs.files.books import UNCALCULATED, Room, Rows, Tab, as_shown, cell_of, changes_meaning
from engine.inputs.files.text import File

_BUILT_IN_FORMATS: dict[str | None, str] = {"9": "0%", "10": "0.00%"}
_PLAIN = {float, str}
_TAG = rb"<(?:\w{1,20}:)?"
_FILLED = re.compile(_TAG + rb"c(\s[^<>]*)?(?<!/)>\s*" + _TAG + rb"(?:v|is|f)\b")
# Any cell but a plain one in the first eight columns and million rows, which together are within the limits.
_FAR = re.compile(rb"""[<:]c[\s>/](?!r="[A-H]\d{1,6}"(?: [st]="\w+")* ?/?>)""")
_PLACE = re.compile(rb"""\br\s*=\s*["']([A-Za-z]+)(\d+)""")
_LETTERS = re.compile(rb"""r\s*=\s*["']([A-Za-z]+)""")
_DIGITS = re.compile(rb"""r\s*=\s*["'][A-Za-z]+(\d+)""")
_ERROR = re.compile(
    _TAG + rb"""c(\s[^<>]*\bt=["']e["'][^<>]*)>(?:""" + _TAG + rb"f\b[^<]*(?:</[\w:]+>)?)?<[\w:]+>([^<]*)"
)
_FORMULA = re.compile(_TAG + rb"c(\s[^<>]*)>\s*" + _TAG + rb"f\b([^<]*)(?:</[\w:]*f>)?\s*(<[\w:]*v>[^<])?")


def tabs(file: File) -> list[Tab]:
    from python_calamine import CalamineWorkbook

    found = archives.unpack(file, lambda name: name.endswith((".xml", ".rels")), limits.MAX_TABLE_BYTES, str)
    parts = {part.name.lower(): part.content for part in found}
    for count in re.findall(rb"""uniqueCount\s*=\s*["'](\d+)""", parts.get("xl/sharedstrings.xml", b"")):
        limits.refuse_over(file.name, int(count), limits.MAX_CELLS, "cells")
    links = {
        link.get("Id"): link.get("Target", "")
        for link in _elements(parts["xl/_rels/workbook.xml.rels"], "Relationship")
    }
    book, room = CalamineWorkbook.from_filelike(io.BytesIO(file.content)), Room(file.name)
    styles = _telling_styles(parts.get("xl/styles.xml", b"<none/>"))

    def read(name: str, xml: bytes) -> Rows:
        is_small = not _FAR.search(xml)
        if not is_small:
            height, width = _extent(xml, _FILLED.findall(xml))
            room.take(height, height * width)  # before calamine makes the whole rectangle
        values: list[Any] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        if is_small:
            room.take(len(values), sum(map(len, values)))
        rows: Rows = [row if _PLAIN.issuperset(map(type, row)) else list(map(cell_of, row)) for row in values]
        _apply_formats(rows, xml, styles)
        for attributes, text in _faults(xml):
            for row, column in _places(attributes):
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = text
        return rows

    sheets = []
    for sheet in _elements(parts["xl/workbook.xml"], "sheet"):
        link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        path = _path("xl", links[link])
        name, hidden = sheet.attrib["name"], sheet.get("state", "visible") != "visible"
        if b"sheetData" in parts[path]:  # and not a chart
            sheets.append(Tab(name, partial(read, name, parts[path]), hidden, _comments(path, parts)))
    return sheets


def _elements(xml: bytes, tag: str) -> list[ElementTree.Element]:
    return ElementTree.fromstring(xml).findall(f".//{{*}}{tag}")


def _comments(sheet: str, parts: dict[str, bytes]) -> tuple[str, ...]:
    folder, name = posixpath.split(sheet)
    links = _elements(parts.get(f"{folder}/_rels/{name}.rels", b"<none/>"), "Relationship")
    paths = [_path(folder, link.get("Target", "")) for link in links if link.get("Type", "").endswith("/comments")]
    comments = (comment for path in paths if path in parts for comment in _elements(parts[path], "comment"))
    return tuple("".join(comment.itertext()) for comment in comments)


def _path(folder: str, target: str) -> str:
    return posixpath.normpath(posixpath.join(f"/{folder}", target)).lstrip("/").lower()


def _telling_styles(xml: bytes) -> dict[bytes, str]:
    """By style: the number formats that change what a cell means."""
    codes = _BUILT_IN_FORMATS | {own.get("numFmtId"): own.get("formatCode", "") for own in _elements(xml, "numFmt")}
    formats = [codes.get(style.get("numFmtId"), "") for style in _elements(xml, "cellXfs/{*}xf")]
    return {b"%d" % place: code for place, code in enumerate(formats) if changes_meaning(code)}


def _column(letters: bytes) -> int:
    """From 1."""
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[:-8:-1]))


def _places(attributes: bytes) -> list[tuple[int, int]]:
    """Rows and columns, from 0."""
    return [(int(row) - 1, _column(letters) - 1) for letters, row in _PLACE.findall(attributes)]


def _extent(xml: bytes, cells: list[bytes]) -> tuple[int, int]:
    """The last row and column with a value. A cell that is only formatted does not count."""
    attributes = b" ".join(cells)
    letters = _LETTERS.findall(attributes)
    height = max((int(row[:12]) for row in set(_DIGITS.findall(attributes))), default=0)
    width = max(map(_column, set(letters)), default=0)
    if len(letters) < len(cells):  # some programs leave a cell's place to its order
        rows = re.split(_TAG + rb"row\b", xml)[1:]
        numbered = re.findall(rb"""row\s[^<>]*?\br\s*=\s*["'](\d{1,12})""", xml)
        height = max(height, len(rows), *map(int, numbered))
        width += max((len(re.findall(_TAG + rb"c\b", row)) for row in rows), default=0)
    return height, width


def _apply_formats(rows: Rows, xml: bytes, styles: dict[bytes, str]) -> None:
    if not styles:
        return
    styled = re.compile(rb"""\bs=["'](%s)["']""" % b"|".join(styles))
    for style in filter(None, map(styled.search, _FILLED.findall(xml))):
        for row, column in _places(style.string):
            if row < len(rows) and column < len(rows[row]) and isinstance(value := rows[row][column], float):
                rows[row][column] = as_shown(value, styles[style[1]])


def _faults(xml: bytes) -> Iterator[tuple[bytes, str]]:
    """An error, or a formula that was never calculated, must not pass for an empty cell."""
    if b"<f" in xml or b":f" in xml:
        for attributes, formula, value in _FORMULA.findall(xml):
            if not value and b'"str"' not in attributes and not re.search(rb'""|&quot;&quot;', formula):
                yield attributes, UNCALCULATED
    if b't="e"' in xml or b"t='e'" in xml:
        for attributes, text in _ERROR.findall(xml):
            yield attributes, text.decode(errors="replace")
