"""Deaths. All rates are per year."""

from engine.autodiff import Array, Traced, exprel


def lorenzen(grams: Array) -> Array:
    return 3.69 * grams**-0.305


def fraction_caught(fishing: Traced, total: Traced) -> Traced:
    """Baranov: the share of the animals alive at the start of a year that is caught in it."""
    return fishing * exprel(-total)  # F (1 - e^-Z) / Z, finite at Z = 0
