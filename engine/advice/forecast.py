"""Catch options and the long projection, as tables."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.advice.draws import DRAWS, Stocks
from engine.advice.mixture import Mixture, Part
from engine.advice.options import AdviceOptions
from engine.advice.per_recruit import NAMES, per_recruit, standing
from engine.advice.projection import Paths, project
from engine.advice.scenarios import Scenario
from engine.advice.stock_recruit import BevertonHolt
from engine.autodiff import Array
from engine.messages import InputError

OPTION_YEARS = 3
REPEATS = 2  # futures for each draw of the parameters
_QUANTILES = {"q025": 0.025, "q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95, "q975": 0.975}
_RECRUITS, _FISHING, _START = 2, 3, 4  # streams of random numbers


@dataclass(frozen=True)
class Forecaster:
    """Every scenario meets the same random future, so that their differences are not noise."""

    best: Mixture
    drawn: Mixture | None  # None if the last year is undetermined
    first_year: int
    seed: int
    recruit_sd: float
    relative: bool  # then landings are given only against the last fitted year's

    def _errors(self, stream: int, sd: float, *shape: int) -> Array:
        return np.random.default_rng([self.seed, stream]).lognormal(0, sd, shape)

    def recruit_sd_for(self, options: AdviceOptions) -> float:
        return self.recruit_sd if options.recruitment_sd is None else options.recruitment_sd

    def _catch_option(
        self, mixture: Mixture, scenario: Scenario, options: AdviceOptions, errors: Array
    ) -> dict[str, Array]:
        def of_part(part: Part, errors: Array) -> dict[str, Array]:
            paths = project(
                part.stocks, scenario(part), lambda _: recruit_level(part.stocks, options), part.member.lag, errors
            )
            results = _option_results(paths) | {"landings_ratio": _against_last_year(paths, part.stocks)}
            for group, own in zip(part.member.model.groups, paths.groups, strict=True):
                results |= {group.column(name): series for name, series in _option_results(own).items()}
            return results

        return _joined(mixture, list(map(of_part, mixture.parts, mixture.split(errors, 1))))

    def option(self, name: str, scenario: Scenario, options: AdviceOptions, limit: float) -> pd.DataFrame:
        central = self._catch_option(self.best, scenario, options, np.ones((OPTION_YEARS + 1, 1, 1)))
        errors = self._errors(_RECRUITS, self.recruit_sd_for(options), OPTION_YEARS + 1, DRAWS, REPEATS)
        spread = self._catch_option(self.drawn, scenario, options, errors) if self.drawn else None
        table: dict[str, Any] = {"scenario": name, "year": self.first_year + np.arange(OPTION_YEARS)}
        for key, values in central.items():
            low, high = np.quantile(spread[key], [0.025, 0.975], axis=(1, 2)) if spread else (np.nan, np.nan)
            if spread and key == "fbar" and name in NAMES:  # its interval stands with the reference points
                low = high = values.ravel()
            columns = {key: values.ravel(), f"{key}_lo": low, f"{key}_hi": high}
            table |= dict.fromkeys(columns, np.nan) if self.relative and key in ("landings", "discards") else columns
        risk = _risk(self.drawn, spread["ssb_next"], options, limit) if self.drawn and spread else np.nan
        return pd.DataFrame(table | {"risk": risk})

    def projection(self, scenario: Scenario, options: AdviceOptions, limit: float) -> pd.DataFrame:
        """One that starts unfished asks "what if", so it takes the estimated rates as exact."""
        unfished = options.start == "unfished"
        mixture = self.best if unfished else self.drawn or self.best
        noisy = unfished or self.drawn is not None
        draws = DRAWS if mixture.is_drawn else 1
        shape = (options.years + 1, draws, DRAWS * REPEATS // draws if noisy else 1)
        recruit_errors = self._errors(_RECRUITS, self.recruit_sd_for(options) * noisy, *shape)
        if unfished:
            recruit_errors[0] = 1
        errors = (
            mixture.split(recruit_errors, 1),
            mixture.split(self._errors(_FISHING, options.f_sd * noisy, *shape)[1:], 1),
            mixture.split(self._errors(_START, options.start_sd * noisy, *shape[1:], 1), 0),
        )

        def of_part(part: Part, *errors: Array) -> dict[str, Array]:
            fitted = part.stocks
            curve = assumed_curve(fitted, options) or (part.balance.curve if options.recruitment is None else None)
            stocks = _unfished(fitted, curve, options) if unfished else fitted
            recruitment = curve.recruits if curve else lambda _: recruit_level(stocks, options)
            paths = project(stocks, scenario(part), recruitment, part.member.lag, *errors)
            landed = {"landings": paths.landings}
            if self.relative:
                landed = {"landings_ratio": _against_last_year(paths, fitted)}
            groups = zip(part.member.model.groups, paths.groups, strict=True)
            by_group = {group.column("ssb"): own.ssb[:-1] for group, own in groups}
            return {"ssb": paths.ssb[:-1], **landed, "fbar": paths.fbar, "recruits": paths.recruits, **by_group}

        parts, years = [], self.first_year + np.arange(options.years)
        for name, values in _joined(mixture, list(map(of_part, mixture.parts, *errors))).items():
            columns = dict(zip(_QUANTILES, np.quantile(values, list(_QUANTILES.values()), axis=(1, 2)), strict=True))
            columns["risk"] = _risk(mixture, values, options, limit) if name == "ssb" else np.nan
            if not noisy:
                columns = dict.fromkeys(columns, np.nan) | {"median": columns["median"]}
            parts.append(pd.DataFrame({"name": name, "year": years, **columns}))
        return pd.concat(parts, ignore_index=True)


def _option_results(paths: Paths) -> dict[str, Array]:
    caught = {"landings": paths.landings, "discards": paths.discards}
    return caught | {"ssb": paths.ssb[:-1], "fbar": paths.fbar, "ssb_next": paths.ssb[1:]}


def _joined(mixture: Mixture, results: list[dict[str, Array]]) -> dict[str, Array]:
    """Each result is (year, draw, repeat)."""
    return {name: mixture.join([result[name] for result in results], axis=1) for name in results[0]}


def _risk(mixture: Mixture, ssb: Array, options: AdviceOptions, limit: float) -> Array:
    """By year, the chance of being below the limit."""
    return np.mean(ssb < limits(mixture, options, limit), axis=(1, 2))


def limits(mixture: Mixture, options: AdviceOptions, limit: float) -> Array:
    """As (draw, 1). Unless the user gave the limit, it scales with each draw's stock."""
    sizes = mixture.of(lambda part: part.size * np.ones((len(part.stocks.ssb), 1)))
    return limit * (sizes if options.limit is None else np.ones(sizes.shape))


