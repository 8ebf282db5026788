"""The model's rates in the form that advice projects."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.autodiff import Traced
from engine.fitting import Values
from engine.models.core.population import MESHES, Population
from engine.models.survey_landings.dynamics import Dynamics

_OLDEST_RECRUITS = 10


def population(dynamics: Dynamics, values: Values, years: slice) -> Population:
    steady = {block: value for block, value in values.items() if not block.endswith("_change")}
    steady["linf"] = Traced(_mean(dynamics.linf(values).value, years))
    for block in ("recruit_length", "retention_l50"):
        if f"{block}_change" in values:
            steady[block] = values[block] * _mean(values[f"{block}_change"].value, years)
    structure, retention = dynamics.structure, dynamics.kept(steady)
    kept, selectivity = retention.value[0] if retention else 1.0, dynamics.fishery_selectivity(steady).value
    return Population(
        transition=dynamics.growth(steady).matrix[0],
        arrivals=dynamics.recruit_lengths(steady).value[0],
        natural=dynamics.natural_mortality(steady).value,
        selectivity=selectivity / (selectivity @ structure.in_fbar),
        spawning_weight=structure.weight * structure.maturity,
        landed_weight=structure.weight * kept,
        discarded_weight=structure.weight * (1 - kept),
        steps=structure.options.steps,
    )


def _mean(yearly: np.ndarray, years: slice) -> float:
    return float(np.mean(yearly[years] if yearly.size > 1 else yearly))


def other_meshes(dynamics: Dynamics, values: Values, today: Population) -> Iterator[tuple[float, bool, Population]]:
    """The rising limb slides along the lengths. Its width, and retention, stay as they are."""
    per_effort = dynamics.fishery_selectivity(values).value @ dynamics.structure.in_fbar
    for factor in MESHES:
        l50 = values["selectivity_l50"] * factor
        moved = dynamics.fishery_selectivity({**values, "selectivity_l50": l50}).value
        yield float(l50.value), bool(np.isclose(factor, 1)), replace(today, selectivity=moved / per_effort)


def recruit_age(values: Values) -> int:
    """The age at which the growth curve, drawn from zero, reaches the recruits' length."""
    grown = min(float(values["recruit_length"].value / values["linf"].value), 0.95)
    return int(np.clip(round(-np.log1p(-grown) / float(values["k"].value)), 1, _OLDEST_RECRUITS))
