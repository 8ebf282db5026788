"""Everything about the model that no parameter changes."""

from dataclasses import dataclass

import numpy as np

from engine.messages import InputError
from engine.models.core.ages import AgeRange, age_range, guessed_age
from engine.models.observed.observations import CAUGHT, SURVEY, Observations
from engine.stock import LengthTable, Settings

_TAIL = 0.01  # the share of the animals that is pooled into each end class
_MOST_CLASSES = 60


@dataclass(frozen=True)
class Structure:
    span: AgeRange
    flat: int  # the place of the age from which selectivity no longer changes
    compared: dict[str, LengthTable]  # each source, in the classes in which it is fitted


def arrange(observed: Observations, settings: Settings) -> Structure:
    if CAUGHT not in observed.samples:
        raise InputError("The years to fit hold no catch lengths, which this model needs. Widen the years to fit.")
    index = observed.surveys[0]
    if not index.has_totals or (index.kind == "index" and not index.in_tonnes):
        raise InputError(
            "The age-length model needs the survey's own numbers at length, or a biomass index beside its lengths. "
            "Give one of those, or choose another model."
        )
    if observed.has_discards and settings.data.catch_lengths_of == "landings":
        raise InputError(
            "The age-length model has no retention, so with discards its catch lengths must be of the whole catch. "
            "Use the survey-landings model for lengths of the landings alone."
        )
    biology, timings = settings.biology, {SURVEY: index.timing, CAUGHT: 0.5}
    youngest = min(guessed_age(t.quantile(_TAIL), biology) - timings[s] for s, t in observed.samples.items())
    span = age_range(settings, max(int(np.floor(youngest + 0.5)), 0))
    first, last = int(span.ages[0]), int(span.ages[-1])
    # Older animals differ so little in length that their selectivities cannot be told apart.
    usual = np.clip(round(guessed_age(0.8 * biology.linf, biology)), first + 1, last - 1)
    flat = int(usual if settings.ages.flat_from is None else settings.ages.flat_from)
    if not first < flat <= last:
        raise InputError(f"Settings: [ages] flat_from = {flat} should be from {first + 1} to {last}.")
    return Structure(
        span=span,
        flat=flat - first,
        compared={source: _pooled(table, source) for source, table in observed.samples.items()},
    )


def _pooled(table: LengthTable, source: str) -> LengthTable:
    """Errors have one variance in every class, which nearly empty classes would not share."""
    inner = table.edges[(table.edges >= table.quantile(_TAIL)) & (table.edges <= table.quantile(1 - _TAIL))]
    inner = inner[:: max(int(np.ceil(inner.size / _MOST_CLASSES)), 1)]
    if inner.size < 4:
        whose = "survey" if source == SURVEY else "catch"
        raise InputError(f"The {whose} has animals in fewer than five length classes. Use finer classes.")
    low, high = (
        max(min(table.quantile(0.001), 2 * inner[0] - inner[1]), 0),
        max(table.quantile(0.999), 2 * inner[-1] - inner[-2]),
    )
    return table.pooled(np.array([low, *inner, high]))
