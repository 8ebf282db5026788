"""The recorded landings, as a yardstick for the landings that are advised."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from engine.advice.mixture import Member
from engine.autodiff import Array
from engine.messages import significant
from engine.runs import Run

_YEARS = 20  # older catches say little about what today's stock can bear
_FAR = 1.5  # times the highest, or the lowest over this


@dataclass(frozen=True)
class CatchRecord:
    landings: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))  # tonnes, in the latest years with any
    is_estimated: bool = False  # the last of them was given in numbers

    @classmethod
    def of(cls, run: Run, member: Member) -> Self:
        """Landings that were given in numbers take the fit's weight. A year whose sum lacks much is left out."""
        if run.data.catch is None:
            return cls()
        catch = run.data.catch.set_index("year").reindex(columns=["landings", "landings_number"])
        landings = catch["landings"].mask(catch["landings_number"] > 0, member.landings["tonnes"].reindex(catch.index))
        _, last = run.settings.fit.years or (0, 9999)
        landings = landings.drop(member.landings.query("lacks_much").index, errors="ignore").sort_index().loc[:last]
        landings = landings[landings > 0].tail(_YEARS)
        return cls(landings, bool((catch["landings_number"][landings.index[-1:]] > 0).any()))

    def beyond(self, tonnes: Array) -> Array:
        """Landings as a multiple of the nearer end of the record, where they are far outside it; otherwise NaN."""
        high, low = tonnes / self.landings.max(), tonnes / self.landings.min()
        return np.where(high > _FAR, high, np.where((low > 0) & (low < 1 / _FAR), low, np.nan))

    def flag(self, multiple: float) -> str:
        """A result of `beyond`, in words."""
        if np.isnan(multiple):
            return ""
        size = f"{significant(multiple, 2)} times the highest" if multiple > 1 else f"{multiple:.0%} of the lowest"
        return f"{size} landings since {self.landings.index[0]}"

    def change(self, tonnes: float) -> str:
        if self.landings.empty:
            return ""
        last = self.landings.iloc[-1]
        amount = f"{'estimated ' if self.is_estimated else ''}{significant(last)} tonnes"
        return f"{change_from(tonnes / last)} the {amount} landed in {self.landings.index[-1]}"


def change_from(ratio: float) -> str:
    """To go before the thing that it is compared with."""
    if ratio >= 2:
        return f"{significant(ratio, 2)} times"
    if abs(ratio - 1) < 0.005:
        return "the same as"
    return f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} than"
