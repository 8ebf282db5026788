"""One ICES rule applied to an index and catch lengths, with every factor and every doubt."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.data_limited import rules
from engine.data_limited.catch_lengths import (
    USUAL_M_OVER_K,
    against_linf,
    first_capture,
    length_at_f_equal_m,
    mean_length,
    odd_tail,
)
from engine.data_limited.rules import RuleName
from engine.messages import InputError, Notice, significant, year_list
from engine.stock import LengthTable

_POOLED_YEARS = 5  # for Lc
_OLDEST_LENGTHS = 2  # years before the index's last
_FEW_FOR_TRIGGER = 10  # years
_FAR = 5.0  # a given trigger against the range of the index
_STRAYED = 2.0  # the previous advice against recent catches, either way


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """The series are by year, and hold only the years that are known."""

    index: pd.Series
    landings: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    discards: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    lengths: LengthTable | None = None  # of the catch
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()

    @property
    def discard_rate(self) -> float:
        """The mean of the last three years in which it is known. Those of a ban on landing are not typical."""
        rates = (self.discards / (self.landings + self.discards)).dropna()
        rates = rates[rates < 1] if (rates < 1).any() else rates
        return float(rates.iloc[-3:].mean()) if len(rates) else 0.0

    def dead_catch(self, survival: float = 0.0) -> pd.Series:
        """Unknown discards are taken at the recent rate."""
        rate = min(self.discard_rate, 0.99)
        discards = self.discards.reindex(self.landings.index).fillna(self.landings * rate / (1 - rate))
        return self.landings + (1 - survival) * discards


@dataclass(frozen=True, kw_only=True)
class RuleChoices:
    """None leaves a value to the data. ICES sets the trigger, Lc, LF=M and the harvest rate once, and keeps them."""

    previous_advice: float | None = None
    linf: float | None = None
    k: float | None = None
    m_over_k: float = USUAL_M_OVER_K
    trigger: float | None = None
    lc: float | None = None
    target_length: float | None = None
    harvest_rate: float | None = None
    multiplier: float | None = None
    index_years: int = 1  # in the mean that stands for the latest index
    discard_rate: float | None = None
    discard_survival: float = 0.0


@dataclass(frozen=True)
class RuleAdvice:
    rule: RuleName
    years: list[int]  # that the advice is for
    values: dict[str, float]  # docs/data-limited.md describes each
    mean_lengths: pd.Series  # by year; empty if the rule did not use them
    notes: list[str]
    warnings: list[Notice]

    @property
    def change(self) -> str:
        """From the previous advice, in words."""
        share = self.values["advice"] / self.values["previous_advice"] - 1
        return f"{abs(share):.0%} {'below' if share < 0 else 'above'}"


def apply_rule(rule: RuleName, evidence: Evidence, choices: RuleChoices) -> RuleAdvice:
    return _Working(rule, evidence, choices).advice()


class _Working:
    """Each step records its values and its remarks, in the order of an ICES advice sheet."""

    def __init__(self, rule: RuleName, evidence: Evidence, choices: RuleChoices) -> None:
        self.rule, self.evidence, self.choices = rule, evidence, choices
        self.index = evidence.index
        if not (self.index > 0).any():
            raise InputError("The index has no value above zero. Check that the right column holds it.")
        self.last = int(self.index.index[-1])
        self.values: dict[str, float] = {}
        self.mean_lengths = pd.Series(dtype=float)
        self.notes: list[str] = []
        self.warnings: list[Notice] = []

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code, message))

    def advice(self) -> RuleAdvice:
        choices, values = self.choices, self.values
        previous = values["previous_advice"] = self.previous_advice()
        discarded = self.evidence.discard_rate if choices.discard_rate is None else choices.discard_rate
        dying = 1.0  # the share of the catch that the rule's own arithmetic counts
        if self.rule == "chr":
            dying -= discarded * choices.discard_survival
            catch = self.latest_index() * self.harvest_rate() / dying
        else:
            catch = previous * self.trend() * (self.length_ratio() if self.rule == "rfb" else 1.0)
        b = self.safeguard()
        values["m"] = choices.multiplier or rules.multiplier(self.rule, choices.k)
        values["before_clause"] = catch * b * values["m"]
        values["advice"] = float(rules.stabilised(values["before_clause"], previous, b))
        if discarded:
            values |= {"discard_rate": discarded, "landings": values["advice"] * (1 - discarded)}
        if b < 1:
            self.notes.append("The index is below its trigger, so the stability clause does not apply.")
        elif values["advice"] != values["before_clause"]:
            bound = "a cut of 30%" if values["advice"] < previous else "a rise of 20%"
            self.notes.append(f"The stability clause holds the change to {bound}.")
        first = self.last + rules.LAG
        years = list(range(first, first + rules.INTERVALS[self.rule]))
        return RuleAdvice(self.rule, years, values, self.mean_lengths, self.notes, self.warnings)

    def previous_advice(self) -> float:
        catch, given = self.evidence.dead_catch(), self.choices.previous_advice
        recent = catch.loc[self.last - 3 :].iloc[-3:]
        mean, when = float(recent.mean()), year_list(recent.index)
        if given is not None:
            if mean > 0 and not 1 / _STRAYED < given / mean < _STRAYED:
                self.warn(
                    "advice_strayed",
                    f"The previous advice, {significant(given)}, is far from the mean catch of {when}, "
                    f"{significant(mean)}. Check its unit. If catches have strayed from the advice, use their mean.",
                )
            return given
        if not mean > 0:
            raise InputError(
                f"There is no catch since {self.last - 3} to start from. Give the previous advice (--previous-advice)."
            )
        self.notes.append(f"With no previous advice given, the mean catch of {when} stands for it.")
        return mean

    def trend(self) -> float:
        """r."""
        years = np.arange(self.last - rules.TREND_YEARS + 1, self.last + 1)
        window = self.index.reindex(years)
        if self.index.index[0] > years[0] or window.iloc[:-2].isna().all():
            raise InputError(
                f"Too few years: the {self.rule} rule compares the index of {year_list(years[-2:])} with that of "
                f"{year_list(years[:-2])}, so it needs five years. The index covers {year_list(self.index.index)}."
            )
        if window.isna().any():
            self.warn(
                "missing_index",
                f"The index is missing in {year_list(years[window.isna()])}. The trend r uses the other years of "
                f"{year_list(years)}, as ICES does, and is less certain.",
            )
        recent, earlier = map(float, rules.index_means(window.to_numpy()))
        if earlier == 0:
            raise InputError(f"The index is zero in {year_list(years[:-2])}, so it shows no trend. Check those years.")
        self.values |= {"index_recent": recent, "index_earlier": earlier, "r": recent / earlier}
        return recent / earlier

    def latest_index(self) -> float:
        return float(self.index.loc[self.last - self.choices.index_years + 1 :].mean())

    def safeguard(self) -> float:
        """b."""
        seen, trigger = self.index[self.index > 0], self.choices.trigger
        if len(seen) < len(self.index):
            self.warn(
                "zero_index",
                f"The index is zero in {year_list(self.index.index.difference(seen.index))}. That counts as an empty "
                "sea, though not for the trigger. If there was no survey, leave the cell empty.",
            )
        if trigger is None:
            trigger = rules.TRIGGER_MARGIN * float(seen.min())
            self.notes.append(
                f"The trigger is 1.4 times the lowest index, that of {seen.idxmin()}. Keep it for later years: "
                "one that is worked out afresh follows a falling stock down."
            )
            if len(seen) < _FEW_FOR_TRIGGER:
                message = f"The index has few years ({len(seen)}), so its lowest value is a weak basis for the trigger."
                self.warn("short_index", message)
        elif not seen.min() / _FAR < trigger < seen.max() * _FAR:
            self.warn(
                "trigger_unit", f"The trigger, {trigger:g}, is far from every value of the index. Check its unit."
            )
        b = float(rules.safeguard(self.latest_index(), trigger))
        self.values |= {"index": self.latest_index(), "trigger": trigger, "b": b}
        return b

    def length_ratios(self) -> pd.Series:
        """f, by year."""
        sample, choices = self.evidence.lengths, self.choices
        if sample is None:
            raise InputError(f"The {self.rule} rule needs the catch's lengths (--lengths). Without them, use rb.")
        if choices.linf:
            self.warnings += against_linf(sample, choices.linf) + odd_tail(sample, choices.linf)
        lc, target = choices.lc, choices.target_length
        if lc is None:
            pooled = sample.years > sample.years[-1] - _POOLED_YEARS
            lc = first_capture(sample.midpoints, sample.numbers[pooled].sum(axis=0))
            self.notes.append(f"Lc is from the lengths of {year_list(sample.years[pooled])}. Keep it for later years.")
        if target is None:
            if choices.linf is None:
                raise InputError(f"The {self.rule} rule needs the asymptotic length (--linf). Give it.")
            target = length_at_f_equal_m(choices.linf, lc, choices.m_over_k)
        if target <= lc:
            raise InputError(f"Lc, {lc:g}, must be below both linf and the target length. Check them and their unit.")
        if lc < sample.quantile(0.01) / 2:
            raise InputError(f"Lc, {lc:g}, is far below the shortest animals. Give it in the same unit as the lengths.")
        means = [mean_length(sample.midpoints, numbers, lc) for numbers in sample.numbers]
        self.mean_lengths = pd.Series(means, sample.years).dropna()
        if self.mean_lengths.empty:
            raise InputError(f"No animal is as long as Lc, {lc:g}. Give it in the same unit as the lengths.")
        self.values |= {"lc": lc, "target_length": target}
        return self.mean_lengths / target

    def length_ratio(self) -> float:
        ratios = self.length_ratios().loc[: self.last + 1]
        if ratios.empty or ratios.index[-1] < self.last - _OLDEST_LENGTHS:
            raise InputError(
                f"The index ends in {self.last}, but the catch's lengths are of {year_list(self.mean_lengths.index)}. "
                "The rfb rule needs them for about the same year. Add those, or use rb."
            )
        year = self.last if self.last in ratios.index else ratios.index[-1]
        if year != self.last:
            self.warn("other_year", f"There are no catch lengths for {self.last}, so f uses those of {year}.")
        self.values |= {"mean_length": float(self.mean_lengths[year]), "f": float(ratios[year])}
        return self.values["f"]

    def harvest_rate(self) -> float:
        """H: the dead catch for each unit of the index, in the years when fishing was no heavier than F = M."""
        target = self.choices.harvest_rate
        if target is None:
            instead = "Give a target harvest rate (--harvest-rate), or use another rule."
            if self.evidence.lengths is None:
                raise InputError(f"The chr rule finds its target from the catch's lengths (--lengths). {instead}")
            ratios, catch = self.length_ratios(), self.evidence.dead_catch(self.choices.discard_survival)
            rates = (catch[catch > 0] / self.index[self.index > 0]).reindex(ratios.index).dropna()
            if rates.empty:
                raise InputError(f"The chr rule needs years with a catch, an index and lengths together. {instead}")
            rates = rates[ratios[rates.index] >= 1]
            if rates.empty:
                raise InputError(
                    "The chr rule has no target: in no year with a catch and an index did the mean length reach "
                    f"that of F = M, {self.values['target_length']:.4g}. {instead}"
                )
            target = float(rates.mean())
            self.notes.append(f"The harvest rate is the mean of {year_list(rates.index)}, when f was at least 1.")
        self.values["harvest_rate"] = target
        return target
