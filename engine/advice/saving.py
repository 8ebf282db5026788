"""Advice as files in a run's folder, and the cautions that must go with it."""

import json
from collections.abc import Mapping

from engine.advice.adviser import Advice
from engine.advice.options import AdviceOptions, read_options
from engine.assessment import outdated
from engine.messages import InputError
from engine.runs import ADVICE, ADVICE_TABLES, CHECKS, Finding, Run, to_csv

_GRAVE = (
    "scale",
    "member_failed",
    "recruits_collapse",
    "poor_fit",
    "no_index",
    "fast_growth",
    "weak_f",
    "counted_catch",
    "unreviewed",
    "landings_unit",
    "weight_at_length",
    "not_abundance",
)


def cautions(run: Run, findings: Mapping[str, Finding]) -> list[str]:
    """The reasons not to rely on advice from this run, gravest first."""
    said, reasons = {notice.code: notice.message for notice in run.warnings}, []
    if not run.converged:
        reasons.append("The fit did not converge, so none of these numbers can be trusted.")
    if caution := outdated(run):
        reasons.append(caution)
    for name, method in CHECKS.items():
        if name in findings and findings[name].status == "fail":
            reasons.append(f'The fit failed the check "{method.title}" ({name}). {findings[name].message}')
    return reasons + [said[code] for code in _GRAVE if code in said]


def rules_lead(run: Run, advice: Advice) -> bool:
    """Whether the ICES rules come before the catch options, which rest on the stock's size in tonnes."""
    return bool(advice.rules.found) and (run.size_grade == "poor" or run.relative)


def advice_files(advice: Advice, reasons: list[str]) -> dict[str, bytes]:
    record = {"cautions": reasons, "options": advice.options.model_dump()}
    record |= {
        key: getattr(advice, key)
        for key in ("status", "basis", "limit", "scenario", "fcrash", "recruitment_note", "notes")
    }
    rules, trial = advice.rules, advice.trial
    said = [rules.reason, *(notice.message for notice in rules.warnings), *rules.notes, *rules.refused.values()]
    record["ices_rules"] = {
        "sentence": rules.sentence,
        "suited": rules.suited,
        "notes": [text for text in said if text],
    }
    record["trial"] = {"sentence": trial.sentence, "notes": trial.notes}
    files = {f"{name}.csv": to_csv(getattr(advice, name)).encode() for name in ADVICE_TABLES}
    return files | {ADVICE: json.dumps(record, indent=2).encode()}


def saved_options(content: bytes | None) -> AdviceOptions:
    """From a run's advice.json, or the defaults if it has none."""
    try:
        return read_options(json.loads(content)["options"] if content else {})
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"This run's {ADVICE} is damaged. Give the advice again to replace it.") from error
