import errno
import os

import pytest

from app.jobs.cluster import Cluster
from app.jobs.work import perform
from engine import InputError
from engine.runs import CHECKS
from tests.app.steps import OTHER, fitted, work


def test_a_cancelled_fit_leaves_no_run(space, monkeypatch):
    space.launch(space.open_example("hunafloi-shrimp").id)
    job, report = space.queue.claim(), space.queue.report

    def cancel_then_report(*args):
        space.queue.cancel("local", job.id)
        return report(*args)

    monkeypatch.setattr(space.queue, "report", cancel_then_report)
    perform(space.queue, job)
    assert space.runs.entries() == space.queue.unfinished("local") == []


def test_a_full_disk_fails_the_job_and_harms_nothing(space, monkeypatch):
    first = fitted(space)
    space.launch(space.stocks.current().id, {"biology.k": 0.35})

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    work(space)
    with pytest.raises(OSError, match="No space"):
        space.prepare(space.stocks.current().id, {"biology.k": 0.5})
    (job,) = space.queue.unfinished("local")
    assert (job.status, "No space left" in job.message) == ("failed", True)
    assert "Free some disk space" in job.message
    assert [path.name for path in space.runs.folder(first).parent.iterdir()] == [first]
    assert space.stocks.current().settings.biology.k == 0.35


@pytest.mark.parametrize("denials", [2, 1000])
def test_a_fit_waits_for_a_scanner_and_does_not_blame_the_disk(space, shrimp_run, monkeypatch, denials):
    space.launch(space.open_example("hunafloi-shrimp").id)
    denied = iter(range(denials))

    def rename(source, target, real=os.replace):
        if next(denied, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        real(source, target)

    monkeypatch.setattr("app.jobs.work.fit", lambda *_, **__: shrimp_run)
    monkeypatch.setattr("time.sleep", lambda _: None)
    monkeypatch.setattr("os.rename", rename)
    monkeypatch.setattr("os.replace", rename)
    work(space)
    if denials == 2:
        (entry,) = space.runs.entries()
        denied = iter(range(denials))
        space.delete_run(entry.id)
        assert space.runs.entries() == []
    else:
        (job,) = space.queue.unfinished("local")
        assert "Close any program" in job.message
        assert "disk" not in job.message.replace(str(space.database.root), "")


def test_work_that_kills_a_clusters_workers_is_explained():
    from distributed import KilledWorker

    with pytest.raises(InputError, match="workers of the cluster died"), Cluster.__new__(Cluster):
        raise KilledWorker("fit", None, 3)


def test_an_interrupted_job_is_tried_once_more(space):
    space.launch(space.open_example("hunafloi-shrimp").id)
    for expected in ("queued", "failed"):
        space.queue.interrupted(space.queue.claim().id)
        assert space.queue.unfinished("local")[0].status == expected


def test_workspaces_take_turns(space):
    for name, workspace in [("a1", "local"), ("a2", "local"), ("a3", "local"), ("b1", OTHER)]:
        space.queue.submit(workspace, "fit", name, "", name, {})
    assert space.queue.places()[space.queue.unfinished(OTHER)[0].id] == 2
    assert [space.queue.claim().name for _ in range(4)] == ["a1", "b1", "a2", "a3"]


def test_checks_never_take_the_worker_that_is_kept_for_fits(space):
    for kind in ("jitter", "scale"):
        space.queue.submit("local", kind, kind, "", kind, {})
    assert (space.queue.claim(1).kind, space.queue.claim(1)) == ("jitter", None)
    space.queue.submit(OTHER, "fit", "fit", "", "fit", {})
    assert space.queue.claim(1).kind == "fit"


@pytest.mark.parametrize(("limit", "who"), [("MAX_WAITING", "You have"), ("MAX_WAITING_IN_ALL", "The server has")])
def test_a_full_queue_refuses(space, monkeypatch, limit, who):
    monkeypatch.setattr(f"app.jobs.queue.{limit}", 1)
    space.queue.submit("local", "fit", "a", "", "a", {})
    with pytest.raises(InputError, match=f"{who} 1 jobs waiting"):
        space.queue.submit("local", "fit", "b", "", "b", {})


def test_a_job_is_stopped_at_its_time_limit(space, monkeypatch):
    monkeypatch.setattr("app.jobs.work.MAX_SECONDS", 0)
    fitted(space)
    assert "ran for the limit" in space.queue.unfinished("local")[0].message


def test_thirty_users_automatic_checks_delay_nobody_and_fill_no_limit(space):
    queue, checks = space.queue, dict.fromkeys(CHECKS, "a check")
    for user in range(30):
        for run in range(4):
            queue.submit_automatic(f"user {user}", f"run {run}", checks)
    assert {job.run for job in queue.unfinished("user 0")} == {"run 1", "run 2", "run 3"}  # 630 jobs in all
    first, second = queue.claim(), queue.claim()
    assert (first.run, first.kind, second.kind) == ("run 3", "convergence", "convergence")
    assert first.workspace != second.workspace
    assert queue.claim(most_checks=2) is None
    assert not queue.someone_waits(2)

    fit = queue.submit(first.workspace, "fit", "a fit", "run 4", "its fingerprint", {})
    hurried = queue.submit("user 7", "scale", "a check", "run 1", "run 1 scale", {})
    assert len(queue.unfinished("user 7")) == 21
    assert queue.places() == {fit: 1, hurried: 2}
    assert [queue.claim(most_checks=2).id for _ in range(2)] == [fit, hurried]
