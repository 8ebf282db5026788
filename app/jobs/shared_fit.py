"""An ensemble's job, whose members any free process of the pool may fit."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any, NamedTuple

from app.jobs.queue import Job, Queue
from app.jobs.work import perform


class Task(NamedTuple):
    result: Future[Any]
    function: Callable[..., Any]
    arguments: tuple[Any, ...]


class SharedFit(Executor):
    """The job itself only waits and combines, so it runs in a thread. The dispatcher takes its members from here."""

    def __init__(self, queue: Queue, job: Job) -> None:
        self._waiting: deque[Task] = deque()
        self.ended: Future[None] = Future()
        threading.Thread(target=self._perform, args=(queue, job), daemon=True).start()

    def _perform(self, queue: Queue, job: Job) -> None:
        try:
            perform(queue, job, executor=self)
        except Exception as error:
            self.ended.set_exception(error)
        else:
            self.ended.set_result(None)

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        task = Task(Future(), function, arguments)
        self._waiting.append(task)
        return task.result

    @property
    def has_waiting(self) -> bool:
        return bool(self._waiting) and not self.ended.done()

    def next_task(self) -> Task | None:
        while self._waiting:
            task = self._waiting.popleft()
            if task.result.set_running_or_notify_cancel():
                return task
        return None
