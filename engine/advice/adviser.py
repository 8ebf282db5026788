"""All the advice from one run."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from engine.advice.catch_record import CatchRecord
from engine.advice.draws import RECENT_YEARS, collapsed
from engine.advice.equilibrium import pairs
from engine.advice.forecast import Forecaster, limits
from engine.advice.headline import Headline, far_catch, headline
from engine.advice.ices_rules import StockRules, stock_rules
from engine.advice.mixture import Mixture, Part, best_mixture, drawn_mixture, from_known_catch, members_of
from engine.advice.options import AdviceOptions, read_options
from engine.advice.per_recruit import F_GRID, HIGHEST_F, per_recruit
from engine.advice.reference_points import point_table, reference_f
from engine.advice.scenarios import scenarios
from engine.advice.status import against_unfished, basis_of, status
from engine.advice.stock_recruit import doubt, fit_curve
from engine.advice.trial.results import Trial, summarise
from engine.advice.trial.setup import Outcome, Setup
from engine.autodiff import Array
from engine.messages import InputError, Notice, significant, suggest, year_list
from engine.models import Driver
from engine.runs import ModelDoubt, Run
from engine.stock import AREA

_PROJECTED = ("own_quota", "own_f", "target", "status_quo")  # by default, the first of these that is on offer
_BEAR_ON_TRIAL = {
    *("previous_advice", "index_trigger", "lc", "harvest_rate", "target_f", "trigger"),
    *("recruitment", "recruitment_sd", "fcrash", "half_ssb", "seed"),
}


@dataclass(frozen=True, kw_only=True)
class Advice:
    """docs/advice.md describes the tables."""

    options: AdviceOptions
    status: str  # one sentence
    basis: str | None  # the reference point that the status uses
    limit: float
    scenario: str  # of the projection
    fcrash: float | None
    recruitment_note: str
    notes: tuple[str, ...]  # on the catch options and the projection
    reference_points: pd.DataFrame
    per_recruit: pd.DataFrame
    yield_contours: pd.DataFrame
    stock_recruit: pd.DataFrame
    kobe: pd.DataFrame
    kobe_draws: pd.DataFrame
    forecast: pd.DataFrame
    projection: pd.DataFrame
    rules: StockRules = field(default_factory=lambda: StockRules(""))
    trial: Trial = field(default_factory=Trial)
    headline: Headline = field(default_factory=Headline)
    record: CatchRecord = field(default_factory=CatchRecord)
    targets: tuple[str, str] = ("", "")  # the names of the SSB and the F that the status is against
    warnings: tuple[Notice, ...] = ()  # the advice's own, beyond those of the run

    @property
    def ices_rules(self) -> pd.DataFrame:
        return self.rules.table

    @property
    def rule_trial(self) -> pd.DataFrame:
        return self.trial.table


class Adviser:
    """Does the slow work once, for the options that it takes, so that the others answer quickly."""

    def __init__(self, run: Run, lag: int | None = None, seed: int = 1, driver: float | None = None) -> None:
        self._run, self._arguments = run, (run, lag, seed, driver)
        members = members_of(run, lag, driver)
        self._leader = leader = members[0]  # whose recruits the run reports
        if driver is not None and not leader.model.driver.has_effect:
            raise InputError("This run has no driver of growth, M or recruitment, so leave out its future value.")
        self._years, self._lag, self._record = leader.years, leader.lag, CatchRecord.of(run, leader)
        ssb = run.summary.set_index("year").loc[self._years, "ssb"].to_numpy()
        seen = replace(leader.best, ssb=ssb[None]) if run.member_runs else leader.best
        self._pairs = [series[0] for series in pairs(seen, self._lag)]
        self._doubt = doubt(*self._pairs)
        self._best = best_mixture(members, with_curve=not self._doubt)
        self._drawn: Mixture | None = None
        # Where the last year has no interval, draws would be noise passed off as one.
        if run.summary[["ssb_hi", "fbar_hi"]].iloc[-1].notna().all():
            self._drawn = drawn_mixture(members, run.model_doubt, seed, with_curve=not self._doubt)
        first = int(self._years[-1]) + 1
        self._start = from_known_catch(self._best)
        self._forecaster = Forecaster(self._start, self._drawn, first, seed, self._recruit_sd(), run.relative)
        self._points = point_table(self._best, self._drawn)
        if run.relative:
            self._points["landings"] = np.nan
        self._contours = self._yield_contours()
        self._last_trial: tuple[AdviceOptions, Outcome] | None = None

    def _recruit_sd(self) -> float:
        ssb, recruits = self._pairs
        residuals = self._leader.best.recruits if self._doubt else recruits / fit_curve(ssb, recruits).recruits(ssb)
        if collapsed(residuals):  # the lognormal with the same CV
            return float(np.sqrt(np.log1p(residuals.var() / residuals.mean() ** 2)))
        return float(np.std(np.log(residuals), ddof=1))

    def _equilibrium_curves(self) -> pd.DataFrame:
        def curves(part: Part) -> Array:
            each, recruits = part.balance.per_recruit, part.balance.recruits
            return np.vstack([*each, each.landings * recruits, each.ssb * recruits])

        names = ("yield_per_recruit", "discards_per_recruit", "ssb_per_recruit", "landings", "ssb")
        return pd.DataFrame({"fbar": F_GRID, **dict(zip(names, self._best.of(curves), strict=True))})

    def advise(self, options: AdviceOptions, executor: Executor | None = None) -> Advice:
        limit = float(self._run.summary["ssb"].min()) if options.limit is None else options.limit
        if options.quota is not None and self._run.relative:
            raise InputError(
                "This run's results are relative, so it cannot judge a quota in tonnes. Give an F instead."
            )
        if options.trigger is not None and self._run.relative:
            raise InputError("This run's results are relative, so it cannot use a trigger in tonnes. Leave it out.")
        rules = scenarios(self._best, options)
        scenario = options.scenario or next(name for name in _PROJECTED if name in rules)
        if scenario not in rules:
            raise InputError(
                f'There is no scenario "{scenario}" for this run and these options. {suggest(scenario, rules)}'
            )
        forecast = pd.concat(
            [self._forecaster.option(name, rule, options, limit) for name, rule in rules.items()], ignore_index=True
        )
        forecast["beyond_record"] = self._record.beyond(forecast["landings"].to_numpy())
        standing = status(self._years, self._best, self._drawn, options)
        fcrash = reference_f(self._best, "fcrash")[0]
        ssb, recruits = self._pairs
        fitted = fit_curve(ssb, recruits).recruits(ssb) if ssb.size else ssb
        catch_rules = stock_rules(self._run.data, self._run.settings, options, self._run.warnings)
        brief = headline(self._run, standing, forecast, catch_rules, self._record, options)
        return Advice(
            options=options,
            status=standing.sentence + against_unfished(self._run.summary),
            basis=standing.basis,
            limit=limit,
            scenario=scenario,
            fcrash=float(fcrash) if np.isfinite(fcrash) else None,
            recruitment_note=self._recruitment_note(fcrash),
            notes=tuple(self._notes(options, forecast)),
            reference_points=self._points,
            per_recruit=self._equilibrium_curves(),
            yield_contours=self._contours,
            stock_recruit=pd.DataFrame(
                {"year": self._years[self._lag :], "ssb": ssb, "recruits": recruits, "fitted": fitted}
            ),
            kobe=standing.history,
            kobe_draws=standing.cloud,
            forecast=forecast,
            projection=self._forecaster.projection(rules[scenario], options, limit),
            rules=catch_rules,
            trial=self._trial(catch_rules, options, limit, executor) if options.trial else Trial(),
            headline=brief,
            record=self._record,
            targets=standing.targets,
            warnings=(*standing.warnings, *self._doubtful_f(), *far_catch(brief)),
        )

    def _doubtful_f(self) -> list[Notice]:
        if self._start is self._best:
            return []
        reported, needed = (one.of(lambda part: part.stocks.fbar)[0, -1] for one in (self._best, self._start))
        message = (
            f"The members differ so much that their mean F in {self._years[-1]}, {significant(reported)}, would not "
            f"take that year's landings from a stock of this size. That needs {significant(needed)}, which the catch "
            "options start from. The status uses the members' mean, so doubt what it says of fishing."
        )
        return [Notice("members_f", message)]

    def trial_setup(self, rules: StockRules, options: AdviceOptions) -> Setup:
        if self._run.relative:
            raise InputError("This run's results are relative, so rules that set tonnes cannot be tried on it.")
        if self._drawn is None:
            raise InputError("The last year's stock is undetermined, so no stocks can be drawn for a trial.")
        return Setup(
            run=self._run,
            years=self._years,
            best=self._best,
            truth=self._drawn,
            basis=basis_of(self._best),
            rules=rules,
            options=options,
            recruit_sd=self._forecaster.recruit_sd_for(options),
        )

    def _trial(self, rules: StockRules, options: AdviceOptions, limit: float, executor: Executor | None) -> Trial:
        bearing = AdviceOptions(**options.model_dump(include=_BEAR_ON_TRIAL))
        try:
            setup, last = self.trial_setup(rules, bearing), self._last_trial
            if last is None or last[0] != bearing:
                sent = executor and executor.submit(_outcome_elsewhere, self._arguments, rules, bearing)
                last = self._last_trial = bearing, sent.result() if sent else setup.outcome()
        except InputError as error:
            return Trial(str(error))
        name = "the lowest fitted" if options.limit is None else f"{significant(limit)} tonnes"
        return summarise(last[1], limits(setup.truth, options, limit), name)

    def _yield_contours(self) -> pd.DataFrame:
        """Effort is measured by the mean F that it gives at today's selectivity."""
        leader = self._leader
        blocks = leader.model.parameters.by_block(leader.values)
        fbar = np.linspace(
            0, min(2.5 * np.nanmax([leader.best.fbar[0, -1], self._points["fbar"][0], 0.2]), HIGHEST_F), 41
        )
        parts = [
            pd.DataFrame(
                {
                    "selection_length": length,
                    "current": int(current),
                    "fbar": fbar,
                    "yield_per_recruit": per_recruit(population, fbar).landings / leader.recruit_count,
                }
            )
            for length, current, population in leader.model.other_meshes(blocks)
        ]
        return pd.concat(parts, ignore_index=True)

    def _recruitment_note(self, fcrash: float) -> str:
        lag = f"Recruits are paired with the spawners of {self._lag} year{'s' if self._lag > 1 else ''} before."
        if self._doubt:
            return (
                f"The data do not determine a stock-recruit curve: {self._doubt}. So there is no MSY or Fcrash, and "
                f"equilibria use recent recruitment. That ignores any loss of recruits as the stock falls. {lag}"
            )
        crash = f"Fcrash is {fcrash:.2f}" if np.isfinite(fcrash) else f"Fcrash is beyond {HIGHEST_F:g}"
        return f"The data determine a Beverton-Holt curve, which the equilibria use. {crash}. {lag}"

    def _notes(self, options: AdviceOptions, forecast: pd.DataFrame) -> list[str]:
        recent = float(self._best.of(lambda part: part.stocks.recent_recruits)[0])
        middle = "mean" if collapsed(self._leader.best.recruits[0, -RECENT_YEARS:]) else "median"
        source = f"{significant(recent)}, the {middle} of the last {min(RECENT_YEARS, len(self._years))} years"
        source = source if options.recruitment is None else f"your {significant(options.recruitment)}"
        later = "the stock-recruit curve" if not self._doubt and options.recruitment is None else "the same"
        later = later if options.fcrash is None else "the curve that you assumed"
        spread = self._forecaster.recruit_sd if options.recruitment_sd is None else options.recruitment_sd
        notes = [
            f"Catch options take recruitment as {source}; the projection takes {later}. "
            f"It varies with a log SD of {spread:.2f}."
        ]
        if self._run.relative:
            notes.insert(0, "No tonnage is advised. Landings are multiples of those that the last year's F implies.")
        short = forecast[(forecast["scenario"] == "own_quota") & (forecast["landings"] < 0.999 * (options.quota or 0))]
        if len(short):
            first = short.iloc[0]
            notes.insert(
                0,
                f"Your quota of {significant(options.quota or 0)} cannot be taken in {first['year']}: even an F of "
                f"{HIGHEST_F:g} lands only {significant(first['landings'])}. The results show that F.",
            )
        if self._run.settings.fit.groups == AREA:
            notes[-1] += (
                " Every option keeps F split among the areas as it was in the last fished year. The status, the "
                "reference points and the limit are those of the whole stock."
            )
        if self._run.member_runs:
            notes[-1] += " Each member is projected with its own parameters and targets, at the ensemble's size."
        if self._run.model_doubt.size and options.limit is None:
            notes[-1] += " The limit is the lowest fitted SSB, so it is higher in a draw whose whole stock is larger."
        if (driver := self._leader.model.driver).has_effect:
            notes.insert(0, _driver_note(driver, options.driver))
        if self._run.model_doubt == ModelDoubt():
            notes.insert(0, "These intervals and chances take the model to be right, so they are too narrow.")
        if self._drawn is None:
            notes.insert(0, "The last year's stock is undetermined, so there are no intervals or chances.")
        fished = self._run.summary["year"][self._run.summary["fbar"] > 0].iloc[-1]
        if fished != self._years[-1]:
            notes.insert(
                0,
                f"There was no catch in {self._years[-1]}, so status quo is the F of {fished}, the last year with one.",
            )
        return notes


