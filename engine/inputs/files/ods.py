"""OpenDocument spreadsheets. They are read here, since calamine gives neither their percentages nor their errors."""

import io
import re
from xml.etree import ElementTree

from engine.inputs.files import archives, limits
from engine.inputs.files.books import UNCALCULATED, Percent, Room, Rows, Tab, labelled
from engine.inputs.files.text import File

_OFFICE, _TABLE, _STYLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "table", "style", "text")
)


def tabs(file: File) -> list[Tab]:
    (content,) = archives.unpack(file, lambda name: name == "content.xml", limits.MAX_TABLE_BYTES, str)
    room, sheets, hidden_styles = Room(file.name), [], set()
    rows: Rows = []
    comments: list[str] = []
    blank = 0  # empty rows are written once with a count, up to the sheet's millionth
    for _, element in ElementTree.iterparse(io.BytesIO(content.content)):
        if element.tag == f"{_STYLE}style" and any(part.get(f"{_TABLE}display") == "false" for part in element):
            hidden_styles.add(element.get(f"{_STYLE}name"))
        elif element.tag == f"{_OFFICE}annotation":
            comments.append(_text(element))
        elif element.tag == f"{_TABLE}table-row":
            cells, repeats = _cells(element, room), max(int(element.get(f"{_TABLE}number-rows-repeated", 1)), 1)
            if cells:
                room.take(len(rows) + blank + repeats, blank + len(cells) * (repeats - 1))
                rows += [[] for _ in range(blank)] + [list(cells) for _ in range(repeats)]
            blank = 0 if cells else blank + repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            hidden = element.get(f"{_TABLE}style-name") in hidden_styles
            sheets.append(Tab(element.get(f"{_TABLE}name", ""), rows.copy, hidden, tuple(comments)))
            rows, comments, blank = [], [], 0
    return sheets


def _cells(row: ElementTree.Element, room: Room) -> list[str | float]:
    cells: list[str | float] = []
    blank = 0
    for cell in row:
        value, repeats = _value(cell), max(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), 1)
        if value != "":
            room.take(1, blank + repeats)
            cells += [""] * blank + [value] * repeats
        blank = blank + repeats if value == "" else 0
    return cells


def _text(element: ElementTree.Element) -> str:
    return " ".join("".join(line.itertext()) for line in element.findall(f"{_TEXT}p"))


def _value(cell: ElementTree.Element) -> str | float:
    kind = cell.get(f"{_OFFICE}value-type")
    text = _text(cell)
    if cell.tag == f"{_TABLE}covered-table-cell":
        return ""
    if text.startswith(("#", "Err:")):
        return text
    if kind in ("float", "currency", "percentage"):
        value, words = float(cell.attrib[f"{_OFFICE}value"]), re.sub(r"^[-+\d\s.,']*", "", text)
        if kind == "percentage" or words == "%":
            return Percent(value if kind == "percentage" else value / 100)
        return labelled(value, words) if words and _shows(text.removesuffix(words), value) else value
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"][:10]
    formula = cell.get(f"{_TABLE}formula")
    return UNCALCULATED if formula and not (kind or text or '""' in formula) else text


def _shows(figure: str, value: float) -> bool:
    """Not if 12500 is shown as 12.5, beside a word such as kt. Either mark may be the decimal one."""
    wholes = (re.sub(r"\D", "", part) for part in (figure, re.sub(r"[.,]\d*\s*$", "", figure)))
    return any(whole and abs(float(whole) - abs(value)) <= 1 for whole in wholes)
