"""One workspace's saved runs."""

import io
import logging
import re
import secrets
import sqlite3
import time
import zipfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path, PurePosixPath

from pydantic import BaseModel, ValidationError

from app.store.database import Database, checked_id, new_id
from engine.inputs import MEGABYTE, File, archives
from engine.messages import InputError
from engine.runs import (
    FILE_NAMES,
    FIT_FILES,
    MEMBERS_FILE,
    MEMBERS_FOLDER,
    add_files,
    discard,
    in_members,
    move,
    parse_run,
    read_file,
    replace_file,
    write_folder,
)

ENTRY = "entry.json"
MAX_NAME = 120
MAX_ARCHIVE_BYTES = 200 * MEGABYTE
_UNFINISHED = re.compile(r"\.(lengthwise-[0-9a-f]{8}|[0-9a-f]{16}(\.[0-9a-f]{8})?)")  # and not a user's .git


class Entry(BaseModel):
    """What the dashboard knows about a run beyond its results. It is kept in the run's folder."""

    id: str
    name: str
    created: float
    fingerprint: str = ""  # empty for an imported run, which must never stand in for a fit
    stock: str = ""
    share: str = ""  # the secret in its read-only link, if it has one


def tidy_name(name: str, fallback: str) -> str:
    return " ".join(name.split())[:MAX_NAME] or fallback


def _index(connection: sqlite3.Connection, workspace: str, entry: Entry) -> None:
    connection.execute(
        "INSERT OR REPLACE INTO runs (id, workspace, name, created, fingerprint, stock, share) "
        "VALUES (?, ?, ?, ?, ?, ?, ?)",
        (entry.id, workspace, entry.name, entry.created, entry.fingerprint, entry.stock, entry.share),
    )


def find_shared(database: Database, token: str) -> tuple[str, Entry] | None:
    """The run that a link is for, with its workspace."""
    for row in database.query("SELECT * FROM runs WHERE share = ? AND share != ''", token):
        return row["workspace"], Entry(**row)
    return None


def remove_unfinished(database: Database) -> None:
    """Remove the hidden folders of runs that a killed server was writing or deleting."""
    for hidden in database.root.glob("workspaces/*/runs/.*"):
        # Another server on this folder may be writing a newer one.
        if _UNFINISHED.fullmatch(hidden.name) and time.time() - hidden.stat().st_mtime > 600:
            discard(hidden)


def rebuild_index(database: Database) -> None:
    """Make the index agree with the run folders, which are the record."""
    with database.locked() as connection:
        connection.execute("DELETE FROM runs")
        for folder in database.root.glob("workspaces/*/runs/[0-9a-f]*"):
            try:
                entry = Entry.model_validate_json((folder / ENTRY).read_bytes())
            except (OSError, ValidationError):
                logging.getLogger(__name__).warning("%s has no readable %s", folder, ENTRY)
                entry = Entry(id=folder.name, name="Recovered run", created=folder.stat().st_mtime)
            _index(connection, folder.parents[1].name, entry.model_copy(update={"id": folder.name}))


