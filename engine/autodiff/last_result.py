"""Reuse of the last result."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

T = TypeVar("T")


class LastResult(Generic[T]):
    """A dear function of arrays that keeps its last result. Many evaluations in a row leave its inputs alone."""

    def __init__(self, function: Callable[..., T]) -> None:
        self._function = function
        self._latest: tuple[tuple[Any, ...], T] | None = None

    def __call__(self, *arguments: Any) -> T:
        latest = self._latest
        if latest is None or not all(map(np.array_equal, latest[0], arguments)):
            latest = self._latest = (arguments, self._function(*arguments))
        return latest[1]
