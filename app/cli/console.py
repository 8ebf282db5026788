"""What the commands say on standard error."""

import sys
import time
from collections.abc import Callable, Iterable

from engine import Progress
from engine.messages import Notice


def say(text: str) -> None:
    print(text, file=sys.stderr)


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        say(f"Warning ({notice.code}): {notice.message}")


def progress_printer() -> Callable[[Progress], None]:
    last = -1.0

    def show(progress: Progress) -> None:
        nonlocal last
        if time.monotonic() - last >= 1:
            last = time.monotonic()
            say(f"{progress.fraction:4.0%}  {progress.message}")

    return show
