"""Words that would change the numbers but are not acted on: in a title, a header, or a note beside the table."""

import re
from collections.abc import Sequence

from engine.inputs.cells.columns import Column, is_missing, text_of
from engine.inputs.cells.headers import plain
from engine.inputs.cells.lengths import is_length
from engine.inputs.cells.numerals import is_numeric
from engine.inputs.cells.precision import precision_of
from engine.inputs.cells.units import length_units_in, measures_in

_MULTIPLES = (
    r"hundreds?|tens? (of )?thousands?|tens of|billions?|milliards?|centaines|cientos|hundert|lakhs?|crores?"
    r"|per ?mille|ppm|half[ -]?(cm|centimet\w+)|1/2 ?cm"
)
_FIGURES = (
    r"(?<![^\W\d_])[x×*] ?(10|100|10[ ,.]?000|100[ ,.]?000)(?![\d^*]|[ ,.]\d)"
    r"|(?<![\d.,])(10(\^|\*\*)(?![36]\b)-?\d+|10-[36^](?!\d)|1e(?!\+?0?[36]\b)[-+]?\d+)|[x×] ?10\*(?!\*)"
    r"|(?:(?<=\()|(?<=\bin )|(?<=\ben ))(10|100|10[ ,.]?000|'00) ?(s\b|t\b|kg|lb|ton)|‰"
)
_UNITS = (
    r"quinta(ls?|ux|les)|cwt|hundredweights?|(short|long|us|imperial) tons?|boxes|baskets|crans|barrels|bushels"
    r"|hectolit\w+|euros?|eur|usd|gbp|dollars|sterling"
)
_TRANSFORMS = (
    r"(log|ln)(10|2|e)?(?![ -]?(book|sheet|sd|se\b|normal|st))|logarithm\w*|sqrt|square[ -]root|cumul\w+|acumul\w+"
)
_DOUBTFUL = re.compile(rf"(?<![^\W_])({_MULTIPLES}|{_UNITS}|{_TRANSFORMS})(?![^\W_])|{_FIGURES}")
_RAISING = re.compile(r"sub[ _.-]?(sampl|factor)|rais(ing|ed)|multiplier|expansion")
_AT_AGE = re.compile(r"\b(numbers?|catch|abundance|indices|index)[ -](at|by)[ -]age\b")
_FEW_LABELS = 3


def doubtful_in(text: str) -> str:
    """The first words that speak of a multiple, a unit or a transformation which is never converted."""
    found = _DOUBTFUL.search(plain(text[:2000]).replace("_", " "))
    return found[0] if found else ""


def warn_of_unheeded(used: Sequence[Column], unused: Sequence[Column]) -> None:
    reading = used[0].reading
    of_lengths = any(column.header.role == "length" or is_length(column.title) for column in used)
    advice = "which was not applied. If it describes the table's figures, convert them first."
    for line in reading.prose:
        if said := doubtful_in(line):
            reading.warn("title_unit", f'a title or note says "{said}", {advice}')
        if _AT_AGE.search(plain(line)) and "length" not in plain(line) and not _names_lengths_or_ages(used):
            reading.warn("title_unit", f'a title or note speaks of ages ("{line[:60]}"). Check that this is the table.')
    for column in used:
        # The readers of numbers and of catches look into their own headers.
        is_checked = column.header.role in ("number", "landings", "discards") or precision_of(column.title)
        is_class = re.match(r"[xX]\d", column.title)  # R's X10 is no multiple
        if not (is_checked or is_class) and (said := doubtful_in(column.title)):
            reading.warn("unknown_unit", f'header {column.label} says "{said}", {advice}')
    for column in unused:
        if said := _side_note(column, of_lengths):
            reading.warn("unused_column", f'column {column.label} says "{said[:60]}", {advice}')


def _names_lengths_or_ages(used: Sequence[Column]) -> bool:
    return any(column.header.role in ("length", "landings") or "age" in plain(column.title) for column in used)


def _side_note(column: Column, of_lengths: bool) -> str:
    """What an unused column of text says about the units of the others."""
    texts = [text_of(cell) for cell in dict.fromkeys(column.cells[:2000]) if not is_missing(cell)]
    if texts and all(map(is_numeric, texts)):
        return ""
    if texts and _RAISING.search(plain(column.title)):
        return texts[0]
    if column.title and column.header.role != "remark" and len(texts) > _FEW_LABELS:
        return ""
    # A header with nothing beneath it is a note, unless it is that of an empty column such as "Discards (kg)".
    for text in texts[:50] or [column.title] * (column.header.role is None):
        measures = [m for m in measures_in(text).values() if not (of_lengths and m.kind == "weight")]
        if doubtful_in(text) or any(m.factor != 1 for m in measures) or (of_lengths and length_units_in(text) - {"cm"}):
            return text
    return ""
