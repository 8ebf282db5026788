"""Which column holds what, by its header or by the user's mapping, and in which unit."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from engine.inputs.cells.columns import Column, is_missing, text_of
from engine.inputs.cells.headers import is_total, plain
from engine.inputs.files.reading import NO_COLUMN, CellError, Reading
from engine.messages import InputError, some_of, suggest

_HOW_TO_MAP = "Rename it, or say which it is (on the Data page, or with --column {}=HEADER)."
_MULTIPLES = {"thousands": 1e3, "millions": 1e6}
TONNES = {"t": 1.0, "kt": 1e3, "kg": 1e-3, "g": 1e-6, "lb": 0.45359237e-3, **_MULTIPLES}
COUNTS = {"%": 1.0, **_MULTIPLES}
FRACTION = {"%": 0.01}


def assign(columns: list[Column], roles: Sequence[str], reading: Reading) -> dict[str, Column]:
    """The columns found for some of `roles`."""
    reading.choices["columns"] = {str(column.number): column.title or f"Column {column.number}" for column in columns}
    found: dict[str, Column] = {}
    for role, wanted in reading.options.columns.items():
        if role not in roles:
            raise reading.error(f'a column cannot be mapped to "{role}". {suggest(role, roles)}')
        if wanted != NO_COLUMN:
            column = _find_column(columns, wanted, reading)
            if any(column is other for other in found.values()):
                raise reading.error(f"column {column.label} is mapped twice. Give each meaning its own column.")
            found[role] = column
    spare = [column for column in columns if not any(column is taken for taken in found.values())]
    for role in roles:
        fitting = [column for column in spare if column.header.role == role]
        if role not in reading.options.columns and fitting:
            best = [column for column in fitting if column.header.tier == min(c.header.tier for c in fitting)]
            if len(best) > 1 and role != "species":
                raise reading.error(
                    f"columns {' and '.join(column.label for column in best[:4])} could each be the {role}. "
                    f"Remove all but one. Or keep the right one: {_HOW_TO_MAP.format(role).lower()}"
                )
            found[role] = best[0]
    reading.roles = {role: str(column.number) for role, column in found.items()}
    note_renamed(found, reading)
    return found


def note_renamed(found: Mapping[str, Column], reading: Reading) -> None:
    if renamed := [f"{column.label} as {role}" for role, column in found.items() if plain(column.title) != role]:
        reading.note(f"Took column {', '.join(renamed)}.")


def _find_column(columns: list[Column], wanted: str, reading: Reading) -> Column:
    for matches in (lambda c: str(c.number) == wanted, lambda c: plain(c.title) == plain(wanted)):
        if column := next(filter(matches, columns), None):
            return column
    raise reading.error(f'there is no column "{wanted}". {suggest(wanted, [c.title for c in columns])}')


class MissingColumnError(InputError):
    def __init__(self, message: str, role: str = "") -> None:
        super().__init__(message)
        self.role = role


def not_found(role: str, columns: list[Column], reading: Reading) -> MissingColumnError:
    listed = some_of((column.label for column in columns), 10)
    text = f"no column is recognised as the {role}. The columns are {listed}. {_HOW_TO_MAP.format(role)}"
    return MissingColumnError(f"{reading.name}: {text}", role)


def leftovers(columns: list[Column], used: Sequence[Column]) -> list[Column]:
    """The unused columns that hold something other than R's row numbers. All are reported."""
    unused = [column for column in columns if column.number not in {taken.number for taken in used}]
    if unused:
        unused[0].reading.note(f"Ignored column {some_of((column.label for column in unused), 12)}.")

    def is_row_names(column: Column) -> bool:
        unnamed = plain(column.title) in ("", "x", "x.1", "...1", "row", "row.names", "unnamed: 0", "index")
        return unnamed and len(set(column.cells)) == len(column.cells)

    return [column for column in unused if not is_row_names(column) and not all(map(is_missing, column.cells))]


