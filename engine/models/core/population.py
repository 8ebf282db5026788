"""A stock as advice needs it: stages, which may be length classes or ages, and how animals pass through them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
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

    @classmethod
    def stack(cls, many: Sequence["Population"]) -> "Population":
        arrays = {field.name: np.array([getattr(one, field.name) for one in many]) for field in fields(cls)[:-1]}
        shaped: dict[str, Any] = {
            name: array if name == "transition" else array[:, None] for name, array in arrays.items()
        }
        return cls(**shaped, steps=many[0].steps)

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

    def next_year(self, numbers: Array, fbar: Array, recruits: Array) -> Array:
        for _ in range(self.steps):
            numbers = (numbers * self.survival(fbar)) @ self.transition
        return numbers + recruits[..., None] * self.arrivals
