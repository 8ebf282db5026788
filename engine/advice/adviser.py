"""All the advice from one run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from engine.advice.draws import RECENT_YEARS, Stocks, best_stock, collapsed, drawn_stocks
from engine.advice.equilibrium import Equilibria, curves_of, equilibria, pairs, point_table
from engine.advice.forecast import Forecaster
from engine.advice.options import AdviceOptions, read_options
from engine.advice.per_recruit import F_GRID, HIGHEST_F, NAMES, per_recruit
from engine.advice.projection import Rule
from engine.advice.status import status
from engine.advice.stock_recruit import doubt, fit_curve
from engine.assessment import rebuild
from engine.messages import InputError, significant, suggest
from engine.runs import Run

SCENARIOS = {
    "no_fishing": "No fishing",
    "status_quo": "Status quo",
    **NAMES,
    "own_f": "Your F",
    "own_quota": "Your quota",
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


class Adviser:
    """Does the slow work for a run, a lag and a seed once, so that the other options answer quickly."""

    def __init__(self, run: Run, lag: int | None = None, seed: int = 1) -> None:
        self._run = run
        self._model, self._values = model, values = rebuild(run)
        self._lag = lag or model.recruit_age(model.parameters.by_block(values))
        best = best_stock(model, values)
        self._pairs = [series[0] for series in pairs(best, self._lag)]
        self._doubt = doubt(*self._pairs)
        self._best = self._settle(best, None)
        self._drawn: tuple[Stocks, Equilibria] | None = None
        # Where the last year has no interval, draws would be noise passed off as one.
        if run.summary[["ssb_hi", "fbar_hi"]].iloc[-1].notna().all():
            drawn = drawn_stocks(model, values, run.covariance, seed)
            self._drawn = self._settle(drawn, np.random.default_rng([seed, 1]))
        curve = self._best[1].curve
        residuals = self._pairs[1] / curve.recruits(self._pairs[0]) if curve else best.recruits
        spread, first = float(np.std(np.log(residuals), ddof=1)), int(model.years[-1]) + 1
        if collapsed(residuals):  # the lognormal with the same CV
            spread = float(np.sqrt(np.log1p(residuals.var() / residuals.mean() ** 2)))
        self._forecaster = Forecaster(self._best, self._drawn, first, self._lag, seed, spread, model.relative)
        self._status = status(model.years, self._best, self._drawn)
        self._points = point_table(self._best[1], self._drawn[1] if self._drawn else None)
        if model.relative:
            self._points["landings"] = np.nan
        self._contours = self._yield_contours()

    def _settle(self, stocks: Stocks, random: np.random.Generator | None) -> tuple[Stocks, Equilibria]:
        return stocks, equilibria(stocks, None if self._doubt else curves_of(stocks, self._lag, random))

    def advise(self, options: AdviceOptions) -> Advice:
        summary, (best, balance) = self._run.summary, self._best
        limit = float(summary["ssb"].min()) if options.limit is None else options.limit
        rules, notes = self._rules(options)
        scenario = options.scenario or next(name for name in ("own_quota", "own_f", "status_quo") if name in rules)
        if scenario not in rules:
            raise InputError(
                f'There is no scenario "{scenario}" for this run and these options. {suggest(scenario, rules)}'
            )
        forecast = pd.concat(
            [self._forecaster.option(name, rule, options, limit) for name, rule in rules.items()], ignore_index=True
        )
        each, fcrash = balance.per_recruit, balance.points["fcrash"][0]
        curves = {
            "fbar": F_GRID,
            "yield_per_recruit": each.landings[0],
            "discards_per_recruit": each.discards[0],
            "ssb_per_recruit": each.ssb[0],
            "landings": (each.landings * balance.recruits)[0],
            "ssb": (each.ssb * balance.recruits)[0],
        }
        ssb, recruits = self._pairs
        fitted = fit_curve(ssb, recruits).recruits(ssb) if ssb.size else ssb
        return Advice(
            options=options,
            status=self._status.sentence,
            basis=self._status.basis,
            limit=limit,
            scenario=scenario,
            fcrash=float(fcrash) if np.isfinite(fcrash) else None,
            recruitment_note=self._recruitment_note(fcrash),
            notes=(*notes, *self._method_notes(options, forecast, float(best.recent_recruits[0]))),
            reference_points=self._points,
            per_recruit=pd.DataFrame(curves),
            yield_contours=self._contours,
            stock_recruit=pd.DataFrame(
                {"year": self._model.years[self._lag :], "ssb": ssb, "recruits": recruits, "fitted": fitted}
            ),
            kobe=self._status.history,
            kobe_draws=self._status.cloud,
            forecast=forecast,
            projection=self._forecaster.projection(rules[scenario], options, limit),
        )

    def _rules(self, options: AdviceOptions) -> tuple[dict[str, Rule], list[str]]:
        if options.quota is not None and self._model.relative:
            raise InputError(
                "This run's results are relative, so it cannot judge a quota in tonnes. Give an F instead."
            )
        fished, notes = self._run.summary[self._run.summary["fbar"] > 0].iloc[-1], []
        if fished["year"] != self._model.years[-1]:
            notes.append(
                f"There was no catch in {self._model.years[-1]}, so status quo is the F of "
                f"{fished['year']:.0f}, the last year with one."
            )
        rules = {"no_fishing": Rule(0.0), "status_quo": Rule(fished["fbar"])}
        rules |= {name: Rule(fbar) for name, fbar in self._points[["name", "fbar"]].dropna().to_numpy()}
        rules |= {} if options.f is None else {"own_f": Rule(options.f)}
        return rules | ({} if options.quota is None else {"own_quota": Rule(quota=options.quota)}), notes

    def _yield_contours(self) -> pd.DataFrame:
        """Effort is measured by the mean F that it gives at today's selectivity."""
        blocks = self._model.parameters.by_block(self._values)
        fbar = np.linspace(
            0, min(2.5 * np.nanmax([self._best[0].fbar[0, -1], self._points["fbar"][0], 0.2]), HIGHEST_F), 41
        )
        parts = [
            pd.DataFrame(
                {
                    "selection_length": length,
                    "current": int(current),
                    "fbar": fbar,
                    "yield_per_recruit": per_recruit(population, fbar).landings,
                }
            )
            for length, current, population in self._model.other_meshes(blocks)
        ]
        return pd.concat(parts, ignore_index=True)

    def _recruitment_note(self, fcrash: float) -> str:
        lag = f"Recruits are paired with the spawners of {self._lag} year{'s' * (self._lag > 1)} before."
        if self._doubt:
            return (
                f"The data do not determine a stock-recruit curve: {self._doubt}. So there is no MSY or Fcrash, and "
                f"equilibria use recent recruitment. That ignores any loss of recruits as the stock falls. {lag}"
            )
        crash = f"Fcrash is {fcrash:.2f}" if np.isfinite(fcrash) else f"Fcrash is beyond {HIGHEST_F:g}"
        return f"The data determine a Beverton-Holt curve, which the equilibria use. {crash}. {lag}"

    def _method_notes(self, options: AdviceOptions, forecast: pd.DataFrame, recent: float) -> list[str]:
        middle = "mean" if collapsed(self._best[0].recruits[0, -RECENT_YEARS:]) else "median"
        source = f"{significant(recent)}, the {middle} of the last {min(RECENT_YEARS, len(self._model.years))} years"
        source = source if options.recruitment is None else f"your {significant(options.recruitment)}"
        later = "the stock-recruit curve" if not self._doubt and options.recruitment is None else "the same"
        later = later if options.fcrash is None else "the curve that you assumed"
        spread = self._forecaster.recruit_sd if options.recruitment_sd is None else options.recruitment_sd
        notes = [
            f"Catch options take recruitment as {source}; the projection takes {later}. "
            f"It varies with a log SD of {spread:.2f}."
        ]
        if self._model.relative:
            notes.insert(0, "No tonnage is advised. Landings are multiples of those that the last year's F implies.")
        short = forecast[(forecast["scenario"] == "own_quota") & (forecast["landings"] < 0.999 * (options.quota or 0))]
        if len(short):
            first = short.iloc[0]
            notes.insert(
                0,
                f"Your quota of {significant(options.quota or 0)} cannot be taken in {first['year']}: even an F of "
                f"{HIGHEST_F:g} lands only {significant(first['landings'])}. The results show that F.",
            )
        if self._drawn is None:
            notes.insert(0, "The last year's stock is undetermined, so there are no intervals or chances.")
        return notes


def advise(run: Run, options: AdviceOptions | Mapping[str, Any] | None = None) -> Advice:
    """Reference points, status, catch options and a projection. The same options always give the same advice."""
    chosen = options if isinstance(options, AdviceOptions) else read_options(dict(options or {}))
    with threadpool_limits(1, user_api="blas"):
        return Adviser(run, chosen.lag, chosen.seed).advise(chosen)
