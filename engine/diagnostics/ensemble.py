"""The checks of an ensemble. Those that are not listed here examine its leading member."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.assessment import Tuning, combined_series, prepare, size_keys, survey_ssb
from engine.diagnostics.convergence import convergence
from engine.diagnostics.refits import Refit, Refitter
from engine.diagnostics.retrospective import judged, last_years, peeled
from engine.diagnostics.scale import STATUS_OF_GRADE
from engine.diagnostics.survey_break import survey_break
from engine.models import MEMBERS
from engine.runs import Finding, Run, size_verdict
from engine.stock import changed, flatten

_GRAVITY = ["pass", "warn", "fail"]
RefitterOf = Callable[[Run], Refitter]


def of_member(finding: Finding, name: str) -> Finding:
    """Settings that suit one member would not suit the others, so none are suggested."""
    message = f'In the member "{MEMBERS[name].label}": {finding.message}'
    step = "Open that member as a run of its own, and check it there." if finding.settings else finding.next_step
    return replace(finding, message=message, next_step=step, settings=None)


def _convergence(run: Run, refitter_of: RefitterOf) -> Finding:
    """The worst of the members. A fault in one with little weight is only a warning."""
    findings = {}
    for name, weight in run.member_weights.items():
        finding = convergence(refitter_of(run.member_runs[name]))
        minor = finding.status == "fail" and run.converged and weight < 1 / len(MEMBERS)
        findings[name] = replace(finding, status="warn") if minor else finding
    name, worst = max(findings.items(), key=lambda pair: _GRAVITY.index(pair[1].status))
    if worst.status != "pass":
        return of_member(worst, name)
    lost = [notice.message for notice in run.warnings if notice.code == "member_failed"]
    if lost:
        return replace(worst, status="warn", value=run.max_gradient, message=" ".join(lost))
    message = "Every member's search ended at a minimum, with every parameter determined and inside its bounds."
    return replace(worst, value=run.max_gradient, message=message)


def _retrospective(run: Run, refitter_of: RefitterOf) -> Finding:
    """Every member is refitted for each peel, and keeps its weight."""
    refitters = [refitter_of(run.member_runs[name]) for name in run.member_weights]
    weights, years = np.array(list(run.member_weights.values())), run.summary["year"].to_numpy()
    surveyed = survey_ssb(prepare(run.data, run.settings).model.observed, run.settings)
    ends = last_years(years)
    refits = refitters[0].refit_all([peeled(refitter, end) for end in ends for refitter in refitters])
    peels = []
    for place in range(len(ends)):
        members = refits[place * len(refitters) : (place + 1) * len(refitters)]
        failure = next((member.failure for member in members if member.failure), "")
        peel = Refit(members[0].label, failure)
        if not failure:
            summaries = [member.summary for member in members]
            peel = replace(peel, summary=combined_series(summaries, weights, surveyed, years[0], Tuning()))
        peels.append(peel)
    return judged(Refit("The run", summary=run.summary), peels, short_lived=refitters[0].model.short_lived)


def _scale(run: Run, refitter_of: RefitterOf) -> Finding:
    """The members are the alternatives, so nothing is refitted."""
    assert run.members is not None and run.size_grade is not None
    together = run.members[run.members["year"].isin(run.summary["year"])]
    ratios = together.groupby("label", sort=False)["ssb"].mean() / run.summary["ssb"].mean()
    table = pd.DataFrame({"label": ratios.index, "ratio": ratios.to_numpy(), "counted": 0})
    status = STATUS_OF_GRADE[run.size_grade]
    model = refitter_of(next(iter(run.member_runs.values()))).model
    step = "" if status == "pass" else f"Lean on the trends more than on the tonnes. {model.scale_advice}"
    keys = size_keys(model) if step else ()
    span = run.mean_ssb_range[1] / run.mean_ssb_range[0] if run.mean_ssb_range else None
    message = f"{size_verdict(run)} {run.members_note}"
    return Finding("scale", status, span, message, step, {"scale_alternatives": table}, keys=keys)


def _survey_break(run: Run, refitter_of: RefitterOf) -> Finding:
    """The leading member looks for it, and a break that it finds is offered to them all."""
    found = survey_break(refitter_of(run.member_runs[run.leading_member]))
    suggested = flatten(found.settings) if found.settings else {}
    breaks = {key: years for key, years in suggested.items() if key.endswith(".breaks")}
    offered = found.settings and changed(run.settings, breaks)
    return replace(of_member(found, run.leading_member), next_step=found.next_step, settings=offered)


OF_THE_WHOLE = {
    "convergence": _convergence,
    "retrospective": _retrospective,
    "scale": _scale,
    "survey_break": _survey_break,
}
