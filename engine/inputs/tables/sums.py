"""Which rows may be added up: none that is given twice, and none that is a total of others."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.cells.columns import Column, text_of
from engine.inputs.cells.headers import is_share, is_total
from engine.inputs.cells.lengths import is_length
from engine.inputs.cells.years import beside_their_parts
from engine.inputs.files.reading import CellError
from engine.inputs.tables.rows import MOST_LABELS, is_label
from engine.inputs.tables.sheet import sums_up
from engine.messages import some_of

_ROWS_TO_TELL = 20_000
_TOTAL_CODES = ("999", "9999")
_MOST_PARTS = 60  # a column with more labels than this names hauls or animals, and none of them is a total


def without_subtotals(lengths: Column, numbers: list[Column], labels: list[Column], places: list[int]) -> list[int]:
    """Leave out each row that has no length, under whatever name, and adds up the rows of its year above it."""
    strange = {cell for cell in set(lengths.cells) if not is_length(cell) or text_of(cell) in _TOTAL_CODES}
    if not any(lengths.cells[place] in strange for place in places):
        return places
    years = next((column.cells for column in labels if column.header.role == "year" and column is not lengths), None)
    kept: list[int] = []
    start, skipped = 0, []
    for place in places:
        if years and kept and years[place] != years[kept[-1]]:
            start = len(kept)
        if lengths.cells[place] in strange and len(kept) > start + 1 and sums_up(numbers, kept[start:], place):
            skipped.append(str(lengths.rows[place]))
            start = len(kept)
        else:
            kept.append(place)
            if lengths.cells[place] in strange and not is_length(
                lengths.cells[place]
            ):  # reading it will fail, and say why
                return kept
    if skipped:
        lengths.reading.note(f"Skipped row {some_of(skipped)}, which adds up the rows above it.")
    return kept


def rows_to_sum(
    keys: pd.DataFrame, others: Sequence[Column], first: Column, amounts: Array, fleets: Column | None = None
) -> Array:
    """Which rows count, where several share their keys. Rows that nothing tells apart are refused.

    `others` may tell rows apart, as sex, haul or date do. `amounts` holds each row's size, by which a total is
    known under any name. The caller reports a sum over `fleets`.
    """
    reading, keep = first.reading, np.ones(len(keys), bool)
    groups = keys.groupby(list(keys.columns), sort=False, dropna=False).ngroup().to_numpy()
    if groups.max() + 1 == len(keys):
        return keep
    columns = [*others, *([fleets] if fleets else [])]
    codes = [pd.factorize(np.array(column.cells, dtype=object))[0] for column in columns]
    _refuse_copies(keys, _combined([groups, *codes]), first)
    telling = [(c, code) for c, code in zip(columns, codes, strict=True) if _tells_apart(groups, code)]
    labels = [(column, code) for column, code in telling if is_label(column)]
    keep = _without_named_totals(groups, labels)
    if not keep.all():
        reading.note(f"Skipped {(~keep).sum()} rows that are totals of others.")
        _warn_unless_sums(groups, np.nan_to_num(amounts), keep, first)
    for column, code in labels:
        keep = _without_shares(column, code, keep)
    for column, code in labels:
        within = _combined([groups, *(other for c, other in labels if c is not column)])
        for grouping in (within, groups):
            keep = _without_sums(column, code, grouping, np.nan_to_num(amounts), keep)
        keep = _without_part_sums(column, code, within, np.nan_to_num(amounts), keep)
        _refuse_nested(column, within, keep)
    what = " and ".join(key for key in keys.columns if key in ("year", "length"))
    if fleets:
        groups = _combined([groups, codes[-1]])
    if over := [c.label for c, code in telling if c is not fleets and _tells_apart(groups[keep], code[keep])]:
        message = f"rows with the same {what} were summed over column {some_of(over)}. Check that they should be."
        reading.warn("summed", message)
    elif not telling:
        reading.note(f"Summed the rows with the same {what}, as you chose.")
    return keep


def _combined(codes: list[Array]) -> Array:
    """One number for each combination."""
    combined = codes[0]
    for code in codes[1:]:
        combined = pd.factorize(combined * (code.max() + 1) + code)[0]
    return combined


def _tells_apart(groups: Array, code: Array) -> bool:
    return len(pd.unique(_combined([groups, code]))) > len(pd.unique(groups))


def _refuse_copies(keys: pd.DataFrame, rows: Array, first: Column) -> None:
    same, reading = pd.Series(rows).duplicated().to_numpy(), first.reading
    if not same.any() or reading.options.sum_repeats:
        return
    place = int(np.argmax(same))
    earlier, line = first.rows[int(np.argmax(rows == rows[place]))], "column" if first.across else "row"
    shown = ", ".join(f"{key} {keys[key].iloc[place]:g}" for key in keys.columns if key in ("year", "length"))
    raise CellError(
        f"{reading.name}, {line} {first.rows[place]}: {shown} is duplicated from {line} {earlier} "
        f"({same.sum()} in all). Delete the copies. If they are separate samples, choose to sum repeats "
        "(--sum-repeats on the command line).",
        *first.position(place),
    )


def _without_named_totals(groups: Array, labels: list[tuple[Column, Array]]) -> Array:
    """A total stays only where its parts are not given."""
    depth, vague = np.zeros(groups.size, int), []
    for column, code in labels:
        texts = [text_of(cell) for cell in dict.fromkeys(column.cells)]
        whole_years = beside_their_parts(texts) if column.header.role == "year" else set()
        totals = np.array([is_total(text) or text in whole_years for text in texts])[code]
        vague.append(totals | np.array([not text for text in texts])[code])
        depth += totals
    finest = depth == pd.Series(depth).groupby(groups).transform("min").to_numpy()
    keep = finest.copy()
    for (_, code), unnamed in zip(labels, vague, strict=True):
        # Such as the total of a country that has no rows by gear.
        own = _combined([groups, code])
        alone = ~unnamed & ~np.isin(own, own[finest])
        keep |= alone & (depth == pd.Series(depth).groupby(own).transform("min").to_numpy())
    return keep


def _without_shares(column: Column, code: Array, keep: Array) -> Array:
    texts = [text_of(cell) for cell in dict.fromkeys(column.cells)]
    if len(texts) > MOST_LABELS or not (shares := list(filter(is_share, texts))):
        return keep
    message = f"the rows of {some_of(shares)} were left out, since they are part of other rows."
    column.reading.warn("total_rows", f"{message} If they should count, rename them.")
    return keep & ~np.isin(texts, shares)[code]


def _warn_unless_sums(groups: Array, amounts: Array, keep: Array, first: Column) -> None:
    """A row that is only named like a total, such as a fleet called "Combined", must not go unnoticed."""
    totals = pd.Series(amounts[~keep]).groupby(groups[~keep])
    parts = np.bincount(groups, amounts * keep)[totals.max().index]
    agree = np.isclose(totals.max(), parts, rtol=0.02, atol=1) | np.isclose(totals.sum(), parts, rtol=0.02, atol=1)
    if not agree.all():
        places = np.flatnonzero(~keep & np.isin(groups, totals.max().index[~agree]))
        message = (
            f"row {some_of(dict.fromkeys(str(first.rows[place]) for place in places[:100]))} is named as a total, and "
            "was left out, but is not the sum of the other rows. If it should count, rename it."
        )
        first.reading.warn("total_rows", message)


def _without_sums(column: Column, code: Array, groups: Array, amounts: Array, keep: Array) -> Array:
    """Leave out a label whose rows equal the sum of the rows beside them, time after time."""
    if not 2 <= code.max() < _MOST_PARTS or not is_label(column):
        return keep
    counted = np.where(keep, amounts, 0)
    totals, parts = np.bincount(groups, counted)[groups], np.bincount(groups, counted > 0)[groups]
    is_sum = np.isclose(2 * counted, totals, rtol=2e-3, atol=0)
    for label in range(code.max() + 1):
        own = keep & (code == label) & (totals > counted)
        telling = own & (parts > 2)
        # Among small counts, 3 = 1 + 2 is often chance.
        if is_sum[own].all() and np.log10(1 + counted[telling]).sum() >= (2 if telling.sum() > 1 else 3):
            _warn_of_sum(column, own, "the others")
            return keep & ~own
    return keep


def _without_part_sums(column: Column, code: Array, groups: Array, amounts: Array, keep: Array) -> Array:
    """Leave out a label such as "EU", whose rows always add up the same number of rows just above or below them."""
    if not 3 <= code.max() < _MOST_PARTS:
        return keep
    order = np.flatnonzero(keep)[np.argsort(groups[keep], kind="stable")][:_ROWS_TO_TELL]
    sizes, running = amounts[order], np.append(0, np.cumsum(amounts[order]))
    for label in range(code.max() + 1):
        own = np.flatnonzero((code[order] == label) & (sizes > 0))
        if own.size < 2 or np.log10(1 + sizes[own]).sum() < 4:
            continue
        for count, above in product(range(2, code.max()), (True, False)):
            first, last = (own - count, own - 1) if above else (own + 1, own + count)
            if first.min() < 0 or last.max() >= order.size:
                continue
            in_group = (groups[order[first]] == groups[order[own]]) & (groups[order[last]] == groups[order[own]])
            has_parts = (sizes[first] > 0) & (sizes[last] > 0)
            adds_up = np.isclose(running[last + 1] - running[first], sizes[own], rtol=1e-3, atol=0)
            if (in_group & adds_up).all() and has_parts.sum() > 1:
                _warn_of_sum(column, code == label, f"the {count} rows {'above' if above else 'below'} them")
                keep = keep & (code != label)
                break
    return keep


def _warn_of_sum(column: Column, own: Array, of_what: str) -> None:
    message = (
        f'the rows with "{text_of(column.cells[int(np.argmax(own))])}" in column {column.label} equal the sum of '
        f"{of_what}, so they were left out as totals. If that is chance, add them to another row."
    )
    column.reading.warn("total_rows", message)


def _refuse_nested(column: Column, groups: Array, keep: Array) -> None:
    """Official catches list an area such as 27.4 beside its divisions, 27.4.a and 27.4.b."""
    texts = {cell: text_of(cell) for cell in set(column.cells)}
    if column.title.casefold() not in ("area", "fao area", "ices area", "division") or len(texts) > MOST_LABELS:
        return
    rows = pd.DataFrame({"group": groups, "area": [texts[cell] for cell in column.cells]})[keep]
    held = rows.groupby("area")["group"].agg(set)
    for whole in held.index:
        for part in held.index:
            if part.startswith((f"{whole}.", f"{whole}_")) and not part.endswith("_NK") and held[whole] & held[part]:
                raise column.reading.error(
                    f'column {column.label} has both "{whole}" and "{part}", which is part of it, so their sum would '
                    f'count some catch twice. Keep the rows of one area (--only "{column.title}={whole}" on the '
                    "command line), or delete the others."
                )
