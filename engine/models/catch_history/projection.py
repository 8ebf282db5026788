"""The model's rates in the form that advice projects."""

from collections.abc import Iterator

import numpy as np

from engine.fitting import Values
from engine.models.catch_history.dynamics import MIDYEAR, Dynamics
from engine.models.core.fleets import Pattern, other_patterns, recent_pattern
from engine.models.core.population import Population
from engine.models.core.selection import retention_curve
from engine.processes import ageing


def population(dynamics: Dynamics, values: Values, years: slice, other: Pattern | None = None) -> Population:
    """`other` replaces the fishery's selectivity, at the same effort."""
    structure, count = dynamics.structure, dynamics.structure.ages.size
    today = recent_pattern(structure.fleets, dynamics.selectivity, values, years)
    key = dynamics.key(values, MIDYEAR).value
    vulnerable = key * (other or today).selectivity
    at_age = vulnerable.sum(axis=1)
    caught_lengths = vulnerable / np.maximum(at_age, 1e-300)[:, None]
    kept = np.ones(structure.lengths.size)
    if retention := retention_curve(structure.lengths, values):
        kept = today.landed((retention.value[years] if len(retention.value) > 1 else retention.value).mean(axis=0))
    natural = dynamics.driver.applied("mortality", values["m_factor"] * (key @ structure.natural), values).value
    return Population(
        transition=ageing(count).matrix[0],
        arrivals=np.eye(count)[0],
        natural=natural[years].mean(axis=0) if natural.ndim > 1 else natural,
        selectivity=at_age / (today.selectivity @ structure.in_fbar),
        spawning_weight=dynamics.key(values, 0).value @ (structure.weight * structure.maturity),
        landed_weight=caught_lengths @ (structure.weight * kept),
        discarded_weight=caught_lengths @ (structure.weight * (1 - kept)),
    )


def other_meshes(dynamics: Dynamics, values: Values, years: slice) -> Iterator[tuple[float, bool, Population]]:
    """The widths of selection, and retention, stay as they are."""
    for is_today, pattern in other_patterns(dynamics.structure.fleets, dynamics.selectivity, values, years):
        yield pattern.l50, is_today, population(dynamics, values, years, pattern)