def _outcome_elsewhere(arguments: tuple[Any, ...], rules: StockRules, options: AdviceOptions) -> Outcome:
    """The stocks are drawn again, from the same seed, since they are far larger than the run that they come from."""
    with threadpool_limits(1, user_api="blas"):
        return Adviser(*arguments).trial_setup(rules, options).outcome()


def _driver_note(driver: Driver, scenario: float | None) -> str:
    whose = "its mean in the last three years" if scenario is None else "as you chose"
    note = f'"{driver.name}" is taken to stay at {significant(driver.unscaled(driver.z_assumed(scenario)))}, {whose}'
    if driver.z_ahead.size:
        note += (
            f", after the values already known for {year_list(driver.years[-1] + 1 + np.arange(driver.z_ahead.size))}"
        )
    note += ". The reference points hold for that value alone, and the intervals leave out any change in it."
    if driver.acts_on == "recruitment":
        note += " Past recruits are shown as they would have been at that value."
    if not driver.z.min() <= driver.z_assumed(scenario) <= driver.z.max():
        note += " It lies outside the fitted years' range, so this is an extrapolation."
    return note


def advise(
    run: Run, options: AdviceOptions | Mapping[str, Any] | None = None, *, executor: Executor | None = None
) -> Advice:
    """Reference points, status, catch options and a projection. The same options always give the same advice.

    A trial of the rules goes to `executor` if there is one.
    """
    chosen = options if isinstance(options, AdviceOptions) else read_options(dict(options or {}))
    with threadpool_limits(1, user_api="blas"):
        return Adviser(run, chosen.lag, chosen.seed, chosen.driver).advise(chosen, executor)
