"""From parameters to the expected count in each survey and length class."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from engine.autodiff import Array, LastResult
from engine.toolbox.size_spectrum.counts import Counts, Estimate, maximise
from engine.toolbox.size_spectrum.spectrum import Life, survivors

_EARLIER_COHORTS = 4  # before the first survey, with a recruitment of their own. Older ones have 1
_SHAPES = ("k", "linf_scale", "freedom", "fishery_l50", "fishery_slope")


class Parameter(NamedTuple):
    name: str
    year: float
    guess: float
    prior_sd: float
    logged: bool = True


@dataclass(frozen=True)
class Surveys:
    counts: Counts
    times: Array
    edges: Array

    @property
    def lengths(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2


class Spectrum:
    """H2, or with `constant` catchability H3. `life` holds the given values and the guesses."""

    def __init__(self, surveys: Surveys, life: Life, birthday: float, laws: Array, *, constant: bool) -> None:
        self.surveys = surveys
        self._life = life
        first = int(surveys.times[0])
        self.cohorts = np.arange(first - min(int(6 / life.m), 25), int(surveys.times[-1] - birthday) + 1)
        self._own = self.cohorts >= first - _EARLIER_COHORTS
        share_below = surveys.counts.numbers.sum(axis=0).cumsum() / surveys.counts.numbers.sum()
        small = float(np.interp(0.1, share_below, surveys.edges[1:]))
        # As in the report's whiting, each season has its own selection: the youngest may not yet be on the bottom.
        seasons, self._season = np.unique(surveys.times % 1 * 4 // 1 / 4, return_inverse=True)
        starts = (first, *life.changes)
        self.parameters = [
            *(Parameter(name, np.nan, getattr(life, name), 0.5) for name in _SHAPES),
            Parameter("birthday", np.nan, birthday, 0.25, logged=False),
            *(Parameter("f", year, f, 1.0) for year, f in zip(starts, life.f, strict=True)),
            *(Parameter("survey_l50", season if seasons[1:].size else np.nan, small, 0.5) for season in seasons),
            Parameter("survey_slope", np.nan, 15 / life.linf, 1.0),
            *(Parameter("recruits", year, 1.0, 2.0) for year in self.cohorts[self._own]),
            *(Parameter("catchability", time, 1.0, 30.0) for time in ([np.nan] if constant else surveys.times)),
            *(Parameter("a", time, np.exp(law[0]), 10.0) for time, law in zip(surveys.times, laws, strict=True)),
            *(Parameter("b", time, law[1], 1.0, logged=False) for time, law in zip(surveys.times, laws, strict=True)),
        ]
        self.names, _, guesses, self.prior_sds, self.logged = map(np.array, zip(*self.parameters, strict=True))
        self.centre = np.where(self.logged, np.log(np.where(self.logged, guesses, 1)), guesses)
        self._life_count = len(_SHAPES) + 1 + len(life.f)  # the first parameters, on which survival depends
        self._alive = LastResult(self._survivors)

    def _survivors(self, x: Array) -> Array:
        shapes, (birthday, *f) = np.exp(x[: len(_SHAPES)]), x[len(_SHAPES) :]
        life = replace(self._life, **dict(zip(_SHAPES, shapes, strict=True)), f=tuple(np.exp(f)))
        born = self.cohorts + birthday
        return np.array([survivors(life, born, time, self.surveys.edges) for time in self.surveys.times])

    def numbers(self, x: Array) -> Array:
        """In the sea, as (survey, class)."""
        recruits = np.ones(self.cohorts.size)
        recruits[self._own] = np.exp(x[self.names == "recruits"])
        return recruits @ self._alive(x[: self._life_count])

    def cells(self, x: Array) -> Array:
        l50 = np.exp(x[self.names == "survey_l50"])[self._season, None]
        slope = np.exp(x[self.names == "survey_slope"])
        log_mu = np.log(self.numbers(x) * expit(slope * (self.surveys.lengths - l50)) + 1e-12)
        log_mu, log_a, b = np.broadcast_arrays(
            log_mu + x[self.names == "catchability", None], x[self.names == "a", None], x[self.names == "b", None]
        )
        return np.array([log_mu, log_a, b]).reshape(3, -1)

    def log_biomass(self, x: Array) -> Array:
        """Against its mean over the surveys."""
        biomass = self.numbers(x) @ self.surveys.lengths**3
        return np.log(biomass / biomass.mean())

    def fit(self, near: "tuple[Spectrum, Estimate] | None" = None) -> Estimate:
        counts = self.surveys.counts
        start = self.centre.copy()
        scale = self.names == "catchability"
        if near:
            start[~scale] = near[1].x[near[0].names != "catchability"]
        seen = counts.means > 0
        gaps = np.log(counts.means[seen]) - self.cells(start)[0, seen]
        start[scale] += np.average(gaps, weights=np.sqrt(counts.means[seen]))
        return maximise(counts, self.cells, start, self.centre, self.prior_sds)

    def covariance(self, found: Estimate) -> Array:
        """The classes of one haul err together, so the spread of the hauls' own scores is used, where it is wider."""
        scores = self.surveys.counts.haul_scores(self.cells(found.x), found.jacobian)
        inverse = np.linalg.inv(found.information)
        robust = inverse @ (scores.T @ scores + np.diag(self.prior_sds**-2.0)) @ inverse
        return robust + np.diag(np.maximum(np.diag(inverse) - np.diag(robust), 0))
