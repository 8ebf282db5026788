"""Every check and analysis by name, and the verdict that the checks add up to."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

from engine.assessment import Progress
from engine.diagnostics.bootstrap import bootstrap
from engine.diagnostics.conflict import conflict
from engine.diagnostics.convergence import convergence
from engine.diagnostics.finding import Finding, Status
from engine.diagnostics.francis import francis
from engine.diagnostics.hindcast import hindcast
from engine.diagnostics.jitter import jitter
from engine.diagnostics.profile import profile
from engine.diagnostics.refits import Bench
from engine.diagnostics.residuals import residuals
from engine.diagnostics.retrospective import retrospective
from engine.diagnostics.scale import scale
from engine.diagnostics.sensitivity import sensitivity
from engine.editing import outdated
from engine.messages import InputError, suggest
from engine.run import Run


@dataclass(frozen=True)
class Method:
    function: Callable[..., Finding]
    title: str
    question: str


CHECKS = {
    "convergence": Method(convergence, "Convergence", "Did the search reach a minimum?"),
    "jitter": Method(jitter, "Other starts", "Do other starts find the same fit?"),
    "residuals": Method(residuals, "Residuals", "Are the misses random?"),
    "retrospective": Method(retrospective, "Retrospective", "Do estimates hold as years are added?"),
    "hindcast": Method(hindcast, "Hindcast", "Can it predict the next survey?"),
    "scale": Method(scale, "Stock size", "Do the data fix the tonnes?"),
}
ANALYSES = {
    "profile": Method(profile, "Profile", "Which data determine a parameter?"),
    "francis": Method(francis, "Francis weights", "How much weight do the lengths deserve?"),
    "conflict": Method(conflict, "Data conflict", "Do the sources disagree?"),
    "sensitivity": Method(sensitivity, "Sensitivity", "Which inputs move the result?"),
    "bootstrap": Method(bootstrap, "Bootstrap", "Are the intervals honest, if the model is right?"),
}
METHODS = CHECKS | ANALYSES
_WITHOUT_REFITS = ("convergence", "residuals")


def check(
    run: Run,
    name: str,
    *arguments: Any,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Finding:
    """Do one check or analysis. "profile" takes a parameter's name, and "bootstrap" may take a number of draws.

    Refits go to `executor` if there is one. An exception raised by `progress` stops the work.
    """
    if name not in METHODS:
        raise InputError(f'There is no check "{name}". {suggest(name, METHODS)}')
    if not run.converged and name not in ("convergence", "jitter"):
        return Finding(name, "skipped", None, "The fit did not converge, so there is nothing to examine.")
    finding = METHODS[name].function(Bench(run, executor, progress), *arguments)
    if name in _WITHOUT_REFITS or not (caution := outdated(run)):
        return finding
    status = "warn" if finding.status == "pass" else finding.status
    return replace(finding, status=status, message=f"{finding.message} {caution}")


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
    return "pass", "All six checks passed. The results still rest on the model's assumptions."
