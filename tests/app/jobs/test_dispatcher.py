"""An ensemble's members in the pool."""

import multiprocessing
import sqlite3
import time

import pytest

from app.jobs.dispatcher import Dispatcher, Plan, is_alive
from tests.app.steps import fitted, upload


@pytest.fixture
def dispatcher(space):
    feeding = Dispatcher(space.queue, Plan(workers=2, most_checks=2))
    yield feeding
    for slot in feeding._slots:
        slot.close()


def step_until(dispatcher, condition):
    for _ in range(3000):
        dispatcher._step()
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("It never happened")


def busy(dispatcher):
    return sum(slot.fits_a_member for slot in dispatcher._slots)


def test_members_are_fitted_side_by_side_and_outlive_a_killed_process(space, dispatcher):
    earlier = set(multiprocessing.active_children())
    launch = space.launch(upload(space).id)
    step_until(dispatcher, lambda: busy(dispatcher) == 2)
    (set(multiprocessing.active_children()) - earlier).pop().kill()
    step_until(dispatcher, lambda: not space.queue.unfinished(space.name))
    assert len(space.run(launch.run).member_runs) == 4


def test_a_queue_that_cannot_record_progress_is_not_healthy(space, dispatcher, monkeypatch):
    monkeypatch.setattr(space.queue, "report", lambda *_: space.database.query("unknown to this SQLite"))
    with pytest.raises(sqlite3.OperationalError):
        dispatcher._step()
    assert not is_alive(space.database.root)


def test_a_cancelled_ensemble_frees_its_processes(space, dispatcher):
    launch = space.launch(upload(space).id)
    step_until(dispatcher, lambda: busy(dispatcher) == 2)
    space.cancel_jobs(launch.run)
    step_until(dispatcher, lambda: not busy(dispatcher) and not dispatcher._running)
    assert space.runs.entries() == []


def test_an_automatic_check_gives_up_its_process_to_a_fit_and_is_done_later(space):
    run_id = fitted(space)
    space.queue.submit_automatic(space.name, run_id, {"jitter": "Other starts"})
    alone = Dispatcher(space.queue, Plan(workers=1, most_checks=1))

    def states():
        return {job.kind: job.status for job in space.queue.unfinished(space.name)}

    try:
        step_until(alone, lambda: space.queue.unfinished(space.name)[0].message.startswith("Refit"))
        space.launch(space.stocks.current().id, {"biology.k": 0.35})
        step_until(alone, lambda: states() == {"jitter": "queued", "fit": "running"})
        step_until(alone, lambda: states() == {"jitter": "running"})
        assert (len(space.runs.entries()), space.findings(run_id)) == (2, {})
    finally:
        space.cancel_jobs(run_id)
        alone._slots[0].close()