def recruit_level(stocks: Stocks, options: AdviceOptions) -> Array:
    return stocks.recent_recruits[:, None] if options.recruitment is None else np.array(options.recruitment)


def _against_last_year(paths: Paths, stocks: Stocks) -> Array:
    last = stocks.last_year.catch(stocks.numbers, stocks.fbar[:, -1:])[0]
    return paths.landings / np.where(last > 0, last, np.nan)


def assumed_curve(stocks: Stocks, options: AdviceOptions) -> BevertonHolt | None:
    """The curve on which the stock just replaces itself at the user's Fcrash."""
    if options.fcrash is None and options.half_ssb is None:
        return None
    if options.fcrash is None or options.half_ssb is None or options.recruitment is not None:
        raise InputError(
            "Advice: an assumed stock-recruit curve needs both fcrash and half_ssb, and no fixed recruitment. "
            "Give just those two, or neither."
        )
    return BevertonHolt(1 / per_recruit(stocks.population, np.array([options.fcrash])).ssb, np.array(options.half_ssb))


def _unfished(stocks: Stocks, curve: BevertonHolt | None, options: AdviceOptions) -> Stocks:
    population, each = stocks.population, standing(stocks.population, np.zeros(1))
    recruits = np.maximum(curve.equilibrium(population.ssb(each)), 0) if curve else recruit_level(stocks, options)
    numbers = each * recruits[..., None]
    return replace(
        stocks, last_year=population, numbers=numbers, ssb=population.ssb(numbers), fbar=np.zeros((1, 1)), ahead=()
    )
