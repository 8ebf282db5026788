"""Which file is which, from how each begins. Names and comments are the user's to change, and say nothing."""

from collections.abc import Sequence
from typing import Literal

from engine.inputs.files.text import File
from engine.inputs.formats.stock_synthesis.cursor import Line, as_number, lines_of
from engine.inputs.formats.stock_synthesis.parsed import LONG_PARAMETER
from engine.messages import InputError, some_of

# A forecast file, or a control file that was cut short, begins as a control file does but has no parameters.
Role = Literal["data", "control", "like control", "other"]
_BYTES_SEEN = 200_000


def is_stock_synthesis(files: Sequence[File]) -> bool:
    return any(_role(file) in ("data", "control") for file in files)


def data_and_control(files: Sequence[File]) -> tuple[File, File]:
    roles = {file: _role(file) for file in files}

    def having(role: Role) -> list[File]:
        return [file for file in roles if roles[file] == role]

    found = {"data": having("data"), "control": having("control") or having("like control")}
    for role, candidates in found.items():
        if not candidates:
            raise InputError(
                f"No Stock Synthesis {role} file was found in {some_of(file.name for file in files)}. "
                "Give the data file and the control file together, from version 3.30 or 3.24."
            )
        if len(candidates) > 1:
            names = some_of(file.name for file in candidates)
            raise InputError(f"There is more than one Stock Synthesis {role} file: {names}. Give only one.")
    return found["data"][0], found["control"][0]


def _role(file: File) -> Role:
    try:
        lines = lines_of(File(file.name, file.content[:_BYTES_SEEN]))
    except InputError:
        return "other"
    words = [word for line in lines[:40] for word in line.words][:40]
    start = [number for word in words[:4] if (number := as_number(word)) is not None]
    if len(start) < 4 or not all(number.is_integer() for number in start[:2]):
        return "other"
    first_year, last_year, seasons, months = start
    has_fleet_name = any(as_number(word) is None for word in words[8:])
    if first_year <= last_year and last_year >= 10 and seasons in range(1, 13) and 0 < months <= 12:
        return "data" if has_fleet_name or seasons * months == 12 else "other"
    # A control file opens with two small counts or switches.
    if 0 <= start[0] < 10 and 1 <= start[1] < 10 and len(lines[0].words) <= 2:
        return "control" if _has_parameters(lines) else "like control"
    return "other"


def _has_parameters(lines: list[Line]) -> bool:
    return sum(len(line.words) == LONG_PARAMETER for line in lines) >= 5
