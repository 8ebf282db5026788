"""One record for each parameter drives the optimiser, the prior, the slider and the table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from engine.autodiff import Array, Traced, traced

Values = Mapping[str, Traced]
"""Parameter values by block: a scalar, or a vector over years."""


@dataclass(frozen=True)
class Parameter:
    """A positive quantity, fitted on the log scale. Only a fixed one may be zero."""

    block: str
    label: str
    unit: str
    start: float
    lower: float
    upper: float
    year: int | None = None  # or the age, in a block that runs over ages
    fixed: bool = False
    guess: float | None = None  # None for the start value
    prior: float | None = None  # the median of a lognormal prior; None for the guess
    prior_sd: float = 0.0  # on the log scale; 0 for no prior
    fixed_sd: float = 0.0  # the doubt, on the log scale, that intervals carry while it is fixed
    scatter: float = 0.3  # on the log scale, for trying other starts
    may_be_zero: bool = False
    ceiling: float = np.inf  # a limit that the user cannot lift
    hidden: bool = False  # fixed, and not for users
    variance: bool = False  # it sets the weight of some data
    setting: str | None = None  # the dotted key that holds the user's value, if not [parameters]
    owner: str = ""  # which of several like things it belongs to, in the user's words
    general: str = ""  # a name that it shares with the same parameter of the others

    @property
    def name(self) -> str:
        return self.block if self.year is None else f"{self.block}_{self.year}"

    @property
    def title(self) -> str:
        title = self.label if self.year is None else f"{self.label} {self.year}"
        return f"{title} ({self.owner})" if self.owner else title

    @property
    def key(self) -> str:
        """Where the user changes it."""
        return self.setting or f"parameters.{self.name}"

    @property
    def centre(self) -> float:
        return self.prior or self.guess or self.start


class Parameters(Sequence[Parameter]):
    """A model's parameters, with the members of each block next to each other."""

    def __init__(self, members: Sequence[Parameter]) -> None:
        self._members = tuple(members)
        self.start = np.array([member.start for member in members])
        self.free = np.array([not member.fixed for member in members])
        self._places: dict[str, int | slice] = {}
        for block, group in groupby(enumerate(members), key=lambda pair: pair[1].block):
            places = [place for place, _ in group]
            yearly = members[places[0]].year is not None
            self._places[block] = slice(places[0], places[-1] + 1) if yearly else places[0]

    def __len__(self) -> int:
        return len(self._members)

    def __getitem__(self, place: int) -> Parameter:  # type: ignore[override]
        return self._members[place]

    def __iter__(self) -> Iterator[Parameter]:
        return iter(self._members)

    def by_block(self, vector: Array | Traced, moving: Array | None = None) -> Values:
        """A block with no member among `moving` is a constant, and so costs no derivatives."""
        whole = traced(vector)
        moves = [whole.varies] * len(self) if moving is None else moving.tolist()
        return {
            block: whole[place]
            if (any(moves[place]) if isinstance(place, slice) else moves[place])
            else Traced(whole.value[place])
            for block, place in self._places.items()
        }


def around(block: str, label: str, unit: str, start: float, prior_sd: float, reach: float = 30) -> Parameter:
    """A parameter with a prior on its start, and bounds `reach` times either side."""
    return Parameter(block, label, unit, start, start / reach, start * reach, prior_sd=prior_sd)
