"""Where a table of catches keeps its years and amounts: down or across, and in one column or one for each fleet."""

import re
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np

from engine.inputs.cells import column_roles, vocabulary
from engine.inputs.cells.columns import Cell, Column, is_missing, roles_in, text_of
from engine.inputs.cells.headers import UNIT_OF, interpret, is_total, role_of, words_of
from engine.inputs.cells.lengths import is_length
from engine.inputs.cells.numerals import Numerals, is_numeric
from engine.inputs.cells.precision import precision_of
from engine.inputs.cells.units import measure_of
from engine.inputs.cells.years import is_year, is_year_or_step
from engine.inputs.tables import rows as row_rules
from engine.inputs.tables.length_layouts import is_fleet
from engine.inputs.tables.sheet import Sheet
from engine.messages import InputError, some_of

AMOUNTS = ("landings", "discards", "landings_number", "discards_number")
ROLES = ("year", *AMOUNTS, "swept_fraction", "biomass_index", "log_sd", "index_log_sd", "species", "fleet", "category")
_NAMES = {*vocabulary.FLEETS.split(), *vocabulary.SPECIES.split()}
_SEASONS = {*vocabulary.SEASONS.split(), *vocabulary.MONTHS.split()}
_NOT_CATCH = set(vocabulary.NOT_CATCH.split())


@dataclass(frozen=True)
class Amount:
    """A column of catches."""

    column: Column
    quantity: str  # "landings" or "discards"
    part: str = ""  # the fleet or season that it is of, if there are several such columns
    counted: bool = False  # the user says that it is in individuals
    unread: tuple[str, ...] = ()  # words in its header that may be a unit


@dataclass(frozen=True)
class Layout:
    columns: list[Column]  # cut down to the rows of data
    found: dict[str, Column]
    amounts: list[Amount]


def find_layout(sheet: Sheet) -> Layout:
    reading = sheet.reading

    def has_catches(row: list[Cell]) -> bool:
        named = "landings" in roles_in(row) or any(quantity_of(text_of(cell)) for cell in row[:200])
        return "year" in roles_in(row) and named and not _years_across(row)

    header = sheet.find_header(has_catches)
    turned = None if header or "year" in reading.options.columns else sheet.find_header(_years_across)
    if turned:
        columns = _from_years_across(sheet, turned)
    else:
        header = header or sheet.find_header(lambda row: "year" in roles_in(row) and len(set(row) - {""}) > 1)
        columns = sheet.columns(header or sheet.guess_header())
    found = column_roles.assign(columns, ROLES, reading, left=(*AMOUNTS, "log_sd"))
    if "year" not in found:
        raise column_roles.not_found("year", columns, reading)
    places = (
        list(range(len(columns[0].cells))) if turned else sheet.data_rows(columns, [found["year"]], is_year_or_step)
    )
    places = row_rules.chosen_rows(columns, found, places)
    quarter = next((column for column in columns if column.header.role == "quarter"), None)
    places = row_rules.one_quarter(quarter, places, reading, insist=False)
    cut = {column.number: column.only(places) for column in columns}
    found = {role: cut[column.number] for role, column in found.items()}
    taken = {column.number for column in found.values()}
    amounts = _amounts(list(cut.values()), [column for column in cut.values() if column.number not in taken], sheet)
    for role in ("landings", "discards"):
        if numbers := [str(amount.column.number) for amount in amounts if amount.quantity == role]:
            reading.roles[role] = "+".join(numbers)
    return Layout(list(cut.values()), found, amounts)


def quantity_of(text: str) -> tuple[str, int, str] | None:
    """For words such as "Trawl landings (kg)": the quantity, its tier, and the fleet."""
    header = interpret(text)
    if precision_of(text):
        return None
    if header.role in ("landings", "discards"):
        return header.role, header.tier, " ".join(measure_of(header.remark).rest)
    words = words_of(text[:120])
    named = [(role, tier) for role, tier in map(role_of, words) if role in ("landings", "discards")]
    if not named or _NOT_CATCH.intersection(words) or measure_of(text).rate:
        return None
    role, tier = min(named)  # "discarded catch" is discards
    rest = set(measure_of(text).rest)
    written = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))
    fleet = [
        w for w in written if set(words_of(w)) <= rest and role_of(words_of(w)[0])[0] not in ("landings", "discards")
    ]
    return role, tier, " ".join(fleet)


