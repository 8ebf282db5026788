"""The units of a table of lengths, wherever it states them: in headers, cells, a column or a title."""

import re
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.cells import column_roles
from engine.inputs.cells.columns import Cell, Column, is_missing, text_of
from engine.inputs.cells.headers import UNIT_OF, interpret, words_of
from engine.inputs.cells.lengths import read_lengths
from engine.inputs.cells.numerals import Numerals
from engine.inputs.cells.unheeded import doubtful_in
from engine.inputs.cells.units import length_label_in, length_units_in, measure_of, measures_in
from engine.inputs.tables.lengths.layouts import Layout
from engine.stock import Label

_COUNTS = re.compile(r"number|abundance|count|frequenc", re.IGNORECASE)
_LENGTH_UNITS = ("cm", "mm", "m", "inches")


@dataclass(frozen=True)
class Classes:
    values: Array  # for each row, or for each header of a grid with the lengths across
    unit: str | None
    labels: dict[str, Label]  # by survey or fleet, where the file says


def unit_columns(columns: list[Column]) -> list[Column]:
    """Those named so, unless they are about weights, and those that hold nothing but cm and mm."""

    def holds_units(column: Column) -> bool:
        cells = {cell for cell in set(column.cells[:200]) if not is_missing(cell)}
        return bool(cells) and all(UNIT_OF.get(text_of(cell).lower()) in ("cm", "mm") for cell in cells)

    return [
        column
        for column in columns
        if (column.header.role == "unit" and "weight" not in column.title.lower()) or holds_units(column)
    ]


def _length_unit(cell: Cell) -> str:
    return next((UNIT_OF[word] for word in words_of(text_of(cell)) if UNIT_OF.get(word) in _LENGTH_UNITS), "")


def read_classes(layout: Layout, names: Array, units: list[Column], numerals: Numerals) -> Classes:
    """Each survey's classes are read by themselves. Where the rows' units differ, all become cm."""
    column = layout.found.get("length") or layout.across["length"]
    reading, prose = column.reading, " | ".join(column.reading.prose)
    hints = column.header.units
    if layout.across:
        headers = [*layout.found.values(), *layout.numbers]
        hints = tuple(unit for c in headers for unit in c.header.units if unit in ("cm", "mm", "inches") or c is column)
    row_units = np.full(len(names), "", dtype=object)
    for own in units:
        unit_of = {cell: _length_unit(cell) for cell in set(own.cells)}
        row_units = np.where(row_units == "", np.array([unit_of[cell] for cell in own.cells], dtype=object), row_units)
    stated = set(row_units) - {""}
    if len(stated) == 1 or "length" in layout.across:
        hints, row_units = (*hints, *stated), np.full(len(names), "", dtype=object)
    elif stated and "" in row_units:
        raise units[0].error(int(np.argmax(row_units == "")), "is not a unit of length. Write cm or mm in every row.")
    titled = length_units_in(prose)
    if not stated and not set(hints) & set(_LENGTH_UNITS) and len(titled) == 1:
        hints = (*hints, *titled)

    by_row = pd.DataFrame({"name": names, "unit": row_units}).groupby(["name", "unit"], sort=False)
    groups = cast(dict[tuple[str, str], Array], by_row.indices)
    if "length" in layout.across or len(groups) == 1:
        lengths = read_lengths(column, numerals, hints)
        read, values = dict.fromkeys(groups, lengths), lengths.values
    else:
        read = {
            key: read_lengths(column.only(places.tolist()), numerals, (key[1],) if key[1] else hints)
            for key, places in groups.items()
        }
        values = np.empty(len(names))
        mixed = len({lengths.unit for lengths in read.values()} - {None}) > 1
        for key, lengths in read.items():
            values[groups[key]] = (lengths.values / 10).round(6) if mixed and lengths.unit == "mm" else lengths.values
        if mixed:
            reading.note("Converted the lengths in mm to cm.")
    unit = min((lengths.unit for lengths in read.values() if lengths.unit), default=None)
    if unit and titled and unit not in titled:
        message = f"a title speaks of {min(titled)}, but the lengths are marked as {unit}. Check which is right."
        reading.warn("title_unit", message)
    labels = {key[0]: label for key, lengths in read.items() if (label := lengths.label or length_label_in(prose))}
    for label in set(labels.values()) - {"lower"}:
        reading.note(f"The lengths are marked as the {'midpoints' if label == 'mid' else 'upper edges'} of classes.")
    return Classes(values, unit, labels)


def number_factors(layout: Layout, units: list[Column]) -> Array:
    """What turns each cell into individuals, as (column, row)."""
    reading = layout.columns[0].reading
    factors = np.ones((len(layout.numbers), len(layout.places)))
    for place, column in enumerate(layout.numbers):
        if layout.across or len(layout.numbers) > 1:  # such headers hold lengths, and M for male
            factors[place] = measure_of(column.title.partition("(")[2]).factor
        else:
            factors[place] = column_roles.unit_factor(column, column_roles.COUNTS, "numbers")
            _check_remark(column)
    in_header = (factors != 1).any()
    for column in units:
        by_cell = {cell: _count_factor(column, cell) for cell in dict.fromkeys(column.cells)}
        if set(by_cell.values()) != {1.0}:
            own = np.array([by_cell[cell] for cell in column.cells])
            if in_header and (factors != own).any():
                raise reading.error(f"column {column.label} and the numbers' header give different units. Keep one.")
            factors[:] = own
            reading.note(f"Converted the numbers to individuals, by column {column.label}.")
    for line in reading.prose:
        said = measure_of(line)
        if (
            said.kind == "weight"
            and re.search(r"(?i)biomass|weights? (at|by|per) |tonnes|\(kg\)", line)
            and not _COUNTS.search(line)
        ):
            message = (
                f'a title or note speaks of weight ("{line[:60]}"), but the table was taken as numbers of animals.'
            )
            reading.warn("title_unit", f"{message} If it holds weights, divide each by the weight of one animal.")
    titled = {text: m for line in reading.prose for text, m in measures_in(line).items() if m.kind != "weight"}
    multiples = {measure.factor: text for text, measure in titled.items() if measure.factor != 1}
    if len(multiples) == 1 and (factors == 1).all():
        ((factor, text),) = multiples.items()
        message = f'a title or note says "{text}", so the numbers were multiplied by {factor:,.0f}. Check that.'
        reading.warn("title_unit", message)
        factors *= factor
    elif set(multiples) - set(np.unique(factors)):
        message = f'a title or note says "{min(multiples.values())}", which was not applied. Check the numbers\' unit.'
        reading.warn("title_unit", message)
    return factors


def _check_remark(column: Column) -> None:
    """A multiple that is not known, such as "hundreds" or "x100", must not pass for a remark."""
    remark = column.header.remark
    has_figure = not measure_of(column.title).rate and any(word.lstrip("x").isdigit() for word in remark.split())
    if column.header.role == "number" and (has_figure or doubtful_in(column.title)):
        message = f'"{remark}" in header {column.label} was not understood. The numbers are taken as they stand.'
        column.reading.warn("unknown_unit", message)


def _count_factor(column: Column, cell: Cell) -> float:
    text = text_of(cell)
    measure = measure_of(text)
    if is_missing(cell) or _length_unit(cell) or interpret(text).role == "number" or text == "%":
        return measure.factor
    if measure.kind == "weight" or not measure.stated or measure.rest:
        fault = "is not a unit of length or of numbers. Write cm, mm, numbers or thousands, or delete the column."
        raise column.error(column.cells.index(cell), fault)
    return measure.factor
