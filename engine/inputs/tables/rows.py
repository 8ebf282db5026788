"""The labels beside the data: choosing the rows of one stock, and noticing a label that changes."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.cells import vocabulary
from engine.inputs.cells.column_roles import find_column
from engine.inputs.cells.columns import Column, is_missing, text_of
from engine.inputs.cells.headers import is_total, plain, words_of
from engine.inputs.cells.numerals import is_numeric
from engine.inputs.cells.years import is_year_or_step
from engine.inputs.files.reading import NO_COLUMN, Reading
from engine.messages import some_of, year_list

MOST_LABELS = 200
_MONTHS_APART = 3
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
        if 1 < len(labels) <= MOST_LABELS and column.header.role not in ("species", "year", "length"):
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
    named = {frozenset(_SPECIES.intersection(words_of(text_of(label)))) for label in list(labels)[:MOST_LABELS]}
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


def warn_of_changes(years: Array, others: Sequence[Column], advice: str) -> None:
    """Name a column, such as the gear, whose label in some years is not its label in others."""
    for column in others:
        is_season = column.header.role == "year" and not any(map(is_year_or_step, column.cells[:50]))
        if not is_label(column) or (column.header.role in ("year", "length") and not is_season):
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


def warn_of_months(years: Array, names: Array, others: Sequence[Column], advice: str) -> None:
    """A survey that moves from March to October sees other animals."""
    for column in (column for column in others if plain(column.title) == "month"):
        months = pd.to_numeric(pd.Series(column.cells), errors="coerce")
        for _, usual in months.groupby([names, years]).median().dropna().groupby(level=0):
            apart = np.abs((usual - usual.median() + 6) % 12 - 6)
            if np.abs((usual.to_numpy()[:, None] - usual.to_numpy() + 6) % 12 - 6).max() > _MONTHS_APART:
                odd = usual[apart >= apart.max() - 1].index.get_level_values(1)
                message = f"column {column.label} puts the survey of {year_list(odd)} in another season."
                column.reading.warn("mixed_rows", f"{message} {advice}")


def _has_gap(spans: pd.Series) -> bool:
    """Whether a few labels overlap in some years, but none lasts throughout."""
    years = frozenset().union(*spans)
    return len(spans) <= 4 and max(map(len, spans)) < len(years) and min(map(len, spans)) > 1