def names_catches(sheet: Sheet) -> bool:
    """Whether a word for catch or a weight heads a row or a column, and nothing is headed as a length."""
    rows = list(islice(sheet.rows.values(), 20))
    texts = [cell for row in rows for cell in row[:50] if isinstance(cell, str) and not is_numeric(cell)]
    return any(map(quantity_of, texts)) and not any(interpret(text).role == "length" for text in texts if len(text) > 1)


def is_season(part: str) -> bool:
    return "".join(words_of(part)) in _SEASONS


def _holds_numbers(column: Column) -> bool:
    cells = [cell for cell in column.cells[:200] if not is_missing(cell)]
    return bool(cells) and sum(map(is_numeric, cells)) > len(cells) / 2


def _amounts(columns: list[Column], spare: list[Column], sheet: Sheet) -> list[Amount]:
    reading = sheet.reading
    mapped = {role: column_roles.mapped_columns(columns, role, reading) for role in AMOUNTS}
    amounts = [
        Amount(column, role.removesuffix("_number"), _bare(column.title) if len(own) > 1 else "", "_" in role)
        for role, own in mapped.items()
        if own
        for column in own
    ]
    if len({amount.column.number for amount in amounts}) < len(amounts) or any(a.column not in spare for a in amounts):
        raise reading.error("a column is mapped twice. Give each meaning its own column.")
    spare = [column for column in spare if not any(column is amount.column for amount in amounts)]
    for quantity in ("landings", "discards"):
        if mapped[quantity] is None and mapped[f"{quantity}_number"] is None:
            amounts += _named_for(quantity, spare)
    spare = [column for column in spare if not any(column is amount.column for amount in amounts)]
    if mapped["landings"] is None and not any(amount.quantity == "landings" for amount in amounts):
        amounts += _unnamed(spare, sheet)
    if not any(amount.quantity == "landings" for amount in amounts):
        error = column_roles.not_found("landings", columns, reading)
        several = sum(map(_holds_numbers, spare)) > 1
        raise type(error)(f"{error}{' To add up several fleets, give landings=A+B.' if several else ''}", "landings")
    column_roles.note_renamed({a.quantity: a.column for a in amounts if not a.part}, reading)
    # A word that every part has tells none of them apart, so it is not a fleet's name.
    parts = [words_of(amount.part) for amount in amounts if amount.part]
    unread = tuple(w for w in (parts[0] if parts else ()) if all(w in words for words in parts) and w not in _NAMES)
    amounts = [replace(amount, unread=unread) if amount.part else amount for amount in amounts]
    return sorted(amounts, key=lambda amount: amount.quantity != "landings")


def _named_for(quantity: str, spare: list[Column]) -> list[Amount]:
    """The one column named for a quantity, or one for each fleet. One in weight may have a twin in numbers."""
    named = [(column, said) for column in spare if (said := quantity_of(column.title)) and said[0] == quantity]
    named = [(c, said) for c, said in named if c.header.role == quantity or _holds_numbers(c) or not said[2]]
    amounts = []
    for counted in (False, True):
        alike = [(c, said) for c, said in named if (measure_of(c.title).kind == "numbers") == counted]
        by_fleet = all(is_fleet(said[2]) for _, said in alike) and len({said[2] for _, said in alike}) == len(alike)
        best = [(c, said[2]) for c, said in alike if by_fleet or said[1] == min(tier for _, (_, tier, _) in alike)]
        whole = [column for column, fleet in best if not fleet or is_total(fleet)]
        parts = [(column, fleet) for column, fleet in best if fleet and not is_total(fleet)]
        if len(whole) > 1 or len({fleet for _, fleet in parts}) < len(parts):
            raise _several(quantity, [column for column, _ in best])
        if whole and not (len(parts) > 1 and _add_up([column for column, _ in parts], whole[0])):
            amounts.append(Amount(whole[0], quantity))
        elif len(parts) == 1:
            amounts.append(Amount(parts[0][0], quantity, parts[0][1] if parts[0][0].header.role is None else ""))
        elif parts and not whole and not any(is_fleet(f) or is_season(f) for _, f in parts):
            raise _several(quantity, [column for column, _ in parts])  # perhaps two estimates of the same catch
        else:
            amounts += [Amount(column, quantity, fleet) for column, fleet in parts]
    return amounts


