"""A workbook's sheet to rows of cells. Numbers stay numbers, so no decimal mark has to be guessed."""

import warnings
from collections.abc import Callable
from functools import cache

from engine.inputs.files import archives, limits, ods, r_data, xls, xlsx
from engine.inputs.files.books import Rows, Tab
from engine.inputs.files.reading import Reading
from engine.inputs.files.text import File
from engine.messages import InputError

_LOOK_AT = 200  # rows, to tell a table from a sheet of notes


def _reader(file: File) -> Callable[[File], list[Tab]] | None:
    if archives.is_zip(file.content):
        names = [member.filename for member in archives.listing(file)]
        return (
            xlsx.tabs if any(name.startswith("xl/") for name in names) else ods.tabs if "content.xml" in names else None
        )
    if file.content.startswith(b"\xd0\xcf\x11\xe0"):
        return xls.tabs
    return r_data.tabs if file.content.startswith(r_data.STARTS) else None


def is_workbook(file: File) -> bool:
    """An R data file counts as one, with a sheet for each data frame."""
    return _reader(file) is not None


def sheet_rows(file: File, reading: Reading, hints: tuple[str, ...]) -> Rows:
    """The chosen sheet; or else the only visible one with a table, or the only one named after one of `hints`."""
    read = _reader(file)
    assert read
    zipped = archives.is_zip(file.content)
    size = sum(member.file_size for member in archives.listing(file)) if zipped else len(file.content)
    limits.refuse_over(file.name, size, limits.MAX_TABLE_BYTES, "bytes when unpacked", "Save the sheet as CSV.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and classes, which hold no data
            return _chosen(read(file), reading, hints)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each library passes on whatever its parsers raise, and calamine may panic
        fault = "this R file is damaged, or holds more than plain data frames"
        if read is not r_data.tabs:
            fault = "this workbook is damaged, password-protected or of an unusual kind"
        raise reading.error(f"{fault}. Save it again, or as CSV.") from error


def _chosen(tabs: list[Tab], reading: Reading, hints: tuple[str, ...]) -> Rows:
    rows_of, wanted = cache(lambda tab: tab.read()), reading.options.sheet
    filled = [tab for tab in tabs if any(cell != "" for row in rows_of(tab) for cell in row)]
    if not filled:
        raise reading.error("every sheet is empty." if tabs else "it holds no table. Save the table as CSV.")
    visible = [tab.name for tab in filled if not tab.hidden]
    tables = [tab.name for tab in filled if not tab.hidden and _has_table(rows_of(tab))]
    hinted = [name for name in tables if any(hint in name.lower() for hint in hints)]
    hidden = [tab for tab in filled if tab.hidden and _has_table(rows_of(tab))]
    candidates = (tables, hinted) if hidden else (tables, hinted, visible)
    wanted = wanted or next((names[0] for names in candidates if len(names) == 1), None)
    labels = {tab.name: f"{tab.name} (hidden)" if tab.hidden else tab.name for tab in filled}
    name = reading.choose("sheet", labels, wanted)
    others = ", ".join(f'"{label}"' for other, label in labels.items() if other != name)
    reading.note(f'Read the sheet "{labels[name]}" of a workbook' + (f", and not {others}." if others else "."))
    reading.prose.append(name.replace("_", " "))
    chosen = next(tab for tab in filled if tab.name == name)
    reading.asides += [("a comment", " ".join(comment.split())) for comment in chosen.comments[:_LOOK_AT]]
    for tab in filled:
        if tab.name in visible and tab.name not in (*tables, name):  # a sheet of notes
            lines = (" ".join(str(cell) for cell in row if cell != "") for row in rows_of(tab)[:_LOOK_AT])
            reading.asides += [(f'the sheet "{tab.name}"', line) for line in lines if line]
    return rows_of(chosen)


def _has_table(rows: Rows) -> bool:
    """Unlike a sheet of notes, a table has rows with at least two cells that start with a digit."""
    return any(sum(str(cell)[:1].isdigit() for cell in row) > 1 for row in rows[:_LOOK_AT])
