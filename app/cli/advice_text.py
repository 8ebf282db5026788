"""What `lengthwise advise` prints."""

import pandas as pd

from app.figures.rules import RULES_LEAD, factor_table, remarks, trial_table
from app.figures.text_tables import TextTable, group_option_tables, headline_cards, option_table
from engine import Advice, Run
from engine.advice import rules_lead


def _text(table: TextTable) -> str:
    return pd.DataFrame(table.rows, columns=table.headers).to_string(index=False)


def advice_text(run: Run, advice: Advice) -> str:
    rules, trial, leading = advice.rules, advice.trial, rules_lead(run, advice.rules)
    year = advice.forecast["year"].iloc[0]
    tables = [option_table(run, advice, year), *group_option_tables(run, advice, year)]
    options = [advice.status, *map(_text, tables), *advice.notes]
    ices = [
        f"ICES rules. {RULES_LEAD[leading]}",
        f"{rules.sentence} {rules.reason}",
        *(f"Caution: {notice.message}" for notice in rules.warnings),
        *([_text(factor_table(rules))] if rules.found else []),
        *remarks(rules),
    ]
    brief = [f"{card.title}: {card.answer}. {card.detail}".strip() for card in headline_cards(run, advice)]
    parts = [brief, ices, options] if leading else [brief, options, ices]
    if advice.options.trial:
        table = [] if trial.table.empty else [_text(trial_table(trial))]
        parts.append([f"Trial of the rules. {trial.sentence}", *table, *trial.notes])
    return "\n\n".join("\n".join(lines) for lines in parts)
