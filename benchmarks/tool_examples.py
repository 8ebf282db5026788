"""Simulated tables for the toolbox's examples and tests, sharing no code with the engine."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

Array = NDArray[Any]
YEARS, AGES, M = np.arange(2001, 2021), np.arange(1, 9), 0.2
SELECTIVITY = np.array([0.1, 0.4, 0.8, 1, 1, 1, 1, 1])


def at_age(noise: float, effort: Array | None = None, seed: int = 1) -> pd.DataFrame:
    """The true `n` and `f`, the catch, and a midyear survey. The last age is a plus group."""
    rng = np.random.default_rng(seed)
    effort = 0.5 + 0.25 * np.sin(np.arange(YEARS.size) / 3) if effort is None else effort
    n, rows = 1000 * np.exp(-np.append(0, np.cumsum(M + effort[0] * SELECTIVITY)[:-1])), []
    n[-1] /= 1 - np.exp(-M - effort[0])
    for year, level in zip(YEARS, effort, strict=True):
        f = level * SELECTIVITY
        z, errors = f + M, rng.lognormal(0, noise, (2, AGES.size))
        catch, survey = n * f / z * (1 - np.exp(-z)) * errors[0] ** 0.5, 0.05 * n * np.exp(-z / 2) * errors[1]
        rows.append(
            pd.DataFrame(
                {"year": year, "age": AGES, "n": n, "f": f, "number": catch, "survey": survey, "effort": 100 * level}
            )
        )
        alive = n * np.exp(-z)
        n = np.array([1000 * rng.lognormal(0, 0.5), *alive[:-2], alive[-2:].sum()])
    return pd.concat(rows, ignore_index=True)


def with_fleets(stock: pd.DataFrame) -> pd.DataFrame:
    catch = stock[["year", "age", "number"]]
    trawl = catch.assign(number=0.6 * stock["number"], fleet="Trawl", effort=stock["effort"])
    survey = catch.assign(number=stock["survey"], fleet="Survey", effort=1.0, start=0.5, end=0.5)
    return pd.concat([catch, trawl, survey[survey["age"] < 5]])


def with_index(stock: pd.DataFrame) -> pd.DataFrame:
    """The last year has only its recruit index."""
    table = stock[["year", "age", "number"]].assign(
        index=stock["survey"].where(stock["age"] == 1), weight=0.1 * stock["age"] ** 1.5
    )
    return table.assign(number=table["number"].where(table["year"] < YEARS[-1])).dropna(
        subset=["number", "index"], how="all"
    )


def at_length(stock: pd.DataFrame, linf: float = 100, k: float = 0.15, cv: float = 0.07) -> pd.DataFrame:
    """The catch at midyear in classes of 2, with normal lengths at each age."""
    edges, mean = np.arange(10, 94, 2), linf * (1 - np.exp(-k * (stock["age"].to_numpy() + 0.5)))
    shares = np.diff(stats.norm.cdf(edges, mean[:, None], cv * mean[:, None]))
    numbers = pd.DataFrame(shares * stock[["number"]].to_numpy(), columns=pd.Index(edges[:-1], name="length"))
    return (
        numbers.groupby(stock["year"])
        .sum()
        .melt(value_name="number", ignore_index=False)
        .reset_index()
        .sort_values(["year", "length"])
    )


def landings(noise: float) -> pd.DataFrame:
    """A hangover of 0.5, a recruit coefficient of 40, and a fifth of the catch discarded."""
    rng = np.random.default_rng(1)
    index, catch = 100 * rng.lognormal(0, 0.6, YEARS.size), [8000.0]
    for recruits in index[1:]:
        catch.append(0.5 * catch[-1] + 40 * recruits)
    seen = np.array(catch) * rng.lognormal(0, noise, YEARS.size) * np.where(YEARS[-1] > YEARS, 1, np.nan)
    return pd.DataFrame({"year": YEARS, "landings": 0.8 * seen, "discards": 0.2 * seen, "index": index})


def indices(years: int, seed: int = 1) -> tuple[pd.DataFrame, Array]:
    """Three surveys and a VPA that lacks the last three years, and the truth."""
    rng = np.random.default_rng(seed)
    true = rng.normal(7, 0.7, years)
    laws = {"vpa": (0, 1, 0.1), "spring": (-3, 0.9, 0.25), "autumn": (-1, 0.6, 0.25), "larvae": (1, 0.5, 0.35)}
    table = pd.DataFrame({name: np.exp(c + b * true + rng.normal(0, sd, years)) for name, (c, b, sd) in laws.items()})
    table.loc[years - 3 :, "vpa"] = np.nan
    table.insert(0, "year", np.arange(2021 - years, 2021))
    return table, np.exp(true)


def hauls(count: int, seed: int = 1) -> tuple[pd.DataFrame, dict[int, float]]:
    """Two surveys a year of animals followed one by one, and the true recruitments."""
    rng, step, rows = np.random.default_rng(seed), 0.02, list[tuple[float, int, int, int]]()
    times = [year + season for year in range(2016, 2021) for season in (0.1, 0.8)]
    recruits = {year: 1.0 if year < 2012 else round(rng.lognormal(0, 0.6), 2) for year in range(1996, 2021)}
    numbers, own = np.zeros((len(times), 120)), np.maximum(60 + 6 * rng.standard_t(10, 4000), 5)
    for year, strength in recruits.items():
        length, alive = np.full(own.size, 60 / 135), np.full(own.size, strength / own.size)
        for time in np.arange(year + 0.3 + step, times[-1] + step, step):
            grown = own - (own - length) * np.exp(-0.25 * step)
            middle, length = (length + grown) / 2, grown
            alive *= np.exp(-step * (0.2 * (45 / middle) ** 0.25 + 0.6 / (1 + np.exp(-0.35 * (middle - 28)))))
            for place in np.flatnonzero(np.isclose(times, time, rtol=0, atol=1e-6)):
                numbers[place] += np.bincount(length.astype(int), alive / (1 + np.exp(-0.4 * (length - 11))), 120)[:120]
    for time, mu in zip(times, 150 * numbers, strict=True):
        for haul in range(1, count + 1):
            counts = rng.poisson(mu * rng.gamma(2, 0.5, mu.size))
            rows += [(time, haul, int(length), counts[length]) for length in np.flatnonzero(counts)]
    return pd.DataFrame(rows, columns=["time", "haul", "length", "number"]), recruits


def catch_lengths(
    z_fished: float, linf: float = 60, k: float = 0.2, m: float = 0.3, l50: float = 25, step: float = 0.02
) -> tuple[Array, float]:
    """A steady catch's shares in classes of 2, from animals that each have their own linf; and its true SPR."""
    scores, ages = np.linspace(-2, 2, 41)[:, None], np.arange(step / 2, 12 / m, step)
    own = 1 + 0.1 * scores
    length = linf * own * (1 - np.exp(-k * ages))
    selected = 1 / (1 + 19 ** ((l50 - length) / 5))
    unfished = np.exp(-(scores**2) / 2 - m * ages)
    alive = unfished * np.exp(-(z_fished - m) * step * (np.cumsum(selected, axis=1) - selected / 2))
    eggs = length**3 / (1 + 19 ** ((30 - length / own) / 5))
    caught = np.bincount((length // 2).astype(int).ravel(), (alive * selected).ravel(), 50)
    return caught / caught.sum(), float(np.sum(alive * eggs) / np.sum(unfished * eggs))


def heavier_fishing() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Catch lengths, and an index with landings. Each year is steady at its own F."""
    rng, lengths, annual = np.random.default_rng(1), [], []
    for year, f in zip(range(2011, 2023), np.linspace(0.125, 0.4, 12), strict=True):
        shares, spr = catch_lengths(0.3 + f)
        counts = rng.multinomial(3000, shares)
        lengths += [(year, 2 * place, count) for place, count in enumerate(counts) if count and year > 2014]
        annual.append((year, 10 * spr * rng.lognormal(0, 0.1), round(9000 * f * spr * rng.lognormal(0, 0.05))))
    return (
        pd.DataFrame(lengths, columns=["year", "length", "number"]),
        pd.DataFrame(annual, columns=["year", "index", "landings"]),
    )


def monthly_lengths(linf: float = 40, k: float = 0.7, c: float = 0.6, seed: int = 1, months: int = 12) -> pd.DataFrame:
    """Animals hatch around the start of April, grow fastest at midyear, and die at Z = 2k."""
    rng, rows = np.random.default_rng(seed), []
    for day in pd.date_range("2021-01-01", periods=months, freq="MS") + pd.Timedelta(days=14):
        now = day.year + (day.day_of_year - 1) / 365
        born = day.year + 0.25 - rng.integers(0, int(2 + 4 / k), 40_000) + rng.normal(0, 0.05, 40_000)
        season = c / (2 * np.pi) * (np.sin(2 * np.pi * (now - 0.5)) - np.sin(2 * np.pi * (born - 0.5)))
        length = linf * rng.normal(1, 0.06, born.size) * (1 - np.exp(-k * (now - born + season)))
        chance = (born < now) * np.exp(-2 * k * (now - born)) / (1 + np.exp((0.25 - length / linf) * 30))
        counts = np.bincount(rng.choice(length, 400, p=chance / chance.sum()).astype(int))
        rows += [(f"{day:%Y-%m-%d}", place, count) for place, count in enumerate(counts) if count]
    return pd.DataFrame(rows, columns=["date", "length", "number"])


def examples() -> dict[str, pd.DataFrame]:
    steady = at_age(0, np.full(YEARS.size, 0.7)).head(7)
    kept = np.array([0.2, 0.6, 0.95, 1, 1, 1, 1])
    landed = {"age": steady["age"], "landings": steady["number"] * kept, "weight": 0.1 * steady["age"] ** 1.5}
    return {
        "catch-at-age": with_fleets(at_age(0.2)),
        "catch-at-length-by-year": at_length(at_age(0.2)).round(3),
        "catch-at-age-and-index": with_index(at_age(0.2, np.full(YEARS.size, 0.5))),
        "landings-and-recruits": landings(0.1),
        "recruit-indices": indices(25)[0],
        "steady-landings": pd.DataFrame(landed | {"retained": kept, "selection": [0.3, 0.7, 1, 1, 1, 1, 1]}),
        "hauls": hauls(20)[0],
        **dict(zip(("catch-lengths-by-year", "index-and-catch"), heavier_fishing(), strict=True)),
        "monthly-lengths": monthly_lengths(),
    }
