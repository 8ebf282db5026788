"""The one reader, for the dashboard, the command line and Python: any accepted source to a checked table."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, TypeAlias

from engine.inputs.files import archives, limits, workbook
from engine.inputs.files.reading import Reading, Table
from engine.inputs.files.text import File, read_bytes
from engine.inputs.formats.datras import datras_table
from engine.inputs.formats.datras_records import is_datras
from engine.inputs.tables import catch, survey
from engine.inputs.tables.checks import check_table
from engine.inputs.tables.sheet import Sheet, open_sheet

Kind: TypeAlias = Literal["survey", "catch", "catch_lengths"]
ROLES = {
    "survey": survey.ROLES,
    "catch": catch.ROLES,
    "catch_lengths": tuple(role for role in survey.ROLES if role != "swept_fraction"),
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx")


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
        raise reading.error("this is DATRAS survey data. Give it as the survey, and the fishery's data here.")
    if datras:
        for file in files:
            if file not in datras:
                reading.note(f"Ignored {file.name}, which holds no DATRAS records.")
        table = datras_table(datras, reading)
    elif len(files) != 1:
        raise reading.error(f"there are {len(files)} tables. Give one CSV, text or .xlsx file.")
    elif reading.options.area is not None:
        raise reading.error("an area applies only to DATRAS hauls. Leave it out.")
    elif kind == "survey":
        table = survey.survey_table(open_sheet(files[0], reading, survey.SHEET_HINTS))
    elif kind == "catch_lengths":
        table = survey.survey_table(open_sheet(files[0], reading, survey.CATCH_SHEET_HINTS))
        if "swept_fraction" in table.frame:
            raise reading.error("this has a swept fraction, which only a survey has. Give it as the survey.")
    else:
        table = catch.catch_table(open_sheet(files[0], reading, catch.SHEET_HINTS))
    check_table(table.frame, reading, "survey" if kind == "survey" else "sample")
    return replace(table, notes=tuple(reading.notes), warnings=tuple(reading.warnings))


def one_sheet(files: list[File], reading: Reading) -> Sheet:
    tables = unzipped(files, reading)
    if len(tables) != 1:
        raise reading.error(f"there are {len(tables)} tables. Give one CSV, text or .xlsx file.")
    return open_sheet(tables[0], reading, ())


def unzipped(files: list[File], reading: Reading) -> list[File]:
    def is_table(name: str) -> bool:
        return name.lower().endswith(_TABLE_SUFFIXES) and not name.lower().startswith(("disclaimer", "readme"))

    tables: list[File] = []
    room = limits.MAX_UNPACKED_BYTES
    for file in files:
        if not archives.is_zip(file.content) or workbook.is_workbook(file):
            tables.append(file)
            continue
        members = archives.unpack(file, is_table, room)
        if not members:
            raise reading.error("this zip or OpenDocument file holds no CSV. Save the table as CSV or .xlsx.")
        reading.note(f"Unzipped {name_of(members)}.")
        room -= sum(len(member.content) for member in members)
        tables += members
    return tables
