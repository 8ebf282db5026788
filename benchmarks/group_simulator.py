"""A stock in two areas, or of two sexes, stepped through the equations of docs/areas-and-sexes.md one by one.

It shares only the growth matrix and the recruits' lengths with the engine. Its errors are those that a fit assumes.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, softmax

from benchmarks.simulator import FIRST_YEAR, Array, Simulated
from engine.autodiff import Traced
from engine.processes import mean_increment, recruit_shares, transition

M, MATURITY, FISHERY, SURVEY = 0.25, (33.0, 9.0), (30.0, 7.0), (15.0, 6.0)  # each curve is its L50 and its width
CATCHABILITY, FBAR_LENGTHS = 0.6, (34, 50)
GROWTH_SPREAD, LINF_SPREAD, RECRUIT_LENGTH, RECRUIT_SPREAD = 1.0, 5.0, 15.0, 0.45
_BURN_IN, _HISTORY = 100, 6  # years of steady recruitment, and then of varying recruitment, before the first
_SAMPLE_SIZE, _SURVEY_SD, _LANDINGS_SD = 50, 0.25, 0.1


@dataclass(frozen=True)
class Divided:
    kind: str
    names: tuple[str, ...]
    shares: tuple[float, ...]  # of the recruits
    f: tuple[tuple[float, float], ...]  # each group's, in the first and the last year
    linf: tuple[float, ...]
    k: tuple[float, ...]
    swept: tuple[float, ...]
    mixing: float = 0.0
    split_sd: float = 0.0  # of the log of the ratio of two groups' recruits
    mature_catchability: tuple[float, ...] = (1.0, 1.0)
    recruit_sd: float = 0.5
    years: int = 25
    class_width: float = 1.5


AREAS = Divided(
    "area", ("north", "south"), (0.6, 0.4), ((0.2, 0.8), (0.1, 0.1)), (60, 60), (0.25, 0.25), (2e-4, 3e-4), 0.2, 0.5
)
SEXES = Divided(
    "sex",
    ("female", "male"),
    (0.5, 0.5),
    ((0.2, 0.8),) * 2,
    (50, 60),
    (0.3, 0.25),
    (2e-4,) * 2,
    mature_catchability=(0.5, 1),
)


def _curve(lengths: Array, l50: float, width: float) -> Array:
    return expit(np.log(19) * (lengths - l50) / width)


def simulate(stock: Divided, seed: int, *, noise: bool = True) -> Simulated:
    rng, count, width = np.random.default_rng(seed), len(stock.names), stock.class_width
    edges = np.arange(0, 84 + width / 2, width)
    lengths, shares = edges[:-1] + width / 2, np.array(stock.shares)
    tonnes, maturity = 1e-8 * lengths**3, _curve(lengths, *MATURITY)
    increments = [
        mean_increment(lengths, Traced(linf), Traced(k), Traced(LINF_SPREAD)).value
        for linf, k in zip(stock.linf, stock.k, strict=True)
    ]
    growth = transition(np.array(increments), GROWTH_SPREAD, width).matrix
    arriving = recruit_shares(edges, Traced(np.array([RECRUIT_LENGTH])), Traced(RECRUIT_SPREAD)).value[0]
    selected = _curve(lengths, *FISHERY) * (1 - np.outer(1 - np.array(stock.mature_catchability), maturity))
    in_fbar = (lengths >= FBAR_LENGTHS[0]) & (lengths <= FBAR_LENGTHS[1])

    first, last = np.transpose(stock.f)
    f = np.linspace(first, last, stock.years)
    numbers, years = np.zeros((count, lengths.size)), []
    for year in range(-_BURN_IN - _HISTORY, stock.years):
        strength = rng.lognormal(0, stock.recruit_sd) if year > -_HISTORY else 1.0
        split = softmax(np.log(shares) + rng.normal(0, stock.split_sd / np.sqrt(2), count)) if year >= 0 else shares
        recruits = 1e8 * strength * split
        numbers = numbers + np.outer(recruits, arriving)
        fishing = f[max(year, 0), :, None] * selected
        caught = numbers * fishing / (fishing + M) * -np.expm1(-fishing - M)
        series = {"biomass": numbers @ tonnes, "ssb": numbers @ (tonnes * maturity), "recruits": recruits}
        series |= {"fbar": fishing[:, in_fbar].mean(axis=1), "landings": caught @ tonnes}
        years.append(series | {"seen": numbers * CATCHABILITY * _curve(lengths, *SURVEY)})
        grown = np.einsum("gl,glm->gm", numbers * np.exp(-fishing - M), growth)
        numbers = (1 - stock.mixing) * grown + stock.mixing * np.outer(shares, grown.sum(axis=0))

    true = {name: np.array([one[name] for one in years[-stock.years :]]) for name in years[0]}
    survey, catch = _observed(stock, true["seen"], true["landings"], edges, rng if noise else None)
    return Simulated(survey, catch, _settings(stock), _truth(stock, true))


def _observed(
    stock: Divided, seen: Array, landings: Array, edges: Array, rng: np.random.Generator | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each area has a sample and landings of its own. The sexes have one sample, and are landed together."""
    by_area, years = stock.kind == "area", FIRST_YEAR + np.arange(stock.years)
    samples = (seen * np.array(stock.swept)[:, None]).reshape(stock.years * (len(stock.names) if by_area else 1), -1)
    landings = landings.ravel() if by_area else landings.sum(axis=1)
    if rng:
        totals = samples.sum(axis=1, keepdims=True)
        drawn = rng.multinomial(_SAMPLE_SIZE, samples / totals) / _SAMPLE_SIZE
        samples = drawn * totals * rng.lognormal(0, _SURVEY_SD, totals.shape)
        landings = landings * rng.lognormal(0, _LANDINGS_SD, landings.shape)
    cells = pd.MultiIndex.from_product([years, stock.names, edges[:-1]], names=["year", stock.kind, "length"])
    survey = pd.Series(samples.ravel(), cells).reset_index(name="number")
    rows = survey[["year", stock.kind] if by_area else ["year"]].drop_duplicates(ignore_index=True)
    swept = np.tile(stock.swept, stock.years) if by_area else stock.swept[0]
    return survey[survey["number"] > 0].reset_index(drop=True), rows.assign(landings=landings, swept_fraction=swept)


def _truth(stock: Divided, true: dict[str, Array]) -> pd.DataFrame:
    columns: dict[str, Array] = {"year": FIRST_YEAR + np.arange(stock.years)}
    for name in ("biomass", "ssb", "fbar", "recruits"):
        columns[name] = true[name] @ stock.shares if name == "fbar" else true[name].sum(axis=1)
        for group, series in zip(stock.names, true[name].T, strict=True):
            columns[f"{name}-{group}" if stock.kind == "area" else f"{group}_{name}"] = series
    return pd.DataFrame(columns)


def _settings(stock: Divided) -> dict[str, Any]:
    """The user has one growth curve for both sexes."""
    growth = {"linf": float(np.mean(stock.linf)), "k": float(np.mean(stock.k))}
    biology = {"weight_a": 0.01, "weight_b": 3.0, "natural_mortality": M}
    return {
        "model": "survey-landings",
        "biology": growth | biology | {"maturity_l50": MATURITY[0], "maturity_width": MATURITY[1]},
        "fishery": {"selectivity_l50": FISHERY[0], "fbar_lengths": list(FBAR_LENGTHS)},
        "fit": {"groups": stock.kind},
    }
