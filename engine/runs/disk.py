"""Changing files whole or not at all. Every rename and deletion of saved work goes through here."""

import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

Change = tuple[str, bytes | None]  # a path within a folder, and its new content. None removes the file
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0, 1.0, 1.0)  # seconds


def _patiently(action: Callable[[], object]) -> None:
    """Windows denies a rename or deletion while a virus scanner, an indexer or a reader has the file open."""
    for pause in _PAUSES:
        try:
            action()
        except PermissionError:
            time.sleep(pause)
        else:
            return
    action()


def move(source: Path, target: Path) -> None:
    _patiently(lambda: source.replace(target))


def remove_file(path: Path) -> None:
    _patiently(lambda: path.unlink(missing_ok=True))


def discard(path: Path) -> None:
    """Remove a file or folder that Lengthwise made for its own use. It is no fault if it has to stay."""
    with suppress(OSError):
        _patiently(lambda: shutil.rmtree(path) if path.is_dir() else path.unlink())


def read_file(folder: Path, name: str) -> bytes | None:
    """One of the files that a folder may lack."""
    return (folder / name).read_bytes() if (folder / name).is_file() else None


def replace_file(path: Path, content: bytes) -> None:
    """Whoever reads the path sees either all of the old content or all of the new."""
    with _draft_in(path.parent) as draft:
        _write_durably(draft, content)
        move(draft, path)


def create_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """A new folder, which appears with all of its files at once."""
    with _draft_in(folder.parent) as draft:
        draft.mkdir()
        for name, content in files.items():
            _write_durably(draft / name, content)
        move(draft, folder)


def change_files(folder: Path, changes: Sequence[Change]) -> None:
    """Make the changes in order. If one fails, those before it are undone in the opposite order."""
    undo: list[Change] = []
    with _draft_in(folder) as drafts:
        for name, content in changes:  # all first, so that a full disk is met before anything has changed
            if content is not None:
                _write_durably(drafts / name, content)
        try:
            for name, content in changes:
                undo.append((name, read_file(folder, name)))
                if content is None:
                    _remove_within(folder, name)
                else:
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    move(drafts / name, folder / name)
        except BaseException:
            discard(drafts)
            for name, content in reversed(undo):
                _restore(folder, name, content)
            raise


def _restore(folder: Path, name: str, content: bytes | None) -> None:
    if read_file(folder, name) == content:
        return  # the change that failed, whose file may still be held
    if content is None:
        _remove_within(folder, name)
    else:
        replace_file(folder / name, content)


def _remove_within(folder: Path, name: str) -> None:
    """The file, and the subfolders that this leaves empty."""
    remove_file(folder / name)
    with suppress(OSError):
        for parent in Path(name).parents[:-1]:
            (folder / parent).rmdir()


@contextmanager
def _draft_in(folder: Path) -> Iterator[Path]:
    """A hidden name that is free. What is left under it afterwards is removed."""
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f".lengthwise-{secrets.token_hex(4)}"
    try:
        yield draft
    finally:
        discard(draft)


def _write_durably(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())
