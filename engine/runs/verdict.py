"""How far a run can be trusted, in the few words that every page, file and report uses."""

from collections.abc import Mapping

from engine.messages import Notice
from engine.runs.findings import CHECKS, Finding
from engine.runs.run import Run

# Warnings that report what was done with the data, and cast no doubt on the fit. Every other one does.
_ROUTINE = {
    *("years_left_out", "shape_only", "setting_unused", "length_label", "data_unused", "try_ensemble"),
    *("first_survey", "index_meaning"),
}
_GRAVEST = ("not_converged", "scale")


def doubts(run: Run) -> list[Notice]:
    """The fit's warnings that bear on the answer, with the gravest first."""
    bearing = [notice for notice in run.warnings if notice.code not in _ROUTINE]
    return sorted(bearing, key=lambda notice: (*_GRAVEST, notice.code).index(notice.code))


def failed_checks(findings: Mapping[str, Finding]) -> list[Finding]:
    return [findings[name] for name in CHECKS if name in findings and findings[name].status == "fail"]


def doubtful_checks(findings: Mapping[str, Finding]) -> list[Finding]:
    return [findings[name] for name in CHECKS if name in findings and findings[name].status == "warn"]


def standing(run: Run, findings: Mapping[str, Finding]) -> tuple[str, str]:
    """A tone, which is good, note, warning or error, and a few words."""
    codes = {notice.code for notice in doubts(run)}
    if not run.converged:
        return "error", "Did not converge"
    statuses = [finding.status for name, finding in findings.items() if name in CHECKS]
    if failures := statuses.count("fail"):
        return "error", f"Converged, but failed {failures} of {len(CHECKS)} checks"
    if run.relative:
        return "warning", "Converged; the results are relative, not tonnes"
    if "scale" in codes:
        return "warning", "Converged, but the stock's size is uncertain"
    if codes or "warn" in statuses:
        return "warning", "Converged, with warnings"
    if statuses.count("pass") == len(CHECKS):
        return "good", "Converged, and passed every check"
    return "note", "Converged; not fully checked" if statuses else "Converged; not checked yet"
