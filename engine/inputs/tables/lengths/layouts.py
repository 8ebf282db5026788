"""Where a table of lengths keeps its years, lengths and numbers."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from engine.inputs.cells import column_roles, vocabulary
from engine.inputs.cells.columns import Cell, Column, is_missing, roles_in, text_of
from engine.inputs.cells.headers import UNIT_OF, interpret, is_total, plain, role_of, words_of
from engine.inputs.cells.lengths import is_length
from engine.inputs.cells.numerals import holds_numbers, is_numeric
from engine.inputs.cells.units import length_label_in
from engine.inputs.cells.years import beside_their_parts, is_year, is_year_or_step
from engine.inputs.tables.lengths.headings import with_years_from_headings
from engine.inputs.tables.sheet import Sheet
from engine.messages import some_of

SURVEY_ROLES = ("swept_fraction", "survey", "log_sd", "cv")
ROLES = ("year", "length", "number", *SURVEY_ROLES, "species", "quarter", "fleet", "sample_size")
_SEXES, _FLEETS = set(vocabulary.SEXES.split()), set(vocabulary.FLEETS.split())
_SEASONS = {*vocabulary.SEASONS.split(), *vocabulary.MONTHS.split()}
_WORD = r"[^\W\d_]+[1-4]?(?: [^\W\d_]+)?|[♂♀%]"


@dataclass(frozen=True)
class Layout:
    """Rows of numbers. The year and the length are each either a column in `found`, or in the numbers' headers."""

    columns: list[Column]
    places: list[int]  # of the rows of data
    found: dict[str, Column]
    numbers: list[Column]  # none if each row is one animal
    across: dict[str, Column] = field(default_factory=dict)  # "year" or "length": a cell for each of `numbers`
    parts: list[str] = field(default_factory=list)  # for each of `numbers`: the sex, season or fleet that it is of


def find_layout(sheet: Sheet) -> Layout:
    def is_long(row: list[Cell]) -> bool:
        return {"year", "length"} <= roles_in(row) and not _years_across(row) and not _lengths_across(row)

    width, mapped = sheet.usual_width, sheet.reading.options.columns
    header = sheet.find_header(is_long)
    if header is None and not {"year", "length"} <= mapped.keys():
        # Below a header that names the lengths, a row of numbers is not another header.
        named = sheet.find_header(
            lambda row: (
                "length" in roles_in(row)
                and "year" not in roles_in(row)
                and len(row) >= width - 1
                and sum(cell != "" for cell in row) >= min(width, 2)
            )
        )
        header = sheet.find_header(lambda row: len(row) >= width - 1 and (_years_across(row) or _lengths_across(row)))
        if header is not None and (
            named is None
            or header <= named
            or _years_across(sheet.rows[header])
            or "year" in roles_in(sheet.rows[header])
        ):
            return _grid(sheet, header)
        if named is not None and "year" not in mapped:
            return _long(with_years_from_headings(sheet, named), named)
        header = None
    return _long(sheet, sheet.guess_header() if header is None else header)


def is_fleet(part: str) -> bool:
    return not _FLEETS.isdisjoint(word.rstrip("0123456789") for word in words_of(part))


def _is_part(text: str) -> bool:
    """Whether a header names a sex, season or fleet, as "males", "n_Q1" and "Trawl" do."""
    if re.fullmatch(r"(n|no|num)((fe)?males?|unsexed)|(n_?)?sex[ _.]?\d", plain(text)):
        return True
    words = [word for word in words_of(text) if word in _SEXES or not (word in UNIT_OF or role_of(word)[0] == "number")]
    return bool(words) and ("".join(words) in _SEASONS or set(words) - {"sex", "of"} <= _SEXES or is_fleet(text))


def _split(title: Cell, is_key: Callable[[Cell], bool]) -> tuple[Cell, str] | None:
    """A header such as "2001 M" or "f10" as its year or length, and the word beside that."""
    text = text_of(title)
    bracketed = re.fullmatch(r"(.+) \(([^()]*)\)", text)
    if is_key(title):
        return title, ""
    if bracketed and is_key(bracketed[1]):
        return bracketed[1], bracketed[2] if _is_part(bracketed[2]) or is_total(bracketed[2]) else ""
    for pattern in (rf"(?P<word>{_WORD})??[ _.:-]+(?P<key>.+)", r"(?P<word>[^\W\d_]+)(?P<key>\d.*)"):
        if (match := re.fullmatch(pattern, text[:60])) and match["word"] and is_key(match["key"]):
            return match["key"], match["word"]
    match = re.fullmatch(rf"(?P<key>.*?[\d+])[ _.:-]*(?P<word>{_WORD})", text[:60])
    return (match["key"], match["word"]) if match and is_key(match["key"]) else None