def unit_factor(column: Column, known: Mapping[str, float], target: str) -> float:
    """What turns the column's stated unit into `target`."""
    header, reading = column.header, column.reading
    strange = [unit for unit in header.units if unit not in known]
    counted = target == "tonnes" and {"n", "no", "number", "numbers", "individuals"} & set(header.remark.split())
    if strange or counted:
        raise reading.error(
            f"column {column.label} is in {strange[0] if strange else 'numbers'}, but should be in {target}. "
            "Convert it, or correct the header."
        )
    if header.remark and target == "tonnes":
        message = f'"{header.remark}" in header {column.label} was not understood. Check that it is in tonnes.'
        reading.warn("unknown_unit", message)
    factor = float(np.prod([known[unit] for unit in dict.fromkeys(header.units)]))
    if factor != 1:
        reading.note(f"Converted column {column.label} to {target}, multiplying by {factor:g}.")
    return factor


def chosen_rows(found: Mapping[str, Column], places: list[int], reading: Reading) -> list[int]:
    """Keep one species and one quarter, where the table has such columns."""
    for option in ("species", "quarter"):
        wanted = getattr(reading.options, option)
        if option not in found:
            if wanted is not None:
                raise reading.error(f"a {option} was chosen, but no column gives one. Leave the choice out.")
            continue
        texts = [text_of(cell) for cell in found[option].cells]
        if option == "quarter":
            texts = [text.upper().removeprefix("Q") for text in texts]
        available = {text: text for text in sorted({texts[place] for place in places})}
        choice = reading.choose(option, available, None if wanted is None else str(wanted))
        places = [place for place in places if texts[place] == choice]
        if len(available) > 1:
            reading.note(f"Kept only the rows of {option} {choice}.")
    return places


def rows_to_sum(keys: pd.DataFrame, others: Sequence[Column], first: Column) -> pd.Series:
    """Which rows count, where several share their keys. Rows that nothing tells apart are refused.

    `others` are the columns that may tell rows apart, such as sex, haul or date.
    """
    reading, repeated = first.reading, keys.duplicated(keep=False)
    keep = pd.Series(True, keys.index)
    if not repeated.any():
        return keep
    labels = keys.assign(**{f"other{i}": [text_of(cell) for cell in c.cells] for i, c in enumerate(others)})
    distinct = len(keys.drop_duplicates())
    telling = {
        f"other{i}": column
        for i, column in enumerate(others)
        if len(labels[[*keys.columns, f"other{i}"]].drop_duplicates()) > distinct
    }
    same = labels.duplicated()
    what = " and ".join(keys.columns)
    if same.any() and not reading.options.sum_repeats:
        place = int(np.argmax(same))
        earlier = first.rows[int(np.argmax((labels == labels.iloc[place]).all(axis=1)))]
        shown = ", ".join(f"{name} {value:g}" for name, value in keys.iloc[place].items())
        raise CellError(
            f"{reading.name}, {'column' if first.across else 'row'} {first.rows[place]}: {shown} is duplicated from "
            f"{'column' if first.across else 'row'} {earlier} ({same.sum()} in all). Delete the copies. If they are "
            "separate samples, choose to sum repeats (--sum-repeats on the command line).",
            *((first.number, first.rows[place]) if first.across else (first.rows[place], first.number)),
        )
    for name in telling:
        keep &= ~(repeated & labels[name].isin([text for text in labels[name].unique() if is_total(text)]))
    keep |= ~keep.groupby([keys[key] for key in keys]).transform("any")
    if not keep.all():
        reading.note(f"Skipped {(~keep).sum()} rows that are totals of others.")
    if telling:
        over = some_of(column.label for column in telling.values())
        reading.warn("summed", f"rows with the same {what} were summed over column {over}. Check that they should be.")
    else:
        reading.note(f"Summed the rows with the same {what}, as you chose.")
    return keep
