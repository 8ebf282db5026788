"""The report's files for a saved run, for the dashboard and the command line alike."""

from collections.abc import Callable

from app.report import document, workbook
from engine import Advice, Run
from engine.advice import advice_files
from engine.runs import REFERENCE, REPORT, WORKBOOK, parse_reference, read_findings


def report_page(run: Run, title: str, advice: Advice, read: Callable[[str], bytes | None], download: str = "") -> bytes:
    """`download` is the address of the run itself, for a shared link."""
    other = read(REFERENCE)
    return document.render(run, title, read_findings(read), advice, parse_reference(other) if other else None, download)


def report_files(run: Run, title: str, advice: Advice, read: Callable[[str], bytes | None]) -> dict[str, bytes]:
    """With the advice's own files, so that the folder never holds a report that disagrees with them."""
    findings = read_findings(read)
    return advice_files(run, findings, advice) | {
        REPORT: report_page(run, title, advice, read),
        WORKBOOK: workbook.render(run, title, findings, advice),
    }
