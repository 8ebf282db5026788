"""Which column holds what, by its header or by the user's mapping, and in which unit."""

from collections.abc import Mapping, Sequence

import numpy as np

from engine.inputs.cells.columns import Column, is_missing, text_of
from engine.inputs.cells.headers import plain
from engine.inputs.cells.unheeded import warn_of_unheeded
from engine.inputs.cells.units import MULTIPLES, TONNES_IN
from engine.inputs.files.reading import NO_COLUMN, Reading
from engine.messages import InputError, some_of, suggest

_HOW_TO_MAP = "Rename it, or say which it is (on the Data page, or with --column {}=HEADER)."
TONNES = TONNES_IN | MULTIPLES
COUNTS = {"%": 1.0, **MULTIPLES}
FRACTION = {"%": 0.01}
_FIRST_SERVES = ("species", "quarter", "survey", "fleet", "category", "sample_size")
_ROW_NAMES = ("", "x", "x.1", "...1", "row", "row.names", "unnamed: 0", "index")
_ROW_NUMBERS = ("no", "no.", "nr", "nr.", "n°", "#", "num", "s/n", "sn", "obs", "record", "line")


def assign(
    columns: list[Column], roles: Sequence[str], reading: Reading, left: Sequence[str] = ()
) -> dict[str, Column]:
    """The columns found for some of `roles`. Those in `left` may have several columns, and are left to the caller."""
    reading.choices["columns"] = {str(column.number): column.title or f"Column {column.number}" for column in columns}
    found: dict[str, Column] = {}
    for role, wanted in reading.options.columns.items():
        if role not in roles:
            raise reading.error(f'a column cannot be mapped to "{role}". {suggest(role, roles)}')
        if wanted != NO_COLUMN and role not in left:
            column = find_column(columns, wanted, reading)
            if any(column is other for other in found.values()):
                raise reading.error(f"column {column.label} is mapped twice. Give each meaning its own column.")
            found[role] = column
    spare = [column for column in columns if not any(column is taken for taken in found.values())]
    for role in roles:
        fitting = [column for column in spare if column.header.role == role and not numbers_rows(column)]
        if role not in (*reading.options.columns, *left) and fitting:
            best = [column for column in fitting if column.header.tier == min(c.header.tier for c in fitting)]
            if len(best) > 1 and role not in _FIRST_SERVES:
                raise reading.error(
                    f"columns {' and '.join(column.label for column in best[:4])} could each be the {role}. "
                    f"Remove all but one, or say which it is (on the Data page, or with --column {role}=HEADER)."
                )
            found[role] = best[0]
    reading.roles = {role: str(column.number) for role, column in found.items()}
    note_renamed(found, reading)
    return found


def note_renamed(found: Mapping[str, Column], reading: Reading) -> None:
    if renamed := [f"{column.label} as {role}" for role, column in found.items() if plain(column.title) != role]:
        reading.note(f"Took column {', '.join(renamed)}.")


def mapped_columns(columns: list[Column], role: str, reading: Reading) -> list[Column] | None:
    """The user's columns for a role that may be a sum, as in "males+females". None if it is not mapped."""
    wanted = reading.options.columns.get(role)
    if wanted is None or wanted == NO_COLUMN:
        return None if wanted is None else []
    whole = any(plain(column.title) == plain(wanted) for column in columns)
    return [
        find_column(columns, part.strip(), reading) for part in dict.fromkeys([wanted] if whole else wanted.split("+"))
    ]


def find_column(columns: list[Column], wanted: str, reading: Reading) -> Column:
    for matches in (lambda c: str(c.number) == wanted, lambda c: plain(c.title) == plain(wanted)):
        found = list(filter(matches, columns))
        if len(found) > 1:
            numbers = " or ".join(str(column.number) for column in found[:6])
            raise reading.error(f'more than one column is headed "{wanted}". Give its number instead: {numbers}.')
        if found:
            return found[0]
    raise reading.error(f'there is no column "{wanted}". {suggest(wanted, [c.title for c in columns])}')


class MissingColumnError(InputError):
    def __init__(self, message: str, role: str = "") -> None:
        super().__init__(message)
        self.role = role


def not_found(role: str, columns: list[Column], reading: Reading) -> MissingColumnError:
    listed = some_of((column.label for column in columns), 10)
    text = f"no column is recognised as the {role}. The columns are {listed}. {_HOW_TO_MAP.format(role)}"
    return MissingColumnError(f"{reading.name}: {text}", role)


def leftovers(columns: list[Column], used: Sequence[Column], *, as_given: bool = False) -> list[Column]:
    """The unused columns that hold something other than row numbers. All are reported.

    So is any word of a unit that is not acted on, unless the figures serve `as_given`, in any unit.
    """
    taken = {column.number for column in used}
    unused = [column for column in columns if column.number not in taken]
    if unused:
        unused[0].reading.note(f"Ignored column {some_of((column.label for column in unused), 12)}.")
    if used and not as_given:
        warn_of_unheeded(used, unused)
    return [column for column in unused if not is_row_names(column) and not all(map(is_missing, column.cells))]


def is_row_names(column: Column) -> bool:
    """Numbers down the side, or the distinct whole numbers that R and pandas write."""
    if plain(column.title) not in _ROW_NAMES:
        return numbers_rows(column)
    return len(set(column.cells)) == len(column.cells) and all(text_of(cell).isdigit() for cell in column.cells)


def numbers_rows(column: Column) -> bool:
    """Whether a column such as "No." just counts 1, 2, 3 down the table."""
    if column.title.casefold() not in _ROW_NUMBERS or len(column.cells) < 4:
        return False
    return all(text_of(cell).rstrip(".") == str(row) for row, cell in enumerate(column.cells, 1) if cell != "")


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
