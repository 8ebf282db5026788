"""The ICES rules on a stock's own data. They need no fit."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from engine.advice.options import AdviceOptions
from engine.data_limited import (
    FASTEST_K,
    RULES,
    Evidence,
    RuleAdvice,
    RuleChoices,
    RuleName,
    apply_rule,
    evidence_of,
    suited_rule,
)
from engine.messages import InputError, Notice, significant, without_flags
from engine.stock import Data, Settings, unreviewed_keys

_DOUBTS_ABOUT_DATA = ("landings_unit", "unit_jump", "identical_years")


@dataclass(frozen=True)
class StockRules:
    sentence: str  # the advice, or why there is none
    reason: str = ""  # for the choice of rule
    suited: RuleName | None = None
    found: dict[RuleName, RuleAdvice] = field(default_factory=dict)
    refused: dict[RuleName, str] = field(default_factory=dict)  # why each of the others cannot be applied
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    evidence: Evidence | None = None

    @property
    def table(self) -> pd.DataFrame:
        rows = [(rule, rule == self.suited, *pair) for rule, one in self.found.items() for pair in one.values.items()]
        return pd.DataFrame(rows, columns=["rule", "suited", "name", "value"])


def stock_rules(data: Data, settings: Settings, options: AdviceOptions, known: Iterable[Notice] = ()) -> StockRules:
    """`known` are the warnings that the stock or its run already carries."""
    known = (*data.warnings, *known)
    try:
        evidence = evidence_of(data, settings, known)
    except InputError as error:
        return StockRules(str(error))
    biology = settings.biology
    given = options.model_dump(include={"previous_advice", "lc", "harvest_rate"})
    given["trigger"] = options.index_trigger
    found, refused = {}, {}
    for rule in RULES:
        try:
            found[rule] = apply_rule(rule, evidence, RuleChoices(linf=biology.linf, k=biology.k, **given))
        except InputError as error:
            refused[rule] = without_flags(str(error))
    suited, reason = _choose(biology.k, found)
    shown = [found[suited]] if suited else list(found.values())
    warnings = [*evidence.warnings, *(notice for one in shown for notice in one.warnings)]
    warnings += [notice for notice in known if notice.code in _DOUBTS_ABOUT_DATA]
    if {"biology.linf", "biology.k"} & set(unreviewed_keys(known)):
        message = (
            "Linf or k is still a rule of thumb. They choose the rule and set its target length, so enter your own."
        )
        warnings.insert(0, Notice("unreviewed", message))
    notes = [*evidence.notes, *(note for one in shown for note in one.notes)]
    if any("target_length" in one.values for one in found.values()):
        notes.append(f"The length at F = M takes the given linf, {biology.linf:g}, and ICES's usual M/K of 1.5.")
    sentence = _sentence(found[suited]) if suited else "No ICES rule gives advice for this stock."
    unique_notes, unique_warnings = tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(warnings))
    return StockRules(sentence, reason, suited, found, refused, unique_notes, unique_warnings, evidence)


def _choose(k: float, found: dict[RuleName, RuleAdvice]) -> tuple[RuleName | None, str]:
    wanted = suited_rule(k)
    if wanted is None:
        return None, (
            f"With k of {k:g}, the stock grows too fast: the rules were made for k below {FASTEST_K}. "
            "Any figures below are only for comparison."
        )
    reason = f"With k of {k:g}, the rule that suits the stock's growth is {wanted}."
    if wanted in found:
        return wanted, reason
    if "rb" in found:
        return "rb", f"{reason} It cannot be applied, which leaves rb: a last resort, which cuts even on a level index."
    return None, f"{reason} It cannot be applied."


def _sentence(advice: RuleAdvice) -> str:
    values = advice.values
    landed = f", of which {significant(values['landings'])} would be landed" if "landings" in values else ""
    return (
        f"The {advice.rule} rule advises a catch of at most {significant(values['advice'])} tonnes in "
        f"{' and in '.join(map(str, advice.years))}{landed}. That is {advice.change} the previous "
        f"{significant(values['previous_advice'])} tonnes."
    )
