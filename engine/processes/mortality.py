"""Deaths. All rates are per year."""

import numpy as np

from engine.derivatives import Array, Traced, exprel
from engine.inputs.settings import Biology, PowerMortality


def lorenzen(grams: Array) -> Array:
    return 3.69 * grams**-0.305


def natural_mortality(lengths: Array, biology: Biology) -> Array:
    """M at each length: constant, a power of length, Lorenzen's (1996) or interpolated from a table."""
    form = biology.natural_mortality
    if isinstance(form, PowerMortality):
        return form.m * (lengths / form.length) ** form.power
    if isinstance(form, str):
        return lorenzen(biology.weight_a * lengths**biology.weight_b)
    if isinstance(form, tuple):
        return np.interp(lengths, *np.transpose(form))
    return np.full(lengths.shape, form)


def fraction_caught(fishing: Traced, total: Traced) -> Traced:
    """Baranov: the share of the animals alive at the start of a year that is caught in it."""
    return fishing * exprel(-total)  # F (1 - e^-Z) / Z, finite at Z = 0
