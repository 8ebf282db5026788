"""Which rows count: those of one stock, without the totals of others, and with nothing given twice."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.cells import vocabulary
from engine.inputs.cells.column_roles import find_column
from engine.inputs.cells.columns import Column, is_missing, text_of
from engine.inputs.cells.headers import is_total, words_of
from engine.inputs.cells.lengths import is_length
from engine.inputs.cells.numerals import is_numeric
from engine.inputs.files.reading import NO_COLUMN, CellError, Reading
from engine.inputs.tables.sheet import sums_up
from engine.messages import some_of, year_list

_MOST_CHOICES = 200
_MOST_PARTS = 60  # a column with more labels than this names hauls or animals, and none of them is a total
_SPECIES = set(vocabulary.SPECIES.split())
_LABEL_ROLES = ("detail", "fleet", "survey", "quarter", "category", "species")


def is_label(column: Column) -> bool:
    """Whether a column says what its rows are of, as against measuring something."""
    if column.header.role in ("remark", "unit"):
        return False
    cells = set(column.cells[:2000])
    return column.header.role in _LABEL_ROLES or not all(is_numeric(cell) or is_missing(cell) for cell in cells)


def chosen_rows(columns: list[Column], found: Mapping[str, Column], places: list[int]) -> list[int]:
    """Keep the rows that the user asks for, and insist on one species and one stock."""
    reading = columns[0].reading
    options = reading.options
    for column in filter(is_label, columns):
        labels = {column.cells[place] for place in places}
        if 1 < len(labels) <= _MOST_CHOICES and column.header.role not in ("species", "year", "length"):
            texts = sorted(map(text_of, labels))
            reading.titles[str(column.number)] = column.label
            reading.choices[f"only.{column.number}"] = {text: text for text in texts if text}
    for title, wanted in options.only.items():
        column = find_column(columns, title, reading)
        kept = [place for place in places if text_of(column.cells[place]).casefold() == wanted.strip().casefold()]
        if not kept:
            held = some_of(sorted({text_of(column.cells[place]) for place in places}), 12)
            raise reading.error(f'no row has "{wanted}" in column {column.label}. Choose one of: {held}.')
        reading.note(f'Kept only the rows with "{wanted}" in column {column.label}.')
        places = kept
    subjects = [found["species"]] if "species" in found else []
    if subjects and "species" not in options.columns:
        subjects += [c for c in columns if c.header.role == "species" and c.number != subjects[0].number]
    if not subjects and "species" not in options.columns:
        subjects = [column for column in columns if _names_species(column)][:1]
    if subjects:
        if "" in subjects[0].cells:  # a total over all of them
            texts_by_column = [column.cells for column in columns if is_label(column)]
            totals = {
                p
                for p in places
                if subjects[0].cells[p] == "" and any(is_total(text_of(c[p])) for c in texts_by_column)
            }
            if totals and len(totals) < len(places):
                reading.note(f"Skipped {len(totals)} rows that are totals of others.")
                places = [place for place in places if place not in totals]
        places = _one_stock(subjects, places, reading)
    elif options.species is not None and reading.alone and options.columns.get("species") != NO_COLUMN:
        raise reading.error("a species was chosen, but no column gives one. Leave the choice out.")
    return places


def _names_species(column: Column) -> bool:
    if column.header.role not in (None, "detail") or is_numeric(column.cells[0]):
        return False
    labels = set(column.cells)
    named = {frozenset(_SPECIES.intersection(words_of(text_of(label)))) for label in list(labels)[:_MOST_CHOICES]}
    return len(named - {frozenset()}) > 1


def _one_stock(subjects: list[Column], places: list[int], reading: Reading) -> list[int]:
    """A table may name a species, its code and a stock. Any of those that picks out one stock will do."""
    names = list(zip(*([column.cells[place] for place in places] for column in subjects), strict=True))
    parts = {cells: tuple(text_of(cell).casefold() for cell in cells) for cells in dict.fromkeys(names)}
    stocks = {key: [text_of(cell) for cell in cells] for cells, key in reversed(parts.items())}
    by_first = len({key[0] for key in stocks}) == len(stocks)
    values = {key: texts[0] if by_first else " / ".join(texts) for key, texts in stocks.items()}
    available = dict(sorted((values[key], " / ".join(texts)) for key, texts in stocks.items()))
    wanted = reading.options.species
    matching = [key for key in stocks if wanted is not None and wanted.strip().casefold() in key]
    what = "stock" if not by_first or (subjects[0].header.role and subjects[0].header.tier) else "species"
    choice = reading.choose("species", available, values[matching[0]] if len(matching) == 1 else wanted, what)
    if len(available) > 1:
        reading.note(f"Kept only the rows of {what} {choice}.")
    return [place for place, cells in zip(places, names, strict=True) if values[parts[cells]] == choice]


def one_quarter(column: Column | None, places: list[int], reading: Reading, *, insist: bool) -> list[int]:
    """A survey's quarters are different surveys, but a fishery's add up unless one is chosen."""
    wanted = reading.options.quarter
    if column is None:
        if wanted is not None and reading.alone:
            raise reading.error("a quarter was chosen, but no column gives one. Leave the choice out.")
        return places
    if wanted is None and not insist:
        return places
    texts = [text_of(cell).upper().removeprefix("Q") for cell in column.cells]
    available = {text: text for text in sorted({texts[place] for place in places})}
    reading.choices.pop(f"only.{column.number}", None)
    choice = reading.choose("quarter", available, None if wanted is None else str(wanted))
    if len(available) > 1:
        reading.note(f"Kept only the rows of quarter {choice}.")
    return [place for place in places if texts[place] == choice]


def without_subtotals(lengths: Column, numbers: list[Column], labels: list[Column], places: list[int]) -> list[int]:
    """Leave out each row that has no length, under whatever name, and adds up the rows of its year above it."""
    strange = {cell for cell in set(lengths.cells) if not is_length(cell)}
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
            if lengths.cells[place] in strange:  # reading it will fail, and say why
                return kept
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
        within = _combined([groups, *(other for c, other in labels if c is not column)])
        for grouping in (within, groups):
            keep = _without_sums(column, code, grouping, np.nan_to_num(amounts), keep)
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
        totals = np.array([is_total(text) for text in texts])[code]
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
            name = text_of(column.cells[int(np.argmax(code == label))])
            message = (
                f'the rows with "{name}" in column {column.label} equal the sum of the others, so they were left out '
                "as totals. If that is chance, add them to another row."
            )
            column.reading.warn("total_rows", message)
            return keep & ~own
    return keep


def _refuse_nested(column: Column, groups: Array, keep: Array) -> None:
    """Official catches list an area such as 27.4 beside its divisions, 27.4.a and 27.4.b."""
    texts = {cell: text_of(cell) for cell in set(column.cells)}
    if column.title.casefold() not in ("area", "fao area", "ices area", "division") or len(texts) > _MOST_CHOICES:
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


def warn_of_changes(years: Array, others: Sequence[Column], advice: str) -> None:
    """Name a column, such as the gear, whose label in some years is not its label in others."""
    for column in others:
        if not is_label(column) or column.header.role in ("year", "length"):
            continue
        rows = pd.DataFrame({"year": years, "label": np.array(column.cells, dtype=object)}).drop_duplicates()
        rows = rows[[not is_missing(label) for label in rows["label"]]]
        spans = rows.groupby("label", sort=False)["year"].agg(frozenset)
        shared = rows["year"].duplicated().any()
        # A label for each year, such as a cruise's code, says no more than the year does.
        is_code = len(spans) == rows["year"].nunique() > 2 and all(
            re.search(r"\d\d", str(label)) for label in spans.index
        )
        if len(spans) > 1 and not is_code and (not shared or _has_gap(spans)):
            listed = some_of(f"{text_of(label)} ({year_list(span)})" for label, span in spans.items())  # type: ignore[arg-type]
            column.reading.warn("mixed_rows", f"column {column.label} changes between years: {listed}. {advice}")


def _has_gap(spans: pd.Series) -> bool:
    """Whether a few labels overlap in some years, but none lasts throughout."""
    years = frozenset().union(*spans)
    return len(spans) <= 4 and max(map(len, spans)) < len(years) and min(map(len, spans)) > 1
