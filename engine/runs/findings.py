"""The checks and analyses, what each finds, and the verdict that they add up to."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from engine.stock import Settings

Status = Literal["pass", "warn", "fail", "skipped", "done"]  # "done" is for an analysis, which has no verdict


@dataclass(frozen=True)
class Finding:
    name: str
    status: Status
    value: float | None
    message: str
    next_step: str = ""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # by file name, without .csv
    settings: Settings | None = None  # that the user may want to adopt
    keys: tuple[str, ...] = ()  # of the settings that the next step would change, as for a Notice


@dataclass(frozen=True)
class Method:
    title: str
    question: str


CHECKS = {
    "convergence": Method("Convergence", "Did the search reach a minimum?"),
    "jitter": Method("Other starts", "Do other starts find the same fit?"),
    "residuals": Method("Residuals", "Are the misses random?"),
    "retrospective": Method("Retrospective", "Do estimates hold as years are added?"),
    "hindcast": Method("Hindcast", "Can it predict the next survey?"),
    "scale": Method("Stock size", "How well are the tonnes known?"),
    "survey_break": Method("Survey break", "Did the survey change without your saying so?"),
}
ANALYSES = {
    "profile": Method("Profile", "Which data determine a parameter?"),
    "francis": Method("Francis weights", "How much weight do the lengths deserve?"),
    "conflict": Method("Data conflict", "Do the sources disagree?"),
    "sensitivity": Method("Sensitivity", "Which inputs move the result?"),
    "bootstrap": Method("Bootstrap", "Are the intervals honest, if the model is right?"),
}
METHODS = CHECKS | ANALYSES


def overall(findings: Iterable[Finding]) -> tuple[Status, str]:
    """The checklist's status, and a sentence."""
    statuses = {finding.name: finding.status for finding in findings if finding.name in CHECKS}

    def named(status: str) -> list[str]:
        return [method.title.lower() for name, method in CHECKS.items() if statuses.get(name) == status]

    passed = f"{len(named('pass'))} of {len(CHECKS)} checks passed."
    if named("fail"):
        return (
            "fail",
            f"{passed} Do not use this fit for advice without weighing what failed: {', '.join(named('fail'))}.",
        )
    if len(named("pass")) < len(CHECKS):
        others = [method.title.lower() for name, method in CHECKS.items() if statuses.get(name) != "pass"]
        return "warn", f"{passed} None failed, but these are in doubt or not done: {', '.join(others)}."
    return "pass", "All the checks passed. The results still rest on the model's assumptions."
