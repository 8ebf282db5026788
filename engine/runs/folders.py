"""Writing files and run folders whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path

from engine.messages import InputError
from engine.models import MEMBERS
from engine.runs.file_names import FILE_NAMES, MANIFEST, MEMBERS_FOLDER, REPORT, WORKBOOK, in_members, member_folder


def check_target(folder: Path) -> None:
    """Refuse to write over anything but an empty folder or an earlier run."""
    if folder.exists() and not (folder.is_dir() and ((folder / MANIFEST).is_file() or not any(folder.iterdir()))):
        raise InputError(f"{folder} exists and is not a run. Choose a new folder.")
    known = {*FILE_NAMES, *in_members(FILE_NAMES), MEMBERS_FOLDER, *map(member_folder, MEMBERS)}
    held = (path.relative_to(folder).as_posix() for path in folder.rglob("[!.]*"))
    strangers = sorted(name for name in held if name not in known and not name.startswith("."))
    if strangers:
        raise InputError(f"{folder} holds {strangers[0]}, which a new run would replace. Choose a new folder.")


def write_folder(folder: Path, files: Mapping[str, bytes]) -> Path:
    folder = folder.resolve()
    check_target(folder)
    draft, earlier = (folder.with_name(f".{folder.name}.{secrets.token_hex(4)}") for _ in range(2))
    try:
        draft.mkdir(parents=True)
        for name, content in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            _write_durably(draft / name, content)
        if folder.exists():
            folder.rename(earlier)
        draft.rename(folder)
    except OSError:
        if earlier.exists():
            earlier.rename(folder)
        raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    shutil.rmtree(earlier, ignore_errors=True)
    return folder


def add_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Add to a saved run. A report that was written before would now be out of date, so it goes."""
    for name in (REPORT, WORKBOOK):
        (folder / name).unlink(missing_ok=True)
    for name, content in files.items():
        replace_file(folder / name, content)


def read_file(folder: Path, name: str) -> bytes | None:
    """One of the files that a run may lack."""
    return (folder / name).read_bytes() if (folder / name).is_file() else None


def replace_file(path: Path, content: bytes) -> None:
    """Whoever reads the path sees either all of the old content or all of the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}")
    try:
        _write_durably(draft, content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _write_durably(path: Path, content: bytes) -> None:
    with path.open("wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())
