"""What a check or an analysis finds."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from engine.inputs.settings import Settings

Status = Literal["pass", "warn", "fail", "skipped", "done"]  # "done" is for an analysis, which has no verdict


@dataclass(frozen=True)
class Finding:
    name: str
    status: Status
    value: float | None
    message: str
    next_step: str = ""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # by file name, without .csv
    settings: Settings | None = None  # that the user may want to adopt


def failures(failed: list[str], total: int) -> str:
    """A sentence about the refits that failed, to append to a message. Empty if none did."""
    return f" {len(failed)} of {total} refits failed and are left out ({'; '.join(failed[:3])})." if failed else ""
