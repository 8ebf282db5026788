"""Words that would change the numbers but are not acted on: in a title, a header, a comment or a note."""

import re
from collections.abc import Sequence

from engine.inputs.cells.columns import Column, is_missing, text_of
from engine.inputs.cells.headers import UNIT_OF, plain, words_of
from engine.inputs.cells.lengths import is_length
from engine.inputs.cells.numerals import is_numeric
from engine.inputs.cells.precision import precision_of
from engine.inputs.cells.units import length_units_in, measure_of, measures_in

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
    r"quinta(ls?|ux|les|li|is)|cwt|hundredweights?|(short|long|us|imperial) tons?|boxes|baskets|crans|barrels|bushels"
    r"|hectolit\w+|euros?|eur|usd|gbp|dollars|sterling"
)
_TRANSFORMS = (
    r"(log|ln)(10|2|e)?(?![ -]?(book|sheet|sd|se\b|normal|st))|logarithm\w*|sqrt|square[ -]root|cumul\w+|acumul\w+"
)
_EAST_ASIAN_MULTIPLES = r"[千万萬億亿] ?(トン|吨|噸|尾|t\b)"
_DOUBTFUL = re.compile(
    rf"(?<![^\W_])({_MULTIPLES}|{_UNITS}|{_TRANSFORMS})(?![^\W_])|{_FIGURES}|{_EAST_ASIAN_MULTIPLES}"
)
_BEFORE_TONNES = re.compile(r"(?:\(|\bin )([^\W\d_]{3,5})\.? (?:of )?(?:t|tons?|tonnes?|tonn|tun)\b")
_KINDS_OF_WEIGHT = ("whole", "gross", "net", "total", "fresh")
_RAISING = re.compile(r"sub[ _.-]?(sampl|factor)|rais(ing|ed)|multiplier|expansion")
_AT_AGE = re.compile(r"\b(numbers?|catch|abundance|indices|index)[ -](at|by)[ -]age\b")
_FEW_LABELS = 3


def doubtful_in(text: str) -> str:
    """The first words that speak of a multiple, a unit or a transformation which is never converted."""
    found = _DOUBTFUL.search(plain(text[:2000]).replace("_", " "))
    return found[0] if found else ""


def warn_of_unheeded(used: Sequence[Column], unused: Sequence[Column]) -> None:
    reading = used[0].reading
    advice = "which was not applied. If it describes the table's figures, convert them first."
    for line in reading.prose:
        if said := doubtful_in(line) or _unknown_multiple(line):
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
        if said := _side_note(column, used):
            reading.warn("unused_column", f'column {column.label} says "{said[:60]}", {advice}')
    has_unit = any(column.header.units for column in used)
    for where, text in () if has_unit else reading.asides:
        if _names_another_unit(text, used) and "mesh" not in plain(text):
            reading.warn("title_unit", f'{where} says "{text[:60]}", {advice}')
    _warn_of_other_years(used, unused)


def _names_lengths_or_ages(used: Sequence[Column]) -> bool:
    return any(column.header.role in ("length", "landings") or "age" in plain(column.title) for column in used)


def _unknown_multiple(line: str) -> str:
    """A word that stands where "thousand" would, as in "(bin ton)"."""
    for found in _BEFORE_TONNES.finditer(plain(line[:2000])):
        if measure_of(found[1]).rest and found[1] not in _KINDS_OF_WEIGHT:
            return found[0].removeprefix("(")
    return ""


def _warn_of_other_years(used: Sequence[Column], unused: Sequence[Column]) -> None:
    """Two tables side by side, each with its own years."""
    for years in (column for column in used if column.header.role == "year"):
        for other in (column for column in unused if plain(column.title) == plain(years.title)):
            if any(cell not in ("", own) for cell, own in zip(other.cells, years.cells, strict=True)):
                message = f"columns {years.number} and {other.number} give different years, and only the first is used."
                years.reading.warn("unused_column", f"{message} Line up the rows, so that each is of one year.")


def _texts(column: Column) -> list[str]:
    return [text_of(cell) for cell in dict.fromkeys(column.cells[:2000]) if not is_missing(cell)]


def notes_in(column: Column) -> list[str]:
    """The texts of a column that may be a note beside the table."""
    texts = _texts(column)
    if not texts:  # a header with nothing beneath it, unless it is that of an empty column such as "Discards (kg)"
        only_units = all(word in UNIT_OF or word == "in" for word in words_of(column.title))
        return [column.title] if column.header.role is None or only_units else []
    is_label = column.title and column.header.role != "remark" and len(texts) > _FEW_LABELS
    return [] if is_label or all(map(is_numeric, texts)) else texts[:50]


def _side_note(column: Column, used: Sequence[Column]) -> str:
    """What an unused column of text says about the units of the others."""
    if _RAISING.search(plain(column.title)):
        texts = _texts(column)
        if not all(map(is_numeric, texts)):
            return texts[0]
    return next((text for text in notes_in(column) if doubtful_in(text) or _names_another_unit(text, used)), "")


def _names_another_unit(text: str, used: Sequence[Column]) -> bool:
    """One that is not the usual unit, and that no header states."""
    of_lengths = any(column.header.role == "length" or is_length(column.title) for column in used)
    measures = [measure for measure in measures_in(text).values() if not (of_lengths and measure.kind == "weight")]
    factors = {measure.factor for measure in measures} - {1, *(measure_of(column.title).factor for column in used)}
    lengths = length_units_in(text) - {"cm", *(unit for column in used for unit in column.header.units)}
    return bool(factors or (of_lengths and lengths))
