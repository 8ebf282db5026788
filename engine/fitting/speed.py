"""The conditions in which many evaluations of a model run fastest."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_libraries = cache(ThreadpoolController)  # finding them takes as long as several evaluations


@contextmanager
def at_full_speed() -> Iterator[None]:
    """The matrices are small, so more threads only slow them down.

    The record of derivatives is thousands of small objects with no cycle among them, so searching it for garbage
    would find none.
    """
    collecting = gc.isenabled()
    gc.disable()
    try:
        with _libraries().limit(limits=1, user_api="blas"):
            yield
    finally:
        if collecting:
            gc.enable()
