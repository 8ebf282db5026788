"""Every table of a run in one Excel workbook."""

import io
from collections.abc import Mapping
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from app.figures.rules import remarks
from app.figures.text_tables import headline_cards
from engine import Advice, Finding, Run
from engine.advice import cautions
from engine.runs import ADVICE_TABLES, RESULT_TABLES, input_tables, size_sentence, standing
from engine.stock import flatten


def render(run: Run, title: str, findings: Mapping[str, Finding], advice: Advice) -> bytes:
    about = [
        ("Title", title),
        ("Verdict", standing(run, findings)[1]),
        *(("Caution", notice.message) for notice in cautions(run, findings, advice.warnings)),
        *((card.title, f"{card.answer}. {card.detail}".strip()) for card in headline_cards(run, advice)),
        ("Notes", run.settings.notes),
        ("Status", advice.status),
        ("Stock size", f"{size_sentence(run)} {run.members_note}".strip()),
        *([("Driver", run.driver.sentence)] if run.driver else []),
        *(("Advice", text) for text in (advice.recruitment_note, *advice.notes)),
        *(("ICES rules", text) for text in (advice.rules.sentence, advice.rules.reason) if text),
        *(("ICES rules", text) for text in (*(n.message for n in advice.rules.warnings), *remarks(advice.rules))),
        *(("Trial", text) for text in (advice.trial.sentence, *advice.trial.notes) if text),
        ("Limit for the risk", advice.limit),
        *(("Warning", notice.message) for notice in run.warnings),
        *(("Assumption", text) for text in run.assumptions),
        *((f"Unit of {name}", unit) for name, unit in run.units.items()),
        ("Lengthwise version", run.version),
    ]
    lines = [(f.name, f.status, f.value, f.message, f.next_step) for f in findings.values()]
    settings = [
        (key, value if isinstance(value, str | float) else str(value)) for key, value in flatten(run.settings).items()
    ]
    sheets = {
        "about": pd.DataFrame(about, columns=["item", "value"]),
        **{name: getattr(advice, name) for name in ADVICE_TABLES},
        **input_tables(run.data, run.settings),  # as they were fitted
        **{name: getattr(run, name) for name in RESULT_TABLES},
        "members": run.members,
        "covariance": run.covariance.reset_index(),
        "settings": pd.DataFrame(settings, columns=["key", "value"]),
        "checks": pd.DataFrame(lines, columns=["name", "status", "value", "message", "next_step"]),
        **{name: table for finding in findings.values() for name, table in finding.tables.items()},
    }
    book = Workbook(write_only=True)
    for name, table in sheets.items():
        if table is not None:
            sheet = book.create_sheet(name)
            sheet.freeze_panes, sheet.column_dimensions["A"].width = "A2", 22
            for row in [tuple(table.columns), *table.itertuples(index=False)]:
                sheet.append([_cell(sheet, value) for value in row])
    book.save(content := io.BytesIO())
    return content.getvalue()


def _cell(sheet: Any, value: Any) -> Any:
    if not isinstance(value, str):
        return None if pd.isna(value) else value
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
    cell.data_type, cell.quotePrefix = "s", True  # text stays text, even if it starts with =
    return cell
