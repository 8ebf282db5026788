"""The index: on an old SQLite, and after damage."""

import ast
import os
import re
import sqlite3

import pytest

from app.store.runs import Entry, rebuild_index, remove_unfinished
from benchmarks.live import ROOT

# Python 3.11 accepts SQLite 3.7.15. Before adding a word, look up the release that brought it.
KNOWN_TO_OLDEST = """
    AND AS BEGIN BY CASE COMMIT COUNT CREATE DEFAULT DELETE DESC ELSE END EXISTS FROM GROUP IF IMMEDIATE IN INDEX
    INSERT INTEGER INTO KEY LIKE LIMIT MAX NORMAL NOT NULL ON OR ORDER PRAGMA PRIMARY REAL REPLACE SELECT SET
    TABLE TEXT THEN UPDATE VALUES WAL WHEN WHERE
"""
PAGE = 4096


def test_the_sql_keeps_to_the_oldest_sqlite():
    words = set()
    for path in ROOT.glob("app/**/*.py"):
        source = path.read_text(encoding="utf-8")
        if re.search(r"\.(query|execute|change)\(", source):
            texts = [str(node.value) for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant)]
            words |= {word for text in texts for word in re.findall(r"\b[A-Z][A-Z_]+\b", text)}
    assert "SELECT" in words
    assert words - {"SQL", *KNOWN_TO_OLDEST.split()} == set()


def reopened(space, content):
    space.database.path.write_bytes(content)
    space.database.create()
    rebuild_index(space.database)
    space.queue.submit("local", "fit", "next", "", "next", {})
    assert space.queue.claim() and space.queue.unfinished("local")
    return [entry.name for entry in space.runs.entries()]


def test_damage_to_any_page_of_the_index_loses_no_run(space, shrimp_run):
    space.runs.add(Entry(id="ab" * 8, name="Kept", created=1.0), shrimp_run.files())
    space.queue.submit("local", "fit", "waiting", "", "key", {})
    sound = space.database.path.read_bytes()
    assert reopened(space, sound) == ["Kept"]
    assert space.queue.unfinished("local")[0].name == "waiting"

    damaged = [sound[:start] + b"\xff" * PAGE + sound[start + PAGE :] for start in range(0, len(sound), PAGE)]
    damaged += [sound[:PAGE], sound.replace(b"waiting", b"\xff" * 7), sound.replace(b"heartbeat", b"heartbeax")]
    damaged += [sound.replace(b"CREATE TABLE jobs", b"CREATE \xff\xff\xff\xff\xff jobs")]
    for content in damaged:
        assert reopened(space, content) == ["Kept"]
    assert len(list(space.database.root.glob("index.damaged-*.sqlite"))) == len(damaged)


def test_an_index_that_is_only_busy_is_not_set_aside(space, monkeypatch):
    connect = sqlite3.connect
    holder = connect(space.database.path, isolation_level=None)
    holder.execute("BEGIN IMMEDIATE")
    monkeypatch.setattr("sqlite3.connect", lambda path, **options: connect(path, **options | {"timeout": 0}))
    with pytest.raises(sqlite3.OperationalError, match="locked"):
        space.database.create()
    holder.close()
    assert list(space.database.root.glob("index.damaged-*")) == []


def test_tidying_the_data_folder_removes_only_what_lengthwise_left(space):
    names = ["runs/.git", "runs/.lengthwise-0123abcd", f"runs/.{'ab' * 8}", "files/notes", f"files/{'ab' * 32}"]
    for name in names:
        (space.folder / name).mkdir(parents=True)
        os.utime(space.folder / name, (0, 0))
    remove_unfinished(space.database)
    space.stocks.drop_unused_files([])
    assert [name for name in names if (space.folder / name).exists()] == ["runs/.git", "files/notes"]
