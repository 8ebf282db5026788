"""Doing a check or an analysis by its name."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

from engine.assessment import Progress, outdated
from engine.diagnostics.bootstrap import bootstrap
from engine.diagnostics.conflict import conflict
from engine.diagnostics.convergence import convergence
from engine.diagnostics.ensemble import OF_THE_WHOLE, of_member
from engine.diagnostics.francis import francis
from engine.diagnostics.hindcast import hindcast
from engine.diagnostics.jitter import jitter
from engine.diagnostics.profile import profile
from engine.diagnostics.refits import Refitter
from engine.diagnostics.residuals import residuals
from engine.diagnostics.retrospective import retrospective
from engine.diagnostics.scale import scale
from engine.diagnostics.sensitivity import sensitivity
from engine.diagnostics.survey_break import survey_break
from engine.messages import InputError, suggest
from engine.runs import METHODS, Finding, Run

_CHECKS = (convergence, jitter, residuals, retrospective, hindcast, scale, survey_break)
_ANALYSES = (profile, francis, conflict, sensitivity, bootstrap)
_FUNCTIONS: dict[str, Any] = {function.__name__: function for function in (*_CHECKS, *_ANALYSES)}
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
    refitter_of = partial(Refitter, executor=executor, progress=progress)
    finding: Finding
    if not run.member_runs:
        finding = _FUNCTIONS[name](refitter_of(run), *arguments)
    elif name in OF_THE_WHOLE:
        finding = OF_THE_WHOLE[name](run, refitter_of)
    else:
        leader = run.leading_member
        finding = of_member(_FUNCTIONS[name](refitter_of(run.member_runs[leader]), *arguments), leader)
    if name in _WITHOUT_REFITS or not (caution := outdated(run)):
        return finding
    status = "warn" if finding.status == "pass" else finding.status
    return replace(finding, status=status, message=f"{finding.message} {caution}")