def _keys(row: list[Cell], is_key: Callable[[Cell], bool]) -> dict[int, tuple[Cell, str]]:
    """By place in the row: the years or lengths in it, each with its word. A word must be known, or recur."""
    found = {place: split for place, cell in enumerate(row) if cell != "" and (split := _split(cell, is_key))}
    uses = Counter(word for _, word in found.values())
    return {
        place: (key, word)
        for place, (key, word) in found.items()
        if not word or uses[word] > 1 or (len(found) > 1 and (_is_part(word) or is_total(word)))
    }


def _years_across(row: list[Cell]) -> bool:
    keys = _keys(row, is_year)
    years, others = len(keys), sum(is_numeric(cell) for place, cell in enumerate(row) if place not in keys)
    lone = years == 1 and "length" in roles_in(row) and roles_in(row).isdisjoint(("year", "number"))
    return (years >= 2 or lone) and others <= years // 4 and not _is_data(row)


def _lengths_across(row: list[Cell]) -> bool:
    lengths = list(_keys(_without_places(row), is_length).values())
    classes = len({key for key, _ in lengths})
    in_sets = len(set(lengths)) == len(lengths) or "year" in roles_in(row)
    return classes >= 3 and in_sets and not any(map(is_year, row)) and not _is_data(row)


def _is_data(row: list[Cell]) -> bool:
    """A row of a long table without a header can begin with a year and hold a number such as 1995."""
    return len(row) == 3 and all(map(is_numeric, row)) and not all(map(is_year, row))


def _long(sheet: Sheet, header: int) -> Layout:
    reading, columns = sheet.reading, sheet.columns(header)
    numbers = column_roles.mapped_columns(columns, "number", reading)
    if numbers is None:
        parts = [column for column in columns if _is_part(column.title) and holds_numbers(column)]
        named = [c for c in columns if c.header.role == "number" and not _is_part(c.title) and not c.header.tier]
        numbers = parts if len(parts) > 1 and not named else None
    found = column_roles.assign(columns, ROLES, reading, left=() if numbers is None else ["number"])
    for role in ("year", "length"):
        if role not in found:
            error = column_roles.not_found(role, columns, reading)
            dated = role == "year" and sum(_is_part(c.title) or bool(re.search(r"\d", c.title)) for c in columns) > 1
            hint = " If the other headers are dates or months, write each with its year, as 2016-01-15 or Jan 2016."
            raise type(error)(f"{error}{hint if dated else ''}", role)
    if numbers is None:
        totals = [column for column in columns if plain(column.title) in ("total", "sum") and holds_numbers(column)]
        numbers = [found.pop("number")] if "number" in found else totals[:1]
    elif numbers:
        reading.roles["number"] = "+".join(str(column.number) for column in numbers)
    places = sheet.data_rows(columns, [found["year"], found["length"]], is_year_or_step)
    if numbers:
        reading.note("Read as a long table: one row for each year and length.")
    return Layout(columns, places, found, numbers, parts=[c.title if len(numbers) > 1 else "" for c in numbers])


