"""Any small table of named columns, for the toolbox and for other annual series."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.inputs.cells import column_roles
from engine.inputs.cells.columns import Cell, Column, is_missing, roles_in, text_of
from engine.inputs.cells.headers import interpret, plain
from engine.inputs.cells.lengths import is_length, read_lengths
from engine.inputs.cells.numerals import Numerals, holds_numbers, is_numeric
from engine.inputs.cells.open_classes import with_signs
from engine.inputs.cells.units import length_units_in, measures_in
from engine.inputs.cells.years import is_year_or_step, read_distinct_years, read_years
from engine.inputs.files.reading import Reading, Table
from engine.inputs.tables.sheet import Sheet
from engine.messages import some_of

Units = tuple[Mapping[str, float], str]  # the factor for each unit that a header may state, and what they give
NUMBER_UNITS: Units = ({"thousands": 1e3, "millions": 1e6}, "numbers")
_SHARE: Units = (column_roles.FRACTION, "a share")
_UNITS: dict[str, Units] = {
    "number": (column_roles.COUNTS, "numbers"),
    "weight": ({"g": 1.0, "kg": 1e3, "mg": 1e-3, "lb": 453.59237, "oz": 28.349523}, "grams"),
    "age": ({"year": 1, "yr": 1, "y": 1, "month": 1 / 12, "week": 7 / 365.25, "day": 1 / 365.25}, "years"),
    **dict.fromkeys(("landings", "discards"), (column_roles.TONNES, "tonnes or numbers")),
    **dict.fromkeys(("fraction", "retained", "new_retained", "selection", "maturity"), _SHARE),
}
_ENDLESS = ("inf", "+inf", "infinity", "∞")


@dataclass(frozen=True)
class Field:
    """A column to find. `length`, `year` and `weight` (in grams) are read as elsewhere."""

    name: str
    synonyms: str = ""  # with no spaces within one; the reader's usual ones for the name also serve
    required: bool = True
    text: bool = False
    gaps: bool = False  # a row is kept when this is missing
    units: Units | None = None  # if not the usual ones for its name
    signed: bool = False  # it may be negative

    def rank(self, title: str) -> int | None:
        """0 for its own name, and more for each synonym; None if the title is not this field's."""
        bare = re.sub(r"[\W_]|(?<=[\W_])(mm|cm|g|kg|t|years?)$", "", re.sub(r"[(\[].*", "", plain(title)).strip())
        words = [self.name.replace("_", ""), *self.synonyms.split()]
        if bare in words:
            return words.index(bare)
        header = interpret(title)
        return len(words) + header.tier if header.role == self.name else None


def read_fields(sheet: Sheet, fields: Sequence[Field]) -> Table:
    reading, wanted = sheet.reading, [field for field in fields if field.required]

    def is_header(row: list[Cell]) -> bool:
        return all(any(field.rank(text_of(cell)) is not None for cell in row[:200]) for field in wanted)

    columns = sheet.columns(sheet.find_header(is_header) or sheet.guess_header())
    found = _assigned(columns, fields, reading)
    key = next(field for field in wanted if not field.text)
    places = sheet.data_rows(columns, [found[key.name]], lambda cell: is_length(cell) or _is_value(cell))
    others = column_roles.leftovers(columns, list(found.values()))
    needed = [found[field.name] for field in fields if field.name in found and not field.gaps]
    whole = [place for place in places if not any(is_missing(column.cells[place]) for column in needed)]
    if not whole:
        raise reading.error(
            f"no row has a value in each of {some_of(column.label for column in needed)}. Fill them in."
        )
    if gaps := sorted(set(places) - set(whole)):
        rows = some_of(str(found[key.name].rows[place]) for place in gaps)
        reading.warn("missing_numbers", f"row {rows} lacks a value, and is left out.")
    found = {name: column.only(whole) for name, column in found.items()}
    hints = _unit_hints([column.only(whole) for column in others], found, reading)
    if "age" in found:  # a plus group is named by its youngest age
        ages = [_youngest(cell) for cell in found["age"].cells]
        found["age"] = replace(found["age"], cells=ages)
    numeric = [field for field in fields if field.name in found and not field.text]
    numerals = Numerals([found[field.name] for field in numeric if field.name != "year"], sheet.separator)
    table, values = Table(pd.DataFrame()), {}
    for field in (field for field in fields if field.name in found):
        column = found[field.name]
        if field.text:
            values[field.name] = np.array([text_of(cell) for cell in column.cells])
        elif field.name == "year":
            values[field.name] = read_years(column)
        elif field.name == "length":
            endless = np.array([text_of(cell).lower() in _ENDLESS for cell in column.cells])
            if endless.all():
                raise column.error(0, "is not a length. Write a number.")
            lengths = read_lengths(
                column.only(np.flatnonzero(~endless).tolist()), numerals, column.header.units or hints
            )
            values[field.name] = np.full(endless.size, np.inf)
            values[field.name][~endless] = lengths.values
            table = lengths.described(table, reading.prose)
        else:
            units = field.units or _UNITS.get(field.name)
            factor = _factor(column, units)
            is_share = units is _SHARE
            values[field.name] = (
                numerals.read_shares([column], factor)[0]
                if is_share
                else numerals.read([column], signed=field.signed)[0] * factor
            )
    return replace(table, frame=pd.DataFrame(values), notes=tuple(reading.notes), warnings=tuple(reading.warnings))


