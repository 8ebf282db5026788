"""Time and peak memory, each measured in a new process so that nothing else counts."""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the whole process at its peak, Python and libraries included
    processor_seconds: float = 0.0  # which other work on the machine changes little


def _measure(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Cost:
    began, used = time.perf_counter(), time.process_time()
    function(*arguments)
    seconds = time.perf_counter() - began
    status = Path("/proc/self/status").read_text()  # Linux only
    return Cost(seconds, int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6, time.process_time() - used)


def cost(function: Callable[..., Any], *arguments: Any, repeats: int = 3) -> Cost:
    """The median run."""
    costs = []
    for _ in range(repeats):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            costs.append(pool.submit(_measure, function, arguments).result())
    return sorted(costs)[repeats // 2]
