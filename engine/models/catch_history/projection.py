"""The model's rates in the form that advice projects."""

from collections.abc import Iterator

import numpy as np

from engine.autodiff import Array
from engine.fitting import Values
from engine.models.catch_history.dynamics import MIDYEAR, Dynamics
from engine.models.core.population import MESHES, Population
from engine.models.core.selection import retention_curve
from engine.processes import ageing


def population(dynamics: Dynamics, values: Values, years: slice, selected: Array | None = None) -> Population:
    """`selected` replaces the fishery's selectivity at length, at the same effort."""
    structure, count = dynamics.structure, dynamics.structure.ages.size
    today, key = dynamics.fishery_selectivity(values).value, dynamics.key(values, MIDYEAR).value
    vulnerable = key * (today if selected is None else selected)
    at_age = vulnerable.sum(axis=1)
    caught_lengths = vulnerable / np.maximum(at_age, 1e-300)[:, None]
    kept = np.ones(structure.lengths.size)
    if retention := retention_curve(structure.lengths, values):
        kept = (retention.value[years] if len(retention.value) > 1 else retention.value).mean(axis=0)
    return Population(
        transition=ageing(count).matrix[0],
        arrivals=np.eye(count)[0],
        natural=values["m_factor"].value * (key @ structure.natural),
        selectivity=at_age / (today @ structure.in_fbar),
        spawning_weight=dynamics.key(values, 0).value @ (structure.weight * structure.maturity),
        landed_weight=caught_lengths @ (structure.weight * kept),
        discarded_weight=caught_lengths @ (structure.weight * (1 - kept)),
    )


def other_meshes(dynamics: Dynamics, values: Values, years: slice) -> Iterator[tuple[float, bool, Population]]:
    """The rising limb slides along the lengths. Its width, and retention, stay as they are."""
    for factor in MESHES:
        l50 = values["selectivity_l50"] * factor
        moved = dynamics.fishery_selectivity({**values, "selectivity_l50": l50}).value
        yield float(l50.value), bool(np.isclose(factor, 1)), population(dynamics, values, years, moved)
