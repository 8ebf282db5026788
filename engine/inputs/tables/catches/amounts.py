"""Which columns hold the landings and the discards: one each, or one for each fleet or season."""

import re
from dataclasses import dataclass, replace

import numpy as np

from engine.inputs.cells import column_roles, vocabulary
from engine.inputs.cells.columns import Column, is_missing, text_of
from engine.inputs.cells.headers import UNIT_OF, interpret, is_total, role_of, words_of
from engine.inputs.cells.numerals import Numerals, holds_numbers, is_numeric
from engine.inputs.cells.precision import precision_of
from engine.inputs.cells.units import measure_of
from engine.inputs.tables.lengths.layouts import is_fleet
from engine.inputs.tables.sheet import Sheet
from engine.messages import InputError

AMOUNTS = ("landings", "discards", "landings_number", "discards_number")
_NAMES = {*vocabulary.FLEETS.split(), *vocabulary.SPECIES.split()}
_SEASONS = {*vocabulary.SEASONS.split(), *vocabulary.MONTHS.split()}
NOT_CATCH = set(vocabulary.NOT_CATCH.split())
CATEGORY_CODES = {
    **dict.fromkeys(("l", "lan", "b", "bms", "wanted"), "landings"),
    **dict.fromkeys(("d", "dis", "unwanted", "released"), "discards"),
}
_HEADER_CODES = {
    **dict.fromkeys(("l", "lan", "land", "lnd"), "landings"),
    **dict.fromkeys(("d", "dis", "disc", "dsc"), "discards"),
}


@dataclass(frozen=True)
class Amount:
    """A column of catches."""

    column: Column
    quantity: str  # "landings" or "discards"
    part: str = ""  # the fleet or season that it is of, if there are several such columns
    counted: bool = False  # the user says that it is in individuals
    unread: tuple[str, ...] = ()  # words in its header that may be a unit
    units: Column | None = None  # the column that gives each row's unit


def quantity_of(text: str) -> tuple[str, int, str] | None:
    """For words such as "Trawl landings (kg)": the quantity, its tier, and the fleet."""
    header = interpret(text)
    if precision_of(text):
        return None
    if header.role in ("landings", "discards"):
        return header.role, header.tier, " ".join(measure_of(header.remark).rest)
    words = words_of(text[:120])
    named = [(role, tier) for role, tier in map(role_of, words) if role in ("landings", "discards")]
    if not named or NOT_CATCH.intersection(words) or measure_of(text).rate:
        return None
    role, tier = min(named)  # "discarded catch" is discards
    rest = set(measure_of(text).rest)
    written = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))
    fleet = [
        w for w in written if set(words_of(w)) <= rest and role_of(words_of(w)[0])[0] not in ("landings", "discards")
    ]
    return role, tier, " ".join(fleet)


def with_codes_spelt_out(columns: list[Column]) -> list[Column]:
    """Headers such as "OTB_L" and "OTB_D" as "OTB landings" and "OTB discards"."""
    said = {}
    for column in columns:
        words = re.split(r"[ _.-]+", _bare(column.title))
        codes = [word for word in words if word.lower() in _HEADER_CODES]
        if len(codes) == 1 and is_fleet(column.title) and not quantity_of(column.title):
            said[column.number] = codes[0], " ".join(word for word in words if word != codes[0])
    meant = {(_HEADER_CODES[code.lower()], fleet) for code, fleet in said.values()}

    def spelt_out(column: Column) -> Column:
        code, fleet = said[column.number]
        is_paired = {("landings", fleet), ("discards", fleet)} <= meant and fleet.lower() not in ("fleet", "gear")
        if len(code) == 1 and not is_paired:
            return column  # "Fleet D" may just follow "Fleet C"
        title = f"{fleet} {_HEADER_CODES[code.lower()]}{column.title.removeprefix(_bare(column.title))}"
        column.reading.note(f'Took column {column.label} as "{title}".')
        return replace(column, title=title)

    return [spelt_out(column) if column.number in said else column for column in columns]


def is_season(part: str) -> bool:
    return "".join(words_of(part)) in _SEASONS


def find_amounts(columns: list[Column], spare: list[Column], sheet: Sheet) -> list[Amount]:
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
        several = sum(map(holds_numbers, spare)) > 1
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
    named = [(c, said) for c, said in named if c.header.role == quantity or holds_numbers(c) or not said[2]]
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
    are_alike = columns[0].title == columns[1].title
    first, second = (column.number if are_alike else column.title for column in columns[:2])
    return columns[0].reading.error(
        f"columns {' and '.join(column.label for column in columns[:4])} could each be the {quantity}. Say which it "
        f'is, or which to add up (on the Data page, or with --column "{quantity}={first}" or '
        f'"{quantity}={first}+{second}").'
    )


def _unnamed(spare: list[Column], sheet: Sheet) -> list[Amount]:
    """With no word for catch: columns that are named for fleets or seasons, that add up to a total, or a value."""
    numeric = [column for column in spare if holds_numbers(column) and not precision_of(column.title)]
    totals = [column for column in numeric if is_total(column.title)]
    parts = [c for c in numeric if c not in totals and c.title and not column_roles.numbers_rows(c)]
    parts = [c for c in parts if c.header.role in (None, "landings") or is_season(c.title) or len(c.title) == 2]
    if len(parts) > 1 and totals and _add_up(parts, totals[0]):
        return [Amount(column, "landings", _bare(column.title)) for column in parts]
    parts = [c for c in parts if NOT_CATCH.isdisjoint(words_of(c.title))]
    known = [c for c in parts if is_fleet(c.title) or is_season(_bare(c.title))]
    unknown = [c for c in parts if c not in known and not re.match(r"(?i)other|autre|otr[oa]|andre|unknown", c.title)]
    if len(parts) > 1 and ((known and not unknown) or (totals and _add_up(parts, totals[0]))):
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
    coded = {CATEGORY_CODES.get(text.lower()) for text in texts} == {"landings", "discards"}
    return "discards" in said or (coded and "B" not in texts) or (bool(said) and column.header.role is None)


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
