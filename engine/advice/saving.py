"""Advice as files in a run's folder, and the cautions that must go with it."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict

from engine.advice.adviser import Advice
from engine.advice.options import AdviceOptions, read_options
from engine.assessment import outdated
from engine.messages import InputError, Notice
from engine.runs import (
    ADVICE,
    ADVICE_TABLES,
    CHECKS,
    Finding,
    Run,
    doubtful_checks,
    doubts,
    failed_checks,
    finding_files,
    read_findings,
    standing,
    to_csv,
)


def cautions(run: Run, findings: Mapping[str, Finding], of_advice: Iterable[Notice] = ()) -> list[Notice]:
    """Every reason not to rely on advice from this run. `of_advice` are the advice's own warnings."""
    reasons = []
    if not run.converged and all(notice.code != "not_converged" for notice in run.warnings):
        reasons.append(Notice("not_converged", "The fit did not converge, so none of these numbers can be trusted."))
    if caution := outdated(run):
        reasons.append(Notice("outdated", caution))
    failures = [
        Notice("failed_check", f'The fit failed the check "{CHECKS[one.name].title}". {one.message}', one.keys)
        for one in failed_checks(findings)
    ]
    failures += [
        Notice("doubtful_check", f'The check "{CHECKS[one.name].title}" ended in doubt. {one.message}', one.keys)
        for one in doubtful_checks(findings)
    ]
    return [*reasons, *doubts(run), *of_advice, *failures]


def _verdict(run: Run, findings: Mapping[str, Finding], of_advice: Iterable[Notice]) -> dict[str, object]:
    reasons = cautions(run, findings, of_advice)
    return {"verdict": standing(run, findings)[1], "cautions": [notice.message for notice in reasons]}


def advice_files(run: Run, findings: Mapping[str, Finding], advice: Advice) -> dict[str, bytes]:
    record = _verdict(run, findings, advice.warnings)
    record |= {"headline": asdict(advice.headline), "options": advice.options.model_dump()}
    record |= {
        key: getattr(advice, key)
        for key in ("status", "basis", "limit", "scenario", "fcrash", "recruitment_note", "notes")
    }
    record["warnings"] = [{"code": notice.code, "message": notice.message} for notice in advice.warnings]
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


def files_after_check(run: Run, finding: Finding, read: Callable[[str], bytes | None]) -> dict[str, bytes]:
    """A finding's files. Advice that was saved before it gets the new verdict."""
    files = finding_files(finding, read)
    try:
        record = json.loads(read(ADVICE) or b"")
        own = [Notice(one["code"], one["message"]) for one in record.get("warnings", [])]
        record |= _verdict(run, read_findings(lambda name: files.get(name) or read(name)), own)
    except (AttributeError, KeyError, TypeError, ValueError):  # there is none, or whoever opens it is told of damage
        return files
    return files | {ADVICE: json.dumps(record, indent=2).encode()}


def saved_options(content: bytes | None) -> AdviceOptions:
    """From a run's advice.json, or the defaults if it has none."""
    try:
        return read_options(json.loads(content)["options"] if content else {})
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"This run's {ADVICE} is damaged. Give the advice again to replace it.") from error
