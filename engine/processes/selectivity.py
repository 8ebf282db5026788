"""S-shaped and dome-shaped curves of length: selectivity, retention and maturity."""

import numpy as np
import scipy
from scipy import special

from engine.autodiff import Array, Quantity, Traced, exp, expit, softplus, traced, without_bends

LOG_19 = float(np.log(19))  # the logit of 95%


def _log_logistic(lengths: Quantity, l50: Quantity, width: Quantity) -> Traced:
    return -softplus((traced(l50) - lengths) * (LOG_19 / traced(width)))


def logistic(lengths: Quantity, l50: Quantity, width: Quantity) -> Traced:
    """50% at `l50` and 95% at `l50 + width`."""
    return expit((lengths - traced(l50)) * (LOG_19 / traced(width)))


def hats(points: Array, knots: Array) -> Array:
    """Weights (knot, point) that join values at the knots by straight lines."""
    return np.array([np.interp(points, knots, unit) for unit in np.eye(len(knots))])


def dome(
    lengths: Array, rise: tuple[Traced, Traced], fall: tuple[Traced, Traced], *, peak_on_class: bool = False
) -> Traced:
    """A rising times a falling logistic, each given as (l50, width), scaled to a maximum of 1.

    The maximum is that of the smooth curve, or with `peak_on_class` the highest class's.
    """

    def log_height(at: Array) -> Traced:
        return _log_logistic(at, *rise) + _log_logistic(at, fall[0], -fall[1])

    def slope(at: float) -> float:
        up, down = LOG_19 / rise[1].value, LOG_19 / fall[1].value
        return float(up * special.expit(up * (rise[0].value - at)) - down * special.expit(down * (at - fall[0].value)))

    heights = log_height(lengths)
    peak = lengths[np.argmax(heights.value)]
    if not peak_on_class and slope(lengths[0]) > 0 > slope(lengths[-1]):
        peak = scipy.optimize.brentq(slope, lengths[0], lengths[-1])
    # The curve is flat at its peak, so the peak's own movement adds nothing to the first derivative.
    return without_bends(exp(heights - log_height(np.asarray(peak))))
