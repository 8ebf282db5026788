"""The ages that a model follows, and what the user's biology says about each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.autodiff import Array
from engine.messages import InputError
from engine.models.core.controls import FISHERY, GROWTH, Control, Span
from engine.stock import Biology, Settings

_FEWEST, _MOST, _MOST_BY_DEFAULT = 3, 60, 30
_SURVIVING = 3.0  # natural mortality summed to the last age: 5% of an unfished cohort reach it


@dataclass(frozen=True)
class AgeRange:
    ages: Array  # the last is a plus group
    natural: Array
    in_fbar: Array  # weights that average F over the chosen ages

    @property
    def mean_natural(self) -> float:
        return float(self.natural @ self.in_fbar)


def guessed_length(ages: Array, biology: Biology) -> Array:
    """By the user's growth curve, but never under a fiftieth of linf."""
    return biology.linf * np.maximum(-np.expm1(-biology.k * (ages - biology.t0)), 0.02)


def guessed_age(length: float, biology: Biology) -> float:
    return biology.t0 - float(np.log1p(-min(length / biology.linf, 0.95))) / biology.k


def ages_between(first: int, last: int) -> Array:
    if not _FEWEST <= last - first + 1 <= _MOST:
        raise InputError(
            f"Settings: [ages] run from {first} to {last}. Choose first and last to give {_FEWEST} to {_MOST} ages."
        )
    return np.arange(first, last + 1)


def age_range(settings: Settings, usual_first: int) -> AgeRange:
    given, biology = settings.ages, settings.biology
    first = usual_first if given.first is None else given.first
    listed = given.weights or given.selectivity or given.maturity
    adult = float(biology.mortality_at(np.array(0.8 * biology.linf)))
    usual_last = (
        first + len(listed) - 1 if listed else first + np.clip(round(_SURVIVING / adult) - first, 3, _MOST_BY_DEFAULT)
    )
    last = usual_last if given.last is None else given.last
    ages = ages_between(first, last)
    lengths = guessed_length(ages + 0.5, biology)
    if given.fbar:
        chosen = (ages >= given.fbar[0]) & (ages <= given.fbar[1])
        if given.fbar[0] < first or given.fbar[1] > last:
            raise InputError(
                f"Settings: [ages] fbar = {list(given.fbar)} goes beyond ages {first} to {last}. Narrow it."
            )
    else:
        outside = np.abs(lengths - np.clip(lengths, *settings.fishery.fbar_lengths))
        chosen = outside == outside.min()
    return AgeRange(ages, biology.mortality_at(lengths), chosen / chosen.sum())


def controls(span: AgeRange) -> Iterator[Control]:
    ages, averaged = span.ages.tolist(), span.ages[span.in_fbar > 0].tolist()
    yield Span("ages.range", "Ages from, to", "", "The last is a plus group.", (ages[0], ages[-1]), GROWTH)
    text = "F is reported as its mean over these."
    yield Span("ages.fbar", "Mean F from, to age", "", text, (averaged[0], averaged[-1]), FISHERY)
