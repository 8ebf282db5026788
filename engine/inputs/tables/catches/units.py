"""The unit of a column of catches, wherever the table states it: in the header, a column or a title."""

from pathlib import PurePath

import numpy as np

from engine.autodiff import Array
from engine.inputs.cells.columns import Column, is_missing, text_of
from engine.inputs.cells.headers import words_of
from engine.inputs.cells.units import Measure, measure_of, measures_in
from engine.inputs.files.reading import Reading
from engine.inputs.tables.catches.amounts import Amount
from engine.messages import some_of

_HOW_TO_SAY = "say which it is (on the Data page, or with --landings-unit)"


def row_measures(amount: Amount, beside: list[Amount]) -> tuple[Array, Array]:
    """For each row: what turns its figure into tonnes or individuals, and whether it is individuals."""
    column, units, reading = amount.column, amount.units, amount.column.reading
    if reading.options.landings_unit:
        measures = [_chosen(reading)] * len(column.cells)
        _warn_of_several(reading, beside)
    else:
        own = _of_header(amount)
        if not own.stated and not units and not _titled(reading):
            own = _of_neighbours(column, beside)
        measures = (
            _of_rows(column, own, units) if units else [own if own.stated else _of_titles(column)] * len(column.cells)
        )
        _compare_with_titles(column, set(measures))
    for measure in dict.fromkeys(measures):
        if measure.kind == "numbers":
            times = f", multiplying by {measure.factor:g}" if measure.factor != 1 else ""
            reading.note(f"Took column {column.label} as individuals, and not as a weight{times}.")
        elif measure.factor != 1:
            reading.note(f"Converted column {column.label} to tonnes, multiplying by {measure.factor:g}.")
            if not measure.kind:
                message = f"column {column.label} was taken as {measure.factor:,.0f}s of tonnes. If it counts animals,"
                reading.warn("unknown_unit", f"{message} {_HOW_TO_SAY}.")
    counted = np.array([measure.kind == "numbers" or amount.counted for measure in measures])
    return np.array([measure.factor for measure in measures]), counted


def _chosen(reading: Reading) -> Measure:
    measure = measure_of(reading.options.landings_unit or "")
    if not measure.kind or not measure.stated or measure.rest or measure.rate:
        raise reading.error(
            f'"{reading.options.landings_unit}" is not a unit of landings. '
            'Use t, kg, lb, "thousand t", numbers or "thousand fish".'
        )
    return measure


def _warn_of_several(reading: Reading, amounts: list[Amount]) -> None:
    """The user's one unit overrides them all."""
    stated = [*_titled(reading).values(), *(measure_of(amount.column.title) for amount in amounts)]
    if len(amounts) > 1 and len({measure.factor for measure in stated if measure.stated}) > 1:
        message = f'the file names more than one unit, but every catch was taken in "{reading.options.landings_unit}".'
        reading.warn("title_unit", f"{message} If they do differ, put each in its column's header, and choose none.")


def _of_header(amount: Amount) -> Measure:
    column = amount.column
    named = set(words_of(amount.part)) - set(words_of(column.title.partition("(")[2]))
    # A fleet's name is no unit, though Norway is NO and Malta is MT.
    measure = measure_of(" ".join(word for word in words_of(column.title) if word not in named))
    strange = [unit for unit in column.header.units if unit in ("%", "cm", "mm", "inches")]
    if strange or measure_of(column.title).rate:
        raise column.reading.error(
            f"column {column.label} is {f'in {strange[0]}' if strange else 'a rate'}, but should be in tonnes. "
            "Convert it, or correct the header."
        )
    remark = [word for word in measure_of(column.header.remark).rest if word not in words_of(amount.part)]
    # The m of "m lb" may be metric, mille or million.
    remark += [*amount.unread, *(["m"] if "m" in column.header.units and "m" not in named else [])]
    if remark and not amount.counted:
        message = f'"{" ".join(remark)}" in header {column.label} was not understood. Check its unit.'
        column.reading.warn("unknown_unit", message)
    return Measure("numbers" if amount.counted else measure.kind, measure.factor, measure.stated or amount.counted)