def _unit_hints(others: list[Column], found: Mapping[str, Column], reading: Reading) -> tuple[str, ...]:
    """The unit of length that a title or a column states. Whatever else they say of units or species is a warning."""
    stated = length_units_in(" | ".join(reading.prose))
    for column in others:
        labels = sorted({text_of(cell) for cell in set(column.cells) if not is_missing(cell)})
        if "length" in found and labels and set(labels) <= {"cm", "mm"}:
            stated = set(labels)
        elif column.header.role == "unit" or (column.header.role == "species" and len(labels) > 1):
            message = f"column {column.label} ({some_of(labels)}) is not used, and all the rows are taken alike."
            reading.warn("unused_column", f"{message} Keep one species, and give any unit in its column's header.")
    in_headers = any(column.header.units for name, column in found.items() if name != "length")
    said = [text for line in reading.prose for text, measure in measures_in(line).items() if measure.factor != 1]
    if said and not in_headers:
        reading.warn("title_unit", f'a title or note says "{said[0]}", which was not applied. Give it in the header.')
    return tuple(stated)


def _youngest(age: Cell) -> Cell:
    plus = re.fullmatch(r"(?:(>)|>=|≥) ?(\d+)|(\d+)\+", with_signs(age)) if isinstance(age, str) else None
    return age if plus is None else str(int(plus[2] or plus[3]) + bool(plus[1]))


def _factor(column: Column, units: Units | None) -> float:
    if units is None:
        return 1.0
    (known, target), remark = units, column.header.remark
    factor = column_roles.unit_factor(column, known, target)
    stated = [known[word] for word in (word.removesuffix("s") for word in remark.split()) if word in known]
    if stated:
        column.reading.note(f"Took column {column.label} in {target}, multiplying by {stated[0]:.4g}.")
    elif remark:
        message = f'"{remark}" in header {column.label} was not understood. It is taken as {target}.'
        column.reading.warn("unknown_unit", message)
    return factor * (stated[0] if stated else 1.0)


def _is_value(cell: Cell) -> bool:
    return is_numeric(cell) or is_year_or_step(cell) or text_of(cell).lower() in _ENDLESS


def _assigned(columns: list[Column], fields: Sequence[Field], reading: Reading) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for field in fields:
        spare = [column for column in columns if not any(column is taken for taken in found.values())]
        ranks = [(rank, column) for column in spare if (rank := field.rank(column.title)) is not None]
        best = [column for rank, column in ranks if rank == min(rank for rank, _ in ranks)]
        if len(best) > 1:
            raise reading.error(f"columns {some_of(c.label for c in best)} could each be the {field.name}. Keep one.")
        if best:
            found[field.name] = best[0]
        elif field.required:
            listed = some_of((column.label for column in columns), 10)
            raise reading.error(
                f'no column is recognised as the {field.name}. The columns are {listed}. Name one "{field.name}".'
            )
    column_roles.note_renamed(found, reading)
    return found


def annual_series(sheet: Sheet) -> Table:
    """A year, and every column of numbers under its own title."""
    reading = sheet.reading
    header = sheet.find_header(lambda row: "year" in roles_in(row))
    columns = sheet.columns(header or sheet.guess_header())
    key = _assigned(columns, [Field("year")], reading)["year"]
    places = sheet.data_rows(columns, [key], is_year_or_step)
    table = {"year": read_distinct_years(key.only(places))}
    others = [column.only(places) for column in columns if column is not key]
    numeric = [column for column in others if column.title and holds_numbers(column)]
    if not numeric:
        raise reading.error("no column of numbers stands beside the year. Add one, with a header.")
    column_roles.leftovers(others, numeric, as_given=True)
    numerals, titles = Numerals(numeric, sheet.separator), [column.title for column in numeric]
    for column in numeric:
        is_distinct = titles.count(column.title) == 1 and column.title != "year"
        title = column.title[:60] if is_distinct else f"{column.title[:50]} (column {column.number})"
        table[title] = numerals.read([column], signed=True)[0]
    return reading.table(pd.DataFrame(table).sort_values("year"))
