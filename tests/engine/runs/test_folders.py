"""Writing over a run: what is the user's stays, and a failure at any step loses nothing."""

import errno
import itertools
import os
import shutil
from pathlib import Path

import pytest

import engine
from engine.runs import add_files, write_folder

MEMBER = "members/" + next(iter(engine.models.MEMBERS))
MANIFEST = b'{"format_version": 1}'
EARLIER = {"run.json": MANIFEST, "summary.csv": b"1", "checks.json": b"1"}
EARLIER |= {f"{MEMBER}/run.json": MANIFEST, f"{MEMBER}/summary.csv": b"1"}
LATER = {"run.json": MANIFEST + b"\n", "summary.csv": b"2", "curves.csv": b"2"}
HIDDEN = {".RData": b"mine", ".git/objects/ab": b"mine", "members/.notes": b"mine", f"{MEMBER}/.old/x": b"mine"}


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def without_drafts(folder):
    return {name: content for name, content in contents(folder).items() if not name.startswith(".lengthwise")}


def fill(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


@pytest.fixture
def before_each_step(monkeypatch):
    """Has a function called with the paths of every rename, deletion and flush, which it may fail by raising."""
    monkeypatch.setattr("time.sleep", lambda _: None)
    hooks = [lambda *_: None]

    def hooked(real):
        def step(*paths, **options):
            hooks[-1](*paths)
            return real(*paths, **options)

        return step

    for name in ("rename", "replace", "unlink", "fsync"):
        monkeypatch.setattr(os, name, hooked(getattr(os, name)))
    return hooks.append


def test_hidden_files_at_any_depth_and_the_folder_itself_stay(tmp_path, monkeypatch):
    folder = fill(tmp_path / "run", EARLIER | HIDDEN)
    inode = folder.stat().st_ino
    monkeypatch.chdir(folder)
    write_folder(Path(), LATER)
    assert contents(Path()) == LATER | HIDDEN
    assert folder.stat().st_ino == inode


def test_a_new_repository_takes_a_run_and_outdated_members_go(tmp_path):
    write_folder(fill(tmp_path, {".git/HEAD": b"mine"}), EARLIER)
    write_folder(tmp_path, LATER)
    assert {path.name for path in tmp_path.iterdir()} == {".git", *LATER}


@pytest.mark.parametrize("name", ["reference.csv", "catch_lengths.csv", f"{MEMBER}/notes.txt", "kobe.csv/notes.txt"])
def test_a_file_that_the_user_added_is_refused_even_under_one_of_our_names(shrimp_run, tmp_path, name):
    before = contents(fill(shrimp_run.save(tmp_path), {name: b"mine"}))
    with pytest.raises(engine.InputError, match=name):
        shrimp_run.save(tmp_path)
    assert contents(tmp_path) == before


def test_another_programs_run_json_does_not_make_a_run(tmp_path):
    with pytest.raises(engine.InputError, match="is not a run"):
        write_folder(fill(tmp_path, {"run.json": b'{"seed": 1}', "survey.csv": b"mine"}), LATER)


@pytest.mark.parametrize("write", [write_folder, add_files])
@pytest.mark.parametrize("error", [OSError(errno.EIO, "Input/output error"), KeyboardInterrupt()])
def test_a_failure_at_any_step_leaves_the_earlier_files_or_the_later(tmp_path, before_each_step, write, error):
    before = EARLIER | HIDDEN | {"report.html": b"1"}
    after = HIDDEN | (LATER if write is write_folder else EARLIER | LATER)
    for failing in itertools.count():
        folder, steps = fill(tmp_path / str(failing), before), itertools.count()

        def fail_once(*_, steps=steps, failing=failing):
            if next(steps) == failing:
                raise error

        before_each_step(fail_once)
        try:
            write(folder, LATER)
        except type(error):
            assert without_drafts(folder) in (before, after)
        else:
            assert without_drafts(folder) == after
        if next(steps) <= failing:
            break
    assert failing > 5


def test_a_kill_at_any_step_leaves_a_whole_run_and_no_mixture(tmp_path, before_each_step):
    folder, moments = fill(tmp_path / "run", EARLIER | HIDDEN), []
    before_each_step(lambda *_: moments.append(shutil.copytree(folder, tmp_path / str(len(moments)))))
    write_folder(folder, LATER)
    before_each_step(lambda *_: None)
    halfway = [left for left in moments if not (left / "run.json").exists()]
    assert halfway
    for left in moments:
        if left in halfway:
            with pytest.raises(engine.InputError, match=r"whole in .*\.lengthwise-earlier-run"):
                engine.load_run(left)
            assert contents(left / ".lengthwise-earlier-run") == EARLIER
        else:
            assert without_drafts(left) in (EARLIER | HIDDEN, LATER | HIDDEN)
        assert without_drafts(write_folder(left, LATER)) == LATER | HIDDEN


def test_a_file_that_is_held_for_a_moment_is_waited_for(tmp_path, before_each_step):
    attempts = itertools.count(1)

    def deny_two_in_three(path, *_):
        if isinstance(path, Path) and next(attempts) % 3:
            raise PermissionError(errno.EACCES, "Access is denied")

    before_each_step(deny_two_in_three)
    folder = write_folder(tmp_path / "run", EARLIER)
    add_files(folder, {"report.html": b"1"})
    write_folder(folder, LATER)
    assert contents(tmp_path) == {f"run/{name}": content for name, content in LATER.items()}


def test_a_file_that_stays_open_leaves_the_earlier_run(tmp_path, before_each_step):
    def deny(*paths):
        if tmp_path / "summary.csv" in paths:
            raise PermissionError(errno.EACCES, "Access is denied")

    fill(tmp_path, EARLIER)
    before_each_step(deny)
    with pytest.raises(PermissionError):
        write_folder(tmp_path, LATER)
    assert contents(tmp_path) == EARLIER
