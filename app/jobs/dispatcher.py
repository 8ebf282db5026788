"""The process that feeds queued jobs to the pool. It lives beside the web server, and ends when that does."""

import json
import logging
import multiprocessing
import os
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from app.jobs.queue import Job, Queue
from app.jobs.shared_fit import SharedFit
from app.jobs.slot import Slot
from app.jobs.work import is_ensemble, perform
from app.store.database import Database

_TICK = 0.05  # seconds
_HEARTBEAT = 2.0
_NICENESS = 15
_PULSE = "dispatcher.alive"  # a file that is touched at each heartbeat


@dataclass(frozen=True)
class Plan:
    workers: int
    most_checks: int  # running at once. On a shared server, one worker is kept for fits
    scheduler: str | None = None


def usual_workers() -> int:
    """How many fits to run at once."""
    return min(os.cpu_count() or 1, 4)


def is_alive(root: Path) -> bool:
    try:
        return time.time() - (root / _PULSE).stat().st_mtime < 15 * _HEARTBEAT
    except OSError:
        return False


class Supervisor:
    """Keeps a dispatcher running. That ends when its standard input closes, which even a killed server does for it."""

    def __init__(self, root: Path, plan: Plan) -> None:
        # -P keeps an "app" or "engine" in the user's working folder from being taken for ours.
        self._command = [sys.executable, "-P", "-m", "app.jobs.dispatcher", str(root), json.dumps(asdict(plan))]
        self._stopping, self._lock = threading.Event(), threading.Lock()
        self._process = self._start()
        (root / _PULSE).touch()  # jobs can be queued while it loads
        threading.Thread(target=self._watch, daemon=True).start()

    def _start(self) -> "subprocess.Popen[bytes]":
        threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        home = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
        environment = {**os.environ, **threads, "PYTHONPATH": home}
        # It and its pool have a low priority, since pages and sliders must stay quick while fits run.
        if sys.platform == "win32":
            priority = subprocess.BELOW_NORMAL_PRIORITY_CLASS
            return subprocess.Popen(self._command, stdin=subprocess.PIPE, env=environment, creationflags=priority)
        process = subprocess.Popen(self._command, stdin=subprocess.PIPE, env=environment)
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + _NICENESS)
        return process

    def _watch(self) -> None:
        while not self._stopping.wait(_HEARTBEAT):
            with self._lock:
                if self._process.poll() is not None and not self._stopping.is_set():
                    self._process = self._start()

    def stop(self) -> None:
        with self._lock:
            self._stopping.set()
        self._process.communicate()


class Dispatcher:
    def __init__(self, queue: Queue, plan: Plan) -> None:
        self._queue, self._plan = queue, plan
        self._slots = [Slot() for _ in range(plan.workers)]
        self._last_heartbeat = 0.0
        self._put_back: str | None = None  # the automatic job that was last told to stop

    @property
    def _running(self) -> list[str]:
        return [slot.job[0] for slot in self._slots if slot.job]

    @property
    def _members_wait(self) -> bool:
        return any(slot.shared and slot.shared.has_waiting for slot in self._slots)

    def run(self, stop: threading.Event) -> None:
        self._slots[0].start()  # now, so that the first fit does not wait for it
        while not stop.wait(_TICK):
            try:
                self._step()
            except (OSError, sqlite3.DatabaseError):
                logging.getLogger(__name__).exception("The job queue cannot be written")
                stop.wait(_HEARTBEAT)
        for process in multiprocessing.active_children():
            process.terminate()
        for slot in self._slots:
            slot.close()
        for job_id in self._running:
            self._queue.interrupted(job_id)

    def _begin(self, slot: Slot, job: Job) -> None:
        if self._plan.scheduler is None and is_ensemble(self._queue.payload(job)):
            slot.shared = SharedFit(self._queue, job)
            slot.job = (job.id, slot.shared.ended)
        else:
            slot.job = (job.id, slot.submit(perform, self._queue, job, self._plan.scheduler))

    def _feed(self, slot: Slot) -> None:
        """A waiting job comes first, then another job's member, and only then an automatic check."""
        slot.settle_member()
        if slot.job and slot.job[1].done():
            job_id, ended = slot.job
            slot.job = slot.shared = None
            if ended.exception():
                self._queue.interrupted(job_id)
        if slot.fits_a_member:
            return
        is_idle = not (self._members_wait or self._put_back)
        if slot.shared:
            slot.fit_member(slot.shared)
        elif slot.job is None and (job := self._queue.claim(self._plan.most_checks, automatic=is_idle)):
            self._begin(slot, job)
        elif slot.job is None:
            for other in self._slots:
                if other.shared and slot.fit_member(other.shared):
                    break

    def _make_way(self) -> None:
        """Nobody waits for a process that an automatic check holds."""
        if self._put_back not in self._running:
            self._put_back = None
        if self._put_back or not all(slot.job or slot.fits_a_member for slot in self._slots):
            return
        if self._members_wait or self._queue.someone_waits(self._plan.most_checks):
            self._put_back = self._queue.put_back_automatic()

    def _step(self) -> None:
        for slot in self._slots:
            self._feed(slot)
        self._make_way()
        if time.monotonic() - self._last_heartbeat > _HEARTBEAT:
            self._last_heartbeat = time.monotonic()
            self._queue.keep_alive(self._running)
            self._queue.rehearse()
            (self._queue.database.root / _PULSE).touch()


def main(root: str, plan: str) -> None:
    stop = threading.Event()

    def watch() -> None:
        # Not a blocking read of standard input itself, which on Windows would stall each new process.
        os.read(pipe, 1)
        stop.set()

    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    # Ctrl-C and a closed terminal reach every process. The server decides whether they end the work.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: stop.set())
    threading.Thread(target=watch, daemon=True).start()
    Dispatcher(Queue(Database(Path(root))), Plan(**json.loads(plan))).run(stop)


if __name__ == "__main__":
    main(*sys.argv[1:])
