"""Numbers at length, of a survey or of the catch, from any layout."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.cells import column_roles
from engine.inputs.cells.columns import Column, is_missing, text_of
from engine.inputs.cells.headers import is_total, plain
from engine.inputs.cells.names import read_names
from engine.inputs.cells.numerals import Numerals, is_numeric
from engine.inputs.cells.unheeded import notes_in
from engine.inputs.cells.units import length_label_in
from engine.inputs.cells.years import read_years
from engine.inputs.files import limits
from engine.inputs.files.reading import NO_COLUMN, Reading, Table
from engine.inputs.tables import rows as row_rules
from engine.inputs.tables.lengths.groups import LengthGroups
from engine.inputs.tables.lengths.layouts import Layout, find_layout, is_fleet
from engine.inputs.tables.lengths.units import Classes, number_factors, read_classes, unit_columns
from engine.inputs.tables.lengths.yearly import yearly_columns
from engine.inputs.tables.sheet import Sheet
from engine.inputs.tables.sums import rows_to_sum, without_subtotals
from engine.messages import some_of, year_list
from engine.stock import AREA, KEEP_FLEETS_APART, differs_by_area, in_name_order, summed_lengths

SHEET_HINTS = ("survey", "length")
CATCH_SHEET_HINTS = ("catch length", "catch_length", "catch at length", "fishery", "commercial")
_MOST_SURVEYS = 30
_SOURCES = {"survey": ("survey", "surveys"), "fleet": ("fishery", "fisheries", "commercial", "catch")}
_CHANGE_ADVICE = {
    "survey": 'If they catch differently, name that column "survey", or declare a break with [survey] breaks.',
    "fleet": "Check that the years can be compared.",
}


def survey_table(sheet: Sheet) -> Table:
    return _length_table(sheet, "survey")


def catch_length_table(sheet: Sheet) -> Table:
    return _length_table(sheet, "fleet")


def _length_table(sheet: Sheet, source: str) -> Table:
    """`source` is what the rows may be named by: "survey" or "fleet"."""
    reading, layout = sheet.reading, _chosen(find_layout(sheet), source)
    found, numbers = layout.found, layout.numbers
    units = unit_columns(layout.columns)
    keys = [column for role, column in found.items() if role != "quarter" or source == "survey"]
    others = column_roles.leftovers(layout.columns, [*keys, *numbers, *units])
    notes = (note for column in layout.columns if column not in keys for note in notes_in(column))
    reading.prose += filter(length_label_in, notes)
    length_cells = found.get("length") or layout.across["length"]
    numerals = Numerals([*numbers, length_cells], sheet.separator)

    rows = pd.DataFrame({"name": read_names(found[source]) if source in found else ""}, range(len(layout.places)))
    across = pd.DataFrame({"part": layout.parts or [""]})
    (rows if "year" in found else across)["year"] = read_years(found.get("year") or layout.across["year"])
    if source == "survey" and "survey" in found and _are_cruises(rows):
        reading.note(f"Took column {found['survey'].label} as the cruises of one survey, since none spans two years.")
        rows["name"] = ""
        others.append(found.pop("survey"))
    classes = read_classes(layout, rows["name"].to_numpy(), units, numerals)
    (rows if "length" in found else across)["length"] = classes.values
    if numbers:
        amounts = numerals.read_shares(numbers) * number_factors(layout, units)
        keep = _rows_that_count(layout, rows, across, others, amounts, source)
    else:
        rows, classes = _one_row_each(layout, rows, classes, others)
        amounts, keep = np.ones((1, len(rows))), _animals_that_count(rows, others)
    _warn_of_unused(others, reading)
    if "year" in found:
        row_rules.warn_of_changes(rows["year"].to_numpy(), _gears(others), _CHANGE_ADVICE[source])
        if source == "survey":
            row_rules.warn_of_months(rows["year"].to_numpy(), rows["name"].to_numpy(), others, _CHANGE_ADVICE[source])

    cells = _each_cell(layout, rows, across, amounts, source)
    summed = partial(_summed, drop_blank_classes=bool(layout.across))
    frame = summed(cells[np.tile(keep, len(across))], reading)
    grouping = LengthGroups(layout, rows, keep, others, cells, summed, sheet.separator)
    groups = grouping.tables() if source == "fleet" or frame["name"].nunique() == 1 else {}
    if "year" in found:
        if AREA in groups and differs_by_area(groups[AREA], "swept_fraction"):  # `read_data` then raises each area
            reading.note("The swept fraction differs between the areas, so it is kept only with each area's rows.")
            found = {role: column for role, column in found.items() if role != "swept_fraction"}
        yearly = yearly_columns(found, rows[keep], np.flatnonzero(keep).tolist(), others, sheet.separator)
        frame = frame.merge(yearly, how="left", on=["name", "year"])
    grouping.offer(groups)
    table = replace(_named(frame, source, reading), groups=groups)
    labels = {name: label for name, label in classes.labels.items() if name in set(frame["name"])}
    if source == "fleet" and len(set(labels.values())) > 1:
        raise reading.error("the fleets' classes are not written alike. Give ranges for all, or for none.")
    labels = {"": labels.popitem()[1]} if labels and source == "fleet" else labels
    lower = bool(labels) and all(classes.labels.get(name) == "lower" for name in frame["name"].unique())
    return replace(table, length_unit=classes.unit, lower_edges=lower, labels=labels, sampled=not numbers)


def _chosen(layout: Layout, source: str) -> Layout:
    """Cut down to the rows that are wanted, with the column that names their survey or fleet."""
    found, reading = dict(layout.found), layout.columns[0].reading
    surveys, fleets = found.pop("survey", None), found.pop("fleet", None)
    # Stock Synthesis and its kin call a survey a fleet, but a gear is only a survey's tool.
    is_survey = fleets and (not fleets.header.tier or "fleet" in reading.options.columns)
    names = fleets if source == "fleet" else surveys
    if source == "survey" and "survey" not in reading.options.columns and not surveys and is_survey:
        names = fleets
    found |= {source: names} if names else {}
    if source == "fleet" and "swept_fraction" in found:
        raise reading.error("this has a swept fraction, which only a survey has. Give it as the survey.")
    for role in ("log_sd", "cv", "swept_fraction", "sample_size"):
        if "year" not in found or (source == "fleet" and role != "sample_size"):
            found.pop(role, None)
    labels = [column for column in layout.columns if not any(column is number for number in layout.numbers)]
    places = row_rules.chosen_rows(labels, found, layout.places)
    for column in labels:
        if kinds := _survey_or_fishery(column, places):
            places = [place for place in places if kinds[column.cells[place]] == source]
            reading.note(f"Kept only the rows of the {_SOURCES[source][0]}, by column {column.label}.")
            found["kind"] = column
    places = row_rules.one_quarter(found.get("quarter"), places, reading, insist=source == "survey")
    if layout.numbers and "length" in found:
        places = without_subtotals(found["length"], layout.numbers, labels, places)
    if not layout.numbers:
        measured = [place for place in places if not is_missing(found["length"].cells[place])]
        if measured and len(measured) < len(places):
            reading.warn("unmeasured", f"{len(places) - len(measured)} rows have no length, and are left out.")
            places = measured
    whole = len(places) == len(layout.columns[0].cells)
    cut = {column.number: column if whole else column.only(places) for column in layout.columns}
    found = {role: cut[column.number] for role, column in found.items()}
    numbers = [cut[column.number] for column in layout.numbers]
    return replace(layout, columns=list(cut.values()), places=places, found=found, numbers=numbers)


def _survey_or_fishery(column: Column, places: list[int]) -> dict[str | float, str]:
    """For a column that parts the surveys' rows from the fisheries': which each of its cells means."""
    source_of = {word: source for source, words in _SOURCES.items() for word in words}
    if plain(text_of(column.cells[places[0]])) not in source_of:
        return {}
    kinds = {cell: source_of.get(plain(text_of(cell)), "") for cell in {column.cells[place] for place in places}}
    return kinds if set(kinds.values()) == set(_SOURCES) else {}


def _are_cruises(rows: pd.DataFrame) -> bool:
    if "year" not in rows or rows["year"].nunique() < 2:
        return False
    spans = rows.groupby("name")["year"].nunique()
    return bool(spans.max() == 1) and (len(spans) > 2 or all(re.search(r"\d\d", str(name)) for name in spans.index))


def _rows_that_count(
    layout: Layout, rows: pd.DataFrame, across: pd.DataFrame, others: list[Column], amounts: Array, source: str
) -> Array:
    found = layout.found
    if layout.across:
        (titles,) = layout.across.values()
        dates = [replace(titles, title="dates")] if "year" in across else []
        rows_to_sum(across, dates, titles, np.zeros(len(across)))
    # A column of numbers beside a grid, such as a mean or a sample size, does not tell rows apart.
    telling = [column for column in others if not layout.across or row_rules.is_label(column)]
    first = found.get("year") or found["length"]
    telling += [found["year"]] if "year" in found else []
    if source == "survey":
        return rows_to_sum(rows, telling, first, np.nansum(amounts, axis=0))
    return rows_to_sum(rows.drop(columns="name"), telling, first, np.nansum(amounts, 0), found.get("fleet"))


def _one_row_each(
    layout: Layout, rows: pd.DataFrame, classes: Classes, others: list[Column]
) -> tuple[pd.DataFrame, Classes]:
    """One row per animal, unless an unrecognised column could be the numbers."""
    reading, lengths = layout.columns[0].reading, classes.values
    unknown = [column for column in others if column.header.role is None]
    could_count = any(all(is_numeric(cell) or is_missing(cell) for cell in column.cells[:50]) for column in unknown)
    like_classes = not rows.duplicated().any() and (lengths * 2 % 1 == 0).all() and not layout.found["length"].places
    if reading.options.columns.get("number") != NO_COLUMN and (could_count or like_classes):
        error = column_roles.not_found("number", layout.columns, reading)
        raise type(error)(
            f"{error} Columns to add up are given as number=A+B. If each row is one animal, say that there is none "
            "(--column number=none).",
            "number",
        )
    reading.note(f"Read as one row per measured animal, and counted the {len(rows):,} rows.")
    if (
        np.allclose(lengths, lengths.round(1), rtol=0, atol=1e-6)
        and np.unique(lengths).size <= limits.MAX_LENGTH_CLASSES
    ):
        return rows, classes
    width = 10 ** np.floor(np.log10(max(np.quantile(lengths, 0.99), 1) / 20))
    reading.note(f"Grouped the measurements into classes {width:g} wide, named by their lower edges.")
    grouped = rows.assign(length=(np.floor(lengths / width + 1e-9) * width).round(6))
    return grouped, replace(classes, labels=dict.fromkeys(rows["name"].unique(), "lower"))


def _animals_that_count(rows: pd.DataFrame, others: list[Column]) -> Array:
    """All of them. A column that is not known may still name species, which must not be counted together."""
    for column in others:
        labels = sorted({text_of(cell) for cell in set(column.cells) if not is_missing(cell)})
        if column.header.role in (None, "fleet") and row_rules.is_label(column) and len(labels) > 1:
            message = f"the animals were counted together, whatever column {column.label} says ({some_of(labels)})."
            column.reading.warn("summed", f"{message} Check that they should be.")
    return np.ones(len(rows), bool)


def _gears(others: list[Column]) -> list[Column]:
    """The columns whose change could change what is caught, unlike a haul's number or an animal's sex."""
    known = ("vessel", "ship", "area", "region", "division", "subdivision", "subarea", "zone", "country", "sex")
    return [column for column in others if column.header.role != "detail" or plain(column.title) in known]


def _warn_of_unused(others: list[Column], reading: Reading) -> None:
    """A column of numbers may be a raising factor or an effort, on which the totals depend."""
    unknown = [
        column.label
        for column in others
        if column.header.role in (None, "number", "log_sd", "cv", "swept_fraction", "biomass_index")
        and not (is_total(column.title) or row_rules.is_label(column))
        and not re.search(r"percent|prop|%|cumul", plain(column.title))
    ]
    if unknown:
        reading.warn(
            "unused_column",
            f"column {some_of(unknown)} holds numbers but is not used. If it holds more animals, add it to the numbers "
            "(--column number=A+B). If it is an effort or a raising factor, apply it to the numbers first.",
        )


def _each_cell(layout: Layout, rows: pd.DataFrame, across: pd.DataFrame, amounts: Array, source: str) -> pd.DataFrame:
    """A row for each number in the table: name, year, length, number, and whether its cell is blank."""
    cells = {key: np.tile(rows[key].to_numpy(), len(across)) for key in rows}
    cells |= {key: np.repeat(across[key].to_numpy(), len(rows)) for key in across}
    frame = pd.DataFrame({**cells, "number": amounts.ravel(), "blank": False})
    if len(across) > 1 or layout.across:
        frame["blank"] = [cell in ("", "-", "–", ".") for column in layout.numbers for cell in column.cells]
    parts = list(across["part"].unique())
    if len(parts) > 1 and source == "fleet" and source not in layout.found and all(map(is_fleet, parts)):
        return frame.assign(name=frame["part"])
    if len(parts) > 1 and set(map(plain, parts)) <= {"f", "m", "u"}:
        parts = [f"sex {part}" for part in parts]
    if len(parts) > 1 and across.drop(columns="part").assign(same=0).duplicated().any():
        what = "the sexes, which repeat the same classes," if parts[0] == "sex 1" else some_of(parts)
        layout.columns[0].reading.warn("summed", f"the columns of {what} were summed. Check that they should be.")
    return frame


def _summed(frame: pd.DataFrame, reading: Reading, *, drop_blank_classes: bool) -> pd.DataFrame:
    missing = frame["number"].isna()
    if missing.all():
        raise reading.error("every number is missing. Check that the right columns hold them.")
    if missing.any():
        unsurveyed = missing.groupby([frame["name"], frame["year"]]).transform("all")
        for name, years in frame["year"][unsurveyed].groupby(frame["name"]):
            by = f" by {name}" if name else ""
            reading.note(f"Took {year_list(years)} as not surveyed{by}, since every number is missing.")
        if drop_blank_classes and frame["name"].nunique() > 1:  # in a shared grid, these are another's classes
            unsurveyed |= missing.groupby([frame["name"], frame["length"]]).transform("all")
        _report_gaps(frame[missing & ~unsurveyed], reading)
        frame = frame[~unsurveyed]
    summed = frame.groupby(["name", "year", "length"], as_index=False, sort=False)[["number"]].sum()
    return in_name_order(summed, "name")


def _report_gaps(gaps: pd.DataFrame, reading: Reading) -> None:
    if len(gaps) and gaps["blank"].all():  # the usual way to write zero in a grid
        reading.note(f"Took {len(gaps):,} empty cells in surveyed years as zero.")
    elif len(gaps):
        cells = gaps[["year", "length"]].head(500).itertuples(index=False)
        where = some_of((f"{year} at {length:g}" for year, length in cells), 3)
        message = f"missing numbers in surveyed years were taken as zero ({where}). Fill in any that are not."
        reading.warn("missing_numbers", message)


def _named(frame: pd.DataFrame, source: str, reading: Reading) -> Table:
    """Several surveys stay apart. Several fleets are summed, and kept apart as well."""
    names = list(frame["name"].unique())
    bare = frame.drop(columns="name")
    if names == [""] or (len(names) == 1 and source == "fleet"):
        return Table(bare)
    if "" in names:
        raise reading.error(f"some rows do not name their {source}. Name it in every row.")
    named = bare.copy()
    if source == "fleet":
        named.insert(1, "fleet", frame["name"])
        if named.duplicated(["year", "length"]).any():
            totals = named.groupby(["fleet", "year"])["number"].sum()
            shares = " Each counts equally, since they are proportions." if totals.max() < 1.03 * totals.min() else ""
            reading.warn("summed", f"the fleets {some_of(names)} were summed.{shares} {KEEP_FLEETS_APART}")
        return Table(summed_lengths(named), named=named)
    advice = "If that column does not name surveys, say so (--column survey=none)."
    limits.refuse_over(reading.name, len(names), _MOST_SURVEYS, "surveys", advice)
    named.insert(3, "survey", frame["name"])
    if len(names) == 1:
        return Table(bare, named=named)
    reading.note(f"Kept {len(names)} surveys apart: {some_of(names, 12)}.")
    return Table(named)
