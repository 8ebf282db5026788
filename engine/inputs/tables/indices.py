"""Indices of abundance without lengths, in a long table or with a column for each."""

import re

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.cells import column_roles
from engine.inputs.cells.columns import Column, is_missing, roles_in, text_of
from engine.inputs.cells.headers import is_total, words_of
from engine.inputs.cells.names import read_names
from engine.inputs.cells.numerals import Numerals, converted, holds_numbers
from engine.inputs.cells.precision import precision_of, read_log_sd
from engine.inputs.cells.units import Measure, measure_of
from engine.inputs.cells.years import is_year_or_step, read_years
from engine.inputs.files import limits
from engine.inputs.files.reading import Reading, Table
from engine.inputs.tables import rows as row_rules
from engine.inputs.tables.sheet import Sheet
from engine.messages import some_of
from engine.stock import in_name_order, name_from_cell

ROLES = ("year", "index", "value", "log_sd", "cv", "unit", "species")
SHEET_HINTS = ("index", "indices", "cpue")
_UNNAMED = "index"
_MOST = 50
_NAMES = ("index", "indexname", "name", "series", "survey", "surveyname", "fleet", "fleetname", "indice", "source")
_VALUES = ("value", "obs", "observed", "observation", "estimate", "est", "valeur", "valor", "wert", "indexvalue")
_MEASURES = ("index", "cpue", "lpue", "biomass", "abundance", "biomassindex", "abundanceindex", "indice", "mean")
_NOT_INDICES = {"se", "sd", "stderr", "stdev", "std", "error", "var", "variance", "lower", "upper", "lo", "hi", "low"}
_NOT_INDICES |= {"high", "ci", "lcl", "ucl", "lwr", "upr", "effort", "hauls", "tows", "month", "timing", "seas"}


def index_table(sheet: Sheet) -> Table:
    reading = sheet.reading
    header = sheet.find_header(lambda row: "year" in roles_in(row) and len(set(row) - {""}) > 1)
    columns = sheet.columns(header or sheet.guess_header())
    found = column_roles.assign(
        columns, ROLES, reading, left=[r for r in ("log_sd", "cv") if r not in reading.options.columns]
    )
    if "year" not in found:
        raise column_roles.not_found("year", columns, reading)
    if {"length", "number"} <= {column.header.role for column in columns}:
        raise column_roles.not_found("value", columns, reading)
    places = row_rules.chosen_rows(columns, found, sheet.data_rows(columns, [found["year"]], is_year_or_step))
    columns = [column.only(places) for column in columns]
    found = {role: column.only(places) for role, column in found.items()}
    found = _long_columns(columns, found) | found
    reading.roles = {role: str(column.number) for role, column in found.items()}
    spare = [column for column in columns if column not in found.values()]
    values = [found["value"]] if "value" in found else [column for column in spare if _is_index(column)]
    if not values or ("index" in found and "value" not in found):
        raise column_roles.not_found("value", columns, reading)

    years, numerals = read_years(found["year"]), Numerals(columns, sheet.separator)
    blocks, used = [], [*found.values(), *values]
    for column in values:
        names = read_names(found["index"]) if "index" in found else _name_in(column.title)
        factors, units = _units(column, found.get("unit"))
        if "unit" in found:
            _refuse_changes_of_unit(found["unit"], np.broadcast_to(names, years.shape))
        figures = converted(numerals.read([column], signed=True)[0], factors)
        block = pd.DataFrame({"year": years, "index": names, "value": figures, "log_sd": np.nan, "unit": units})
        if precision := _precision_for(column, values, spare, found):
            block["log_sd"] = read_log_sd(*precision, numerals)
            used.append(precision[0])
        blocks.append(block.assign(place=range(len(block))))
    others = column_roles.leftovers(columns, used)
    if unused := [column.label for column in others if holds_numbers(column) and column.header.role != "detail"]:
        message = f'column {some_of(unused)} is not used. For an index\'s precision, give a "cv" or a "log_sd".'
        reading.warn("unused_column", message)
    row_rules.warn_of_changes(years, others, 'If they are different indices, name that column "index".')
    return Table(_checked(pd.concat(blocks, ignore_index=True), found["year"], reading))


def _core(column: Column) -> str:
    return "".join(measure_of(column.title.partition("(")[0]).rest) or "".join(words_of(column.title)[:1])


def _long_columns(columns: list[Column], found: dict[str, Column]) -> dict[str, Column]:
    """The columns of names and of values, if the table has them."""
    spare = [column for column in columns if column not in found.values()]
    mapped = columns[0].reading.options.columns
    value = found.get("value") or next((c for c in spare if _core(c) in _VALUES), None)
    named = [c for word in _NAMES for c in spare if _core(c) == word and "index" not in mapped]
    # "index" heads the names beside a column of values, and otherwise the values themselves.
    names = found.get("index") or next((c for c in named if value or _core(c) != "index" or not holds_numbers(c)), None)
    if names and names.header.role == "remark" and not pd.Series(found["year"].cells).duplicated().any():
        names = None
    if names and not value:
        numeric = [column for column in spare if column is not names and _is_index(column)]
        value = next((c for c in numeric if _core(c) in _MEASURES), numeric[0] if len(numeric) == 1 else None)
    return {role: column for role, column in (("index", names), ("value", value)) if column}


