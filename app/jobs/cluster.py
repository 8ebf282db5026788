"""Fits and batches on a Dask cluster. Its workers are sent data and return results, so they need no shared disk."""

import secrets
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor
from typing import Any, Self

from engine import Data, InputError, Progress, Run, __version__, fit

_POLL = 0.3  # seconds
_CONNECT_TIMEOUT = 10


class _UnwantedError(Exception):
    pass


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs Dask. In the checkout, run: pip install ".[cluster]"') from None
        try:
            self.client: Any = Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"The Dask scheduler at {address} cannot be reached ({error}). Start it, or check the address."
            ) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        """Explain work that was lost within the block. The connection stays open for the next job."""
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        if isinstance(error, KilledWorker):
            raise InputError(
                "Several workers of the cluster died on this work, perhaps for lack of memory. Check their logs."
            ) from None
        if isinstance(error, CancelledError | ConnectionError | CommClosedError):
            raise InputError(
                f"The cluster lost this work ({type(error).__name__}). Check its scheduler, and try again."
            ) from None

    def check_workers(self) -> None:
        """A worker with another version would give other results under this one's name."""
        for worker, found in self.client.run(_version, on_error="return").items():
            if found != __version__ and not isinstance(found, OSError):  # one that has just died does no harm
                raise InputError(
                    f"The Dask worker at {worker} does not have Lengthwise {__version__}. Install it there."
                )

    @property
    def executor(self) -> Executor:
        executor: Executor = self.client.get_executor(pure=False)
        return executor

    def fit(self, data: Data, settings: dict[str, Any], *, progress: Callable[[Progress], None]) -> Run:
        from distributed import Event

        topic = f"lengthwise-{secrets.token_hex(8)}"
        future = self.client.submit(_fit_there, data, settings, topic, pure=False)
        try:
            while not future.done():
                events = self.client.get_events(topic)
                progress(Progress(*events[-1][1]) if events else Progress(0.0, "Waiting for a worker of the cluster"))
                time.sleep(_POLL)
        except BaseException:
            Event(topic, client=self.client).set()
            future.cancel()
            raise
        run: Run = future.result()
        return run


_CONNECTED: dict[str, Cluster] = {}


def connect(address: str) -> Cluster:
    """One connection for each process, renewed if the scheduler has gone meanwhile."""
    if address not in _CONNECTED or _CONNECTED[address].client.status != "running":
        _CONNECTED[address] = Cluster(address)
    _CONNECTED[address].check_workers()
    return _CONNECTED[address]


def try_connection(address: str) -> None:
    connect(address).client.close()


def _version() -> str:
    return __version__


def _fit_there(data: Data, settings: dict[str, Any], topic: str) -> Run:
    from distributed import Event, get_worker

    worker = get_worker()
    unwanted = Event(topic)
    told = 0.0

    def report(progress: Progress) -> None:
        nonlocal told
        if time.monotonic() - told > _POLL:
            told = time.monotonic()
            worker.log_event(topic, (progress.fraction, progress.message))
            if unwanted.is_set():
                raise _UnwantedError

    return fit(data, settings, progress=report)
