"""Weight, maturity and selectivity at age: as listed in the settings, or from the biology."""

from dataclasses import dataclass

import numpy as np

from engine.autodiff import Array
from engine.messages import InputError
from engine.models.core.ages import AgeRange, guessed_length
from engine.processes import GRAMS_PER_TONNE, logistic, tonnes_at_length
from engine.stock import Settings


@dataclass(frozen=True)
class Schedules:
    lengths: Array  # at the start of the year
    weight: Array  # tonnes, at the start of the year
    catch_weight: Array
    maturity: Array
    selectivity: Array | None  # None where it follows the fishery's L50
    future_selectivity: Array | None


def schedules(span: AgeRange, settings: Settings) -> Schedules:
    biology, ages = settings.biology, span.ages

    def listed(key: str) -> Array | None:
        values = getattr(settings.ages, key)
        if values is not None and len(values) != ages.size:
            raise InputError(
                f"Settings: [ages] {key} lists {len(values)} values, but ages {ages[0]} to {ages[-1]} need "
                f"{ages.size}. Give one for each age, or change the ages."
            )
        if values is not None and not np.dot(values, span.in_fbar if "selectivity" in key else np.ones(ages.size)):
            where = "every age of the mean F" if "selectivity" in key else "every age"
            raise InputError(f"Settings: [ages] {key} is 0 at {where}. Give some age a value above 0.")
        return None if values is None else np.array(values, dtype=float)

    def weight(when: float) -> Array:
        by_growth = tonnes_at_length(guessed_length(ages + when, biology), biology.weight_a, biology.weight_b)
        return by_growth if grams is None else grams / GRAMS_PER_TONNE

    for key, l50 in (("maturity", biology.maturity_l50), ("selectivity", settings.fishery.selectivity_l50)):
        if getattr(settings.ages, key) is None and l50 > 1.3 * biology.linf:
            raise InputError(
                f"Settings: {key}_l50 = {l50:g} is far above linf = {biology.linf:g}. Give both in one unit."
            )
    grams, maturity, lengths = listed("weights"), listed("maturity"), guessed_length(ages, biology)
    if maturity is None:
        maturity = logistic(lengths, biology.maturity_l50, biology.maturity_range).value
    return Schedules(lengths, weight(0), weight(0.5), maturity, listed("selectivity"), listed("future_selectivity"))
