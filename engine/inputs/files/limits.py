"""How large an input may be. Each limit is checked before the memory that it guards is spent."""

from engine.messages import InputError

MEGABYTE = 1_000_000
MAX_BYTES = 250 * MEGABYTE  # the files of one table, together
MAX_UNPACKED_BYTES = 500 * MEGABYTE  # the same, once unzipped
MAX_TABLE_BYTES = 60 * MEGABYTE  # a table or unpacked workbook that is not from DATRAS
MAX_ROWS = 1_000_000
MAX_CELLS = 8_000_000
MAX_DATRAS_ROWS = 5_000_000
MAX_YEARS = 300
MAX_LENGTH_CLASSES = 2_000
MAX_FIT_SIZE = 30_000_000  # parameters times years times the model's classes
SEND_LESS = "Keep only the species, years and columns that you need."


def refuse_over(name: str, amount: float, limit: int, what: str, advice: str = SEND_LESS) -> None:
    """`what` is the thing counted; "bytes" are shown in MB."""
    if amount > limit:
        shown = f"{limit // MEGABYTE} MB{what[5:]}" if what.startswith("bytes") else f"{limit:,} {what}"
        raise InputError(f"{name} is over the limit of {shown}. {advice}")
