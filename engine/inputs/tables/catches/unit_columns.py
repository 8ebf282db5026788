"""Which column gives the unit of each column of catches, row by row."""

import re
from dataclasses import replace

from engine.inputs.cells.columns import Column, is_missing, text_of
from engine.inputs.cells.headers import role_of, words_of
from engine.inputs.cells.units import measure_of
from engine.inputs.tables.catches.amounts import Amount


def with_unit_columns(amounts: list[Amount], columns: list[Column]) -> list[Amount]:
    """A column such as "discards_unit" serves only the catches that it names. One that names none serves the rest."""
    owned = [units for units in columns if any(_is_unit_of(units, amount) for amount in amounts)]
    free = [column for column in columns if column not in owned]
    general = [c for c in free if c.header.role == "unit" and not re.search("(?i)length|number|count", c.title)]
    general = general or list(filter(_holds_units, free))

    def column_for(amount: Amount) -> Column | None:
        own = [units for units in owned if _is_unit_of(units, amount)]
        next_to_it = [units for units in general if units.number == amount.column.number + 1]
        return next(iter(own + next_to_it + general), None) or _borrowed(amount, owned)

    return [replace(amount, units=column_for(amount)) for amount in amounts]


def _is_unit_of(units: Column, amount: Amount) -> bool:
    words = words_of(units.title)
    subject = {word for word in words if role_of(word)[0] != "unit" and word != "of"}
    if not subject or not any(role_of(word)[0] == "unit" for word in words):
        return False
    return subject <= set(words_of(amount.column.title)) or role_of("".join(subject)) == (amount.quantity, 0)


def _holds_units(column: Column) -> bool:
    """Whether it holds nothing but units of weight."""
    cells = [cell for cell in set(column.cells[:200]) if not is_missing(cell)]
    measures = [measure_of(text_of(cell)) for cell in cells if isinstance(cell, str) and not cell.isdigit()]
    if column.header.role and all(text_of(cell) in ("MT", "LB", "T", "G", "t", "g") for cell in cells):
        return False  # MT may be Malta, and G a gear
    weighed = any(measure.kind == "weight" for measure in measures) and len(measures) == len(cells)
    return weighed and all(measure.stated and not measure.rest for measure in measures)


def _borrowed(amount: Amount, owned: list[Column]) -> Column | None:
    """Discards with no unit are most likely in that of the landings. Landings with none are in tonnes."""
    unusual = [c for c in owned if any(measure_of(text_of(cell)).factor != 1 for cell in set(c.cells))]
    if not unusual or measure_of(amount.column.title).stated:
        return None
    borrowed = unusual[0] if amount.quantity == "discards" else None
    message = (
        f"column {amount.column.label} has no unit, and was {'' if borrowed else 'not '}given that in column "
        f"{unusual[0].label}. If that is wrong, put its own in its header."
    )
    amount.column.reading.warn("unknown_unit", message)
    return borrowed
