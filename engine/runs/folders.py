"""Writing a run's folder, without harm to an earlier run or to what the user keeps there."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from engine.messages import InputError, some_of
from engine.runs.disk import change_files, create_folder, discard, read_file
from engine.runs.file_names import COVARIATES, FILE_NAMES, FIT_FILES, MANIFEST, REFERENCE, REPORT, WORKBOOK, in_members

_BACKUP = ".lengthwise-earlier-run"  # a whole copy of the run, for as long as it is being replaced


def check_target(folder: Path) -> None:
    """Refuse a folder that cannot be written, or that holds anything but an earlier run and hidden files."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} exists and is not a run or a folder. Choose a new folder.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"You may not write in {nearest}. Choose another folder.")
    if not folder.exists():
        return
    held, own = list(_visible_files(folder)), _own_names(folder)
    if held and not own:
        raise InputError(f"{folder} exists and is not a run. Choose a new folder.")
    if strangers := [name for name in held if name not in own or (folder / name).is_symlink()]:
        raise InputError(
            f"{folder} holds {some_of(strangers)}, which the earlier run did not write. "
            "Move that elsewhere, or choose a new folder."
        )


def check_whole(folder: Path) -> None:
    """Refuse a folder whose writer was killed while it replaced one run with another."""
    if _was_interrupted(folder):
        raise InputError(
            f"Lengthwise was stopped while it replaced the run in {folder}. "
            f"Fit again, or open the earlier run, which is whole in {folder / _BACKUP}."
        )


def write_folder(folder: Path, files: Mapping[str, bytes]) -> Path:
    """An existing folder stays where it is, since a shell may be in it, and only the run's own files change."""
    check_target(folder)
    folder = folder.resolve()
    if not folder.exists():
        create_folder(folder, files)
        return folder
    earlier = list(_visible_files(folder))
    if MANIFEST in earlier:
        discard(folder / _BACKUP)
        create_folder(folder / _BACKUP, {name: (folder / name).read_bytes() for name in earlier})
    # A folder does not open without its manifest. That goes first and comes last, so no mixture passes for a run.
    manifests = [MANIFEST, *in_members((MANIFEST,))]
    removed = [name for name in manifests if name in earlier]
    removed += [name for name in earlier if name not in files and name not in manifests]
    written = [name for name in files if name not in manifests]
    written += [name for name in reversed(manifests) if name in files]
    try:
        change_files(folder, [*((name, None) for name in removed), *((name, files[name]) for name in written)])
    finally:
        if not _was_interrupted(folder):
            discard(folder / _BACKUP)
    return folder


def add_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Add to a saved run. A report that was written before would now be out of date, so it goes."""
    outdated = [(name, None) for name in (REPORT, WORKBOOK) if name not in files]
    change_files(folder, [*outdated, *files.items()])


def _was_interrupted(folder: Path) -> bool:
    return (folder / _BACKUP / MANIFEST).is_file() and not (folder / MANIFEST).exists()


def _visible_files(folder: Path) -> Iterator[str]:
    """By their paths within the folder. Hidden folders are not entered, and links are not followed."""
    for path in sorted(folder.glob("[!.]*")):
        if path.is_dir() and not path.is_symlink():
            yield from (f"{path.name}/{name}" for name in _visible_files(path))
        else:
            yield path.name


def _own_names(folder: Path) -> set[str]:
    """The files that Lengthwise may have written in this folder: none, unless it holds a run."""
    names = {*FILE_NAMES, *in_members(FILE_NAMES)}
    if _was_interrupted(folder):
        return names
    manifest = read_file(folder, MANIFEST) or b""
    if b'"format_version"' not in manifest:
        return set()
    try:
        unwritten = {*FIT_FILES, REFERENCE, COVARIATES} - set(json.loads(manifest)["files"])
    except (KeyError, TypeError, ValueError):  # a run from before version 0.3, or a damaged one
        return names
    return names - unwritten
