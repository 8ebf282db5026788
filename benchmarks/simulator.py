"""A simulated stock that is richer than the model fitted to it, and shares no code with the engine.

It has ages, and each animal keeps its own asymptotic length for life, so fishing removes fast growers
first. Animals grow and die in steps within the year. Recruitment is autocorrelated, the fishery's
selectivity wanders, and errors in neighbouring length classes of the survey go together.
A scenario may add the troubles of real stocks: early catches, sexes of different size, a dome, and growth that stops.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit, ndtr, ndtri

Array = NDArray[Any]

FIRST_YEAR = 1996
STEPS = 4
GROWTH_TYPES = 15
BOOM = 4.0  # the highest F of an early fishery, times M
WEIGHT_A, WEIGHT_B = 0.01, 3.0


@dataclass(frozen=True)
class Life:
    linf: float
    k: float
    m: float
    recruit_age: int
    class_width: float


LIVES = {
    "short": Life(linf=25, k=0.5, m=0.7, recruit_age=1, class_width=0.5),
    "medium": Life(linf=60, k=0.22, m=0.28, recruit_age=1, class_width=1.0),
    "long": Life(linf=90, k=0.09, m=0.12, recruit_age=3, class_width=2.0),
}


@dataclass(frozen=True)
class Scenario:
    life: str = "medium"
    swept: bool = True
    discards: bool = True
    heavy: bool = True  # mean F of 2 M, or else of 0.4 M
    guess_error: float = 0.0  # the user's linf, k and fishery L50 are each this far off, up or down
    m_error: float = 0.0  # the log standard deviation of the user's M about the truth
    years: int = 25
    f_over_m: float | None = None  # mean F, in place of heavy or light
    early_years: int = 0  # of recorded catch before the survey: a fishery that starts from nothing, booms and falls
    sex_gap: float = 0.0  # how much shorter the males' linf is than the females', as a share. The user gives the mean
    escape: float = 0.0  # the share of the largest animals that neither the survey nor the fishery can reach
    last_growth: float = np.inf  # the length, as a share of linf, near which growth stops. The user does not know it


@dataclass(frozen=True)
class Simulated:
    survey: pd.DataFrame
    catch: pd.DataFrame
    settings: dict[str, Any]
    truth: pd.DataFrame


def _logistic(length: Array, l50: float, width: float) -> Array:
    return expit(np.log(19) * (length - l50) / width)


def autocorrelated(rng: np.random.Generator, size: int, sd: float, rho: float) -> Array:
    series = rng.normal(0, sd, size)
    for i in range(1, size):
        series[i] = rho * series[i - 1] + np.sqrt(1 - rho**2) * series[i]
    return series


def _fishing(rng: np.random.Generator, scenario: Scenario, burn_in: int) -> Array:
    """A level, a slow swing of random phase and size, and yearly noise."""
    time = np.maximum(np.arange(-burn_in, scenario.years), 0) / scenario.years
    swing = rng.uniform(0.1, 0.6) * np.sin(2 * np.pi * (rng.uniform(0.4, 1.0) * time + rng.uniform()))
    level = LIVES[scenario.life].m * (scenario.f_over_m or (2.0 if scenario.heavy else 0.4))
    f = level * np.exp(swing + autocorrelated(rng, time.size, 0.15, 0.4))
    if early := scenario.early_years:
        boom = BOOM * LIVES[scenario.life].m
        f[:burn_in] = np.interp(np.arange(-burn_in, 0), [-early - 1, -early / 3, 0], [0, boom, f[burn_in]])
    return f


def simulate(scenario: Scenario, seed: int) -> Simulated:
    rng, life = np.random.default_rng(seed), LIVES[scenario.life]
    linf, lifespan = life.linf, int(6 / life.m)
    burn_in = lifespan + scenario.early_years
    ages = life.recruit_age + np.arange(lifespan)[:, None]
    own_linf = linf * (1 + rng.uniform(0.06, 0.11) * ndtri((np.arange(GROWTH_TYPES) + 0.5) / GROWTH_TYPES))
    own_linf *= 1 + scenario.sex_gap / 2 * (-1.0) ** np.arange(GROWTH_TYPES)

    def length(elapsed: float) -> Array:
        return own_linf * np.minimum(1 - np.exp(-life.k * (ages + elapsed + 0.2)), scenario.last_growth)

    def reachable(size: Array) -> Array:
        return 1 - scenario.escape * _logistic(size, 0.75 * linf, 0.15 * linf)

    l50, maturity = linf * rng.uniform(0.42, 0.58), 0.55 * linf
    landing_size, timing = 1.12 * l50, float(rng.choice([0.0, 0.25, 0.5]))
    survey_l50, survey_width = linf * rng.uniform(0.2, 0.38), linf * rng.uniform(0.08, 0.2)
    catchability = np.exp(rng.normal(-0.2, 0.3))
    edges = np.arange(0, 1.5 * linf, life.class_width)
    spread = 0.025 * linf  # about each growth type's mean length
    in_class = np.diff(ndtr((edges - length(timing)[..., None]) / spread))
    midpoints = edges[:-1] + life.class_width / 2
    fbar_lengths = [round(l50 + 0.05 * linf), round(l50 + 0.3 * linf)]
    averaged = midpoints[(midpoints >= fbar_lengths[0]) & (midpoints <= fbar_lengths[1])]

    f = _fishing(rng, scenario, burn_in)
    recruits = 1e8 * np.exp(autocorrelated(rng, f.size, rng.uniform(0.4, 0.8), 0.3))
    yearly_l50 = l50 * np.exp(autocorrelated(rng, f.size, 0.03, 0.7))
    numbers, rows, surveys = np.zeros((lifespan, GROWTH_TYPES)), [], []
    for year in range(f.size):
        numbers = np.vstack([np.full(GROWTH_TYPES, recruits[year] / GROWTH_TYPES), numbers[:-1]])
        tonnes = numbers * WEIGHT_A * length(0) ** WEIGHT_B / 1e6
        row = {
            "year": FIRST_YEAR + year - burn_in,
            "biomass": tonnes.sum(),
            "ssb": (tonnes * _logistic(length(0), maturity, 0.15 * linf)).sum(),
            "fbar": f[year] * (_logistic(averaged, yearly_l50[year], 0.12 * linf) * reachable(averaged)).mean(),
            "recruits": recruits[year],
            "landings": 0.0,
            "discards": 0.0,
        }
        for step in range(STEPS):
            if step == timing * STEPS:
                seen = np.einsum("at,atl->l", numbers, in_class) * reachable(midpoints)
                surveys.append(seen * catchability * _logistic(midpoints, survey_l50, survey_width))
            size = length((step + 0.5) / STEPS)
            fishing = f[year] * _logistic(size, yearly_l50[year], 0.12 * linf) * reachable(size)
            dying = numbers * -np.expm1(-(fishing + life.m) / STEPS)
            caught = dying * fishing / (fishing + life.m) * WEIGHT_A * size**WEIGHT_B / 1e6
            kept = _logistic(size, landing_size, 0.07 * linf) if scenario.discards else 1.0
            row["landings"] += (caught * kept).sum()
            row["discards"] += (caught * (1 - kept)).sum()
            numbers = numbers - dying
        rows.append(row)

    truth = pd.DataFrame(rows[burn_in:])
    survey, catch = _observe(rng, scenario, truth, np.array(surveys[burn_in:]), edges)
    if scenario.early_years:
        early = pd.DataFrame(rows[lifespan:burn_in])[[name for name in catch if name != "swept_fraction"]]
        catch = pd.concat([early.round(1), catch], ignore_index=True)

    def guess(value: float) -> float:
        return float(f"{value * (1 + scenario.guess_error * rng.choice([-1, 1])):.3g}")

    settings = {
        "data": {"survey_timing": timing},
        "biology": {
            "linf": guess(linf),
            "k": guess(life.k),
            "weight_a": WEIGHT_A,
            "weight_b": WEIGHT_B,
            "natural_mortality": float(f"{life.m * np.exp(rng.normal(0, scenario.m_error)):.3g}"),
            "maturity_l50": round(maturity, 1),
        },
        "fishery": {"selectivity_l50": guess(l50), "fbar_lengths": fbar_lengths}
        | ({"minimum_landing_size": round(landing_size, 1)} if scenario.discards else {}),
    }
    return Simulated(survey, catch, settings, truth.drop(columns=["landings", "discards"]))


def _observe(
    rng: np.random.Generator, scenario: Scenario, truth: pd.DataFrame, surveys: Array, edges: Array
) -> tuple[pd.DataFrame, pd.DataFrame]:
    swept, classes = 2e-4, surveys.shape[1]
    together = np.exp(-(edges[1] - edges[0]) / (0.1 * LIVES[scenario.life].linf))
    noise = np.array([autocorrelated(rng, classes, 0.3, together) for _ in surveys])
    counts = rng.poisson(swept * surveys * np.exp(noise + rng.normal(0, 0.18, (len(surveys), 1)) - 0.06))
    survey = pd.DataFrame(
        {"year": truth["year"].repeat(classes).to_numpy(), "length": np.tile(edges[:-1], len(truth))}
    ).assign(number=counts.ravel())
    catch = truth[["year"]].assign(landings=truth["landings"] * rng.lognormal(0, 0.07, len(truth)))
    if scenario.discards:
        catch["discards"] = truth["discards"] * rng.lognormal(0, 0.2, len(truth))
    catch = catch.round(1)
    if scenario.swept:
        catch["swept_fraction"] = swept
    return survey[survey["number"] > 0].reset_index(drop=True), catch