def _is_index(column: Column) -> bool:
    aside = column.header.role in ("sample_size", "quarter", "remark", "landings", "discards") or is_total(column.title)
    described = precision_of(column.title) or _NOT_INDICES.intersection(words_of(column.title))
    return (
        bool(column.title) and holds_numbers(column) and not (aside or described or column_roles.numbers_rows(column))
    )


def _name_in(title: str) -> str:
    name = title.partition(" (")[0] if measure_of(title.partition("(")[2]).kind else title
    return _UNNAMED if "".join(words_of(name)) in _VALUES else name_from_cell(name)[:80]


def _units(column: Column, units: Column | None) -> tuple[Array, Array]:
    """For each row: what turns a total into tonnes or individuals, and "weight", "numbers" or nothing."""
    in_brackets = measure_of(column.title.partition("(")[2])
    suffix = re.search(r"(?i)[ _](kg|kt|t|tonnes|numbers)(?:[ _/].*)?$|^(biomass|abundance|numbers)\b", column.title)
    own = in_brackets if in_brackets.kind or in_brackets.stated else measure_of(suffix[0] if suffix else "")
    by_cell: dict[str | float, Measure] = {
        cell: measure_of(text_of(cell)) for cell in set(units.cells if units else ())
    }
    measures = (
        [by_cell[cell] if by_cell[cell].kind else own for cell in units.cells] if units else [own] * len(column.cells)
    )
    factors = np.array([1.0 if measure.rate or measure.rest else measure.factor for measure in measures])
    if (factors != 1).any():
        column.reading.note(f"Converted column {column.label} to tonnes or individuals.")
    return factors, np.array([measure.kind for measure in measures], dtype=object)


def _refuse_changes_of_unit(units: Column, names: Array) -> None:
    """Tonnes and kg can be made alike, but not kg an hour and kg a haul."""
    first: dict[str, str] = {}
    for place, (name, cell) in enumerate(zip(names, units.cells, strict=True)):
        measure = measure_of(text := text_of(cell).casefold())
        unit = measure.kind if measure.kind and not (measure.rate or measure.rest) else text
        if not is_missing(cell) and first.setdefault(name, unit) != unit:
            raise units.error(place, f'is not the unit of the other years of "{name}". Make it two indices.')


def _precision_for(
    column: Column, values: list[Column], spare: list[Column], found: dict[str, Column]
) -> tuple[Column, str] | None:
    """The column that names this index, as "spring_cv" does, or else a bare one that follows it."""
    for form in ("log_sd", "cv"):
        if form in found:
            return found[form], form
    following = min((other.number for other in values if other.number > column.number), default=np.inf)
    own = set(words_of(column.title))
    candidates = [(c, said) for c in spare if (said := precision_of(re.sub(r"\.\d+$", "", c.title)))]
    for candidate, (form, words) in sorted(candidates, key=lambda pair: (-len(pair[1][1]), pair[1][0] != "log_sd")):
        beside = len(values) == 1 or column.number < candidate.number < following
        if set(words) <= own if words and len(values) > 1 else beside:
            return candidate, form
    return None


def _checked(frame: pd.DataFrame, years: Column, reading: Reading) -> pd.DataFrame:
    frame = frame[frame["value"].notna()]
    if (frame["index"] == "").any():
        raise reading.error("some rows do not name their index. Name it in every row.")
    repeated = frame[frame.duplicated(["index", "year"])]
    if len(repeated):
        fault = f'is duplicated for "{repeated["index"].iloc[0]}". Give one value a year, and each index its own name.'
        raise years.error(repeated["place"].iloc[0], fault)
    if signed := list(frame["index"][frame["value"] < 0].unique()):
        message = f"{some_of(signed)} has negative values, so it is not an index of abundance, and is left out."
        reading.warn("negative_index", f"{message} If it is on a log scale, give its exponential.")
        frame = frame[~frame["index"].isin(signed)]
    if not (frame["value"] > 0).any():
        raise reading.error("no index has a value above zero, with none below. Check that the right column holds them.")
    limits.refuse_over(reading.name, frame["index"].nunique(), _MOST, "indices")
    frame = frame.assign(unit=frame.groupby("index")["unit"].transform("max")).drop(columns="place")
    unused = [name for name, none in (("log_sd", frame["log_sd"].isna()), ("unit", frame["unit"] == "")) if none.all()]
    reading.note(
        f"Read the {'indices' if frame['index'].nunique() > 1 else 'index'} {some_of(frame['index'].unique(), 12)}."
    )
    return in_name_order(frame.drop(columns=unused), "index")
