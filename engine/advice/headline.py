"""The answer in brief: the status, the trend and one catch."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.advice.catch_record import CatchRecord, change_from
from engine.advice.ices_rules import StockRules
from engine.advice.options import AdviceOptions
from engine.advice.per_recruit import NAMES
from engine.advice.status import Status
from engine.messages import Notice, interval_text, significant
from engine.runs import Run

_TREND_YEARS = 5
_STEADY = 0.05  # the most change over those years that is not called a rise or a fall


@dataclass(frozen=True)
class Headline:
    """All but `source`, `year` and `landings` are words."""

    status: str = ""
    trend: str = ""
    level: str = ""  # of the last SSB among those fitted
    source: str | None = None  # the scenario or the ICES rule that gives the catch
    year: int | None = None
    landings: float | None = None  # in tonnes
    catch: str = ""
    change: str = ""
    reason: str = ""
    flag: str = ""  # if the catch is far outside the record
    interval: str = ""  # 95%, of the landings that the advised F gives


def rules_lead(run: Run, rules: StockRules) -> bool:
    """Whether the ICES rules come before the catch options, which rest on the stock's size in tonnes."""
    return bool(rules.found) and (run.size_grade == "poor" or run.relative)


def headline(
    run: Run, status: Status, forecast: pd.DataFrame, rules: StockRules, record: CatchRecord, options: AdviceOptions
) -> Headline:
    if not run.converged:
        reason = "The fit did not converge. Mend that, and fit again."
        return Headline(status="Unknown", trend="Unknown", catch="None is advised", reason=reason)
    trend, level = _trend(run.summary.set_index("year")["ssb"])
    start = Headline(status.words, trend, level)
    has_target = "target" in set(forecast["scenario"])
    if rules.suited and rules_lead(run, rules) and not has_target:
        advice = rules.found[rules.suited]
        reason = f"By the ICES {advice.rule} rule, since the stock's size is poorly known."
        reason += "".join(f" {notice.message}" for notice in rules.warnings if notice.code == "old_index")
        landings = advice.values.get("landings", advice.values["advice"])
        return _in_tonnes(replace(start, source=advice.rule, year=advice.years[0], reason=reason), landings, record)
    source = "target" if has_target else status.basis or "status_quo"
    row = forecast[forecast["scenario"] == source].iloc[0]
    start = replace(start, source=source, year=int(row["year"]), reason=_reason(source, row, status, options))
    if not run.relative:
        interval = interval_text(row["landings"], row["landings_lo"], row["landings_hi"])
        return _in_tonnes(replace(start, interval=interval), float(row["landings"]), record)
    ratio = row["landings_ratio"]
    change = f"{change_from(ratio)} the landings of {row['year'] - 1}" if np.isfinite(ratio) else ""
    return replace(start, catch="No tonnage is advised", change=change)


def _in_tonnes(start: Headline, landings: float, record: CatchRecord) -> Headline:
    flag = record.flag(float(record.beyond(np.array(landings))))
    catch = f"{significant(landings)} tonnes"
    return replace(start, landings=landings, catch=catch, change=record.change(landings), flag=flag)


def _reason(source: str, row: pd.Series, status: Status, options: AdviceOptions) -> str:
    if source == "status_quo":
        return "At the last year's F, since there is no reference point to aim at."
    target = "your target" if options.target_f is not None else NAMES[status.basis or ""]
    if options.trigger is not None and row["ssb"] < options.trigger:
        return f"At an F of {significant(row['fbar'])}: {target}, reduced because the stock is below your trigger."
    return f"At an F of {significant(row['fbar'])}, which is {target}."


def _trend(ssb: pd.Series) -> tuple[str, str]:
    recent, last = ssb.tail(_TREND_YEARS + 1), ssb.iloc[-1]
    change, since = last / recent.iloc[0] - 1, recent.index[0]
    trend = f"{'Up' if change > 0 else 'Down'} {abs(change):.0%} since {since}"
    level = f"{significant(last / ssb.mean(), 2)} times its mean"
    if abs(last / ssb.mean() - 1) <= _STEADY:
        level = "close to its mean"
    if last in (ssb.max(), ssb.min()):
        level = f"at its {'highest' if last == ssb.max() else 'lowest'}"
    return (
        trend if abs(change) > _STEADY else f"Steady since {since}",
        f"In {ssb.index[-1]}, spawning biomass was {level} since {ssb.index[0]}.",
    )


def far_catch(said: Headline) -> list[Notice]:
    message = (
        f"The catch of {said.catch} is {said.flag}. No recent year shows how the stock responds to such a catch, "
        "so move towards it in steps."
    )
    if said.flag and "lowest" in said.flag:
        message = f"The catch of {said.catch} is only {said.flag}. Check the figures behind so deep a cut."
    return [Notice("far_catch", message)] if said.flag else []
