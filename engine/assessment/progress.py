"""Long work: how far it has come, and batches of it that can go to a pool of processes."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, wait
from dataclasses import dataclass
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")
_POLL = 0.25  # seconds


@dataclass(frozen=True)
class Progress:
    """How far a fit has come. `fraction` runs from 0 to 1, and is a guess during the search."""

    fraction: float
    message: str


def do_all(
    work: Callable[..., Result], tasks: Sequence[Task], executor: Executor | None, report: Callable[[int], None]
) -> list[Result]:
    """`report` often hears how many are done, and may raise to stop the work.

    Without an executor, `work` is given a second argument to call as it goes.
    """
    results: list[Result] = []
    if executor is None:
        for task in tasks:
            report(len(results))
            results.append(work(task, lambda: report(len(results))))
        return results
    futures = [executor.submit(work, task) for task in tasks]
    try:
        for future in futures:
            report(len(results))
            while not wait([future], timeout=_POLL).done:
                report(len(results))
            results.append(future.result())
    finally:
        for future in futures:
            future.cancel()
    return results
