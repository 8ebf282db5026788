"""One process of the pool. Each has a pool of its own, so that a crash takes down only its own work."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import Any

from app.jobs.shared_fit import SharedFit, Task


def follow_parent() -> None:
    """Make a pool's process end when its parent does, and not before."""

    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, whose end then ends the rest
    threading.Thread(target=end_with_parent, daemon=True).start()


class Slot:
    """It holds at most one job. While that is an ensemble's, or it has none, it may fit one member at a time."""

    def __init__(self) -> None:
        self.job: tuple[str, Future[None]] | None = None  # its id, and its end
        self.shared: SharedFit | None = None  # if that job is an ensemble's
        self._member: tuple[SharedFit, Task, Future[Any]] | None = None
        self._pool: ProcessPoolExecutor | None = None

    @property
    def fits_a_member(self) -> bool:
        return self._member is not None

    def start(self) -> ProcessPoolExecutor:
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=follow_parent)
        self._process_id = self._pool.submit(os.getpid)
        return self._pool

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        try:
            return (self._pool or self.start()).submit(function, *arguments)
        except BrokenProcessPool:
            return self.start().submit(function, *arguments)

    def fit_member(self, shared: SharedFit) -> bool:
        """Says whether the ensemble had one waiting."""
        if task := shared.next_task():
            self._member = (shared, task, self.submit(task.function, *task.arguments))
        return task is not None

    def settle_member(self) -> None:
        """Hand back a member that is done. One that is no longer wanted can be stopped only with its process."""
        if self._member is None:
            return
        shared, task, future = self._member
        if future.done():
            self._member = None
            if error := future.exception():
                task.result.set_exception(error)
            else:
                task.result.set_result(future.result())
        elif shared.ended.done() and self._process_id.done():
            with suppress(OSError, BrokenProcessPool):
                os.kill(self._process_id.result(), signal.SIGTERM)
            self._member = self._pool = None

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