class Runs:
    def __init__(self, database: Database, workspace: str) -> None:
        self._database, self.workspace = database, workspace

    def folder(self, run_id: str) -> Path:
        return self._database.folder(self.workspace) / "runs" / checked_id(run_id)

    def _select(self, condition: str = "1", *values: str) -> list[Entry]:
        sql = f"SELECT * FROM runs WHERE workspace = ? AND {condition} ORDER BY created DESC"
        return [Entry(**row) for row in self._database.query(sql, self.workspace, *values)]

    def entries(self) -> list[Entry]:
        """Newest first."""
        return self._select()

    def entry(self, run_id: str) -> Entry:
        for entry in self._select("id = ?", checked_id(run_id)):
            return entry
        raise InputError("That run is not in this workspace. It may have been deleted.")

    def matching(self, fingerprint: str) -> list[Entry]:
        return self._select("fingerprint = ?", fingerprint)

    def stamp(self, run_id: str, names: Iterable[str] = FIT_FILES) -> str:
        """Text that changes whenever one of these files of the run does."""
        paths = [self.folder(run_id) / name for name in names]
        return f"{run_id} {[(path.stat().st_mtime_ns, path.stat().st_size) if path.exists() else 0 for path in paths]}"

    def read(self, run_id: str, name: str) -> bytes | None:
        return read_file(self.folder(run_id), name)

    def add(self, entry: Entry, files: Mapping[str, bytes]) -> None:
        if not self.folder(entry.id).exists():  # it does if a resumed job had already saved it
            write_folder(self.folder(entry.id), {**files, ENTRY: entry.model_dump_json().encode()})
        with self._database.locked() as connection:
            _index(connection, self.workspace, entry)

    def attach(self, run_id: str, make_files: Callable[[], Mapping[str, bytes]]) -> None:
        """Add files to a saved run. They are made under the lock, since they may extend files that are there."""
        with self._database.locked():
            add_files(self.folder(self.entry(run_id).id), make_files())

    def rename(self, run_id: str, name: str) -> None:
        self._change(run_id, name=tidy_name(name, self.entry(run_id).name))

    def share(self, run_id: str, wanted: bool) -> None:
        """Sharing again makes a new link, so one that was withdrawn stays dead."""
        self._change(run_id, share=self.entry(run_id).share or secrets.token_urlsafe(18) if wanted else "")

    def _change(self, run_id: str, **changes: str) -> None:
        with self._database.locked() as connection:
            entry = self.entry(run_id).model_copy(update=changes)
            replace_file(self.folder(run_id) / ENTRY, entry.model_dump_json().encode())
            _index(connection, self.workspace, entry)

    def delete(self, run_id: str) -> None:
        with self._database.locked() as connection:
            folder = self.folder(self.entry(run_id).id)
            hidden = folder.with_name(f".{new_id()}")
            if folder.exists():
                move(folder, hidden)
            connection.execute("DELETE FROM runs WHERE id = ?", (run_id,))
        discard(hidden)

    def archive(self, run_id: str) -> bytes:
        folder, content = self.folder(self.entry(run_id).id), io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(folder.rglob("[!.]*")):
                if path.is_file() and path.name != ENTRY:
                    archive.write(path, path.relative_to(folder).as_posix())
            archive.writestr(ENTRY, self.entry(run_id).model_dump_json(include={"id", "name", "created"}))
        return content.getvalue()

    def import_archive(self, file: File, need_room: Callable[[int], None] = lambda _: None) -> tuple[Entry, list[str]]:
        """Save a downloaded run as a new one. Also returns the names of the files that no run has."""
        if not archives.is_zip(file.content):
            raise InputError(f"{file.name} is not a zip. Import a run as it was downloaded, or zip its folder.")
        known, name_for = {*FILE_NAMES, *in_members(FILE_NAMES), ENTRY}, _names_in(file)
        unpacked = archives.unpack(file, known.__contains__, MAX_ARCHIVE_BYTES, name_for)
        files = dict(unpacked)
        if len(files) < len(unpacked):
            raise InputError(f"{file.name} holds more than one run. Zip and import each by itself.")
        need_room(sum(map(len, files.values())))
        run = parse_run(files, file.name)
        try:
            name = Entry.model_validate_json(files.get(ENTRY, b"")).name
        except ValidationError:
            name = run.settings.name or Path(file.name).stem
        entry = Entry(id=new_id(), name=tidy_name(name, "Imported run"), created=time.time())
        self.add(entry, files)
        listed = [name_for(archives.path_of(member)) for member in archives.listing(file) if not member.is_dir()]
        return entry, [name for name in listed if name not in known and not Path(name).name.startswith(".")]


def _names_in(file: File) -> Callable[[PurePosixPath], str]:
    """A zip's folders mean nothing, but for those of an ensemble's members."""
    is_ensemble = any(archives.path_of(member).name == MEMBERS_FILE for member in archives.listing(file))

    def name_for(path: PurePosixPath) -> str:
        in_member = is_ensemble and path.parts[-3:-2] == (MEMBERS_FOLDER,)
        return "/".join(path.parts[-3:]) if in_member else path.name

    return name_for
