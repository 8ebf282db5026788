"""One record for each parameter drives the optimiser, the prior, the slider and the table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from engine.derivatives import Array, Traced, traced
from engine.inputs.settings import ParameterSettings
from engine.messages import InputError, suggest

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
    probe: bool = False  # fixed, and not for users. With a fixed_sd, it stands for an error in the model's structure
    variance: bool = False  # it sets the weight of some data
    setting: str | None = None  # the dotted key that holds the user's value, if not [parameters]

    @property
    def name(self) -> str:
        return self.block if self.year is None else f"{self.block}_{self.year}"

    @property
    def title(self) -> str:
        return self.label if self.year is None else f"{self.label} {self.year}"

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


class UnknownParameterError(InputError):
    def __init__(self, message: str, names: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.names = names


def adjusted(members: Sequence[Parameter], given: Mapping[str, ParameterSettings]) -> list[Parameter]:
    """Apply the user's [parameters] settings. Those for a single year override those for its block."""
    result = []
    for block, group in groupby(members, key=lambda member: member.block):
        in_block = list(group)
        for place, member in enumerate(in_block):
            # A value that the data hold at zero, such as F without catch, yields only to its own year's settings.
            changes = {} if member.start == 0 else _changes(given, block, place, len(in_block))
            changes |= _changes(given, member.name, 0, 1) if member.year is not None else {}
            result.append(_adjust(member, changes) if changes else member)
    return result


def check_names(members: Sequence[Parameter], given: Mapping[str, ParameterSettings]) -> None:
    members = [member for member in members if not member.probe]
    blocks = list(dict.fromkeys(member.block for member in members))
    unknown = sorted(given.keys() - blocks - {member.name for member in members})
    if unknown:
        raise UnknownParameterError(
            f"Settings: [parameters.{unknown[0]}] is not a parameter of this model with these data, years and "
            f"options. {suggest(unknown[0], blocks)}",
            unknown,
        )


def _changes(given: Mapping[str, ParameterSettings], name: str, place: int, count: int) -> dict[str, Any]:
    changes = given[name].model_dump(exclude_none=True) if name in given else {}
    if isinstance(values := changes.get("value"), tuple):
        if len(values) != count:
            raise InputError(
                f"Settings: [parameters.{name}] lists {len(values)} values. Give {count}, or one number for all."
            )
        changes["value"] = values[place]
    return changes


def _adjust(member: Parameter, changes: dict[str, Any]) -> Parameter:
    where, factor = f"Settings: [parameters.{member.name}]", changes.get("factor", 1)
    guess = changes.get("value", member.start) * factor
    start = changes["start"] * factor if "start" in changes else guess
    fixed = changes.get("fixed", member.fixed)
    if 0 in (start, guess) and not (fixed and member.may_be_zero):
        raise InputError(f"{where} cannot be 0: only a fixed fishing mortality can. Give a positive value.")
    # The model's own bounds make way for the user's numbers; the user's bounds do not.
    lower = changes.get("lower", min(member.lower, start or np.inf, changes.get("upper", np.inf) / 2))
    upper = changes.get("upper", max(member.upper, start, changes.get("lower", 0) * 2))
    if start and not lower <= start <= upper:
        if fixed or "value" in changes:
            raise InputError(f"{where} is {start:g}, outside its bounds. Change the value or the bound.")
        start = min(max(start, lower), upper)
    if max(start, upper) > member.ceiling:
        raise InputError(f"{where} cannot be above {member.ceiling:g}. Lower its value or its bound.")
    return replace(
        member,
        start=start,
        fixed=fixed,
        lower=lower,
        upper=upper,
        guess=guess,
        prior=changes.get("prior"),
        prior_sd=changes.get("prior_sd", member.prior_sd),
        fixed_sd=changes.get("prior_sd", member.fixed_sd),
    )