def _several(quantity: str, columns: list[Column]) -> InputError:
    first, second = (column.title for column in columns[:2])
    return columns[0].reading.error(
        f"columns {' and '.join(column.label for column in columns[:4])} could each be the {quantity}. Say which it "
        f'is, or which to add up (on the Data page, or with --column "{quantity}={first}" or '
        f'"{quantity}={first}+{second}").'
    )


def _unnamed(spare: list[Column], sheet: Sheet) -> list[Amount]:
    """With no word for catch: columns that are named for fleets or seasons, that add up to a total, or a value."""
    numeric = [column for column in spare if _holds_numbers(column) and not precision_of(column.title)]
    totals = [column for column in numeric if is_total(column.title)]
    parts = [c for c in numeric if c not in totals and c.title and not column_roles.numbers_rows(c)]
    parts = [c for c in parts if c.header.role in (None, "landings") or is_season(c.title) or len(c.title) == 2]
    known = [c for c in parts if is_fleet(c.title) or is_season(_bare(c.title))]
    unknown = [c for c in parts if c not in known and not re.match(r"(?i)other|autre|otr[oa]|andre|unknown", c.title)]
    is_catch = not any(_NOT_CATCH.intersection(words_of(column.title)) for column in known)
    if len(parts) > 1 and ((known and is_catch and not unknown) or (totals and _add_up(parts, totals[0]))):
        return [Amount(column, "landings", _bare(column.title)) for column in parts]
    # Exports name the quantity in another column, or count the catch, and call the figure just a value.
    described = any(column.header.role in ("unit", "category") or is_category(column) for column in spare)
    values = [c for c in numeric if words_of(c.title) in (["value"], ["obs", "value"], ["quantity"], ["amount"])]
    weights = [c for c in numeric if measure_of(c.title).kind and not measure_of(c.title).rest]
    if any(column.header.role == "length" for column in spare):
        return []
    chosen = values if described and values else [c for c in weights if c.header.role not in ("biomass", "number")]
    return [Amount(chosen[0], "landings")] if len(chosen) == 1 else []


def is_category(column: Column) -> bool:
    """Whether a column's cells say which rows are landings and which discards."""
    texts = {text_of(cell) for cell in set(column.cells[:5000]) if isinstance(cell, str)}
    said = {quantity[0] for text in list(texts)[:50] if (quantity := quantity_of(text))}
    return "discards" in said or texts == {"L", "D"} or (bool(said) and column.header.role is None)


def _bare(title: str) -> str:
    """A fleet's name, without the unit in its header."""
    name = re.sub(r"\s*[(\[].*", "", title)
    last = re.fullmatch(r"(.+)[ _](\w+)", name)
    return last[1] if last and last[2].lower() in UNIT_OF else name


def _add_up(parts: list[Column], total: Column) -> bool:
    aside = replace(total.reading, notes=[], warnings=[])
    columns = [replace(column, reading=aside) for column in (*parts, total)]
    if not all(is_numeric(cell) or is_missing(cell) for column in columns for cell in column.cells):
        return False
    *amounts, whole = np.nan_to_num(Numerals(columns, ",").read(columns, signed=True))
    return bool(np.allclose(np.sum(amounts, axis=0), whole, rtol=5e-3, atol=0.5 * (whole.max() > 100) * len(parts)))


