"""The one reader, for the dashboard, the command line and Python: any accepted source to a checked table."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Literal, TypeAlias

from engine.inputs.cells.column_roles import MissingColumnError
from engine.inputs.files import archives, limits, workbook
from engine.inputs.files.reading import Reading, ReadOptions, Table, WrongTableError
from engine.inputs.files.text import File, read_bytes
from engine.inputs.formats.datras import datras_table
from engine.inputs.formats.datras_records import is_datras
from engine.inputs.several_surveys import joined
from engine.inputs.tables import indices
from engine.inputs.tables.catches import layouts as catch_layouts
from engine.inputs.tables.catches import table as catch
from engine.inputs.tables.checks import check_table
from engine.inputs.tables.lengths import layouts as length_layouts
from engine.inputs.tables.lengths import table as survey
from engine.inputs.tables.sheet import Sheet, open_sheet
from engine.messages import InputError

Kind: TypeAlias = Literal["survey", "catch", "catch_lengths", "indices"]
ROLES = {
    "survey": tuple(role for role in length_layouts.ROLES if role != "fleet"),
    "catch": catch_layouts.ROLES,
    "catch_lengths": tuple(role for role in length_layouts.ROLES if role not in length_layouts.SURVEY_ROLES),
    "indices": indices.ROLES,
}
# Each kind's reader, and the words by which its sheet is known in a workbook.
_READERS = {
    "survey": (survey.survey_table, survey.SHEET_HINTS),
    "catch": (catch.catch_table, catch.SHEET_HINTS),
    "catch_lengths": (survey.catch_length_table, survey.CATCH_SHEET_HINTS),
    "indices": (indices.index_table, indices.SHEET_HINTS),
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".rds", ".rdata", ".rda")
_ROWS_TO_TELL = 2_000  # enough to tell what kind of table a file holds


def load_files(paths: Sequence[Path]) -> list[File]:
    size = sum(path.stat().st_size for path in paths if path.is_file())
    limits.refuse_over(name_of(paths), size, limits.MAX_BYTES, "bytes")
    return [File(path.name, read_bytes(path)) for path in paths]


def name_of(files: Sequence[File | Path]) -> str:
    return " + ".join(file.name for file in files[:3]) + (" + ..." if len(files) > 3 else "")


def read_table(kind: Kind, files: list[File], reading: Reading) -> Table:
    """Raises InputError, and then `reading` holds what is needed to put things right."""
    limits.refuse_over(reading.name, sum(len(file.content) for file in files), limits.MAX_BYTES, "bytes")
    files = unzipped(files, reading)
    datras = [file for file in files if is_datras(file)]
    if datras and kind != "survey":
        raise WrongTableError(f"{reading.name}: this is DATRAS survey data. Give it as the survey.", "survey")
    if not datras and reading.options.area is not None:
        raise reading.error("an area applies only to DATRAS hauls. Leave it out.")
    if kind != "catch" and reading.options.landings_unit:
        raise reading.error("a landings unit applies only to the landings. Leave it out.")
    if kind == "survey" and (datras or len(files) > 1):
        table = _surveys(datras, [file for file in files if file not in datras], reading)
    elif len(files) != 1:
        raise reading.error(f"there are {len(files)} tables. Give one file.")
    else:
        table = _checked(kind, files[0], reading)
    return replace(table, notes=tuple(reading.notes), warnings=tuple(reading.warnings))


def _checked(kind: Kind, file: File, reading: Reading) -> Table:
    read, hints = _READERS[kind]
    sheet = open_sheet(file, reading, hints)
    try:
        table = read(sheet)
    except InputError as error:
        _refuse_if_swapped(kind, sheet, error)
        raise
    return check_table(table, reading, "survey" if kind == "survey" else "sample")


def _refuse_if_swapped(kind: Kind, sheet: Sheet, error: InputError) -> None:
    """Say so if the file reads well as another kind of table."""
    other: Kind = "survey" if kind in ("catch", "indices") else "catch"
    if sheet.reading.options.columns or (other == "survey" and not isinstance(error, MissingColumnError)):
        return
    start = dict(islice(sheet.rows.items(), _ROWS_TO_TELL))
    aside = Reading(sheet.reading.name, ReadOptions(sum_repeats=other == "survey"))
    try:
        frame = _READERS[other][0](Sheet(aside, start, sheet.separator)).frame
    except InputError:
        return
    if other == "catch" and not catch_layouts.names_catches(sheet):
        return
    if other == "catch" or frame["length"].nunique() > 1:
        looks, use = (
            ("landings", "landings") if other == "catch" else ("numbers at length", "survey or the catch lengths")
        )
        fault = str(error).removeprefix(aside.name).lstrip(":, ")
        raise WrongTableError(f"{aside.name}: this looks like {looks}. Give it as the {use}. Otherwise, {fault}", other)


def _surveys(datras: list[File], others: list[File], reading: Reading) -> Table:
    """DATRAS files make one survey together, and every other file one of its own."""
    tables = [("DATRAS", check_table(datras_table(datras, reading), reading, "survey"))] if datras else []
    if reading.options.edits and not datras:
        raise reading.error("cells can be corrected in only one file at a time. Correct the files themselves.")
    for file in others:
        own = Reading(file.name, reading.options, alone=False)
        try:
            tables.append((file.name, _checked("survey", file, own)))
        except InputError:
            if datras:
                reading.note(f"Ignored {file.name}, which holds no DATRAS records and no other survey.")
                continue
            raise
        finally:
            reading.choices |= {key: own.choices[key] for key in ("species", "quarter", "sheet") if key in own.choices}
        reading.note(f"{file.name}: {' '.join(own.notes)}")
        reading.warnings += own.warnings
    return tables[0][1] if len(tables) == 1 else joined(tables, reading)


def one_sheet(files: list[File], reading: Reading) -> Sheet:
    tables = unzipped(files, reading)
    if len(tables) != 1:
        raise reading.error(f"there are {len(tables)} tables. Give one file.")
    return open_sheet(tables[0], reading, ())


def unzipped(files: list[File], reading: Reading) -> list[File]:
    def is_table(name: str) -> bool:
        return name.lower().endswith(_TABLE_SUFFIXES) and not name.lower().startswith(("disclaimer", "readme"))

    tables: list[File] = []
    room = limits.MAX_UNPACKED_BYTES
    for file in files:
        if not archives.is_zip(file.content) or workbook.is_workbook(file):
            tables.append(archives.inflated(file, min(room, limits.MAX_TABLE_BYTES)))
            room -= len(tables[-1].content) if tables[-1] is not file else 0
            continue
        members = archives.unpack(file, is_table, room)
        if not members:
            raise reading.error("this zip holds no table. Save the table as CSV or .xlsx.")
        reading.note(f"Unzipped {name_of(members)}.")
        room -= sum(len(member.content) for member in members)
        tables += [archives.inflated(member, limits.MAX_TABLE_BYTES // len(members)) for member in members]
    return tables