def _grid(sheet: Sheet, header: int) -> Layout:
    reading, columns = sheet.reading, sheet.columns(header)
    by_year = _years_across(sheet.rows[header])
    along, down = ("year", "length") if by_year else ("length", "year")
    written: list[Cell] = [column.title for column in columns]
    keys = _keys(written, is_year) if by_year else _keys(_without_suffixes(written), is_length)
    spare = [column for place, column in enumerate(columns) if place not in keys]
    if by_year and all(map(_numbers_animals, spare)) and all(_suits_a_list(word) for _, word in keys.values()):
        return _listed_by_year(sheet, header, [(year, columns[place]) for place, (year, _) in keys.items()])
    if by_year and any(c.header.role == "year" and is_year(c.cells[0]) for c in spare):
        title = Column(reading, "", header, [columns[min(keys)].title], [columns[min(keys)].number], across=True)
        raise title.error(
            0, "is a date: a spreadsheet has probably converted a class such as 10-12. Write its lower edge."
        )
    # The corner's header, or a word with each class, may say what the lengths are.
    reading.prose += [column.title for column in spare[:1] if length_label_in(column.title)]
    if by_year:
        keys = _without_whole_years(sheet, keys)
    else:
        reading.prose += ["midpoints"] * any(interpret(word).label == "mid" for _, word in keys.values())
    keys = _in_sets(sheet, keys, repeats_are_sexes=not by_year)
    numbers = [columns[place] for place in keys]
    found = column_roles.assign(spare, ROLES, reading, left=["number", along])
    del reading.choices["columns"]
    if not by_year and not found.get("year") and numbers and all(re.fullmatch(r"[2-5]\d{4}", c.title) for c in numbers):
        fault = "is not a year or a date. If a spreadsheet has turned a date into a number, format it as a date again."
        raise Column(reading, "", header, [numbers[0].title], [numbers[0].number], across=True).error(0, fault)
    found[down] = _key_column(sheet, found.get(down), [c for c in spare if c not in found.values()], numbers, down)
    places = sheet.data_rows(columns, [found[down]], is_length if by_year else is_year_or_step)
    for column in spare:
        stray = re.search(r"\d", column.title) or not (column.title or column_roles.is_row_names(column.only(places)))
        known = column in found.values() or column.header.role or is_total(column.title)
        if stray and not known and holds_numbers(column) and not all(map(is_missing, column.cells)):
            title = Column(reading, "", header, [column.title], [column.number], across=True)
            raise title.error(0, f"is not a {along}. Correct it, or delete the column.")
    titles = Column(reading, "", header, [key for key, _ in keys.values()], [c.number for c in numbers], across=True)
    reading.note(f"Read as a grid, with {along}s across and {down}s down.")
    return Layout([*spare, *numbers], places, found, numbers, {along: titles}, [word for _, word in keys.values()])


def _without_whole_years(sheet: Sheet, keys: dict[int, tuple[Cell, str]]) -> dict[int, tuple[Cell, str]]:
    totals = beside_their_parts(key for key, _ in keys.values())
    if totals:
        message = (
            f"column {some_of(sorted(map(text_of, totals)))} was left out, as the total of that year's other columns."
        )
        sheet.reading.warn("total_rows", f"{message} If it is another sample, give it a date.")
    return {place: (key, word) for place, (key, word) in keys.items() if key not in totals}


def _without_places(titles: list[Cell]) -> list[Cell]:
    """The tidyverse adds its column's number to a header that is repeated, as in "10...5"."""
    return [re.sub(r"(?<=\d)\.\.\.\d+$", "", title) if isinstance(title, str) else title for title in titles]


