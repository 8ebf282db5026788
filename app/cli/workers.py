"""The processes, or the cluster, that a command spreads its fits over."""

import multiprocessing
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from app.jobs.cluster import connect
from app.jobs.dispatcher import usual_workers
from app.jobs.slot import follow_parent


class _Pool(ProcessPoolExecutor):
    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future = super().submit(function, *arguments, **keywords)
        # Python 3.11 prints a traceback if a pool loses a process while it holds cancelled work.
        # Nothing needs cancelling here, since the processes are ended when the command gives up.
        future.cancel = lambda: False  # type: ignore[method-assign]
        return future


def _start_method() -> str:
    """A forked process need not import everything again. That is safe only on Linux, and with no other thread."""
    return "fork" if sys.platform == "linux" and threading.active_count() == 1 else "spawn"


@contextmanager
def executor(workers: int | None, scheduler: str | None = None) -> Iterator[Executor]:
    """No process is started until there is work for it, and none outlives the command."""
    if scheduler:
        with connect(scheduler) as cluster, cluster.executor as remote:
            yield remote
        return
    others = set(multiprocessing.active_children())
    with _Pool(
        workers or usual_workers(), multiprocessing.get_context(_start_method()), initializer=follow_parent
    ) as pool:
        try:
            yield pool
        except BaseException:
            for process in set(multiprocessing.active_children()) - others:
                process.terminate()
            raise