def _years_across(row: list[Cell]) -> bool:
    years = [place for place, cell in enumerate(row) if is_year(cell)]
    steps = (
        {abs(int(a) - int(b)) for a, b in pairwise(map(text_of, row))}
        if all(text_of(c).isdigit() for c in row)
        else set()
    )
    if len(years) == len(row) > 2 and steps == {1}:
        return True
    if len(years) < 2 or is_numeric(row[0]) or (len(years) == 2 and row[years[0]] == row[years[1]]):
        return False
    return all(is_year(cell) or not is_numeric(cell) for cell in row)


def _from_years_across(sheet: Sheet, header: int) -> list[Column]:
    columns = sheet.columns(header)
    years = [column for column in columns if is_year(column.title)]
    # FAO follows each year with a column of flags.
    labels = [c for c in columns if c not in years and not is_total(c.title) and c.header.role != "remark"]
    for column in labels:
        if column.number > years[0].number and _holds_numbers(column):
            title = Column(sheet.reading, "", header, [column.title], [column.number], across=True)
            raise title.error(0, "is not a year. Correct it, or delete the column.")
    places = [p for p in range(len(years[0].cells)) if any(column.cells[p] != "" for column in years)]
    remarks = sorted(set(years[0].rows) - {years[0].rows[place] for place in places})
    sheet.skip_remarks(remarks)
    if not places:
        raise sheet.reading.error("there are no rows of data below the header.")
    years, labels = [column.only(places) for column in years], [column.only(places) for column in labels]
    first = [text_of(cell) for cell in labels[0].cells] if labels else []
    if any(c.header.role == "length" for c in labels) or (
        len(labels) == 1 and len(first) > 3 and all(map(is_length, first)) and not labels[0].header.role
    ):
        raise column_roles.not_found("landings", columns, sheet.reading)
    named = any(quantity_of(text) or interpret(text).role == "biomass_index" for text in first[:50])
    if len(labels) == 1 and (named or any(_NOT_CATCH.intersection(words_of(text)) for text in first[:50])):
        return _turned(sheet, header, first, years)
    return _stacked(sheet, header, labels, years)


def _turned(sheet: Sheet, header: int, titles: list[str], years: list[Column]) -> list[Column]:
    """A row for each quantity, as if the rows were columns."""
    sheet.reading.note("Read with the years across and one row for each quantity.")
    places = [column.number for column in years]
    columns = [Column(sheet.reading, "year", header, [column.title for column in years], places, across=True)]
    for place, title in enumerate(titles):
        cells = [column.cells[place] for column in years]
        columns.append(Column(sheet.reading, title, years[0].rows[place], cells, places, across=True))
    return columns


def _stacked(sheet: Sheet, header: int, labels: list[Column], years: list[Column]) -> list[Column]:
    """A row for each country, fleet or the like, as if the years' columns stood one below another."""
    sheet.reading.note("Read with the years across, and every cell as a catch.")
    rows = list(years[0].rows) * len(years)
    places = [column.number for column in years for _ in column.cells]
    # Official statistics mark a catch as confidential, estimated or too small to show.
    cells = [cell for column in years for cell in column.cells]
    flagged = {
        c: m
        for c in set(cells)
        if isinstance(c, str) and (m := re.fullmatch(r"([\d.,]+) ?[cFEep]|<0[.,]5|\.\.\.|:", c))
    }
    if flagged:
        message = (
            f"some catches are flagged ({some_of(sorted(flagged), 4)}), and were taken as their figure, or as missing "
            "if they have none. Confidential catches are often shown as 0, so check the totals."
        )
        sheet.reading.warn("flagged_catch", message)
        cells = [(flagged[cell][1] or ("0" if "<" in str(cell) else "")) if cell in flagged else cell for cell in cells]
    unit = next((c.title.partition("(")[2] for c in labels if measure_of(c.title.partition("(")[2]).stated), "")
    titles = [column.title for column in years for _ in column.cells]
    return [
        *(replace(column, cells=list(column.cells) * len(years), rows=rows) for column in labels),
        Column(sheet.reading, "year", -1, titles, rows, places=places),
        Column(sheet.reading, f"landings ({unit}" if unit else "landings", -2, cells, rows, places=places),
    ]
