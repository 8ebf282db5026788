"""From a run and its ICES rules to a trial: which rules are tried, and with what errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.advice.forecast import assumed_curve, recruit_level
from engine.advice.ices_rules import StockRules
from engine.advice.mixture import Mixture, Part
from engine.advice.options import AdviceOptions
from engine.advice.per_recruit import NAMES
from engine.advice.projection import Rule
from engine.advice.scenarios import target_rule
from engine.advice.trial.loop import Course, Errors, Plan, run_loop
from engine.advice.trial.monitoring import Monitoring
from engine.autodiff import Array
from engine.data_limited import length_at_f_equal_m
from engine.messages import InputError, significant
from engine.runs import Run

YEARS = 30
PERSISTENCE = 0.9  # of the assessment's error, from one year to the next
CATCH_SD, LENGTH_SD, LEAST_INDEX_SD = 0.1, 0.02, 0.2
_STREAM = 7  # of random numbers


@dataclass(frozen=True)
class Outcome:
    names: tuple[str, ...]
    course: Course
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class Setup:
    run: Run
    years: Array  # the fitted ones that the stocks cover
    best: Mixture
    truth: Mixture
    basis: str | None  # the reference point that the target-F rule aims at, unless the user has a target
    rules: StockRules
    options: AdviceOptions
    recruit_sd: float

    def outcome(self, noise: float = 1.0) -> Outcome:
        """`noise` multiplies every error's SD."""
        plan, notes = self._plan()
        lengths = self.rules.found["rfb"].mean_lengths if "rfb" in self.rules.found else pd.Series(dtype=float)
        errors, said = self._errors(noise)
        aim = target_rule(self.best, self.options)
        courses = []
        for part, *own in zip(self.truth.parts, *(self.truth.split(one, 1) for one in errors), strict=True):
            monitoring = Monitoring(part.stocks, self.run.settings.biology, self._index, self._lc, lengths)
            target = aim(part) if aim else Rule()
            recruitment = self._recruitment(part)
            courses.append(run_loop(part.stocks, recruitment, part.member.lag, plan, monitoring, target, Errors(*own)))
        course = Course(*(self.truth.join(series, axis=1) for series in zip(*courses, strict=True)))
        return Outcome(plan.names, course, [*notes, *said])

    @property
    def _index(self) -> Array:
        index = self.rules.evidence.index if self.rules.evidence else pd.Series(dtype=float)
        return index.reindex(self.years).to_numpy(float)

    @property
    def _lc(self) -> float:
        if "rfb" in self.rules.found:
            return self.rules.found["rfb"].values["lc"]
        return self.options.lc or self.run.settings.fishery.selectivity_l50

    def _plan(self) -> tuple[Plan, list[str]]:
        found, biology, evidence = self.rules.found, self.run.settings.biology, self.rules.evidence
        # The rules advise catches, and the trial counts landings.
        landed = 1 - evidence.discard_rate if evidence else 1.0
        values = {name: value for one in found.values() for name, value in one.values.items()}
        start = landed * values.get("previous_advice", self.options.previous_advice or np.nan)
        if np.isnan(start):
            start = self.best.parts[0].member.landings["tonnes"].iloc[-3:].mean()
        if not start > 0:
            raise InputError("The trial has no recent catch to start from. Give the previous advice.")
        target_length = values.get("target_length", length_at_f_equal_m(biology.linf, self._lc))
        tried = list(found)
        notes = [
            f"In {self.years[-1] + 1}, every rule lands {significant(start)} tonnes, which constant catch then keeps. "
            "After that, each advises from data that are two years old."
        ]
        if "rb" in found and evidence and evidence.lengths is None and target_length > self._lc:
            tried.insert(0, "rfb")
            notes.append(f"The stock has no catch lengths, so rfb is tried as if it had, with an Lc of {self._lc:g}.")
        if left_out := [rule for rule in ("rfb", "rb", "chr") if rule not in tried]:
            notes.append(f"Not tried, since the data do not allow it: {', '.join(left_out)}.")
        target_f, trigger = self.options.target_f, self.options.trigger
        if aim := f"your {target_f:g}" if target_f else NAMES.get(self.basis or ""):
            cut = f"a cut in proportion below {trigger:,.12g} tonnes" if trigger else "no cut at low biomass"
            notes.append(f"The target F is {aim}, with {cut} and no limit on change.")
        else:
            notes.append("The target-F rule is not tried, since the run has no reference point.")
        names = ("no_fishing", "constant_catch", *tried, *(["target_f"] if aim else []))
        harvest_rate = landed * values.get("harvest_rate", np.nan)
        return Plan(names, start, biology.k, values.get("trigger", np.nan), target_length, harvest_rate), notes

    def _errors(self, noise: float) -> tuple[Errors, list[str]]:
        ssb = self.run.summary.set_index("year")["ssb"][self.years].to_numpy()
        draws = len(self.truth.of(lambda part: part.stocks.ssb))
        normal = noise * np.random.default_rng([self.options.seed, _STREAM]).standard_normal((5, YEARS + 1, draws, 1))
        # Steps from year to year, so that a slow drift between the index and the fit does not count as noise.
        steps = np.diff(np.log(self._index[self._index > 0] / ssb[self._index > 0]))
        index_sd = max(float(np.sqrt(np.mean(steps**2) / 2)) if steps.size else 0.0, LEAST_INDEX_SD)
        # The assessment starts as wrong as the run is about each drawn stock.
        wrong = [noise * np.log(ssb[-1] / self.truth.of(lambda part: part.stocks.ssb[:, -1:]))]
        size_sd = float(np.std(wrong[0]))
        for shock in normal[4, 1:]:
            wrong.append(PERSISTENCE * wrong[-1] + np.sqrt(1 - PERSISTENCE**2) * size_sd * shock)
        sds = (self.recruit_sd, index_sd, LENGTH_SD, CATCH_SD)
        recruits, index, length, catch = (np.exp(sd * one) for sd, one in zip(sds, normal[:4], strict=True))
        notes = [
            f"The errors have log SDs of {self.recruit_sd:.2f} in recruitment, {index_sd:.2f} in the index, "
            f"{LENGTH_SD} in mean length, and {CATCH_SD} in the catch taken. The target-F rule sees the stock with an "
            f"error of {size_sd:.2f}, the run's own, of which {PERSISTENCE:.0%} lasts from one year to the next."
        ]
        if not (self.truth.parts[0].balance.curve or self.options.fcrash) or self.options.recruitment is not None:
            notes.append("With no stock-recruit curve, recruitment falls in step with SSB below the lowest fitted.")
        return Errors(recruits, index, length, catch[:-1], np.exp(wrong)), notes

    def _recruitment(self, part: Part) -> Callable[[Array], Array]:
        """Constant recruitment would let no rule collapse the stock, so the fallback is ICES's segmented line."""
        stocks, options = part.stocks, self.options
        if curve := assumed_curve(stocks, options) or (part.balance.curve if options.recruitment is None else None):
            return curve.recruits
        lowest = part.size * part.member.best.ssb.min()
        return lambda ssb: recruit_level(stocks, options) * np.minimum(ssb / lowest, 1)
