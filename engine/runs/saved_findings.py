"""Findings as files in a run's folder. docs/checks.md describes them."""

import json
from collections.abc import Callable
from typing import Any

from pydantic import BaseModel, TypeAdapter

from engine.inputs import parse_settings
from engine.messages import InputError
from engine.runs.file_names import ANALYSES_FILE, CHECKS_FILE, FINDING_TABLES
from engine.runs.findings import CHECKS, METHODS, Finding, Status
from engine.runs.run import parse_table, to_csv
from engine.stock import to_toml

Read = Callable[[str], bytes | None]  # a file of the run by name, or None if it has none
_INDEXES = (CHECKS_FILE, ANALYSES_FILE)


class _Line(BaseModel):
    name: str
    status: Status
    value: float | None
    message: str
    next_step: str = ""
    files: list[str] = []
    keys: tuple[str, ...] = ()


def _lines(read: Read, index: str) -> list[_Line]:
    return TypeAdapter(list[_Line]).validate_json(read(index) or b"[]")


def finding_files(finding: Finding, read: Read) -> dict[str, bytes]:
    """The files to write, in order: the index comes last, so that it never names a file that is not there."""
    files = {f"{name}.csv": to_csv(table).encode() for name, table in finding.tables.items()}
    if finding.settings:
        files[f"{finding.name}_settings.toml"] = to_toml(finding.settings).encode()
    index = _INDEXES[finding.name not in CHECKS]
    try:
        lines = {line.name: line for line in _lines(read, index)}
    except ValueError:
        lines = {}  # a damaged index is replaced
    fields: dict[str, Any] = {key: getattr(finding, key) for key in _Line.model_fields if key != "files"}
    lines[finding.name] = _Line(**fields, files=list(files))
    ordered = [lines[name].model_dump(mode="json") for name in dict.fromkeys([*METHODS, *lines]) if name in lines]
    return files | {index: json.dumps(ordered, indent=2).encode()}


def read_findings(read: Read) -> dict[str, Finding]:
    try:
        lines = [line for index in _INDEXES for line in _lines(read, index) if line.name in METHODS]
        return {line.name: _finding(line, read) for line in lines}
    except (KeyError, ValueError) as error:
        raise InputError("This run's saved checks are damaged. Run them again.") from error


def _finding(line: _Line, read: Read) -> Finding:
    tables, suggested = {}, f"{line.name}_settings.toml"
    for name, columns in FINDING_TABLES[line.name].items():
        if f"{name}.csv" in line.files:
            tables[name] = parse_table(read(f"{name}.csv") or b"", columns)
    settings = parse_settings(read(suggested) or b"", suggested) if suggested in line.files else None
    return Finding(line.name, line.status, line.value, line.message, line.next_step, tables, settings, line.keys)