def _of_neighbours(column: Column, beside: list[Amount]) -> Measure:
    """In "Landings (kg), Discards" the discards are in kg too, most likely."""
    stated = {measure: other for other in beside if (measure := _of_header(other)).stated and measure.kind != "numbers"}
    factors = {measure.factor for measure in stated}
    if factors <= {1}:
        return Measure()
    if len(factors) > 1:
        raise column.reading.error(f"column {column.label} has no unit, and the others' units differ. Give it one.")
    measure, other = stated.popitem()
    message = f"column {column.label} has no unit, and was given that of {other.column.label}. If that is wrong,"
    column.reading.warn("unknown_unit", f"{message} put its own in its header.")
    return measure


def _of_rows(column: Column, own: Measure, units: Column) -> list[Measure]:
    """A row with no unit takes the header's, or the only one that the other rows name."""
    by_cell = {}
    for cell in dict.fromkeys(
        cell for cell, value in zip(units.cells, column.cells, strict=True) if not is_missing(value)
    ):
        if is_missing(cell):
            continue
        measure = measure_of(text_of(cell).replace("Q_", ""))
        if measure.rest or measure.rate or not (measure.stated or measure.kind):
            fault = f"is not a unit of catch. Write t, kg, lb or numbers, or {_HOW_TO_SAY}."
            raise units.error(units.cells.index(cell), fault)
        if own.stated and measure.stated and not own.agrees_with(measure):
            raise units.error(
                units.cells.index(cell), f"is not the unit in header {column.label}. Keep one of the two."
            )
        by_cell[cell] = measure if measure.stated or not own.stated else own
    named = set(by_cell.values())
    usual = own if own.stated or not named else named.pop() if len(named) == 1 else None
    bare = [p for p, cell in enumerate(units.cells) if cell not in by_cell and not is_missing(column.cells[p])]
    if bare and usual is None:
        raise units.error(bare[0], "is not a unit, and the other rows' units differ. Give every row its unit.")
    if bare and usual and usual.factor != 1 and not own.stated:
        rows = some_of(str(units.rows[place]) for place in bare)
        message = f"row {rows} has no unit in column {units.label}, and was given that of the other rows."
        column.reading.warn("unknown_unit", f"{message} If that is wrong, give every row its unit.")
    return [by_cell.get(cell, usual or own) for cell in units.cells]


def _titled(reading: Reading) -> dict[str, Measure]:
    return {text: measure for line in reading.prose for text, measure in measures_in(line).items()}


def _of_titles(column: Column) -> Measure:
    reading, titled = column.reading, _titled(column.reading)
    if not titled:
        for text, measure in measures_in(PurePath(reading.name).stem).items():
            if measure.factor != 1:
                message = f'the file\'s name says "{text}", but its figures were taken as tonnes. If they are not,'
                reading.warn("title_unit", f"{message} {_HOW_TO_SAY}.")
        return Measure()
    text, measure = max(titled.items(), key=lambda pair: bool(pair[1].kind))
    if not all(measure.agrees_with(other) for other in titled.values()):
        said = " and ".join(f'"{text}"' for text in titled)
        raise reading.error(f"the titles and notes speak of {said}. Put the unit in the header, or {_HOW_TO_SAY}.")
    if measure.factor != 1 or measure.kind == "numbers":
        message = f'a title or note says "{text}", so the catches were taken in that unit. If they are not,'
        reading.warn("title_unit", f"{message} {_HOW_TO_SAY}.")
    return measure


def _compare_with_titles(column: Column, used: set[Measure]) -> None:
    titled = _titled(column.reading)
    if titled and not any(measure.agrees_with(own) for measure in titled.values() for own in used):
        message = (
            f'a title or note says "{next(iter(titled))}", but column {column.label} has its own unit, which was used.'
        )
        column.reading.warn("title_unit", f"{message} If that is wrong, {_HOW_TO_SAY}.")
