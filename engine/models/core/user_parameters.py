"""Applying the user's [parameters] settings to those that a model declares."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from engine.fitting import Parameter, Parameters, Values
from engine.messages import InputError, suggest
from engine.stock import ParameterSettings, Settings


class UnknownParameterError(InputError):
    def __init__(self, message: str, names: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.names = names


def adjusted(members: Sequence[Parameter], settings: Settings, *, priors: bool = True) -> list[Parameter]:
    """Settings for a single year override those for its block. Without `priors`, only the user's own remain."""
    if not priors:
        members = [replace(member, prior_sd=0.0) for member in members]
    given, result = settings.parameters, []
    for block, group in groupby(members, key=lambda member: member.block):
        in_block = list(group)
        for place, member in enumerate(in_block):
            # A value that the data hold at zero, such as F without catch, yields only to its own year's settings.
            changes: dict[str, Any] = {}
            for name in (member.general, block) if member.start else ():
                changes |= _changes(given, name, place, len(in_block))
            changes |= _changes(given, member.name, 0, 1) if member.year is not None else {}
            result.append(_adjust(member, changes) if changes else member)
    return result


def check_names(members: Sequence[Parameter], given: Mapping[str, ParameterSettings]) -> None:
    members = [member for member in members if not member.hidden]
    blocks = list(dict.fromkeys(member.block for member in members))
    unknown = sorted(given.keys() - blocks - {name for member in members for name in (member.name, member.general)})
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
        why = " unless it is fixed" if member.block == "mixing_rate" else ": only a fixed fishing mortality can"
        raise InputError(f"{where} cannot be 0{why}. Give a positive value.")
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


def guessed_values(members: Sequence[Parameter]) -> Values:
    """The user's guesses. Start values are left aside, so that they cannot move a prior that is made from these."""
    guesses = [member.start if member.fixed else member.guess or member.start for member in members]
    return Parameters(members).by_block(np.array(guesses))