def _without_suffixes(titles: list[Cell]) -> list[Cell]:
    """R and pandas tell a second set of the same headers from the first by adding ".1", and others by "_1" or "_2"."""
    titles = _without_places(titles)
    texts = list(map(text_of, titles))
    classes = [text for text in texts if text.isdigit()]
    first, second = classes[: len(classes) // 2], classes[len(classes) // 2 :]
    if len(first) > 2 and second == [f"{text}{count}" for count, text in enumerate(first, 2)]:  # as Excel's tables do
        return [first[second.index(text)] if text in second else text for text in texts]
    copies = {text for text in texts if text[-2:] in (".1", ".2", "_1", "_2") and text[:-2] in texts}
    in_tenths = any(re.search(r"\d[._][346789]$", text) for text in texts)
    if in_tenths or sum(not text.endswith(".2") for text in copies) < 2:
        return titles
    return [text[:-2] if text in copies else text for text in texts]


def _in_sets(
    sheet: Sheet, keys: dict[int, tuple[Cell, str]], *, repeats_are_sexes: bool
) -> dict[int, tuple[Cell, str]]:
    """Each header's word becomes the part that its column is of. Totals are dropped, and unknown sets refused."""
    if repeats_are_sexes and sum(count > 1 for count in Counter(keys.values()).values()) > 1:
        seen: Counter[tuple[Cell, str]] = Counter()
        numbered = {}
        for place, key in keys.items():
            seen[key] += 1
            numbered[place] = (key[0], f"sex {seen[key]}")
        return numbered
    words = list(dict.fromkeys(word for _, word in keys.values()))
    if any(re.fullmatch(r"a|ages?|edad|alter|alder", plain(word)) for word in words):
        raise sheet.reading.error("the headers are ages. Lengthwise needs numbers at length.")
    counts = [word for word in words if interpret(word).role == "number" and not interpret(word).tier]
    if len(counts) == 1 and all(word == "%" or interpret(word).role in ("number", "cv") for word in words):
        if len(words) > 1:
            sheet.reading.note(f'Kept only the columns headed "{counts[0]}".')
        return {place: (key, "") for place, (key, word) in keys.items() if word == counts[0]}
    if len(words) == 1:
        if words[0] and not (
            _is_part(words[0])
            or is_total(words[0])
            or interpret(words[0]).role in ("year", "length", "number", "survey")
        ):
            message = f'"{words[0]}" in the headers was not understood. The cells were taken as numbers of animals.'
            sheet.reading.warn("unknown_unit", message)
        return {place: (key, "") for place, (key, _) in keys.items()}
    parts = [word for word in words if not is_total(word)]
    if "" in parts and len({key for key, _ in keys.values()}) < len(keys) and len(parts) > 1:
        parts = ["", *(word for word in parts if word)]
        unknown = parts[1:]
    else:
        unknown = [word for word in parts if word and not _is_part(word)] if len(parts) > 1 else []
    if unknown:
        raise sheet.reading.error(
            f"the columns come in sets ({some_of(word or 'unnamed' for word in parts)}), which may not add up as "
            "sexes do. Keep one set, or give the sets as rows, with a survey, fleet or sex column."
        )
    if len(parts) < len(words):
        sheet.reading.note("Skipped the columns that are totals of others.")
    return {place: (key, word) for place, (key, word) in keys.items() if word in parts}


def _key_column(sheet: Sheet, titled: Column | None, spare: list[Column], numbers: list[Column], role: str) -> Column:
    """The grid's own labels: the column named for them, or else the one next to the numbers."""
    candidates = [column for column in spare if not is_total(column.title)]
    before = [column for column in candidates if numbers and column.number < numbers[0].number]
    key = titled or next(iter(before[-1:] or candidates), None)
    if key is None or not numbers:
        raise sheet.reading.error(f"this looks like a grid, but no column holds each row's {role}. Add one.")
    if re.match(r"ages?\b", plain(key.title)):
        raise sheet.reading.error(f"column {key.label} holds ages. Lengthwise needs numbers at length.")
    if not titled and role == "length" and _counts_up(key):
        message = "the rows are labelled 1, 2, 3 and so on, which were taken as lengths. If they only number the rows,"
        sheet.reading.warn("row_numbers", f'{message} delete them. Otherwise name their column "length".')
    if not titled and key.title:
        sheet.reading.note(f"Took column {key.label} as {role}.")
    return key


def _counts_up(column: Column) -> bool:
    return [text_of(cell) for cell in column.cells[:3]] == ["1", "2", "3"]


def _numbers_animals(column: Column) -> bool:
    return _counts_up(column) and (column.header.role in ("detail", "number") or column.title == "#")


def _suits_a_list(word: str) -> bool:
    """Whether the word beside a year could head a list of measurements."""
    return not word or interpret(word).role == "length" or plain(word) in _SEXES


def _listed_by_year(sheet: Sheet, header: int, listed: list[tuple[Cell, Column]]) -> Layout:
    """Each column lists the lengths of the animals that were measured in its year."""
    columns, year_of = [column for _, column in listed], {column.number: year for year, column in listed}
    units = {unit for column in columns for unit in column.header.units if unit in ("cm", "mm", "inches")}
    if len(units) > 1:
        raise sheet.reading.error(
            f"the years' lengths are in {' and '.join(sorted(units))}. Give them all in one unit."
        )
    cells = [(column, place) for column in columns for place, cell in enumerate(column.cells) if not is_missing(cell)]
    lengths = Column(
        sheet.reading,
        f"length ({units.pop()})" if units else "length",
        0,
        [column.cells[place] for column, place in cells],
        [column.rows[place] for column, place in cells],
        places=[column.number for column, _ in cells],
    )
    if not cells or any(text_of(cell) == "0" for cell in lengths.cells):
        raise sheet.reading.error("this looks like a grid, but no column holds each row's length. Add one.")
    if len(cells) == len(columns) * len(columns[0].cells):
        message = (
            "every cell was taken as the length of one animal. If the cells are numbers of animals, add a column "
            "with each row's length."
        )
        sheet.reading.warn("listed_animals", message)
    years = replace(
        lengths, title="year", number=-1, cells=[year_of[c.number] for c, _ in cells], rows=[header] * len(cells)
    )
    sheet.reading.note("Read each column as a list of the animals measured in its year.")
    return Layout([years, lengths], list(range(len(cells))), {"year": years, "length": lengths}, [])
