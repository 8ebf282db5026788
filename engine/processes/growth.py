"""Growth from class to class: gamma increments (Sullivan et al. 1990), beta-binomial ones, or moults (ICES 2005)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, digamma, gammaln

from engine.autodiff import Array, Traced, exp, log, mean_excess, positive_part
from engine.processes import gamma

GRAMS_PER_TONNE = 1e6


def tonnes_at_length(lengths: Array, a: float, b: float) -> Array:
    """One animal's weight in tonnes, from grams = a * length^b. The only conversion of weight."""
    return a * lengths**b / GRAMS_PER_TONNE


def mean_increment(lengths: Array, linf: Traced, k: Traced, linf_spread: Traced | None) -> Traced:
    """A year's mean growth: max(linf - length, 0) * (1 - e^-k).

    With `linf_spread`, each animal's own linf is normal with that SD, and the mean is over those whose linf
    exceeds the length: no others can have reached it. Counting them too would stall the large animals.
    """
    room = linf - lengths
    room = positive_part(room) if linf_spread is None else mean_excess(room / linf_spread) * linf_spread
    return room * (1 - exp(-k))


def relative_growth(lengths: Array, linf: Traced, k: Traced) -> Traced:
    """The change in log length a year, over the next six months."""
    return 2 * log(1 + mean_increment(lengths, linf, k / 2, None) / lengths)


@dataclass(frozen=True)
class Transition:
    """The chance of growing from one class to another in a year. Arrays are (year, from, to)."""

    matrix: Array
    by_increment: Array  # derivative by the mean increment of the class left
    by_spread: Array


@dataclass(frozen=True)
class Growth:
    """Growth matrices, one for each year or one for all, with what they were made from."""

    matrix: Array
    sources: tuple[tuple[Traced, Array], ...] = ()  # each is (year, from), with the matrices' derivative by it

    @classmethod
    def of(cls, increment: Traced, spread: Traced, make: Callable[[Array, float], Transition]) -> "Growth":
        made, each = make(increment.value, float(spread.value)), spread * np.ones(increment.value.shape)
        return cls(made.matrix, ((increment, made.by_increment), (each, made.by_spread)))

    def when_moulting(self, chance: Traced) -> "Growth":
        """This growth for those that moult, and none for the rest."""
        stay, share = np.eye(self.matrix.shape[-1]), chance.value[..., None]
        sources = [(source, share * slopes) for source, slopes in self.sources]
        return Growth(stay + share * (self.matrix - stay), (*sources, (chance, self.matrix - stay)))


def beta_binomial(increment: Array, beta: float, width: float, most: int) -> Transition:
    """Jumps of 0 to `most` classes with these mean increments. The larger `beta`, the less they vary."""
    most = min(most, increment.shape[-1] - 1)
    share = increment[..., None] / width / most
    inside, share = (share > 1e-12) & (share < 0.99), np.clip(share, 1e-12, 0.99)
    alpha, j = beta * share / (1 - share), np.arange(most + 1)
    ways = gammaln(most + 1) - gammaln(j + 1) - gammaln(most - j + 1)
    chance = np.exp(ways + betaln(j + alpha, most - j + beta) - betaln(alpha, beta))
    both = digamma(alpha + beta) - digamma(most + alpha + beta)
    by_alpha = chance * (digamma(j + alpha) - digamma(alpha) + both)
    by_beta = chance * (digamma(most - j + beta) - digamma(beta) + both) + by_alpha * alpha / beta
    parts = ((chance, 1.0), (by_alpha * inside * beta / (1 - share) ** 2 / width / most, 0.0), (by_beta, 0.0))
    return Transition(*(_by_destination(part[..., :0:-1].cumsum(axis=-1)[..., ::-1], none) for part, none in parts))


def transition(increment: Array, spread: float, width: float, *, round_down: bool = False) -> Transition:
    """Growth matrices for mean increments (year, length) whose variance is `spread` times their mean.

    Animals lie evenly within their class, which keeps the mean increment exact at any class width.
    With `round_down` they all sit on its lower edge, as in Bakhshi (2017), and lose half a class a
    year. Nothing shrinks, and the last class takes the tail.
    """
    if len(increment) > 1 and (increment == increment[0]).all():  # as at the start values
        one, whole = (
            transition(increment[:1], spread, width, round_down=round_down),
            increment.shape + increment.shape[1:],
        )
        return Transition(*(np.broadcast_to(part, whole) for part in (one.matrix, one.by_increment, one.by_spread)))
    shape = np.maximum(increment / spread, 1e-30)
    jumps = min(increment.shape[-1], int(gamma.reach(shape) * spread / width) + 3)
    z = np.arange(jumps) * width / spread

    def jumping_at_least(shapes: Array) -> list[Array]:
        """The chance of jumping at least 1, 2, ... classes, and its derivatives by the increment and by the spread."""
        tail, a = gamma.upper_tail(shapes, z), shapes[..., None]
        if round_down:
            at_least, by_shape = tail.above[..., 1:], tail.above_by_shape[..., 1:]
            by_scale = tail.kernel[..., 1:] / spread
        else:
            # Averaging the tail over a class is differencing E[max(X - z, 0)] = (a - z) above + kernel.
            gap, per_class = a - z, -spread / width
            at_least = per_class * np.diff(gap * tail.above + tail.kernel)
            by_shape = per_class * np.diff(tail.above + gap * tail.above_by_shape + tail.kernel_by_shape)
            by_scale = np.diff(a * tail.above + tail.kernel) / -width
        return [at_least, by_shape / spread, by_scale - a * by_shape / spread]

    at_least, by_increment, by_spread = gamma.at_many_shapes(jumping_at_least, shape)
    return Transition(
        matrix=_by_destination(at_least, 1.0),
        by_increment=_by_destination(by_increment, 0.0),
        by_spread=_by_destination(by_spread, 0.0),
    )


def _by_destination(at_least: Array, at_least_none: float) -> Array:
    """Turn "jumps at least d classes" (year, from, d) into "lands in this class" (year, from, to)."""
    years, classes, jumps = at_least.shape
    # Rows that are laid end to end, one place longer than they are read back, each start one class further on.
    row = classes + jumps
    laid = np.zeros((years, classes, row + 1))
    laid[..., 0], laid[..., jumps] = at_least_none - at_least[..., 0], at_least[..., -1]
    np.subtract(at_least[..., :-1], at_least[..., 1:], out=laid[..., 1:jumps])
    matrix = laid.reshape(years, -1)[:, : classes * row].reshape(years, classes, row)[..., :classes]
    short = np.arange(min(jumps, classes - 1))  # of the last class, by one jump more than this
    matrix[:, -2 - short, -1], matrix[:, -1, -1] = at_least[:, -2 - short, short], at_least_none
    if at_least_none:  # these are chances, which rounding can take below 0
        np.maximum(laid, 0, out=laid)
    return matrix
