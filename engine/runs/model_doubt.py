"""Doubt about the model itself, which a run's intervals carry, and the grade of how well its size is known."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.fitting import Z95

SizeGrade = Literal["good", "fair", "poor"]

# The most that the upper 95% limit of mean SSB may be, as a multiple of the lower.
_WIDEST_SPANS: dict[SizeGrade, float] = {"good": 4.0, "fair": 16.0}
# A stock that is larger than it seems has been fished less, so this share of an error in size is also in its status.
SIZE_IN_STATUS = 0.5


@dataclass(frozen=True)
class ModelDoubt:
    """Log SDs, beyond those that come from the parameters."""

    size: float = 0.0  # of an error that all years share
    trend: float = 0.0  # of each year's own error

    def of(self, series: str) -> float:
        share = {"ssb_relative": 0.0, "depletion": SIZE_IN_STATUS}.get(series, 1.0)
        return float(np.hypot(self.size * share, self.trend))


def size_grade(log_sd: float) -> SizeGrade:
    """From the log SD of mean SSB."""
    return next((grade for grade, span in _WIDEST_SPANS.items() if 2 * Z95 * log_sd <= np.log(span)), "poor")
