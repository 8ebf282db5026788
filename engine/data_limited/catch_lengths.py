"""What ICES reads from the catch's lengths. Each class stands at its midpoint."""

import numpy as np

from engine.autodiff import Array
from engine.messages import InputError, Notice
from engine.stock import LengthTable

USUAL_M_OVER_K = 1.5
_FEW_BEYOND = 0.02  # animals differ in their own linf, so this share may well exceed the mean one
_MOST_BEYOND = 0.4
_STRAY = 1.6  # times linf
_FAR_ABOVE, _TOO_FAR_ABOVE = 2.0, 6.0  # linf, as a multiple of the large animals' length


def first_capture(lengths: Array, numbers: Array) -> float:
    """Lc: the smallest class that holds at least half as many as the fullest."""
    return float(lengths[np.argmax(numbers >= numbers.max() / 2)])


def mean_length(lengths: Array, numbers: Array, lc: float) -> float:
    """Of the classes from Lc up. NaN if they are empty."""
    counted = numbers * (lengths >= lc - 1e-9)
    return float(counted @ lengths / counted.sum()) if counted.any() else np.nan


def length_at_f_equal_m(linf: float, lc: float, m_over_k: float = USUAL_M_OVER_K) -> float:
    """LF=M: the mean length above Lc of a steady stock that is fished at F = M."""
    return (linf + 2 * m_over_k * lc) / (1 + 2 * m_over_k)


def odd_tail(sample: LengthTable, linf: float) -> list[Notice]:
    """For the methods that count every large animal, and so are misled by a plus group or a slip of the pen."""
    shares = sample.shares.mean(axis=0)
    last = np.flatnonzero(shares)[-1]
    if sample.edges[last] > _STRAY * linf:
        message = (
            f"Some animals are {sample.edges[last]:g} long, far beyond linf, {linf:g}. Check for a mistyped length."
        )
        return [Notice("stray_length", message)]
    if last and shares[last] > max(_FEW_BEYOND, shares[last - 1]):
        message = (
            f"The last class, from {sample.edges[last]:g}, holds {shares[last]:.0%} of the animals. If it is a plus "
            "group, the large animals are hidden and fishing looks heavier than it is. Give their own lengths."
        )
        return [Notice("plus_group", message)]
    return []


def against_linf(sample: LengthTable, linf: float) -> list[Notice]:
    """Every length-based method takes a low linf for light fishing, and a high one for heavy fishing."""
    beyond = float(sample.shares.sum(axis=0) @ (sample.midpoints > linf) / sample.shares.sum())
    large = sample.quantile(0.99)
    found = f"{beyond:.0%} of the animals are longer than linf, {linf:g}"
    if beyond > _MOST_BEYOND:
        raise InputError(f"{found}. Correct linf, and give it in the same unit as the lengths.")
    if beyond > _FEW_BEYOND:
        message = f"{found}. If linf is too low, fishing looks lighter than it is. Check it and its unit."
        return [Notice("linf_low", message)]
    found = f"linf, {linf:g}, is far above the animals, of which only 1% are over {large:.3g}"
    if linf > _TOO_FAR_ABOVE * large:
        raise InputError(f"{found}. Correct linf, and give it in the same unit as the lengths.")
    if linf > _FAR_ABOVE * large:
        return [Notice("linf_high", f"{found}. If it is too high, fishing looks heavier than it is. Check it.")]
    return []
