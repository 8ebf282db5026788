"""The report's files for a saved run, for the dashboard and the command line alike."""

from collections.abc import Callable

from app.report import document, workbook
from engine import Advice, Run
from engine.advice.saving import advice_files, cautions
from engine.diagnostics.saving import read_findings
from engine.reference import parse_reference
from engine.run_files import REFERENCE, REPORT, WORKBOOK


def report_files(run: Run, title: str, advice: Advice, read: Callable[[str], bytes | None]) -> dict[str, bytes]:
    """With the advice's own files, so that the folder never holds a report that disagrees with them."""
    findings, other = read_findings(read), read(REFERENCE)
    return advice_files(advice, cautions(run, findings)) | {
        REPORT: document.render(run, title, findings, advice, parse_reference(other) if other else None),
        WORKBOOK: workbook.render(run, title, findings, advice),
    }
