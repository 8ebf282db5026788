"""A run as a mixture of models' stocks. A single model is a mixture of one.

Each part keeps its own parameters, population and reference points, and only their results are put together.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.advice.draws import DRAWS, Stocks, best_stock, drawn_stocks, with_doubt
from engine.advice.equilibrium import Equilibria, curves_of, equilibria
from engine.advice.projection import f_for_quota
from engine.assessment import rebuild
from engine.autodiff import Array
from engine.runs import ModelDoubt, Run

_CURVES, _DOUBT, _MEMBERS = 1, 5, 6  # streams of random numbers
_MOST_CATCH_ERROR = 0.1  # on the log scale


@dataclass(frozen=True)
class Part:
    stocks: Stocks
    balance: Equilibria
    member: "Member"
    size: Array | float = 1.0  # (draw, 1): how many times larger than the member's best estimate each stock is


@dataclass(frozen=True)
class Mixture:
    """The leading model comes first. Either each part is one best estimate, or it has draws as its weight deserves."""

    parts: list[Part]
    is_drawn: bool

    def join(self, results: Sequence[Array], axis: int = 0) -> Array:
        """The parts' results, with their draws along `axis`: side by side, or for the best estimates, their mean."""
        if self.is_drawn or len(results) == 1:
            return np.concatenate(results, axis)
        return mean_of(np.array(results), np.array([part.member.weight for part in self.parts]))

    def of(self, result: Callable[[Part], Array]) -> Array:
        return self.join([result(part) for part in self.parts])

    def split(self, errors: Array, axis: int) -> list[Array]:
        """Random errors with the draws along `axis`, for each part. The best estimates all meet the same ones."""
        if not self.is_drawn:
            return [errors] * len(self.parts)
        return np.split(errors, np.cumsum([len(part.stocks.ssb) for part in self.parts[:-1]], dtype=int), axis)


def mean_of(values: Array, weights: Array) -> Array:
    """Over the first axis, and geometric unless one is zero. It is undefined where half the weight is."""
    known = np.isfinite(values)
    shares = known * weights.reshape(-1, *[1] * (values.ndim - 1))
    defined, values = shares.sum(axis=0), np.where(known, values, 1)
    shares = shares / np.maximum(defined, 1e-12)
    geometric, arithmetic = np.prod(np.abs(values) ** shares, axis=0), np.sum(values * shares, axis=0)
    return np.where(defined > 0.5, np.where((values > 0).all(axis=0), geometric, arithmetic), np.nan)


class Member:
    """One model of a run, brought to the run's size and to its way of counting recruits."""

    def __init__(self, own: Run, whole: Run, weight: float, lag: int | None, scenario: float | None) -> None:
        self.model, self.values = rebuild(own)
        self.weight, self._covariance, self._scenario = weight, own.covariance, scenario
        self.lag = lag or self.model.recruit_age(self.model.parameters.by_block(self.values))
        self.years = np.intersect1d(self.model.years[self.model.informed_years], whole.summary["year"])
        self._size = self._typical(whole, "ssb") / self._typical(own, "ssb")
        self.recruit_count = self._typical(whole, "recruits") / self._typical(own, "recruits") / self._size
        fitted = best_stock(self.model, self.values, scenario)
        self.landings = self.model.landed(self.model.parameters.by_block(self.values))
        totals = own.fitted["source"][(own.fitted["year"] == self.years[-1]) & own.fitted["length"].isna()]
        is_recorded = totals.str.startswith(("landings", "catch")).any()
        self._landed = fitted.last_year.catch(fitted.numbers, fitted.fbar[:, -1:])[0] if is_recorded else None
        self.best = self._in_common(fitted)
        fbar = own.summary.set_index("year")["fbar"]
        self.status_quo = float(fbar[fbar > 0].iloc[-1]) / self._size

    def _typical(self, run: Run, series: str) -> float:
        return float(np.exp(np.log(run.summary.set_index("year").loc[self.years, series]).mean()))

    def _in_common(self, stocks: Stocks) -> Stocks:
        size = np.array(self._size)
        return stocks.in_last(self.years.size).scaled(size, size).recounted(self.recruit_count)

    def drawn(self, seed: list[int], count: int) -> Stocks:
        return self._in_common(drawn_stocks(self.model, self.values, self._covariance, seed, count, self._scenario))

    def with_known_catch(self, stocks: Stocks) -> Stocks:
        """Whatever its size, each stock gave the last year's recorded landings, and that sets its last F."""
        if self._landed is None:
            return stocks
        last = f_for_quota(stocks.last_year, stocks.numbers, self._landed)
        return replace(stocks, fbar=np.hstack([stocks.fbar[:, :-1], last]))

    @property
    def catch_error(self) -> float:
        """The log of its last landings at the run's size, over those at its own."""
        if self._landed is None or not self._landed.item():
            return 0.0
        landed = self.best.last_year.catch(self.best.numbers, self.best.fbar[:, -1:])[0]
        return float(np.log(landed / self._landed).item())

    def balance(self, stocks: Stocks, with_curve: bool, random: np.random.Generator | None = None) -> Equilibria:
        return equilibria(stocks, curves_of(stocks, self.lag, random) if with_curve else None)


def members_of(run: Run, lag: int | None, scenario: float | None = None) -> list[Member]:
    members = [Member(run.member_runs[name], run, weight, lag, scenario) for name, weight in run.member_weights.items()]
    return members or [Member(run, run, 1.0, lag, scenario)]


def best_mixture(members: list[Member], *, with_curve: bool) -> Mixture:
    return Mixture([Part(one.best, one.balance(one.best, with_curve), one) for one in members], is_drawn=False)


def from_known_catch(best: Mixture) -> Mixture:
    """To forecast from. F in inverse proportion to a member's size keeps its catch only while F is moderate."""
    if abs(sum(part.member.weight * part.member.catch_error for part in best.parts)) <= _MOST_CATCH_ERROR:
        return best
    return replace(best, parts=[replace(part, stocks=part.member.with_known_catch(part.stocks)) for part in best.parts])


def drawn_mixture(members: list[Member], doubt: ModelDoubt, seed: int, *, with_curve: bool) -> Mixture:
    # Draws come in mirrored pairs.
    pairs = np.diff(np.round(np.cumsum([0, *(member.weight for member in members)]) * DRAWS / 2)).astype(int)
    random, parts = np.random.default_rng([seed, _CURVES]), []
    for place, (member, count) in enumerate(zip(members, 2 * pairs, strict=True)):
        if not count:
            continue
        stocks = member.drawn([seed, _MEMBERS, place] if place else [seed], count)
        stocks = member.with_known_catch(with_doubt(stocks, doubt, [seed, _DOUBT, place]))
        # A run that takes its model to be right also takes its estimates of past F and SSB at face value.
        size = np.exp(np.log(stocks.ssb / member.best.ssb).mean(axis=1, keepdims=True)) if doubt.size else 1.0
        parts.append(Part(stocks, member.balance(stocks, with_curve, random), member, size))
    return Mixture(parts, is_drawn=True)
