"""What an import did to the data, in sentences for the user."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from engine.inputs.formats.stock_synthesis.parsed import DataFile


@dataclass
class Account:
    used: list[str] = field(default_factory=list)
    pooled: list[str] = field(default_factory=list)
    guessed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    in_short: list[str] = field(default_factory=list)  # what every result should carry

    def by_heading(self) -> dict[str, list[str]]:
        lists = {"Used": self.used, "Pooled": self.pooled, "Guessed": self.guessed, "Left out": self.left_out}
        return {heading: sentences for heading, sentences in lists.items() if sentences}


def named(data: DataFile, fleets: Iterable[int]) -> str:
    """Their names, as "Trawl, Line and Net"."""
    *others, last = (data.fleets[number].name for number in sorted(set(fleets)))
    return f"{', '.join(others)} and {last}" if others else last
