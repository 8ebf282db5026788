"""A stock as advice needs it: stages, which may be length classes or ages, and how animals pass through them."""

from collections.abc import Sequence
from dataclasses import MISSING, dataclass, fields, replace
from typing import Any

import numpy as np
from scipy.special import exprel

from engine.autodiff import Array

MESHES = np.arange(-8, 17) * 0.05 + 1  # the selection lengths that advice compares, as multiples of today's L50


@dataclass(frozen=True)
class Population:
    """One set of rates, as (stage,) arrays; or many, as (draw, 1, stage), to broadcast against numbers."""

    transition: Array  # ([draw,] from, to) for the survivors. No animal goes back a stage
    arrivals: Array  # the share of the recruits in each stage
    natural: Array
    selectivity: Array  # F in each stage when mean F is 1
    spawning_weight: Array  # tonnes for each animal at the start of the year, times maturity
    landed_weight: Array  # tonnes for each animal caught, times the share kept
    discarded_weight: Array
    steps: int = 1  # in a year. `transition` is one step's, and recruits arrive in the first
    # Areas or sexes. Each length then has this many stages in a row, among which animals may move either way.
    groups: int = 1
    in_fbar: Array | None = None  # for those: weights that average F over the stages of one group

    @classmethod
    def stack(cls, many: Sequence["Population"]) -> "Population":
        rates = [field.name for field in fields(cls) if field.default is MISSING]
        arrays = {name: np.array([getattr(one, name) for one in many]) for name in rates}
        shaped: dict[str, Any] = {
            name: array if name == "transition" else array[:, None] for name, array in arrays.items()
        }
        return replace(many[0], **shaped)

    @classmethod
    def by_age(
        cls, natural: Array | float, selectivity: Array, tonnes: Array, maturity: Array, *, plus_group: bool
    ) -> "Population":
        """Recruits enter the first age. Without a plus group, the oldest die at the end of the year."""
        ageing = np.eye(len(tonnes), k=1)
        ageing[-1, -1] = plus_group
        first = np.eye(len(tonnes))[0]
        return cls(ageing, first, natural + 0 * tonnes, selectivity, tonnes * maturity, tonnes, 0 * tonnes)

    def survival(self, fbar: Array) -> Array:
        """Through one step."""
        return np.exp((self.natural + fbar[..., None] * self.selectivity) / -self.steps)

    def ssb(self, numbers: Array) -> Array:
        return np.sum(numbers * self.spawning_weight, axis=-1)

    def catch(self, numbers: Array, fbar: Array) -> tuple[Array, Array]:
        """A year's landings and discards in tonnes. Both die."""
        fishing, exposed = fbar[..., None] * self.selectivity / self.steps, numbers
        for _ in range(self.steps - 1):
            numbers = (numbers * self.survival(fbar)) @ self.transition
            exposed = exposed + numbers
        caught = exposed * fishing * exprel(-fishing - self.natural / self.steps)
        return np.sum(caught * self.landed_weight, axis=-1), np.sum(caught * self.discarded_weight, axis=-1)

    def of_group(self, place: int) -> "Population":
        """The same, but with only one group's animals counted in the spawning biomass and in the catch."""
        own = np.arange(self.natural.shape[-1]) % self.groups == place
        weights = {name: getattr(self, name) * own for name in ("spawning_weight", "landed_weight", "discarded_weight")}
        return replace(self, **weights)

    def fbar_of_group(self, place: int, fbar: Array) -> Array:
        """One group's mean F, when the whole stock's is `fbar`."""
        assert self.in_fbar is not None
        return fbar * np.sum((self.selectivity * self.in_fbar)[..., place :: self.groups], axis=-1)

    def next_year(self, numbers: Array, fbar: Array, recruits: Array) -> Array:
        for _ in range(self.steps):
            numbers = (numbers * self.survival(fbar)) @ self.transition
        return numbers + recruits[..., None] * self.arrivals
