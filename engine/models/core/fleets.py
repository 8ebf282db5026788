"""Fishing by one fleet or by several: each has its own F in every year, and its own selectivity."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from engine.autodiff import Array, Traced
from engine.fitting import Parameter, Values
from engine.models.core import usual_parameters
from engine.models.core.population import MESHES
from engine.models.observed.fleets import Fleet, catch_shares
from engine.models.observed.naming import untagged
from engine.models.observed.observations import Observations
from engine.models.observed.surveys import Survey

Curve: TypeAlias = Callable[[Fleet | Survey, Values], Traced]  # a gear's selectivity, from its own values


def total(parts: Iterable[Traced]) -> Traced:
    first, *others = parts
    return sum(others, first)


def total_f(values: Values) -> Traced:
    """By year, the fully selected F of all the fleets."""
    return total(f for block, f in values.items() if untagged(block) == "f")


def selectivities(
    fleets: Iterable[Fleet], curve: Curve, values: Values, years: Array | None = None
) -> dict[str, Traced]:
    """By each fleet's tag, with a row for each year if it has breaks."""
    return {fleet.tag: fleet.breaks.by_year(partial(curve, fleet), fleet.own(values), years) for fleet in fleets}


def fishing_parameters(observed: Observations, starts: Array) -> list[Parameter]:
    """`starts` are for the whole fishery. Each fleet starts with its share of the year's catch."""
    tonnes = np.array([removals(fleet) for fleet in observed.fleets])
    shares = tonnes / np.maximum(tonnes.sum(axis=0), 1e-300)
    whole = np.where(starts > 0, starts, starts[starts > 0].min())
    return [
        member
        for fleet, share in zip(observed.fleets, shares, strict=True)
        for member in fleet.parameters(usual_parameters.fishing(observed.years, whole * share))
    ]


def removals(fleet: Fleet) -> Array:
    """Tonnes caught in each year. An unknown year, or an unknown share of discards, follows its neighbours."""
    if np.isnan(fleet.landings).all():
        return np.where(fleet.unfished, 0, usual_parameters.filled(fleet.discards))
    landed_share = usual_parameters.filled(fleet.landings / (fleet.landings + fleet.discards))
    caught = np.where(fleet.unlanded, fleet.discards, usual_parameters.filled(fleet.landings) / landed_share)
    return np.where(fleet.unfished, 0, caught)


class Pattern(NamedTuple):
    """The whole fishery at length, for one unit of fully selected F."""

    l50: float
    selectivity: Array
    discarding: Array  # the share of that F which is by fleets that discard

    def landed(self, kept: Array | float) -> Array:
        return 1 - self.discarding * (1 - kept)


def recent_pattern(fleets: tuple[Fleet, ...], curve: Curve, values: Values, years: slice, mesh: float = 1.0) -> Pattern:
    """With the latest selectivities, and F split among the fleets as in `years`. `mesh` multiplies every L50."""
    owns = [fleet.breaks.latest(fleet.own(values)) for fleet in fleets]
    efforts = np.array([own["f"].value[years].mean() for own in owns])
    shares = efforts / efforts.sum() if efforts.any() else catch_shares(fleets)
    l50s = [own["selectivity_l50"] * mesh for own in owns]
    moved = zip(fleets, owns, l50s, strict=True)
    curves = np.array([curve(fleet, {**own, "selectivity_l50": l50}).value for fleet, own, l50 in moved])
    selectivity, discards = shares @ curves, np.array([fleet.has_discards for fleet in fleets])
    discarding = (shares * discards) @ curves / np.maximum(selectivity, 1e-300)
    return Pattern(float(shares @ [l50.value for l50 in l50s]), selectivity, discarding)


def other_patterns(
    fleets: tuple[Fleet, ...], curve: Curve, values: Values, years: slice
) -> Iterator[tuple[bool, Pattern]]:
    """The rising limbs slide along the lengths. Each comes with whether it is today's."""
    for mesh in MESHES:
        yield bool(np.isclose(mesh, 1)), recent_pattern(fleets, curve, values, years, mesh)
