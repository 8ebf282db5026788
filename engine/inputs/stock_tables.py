"""Reading a stock's tables from paths or DataFrames, and what they say about one another."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from engine.inputs.cells.headers import interpret
from engine.inputs.files.reading import Reading, ReadOptions, Table
from engine.inputs.files.text import File
from engine.inputs.readers import Kind, load_files, name_of, read_table
from engine.inputs.series import read_covariates
from engine.messages import InputError, Notice, year_list
from engine.stock import AREA, SEX, Data, by_name, differs_by_area, keep_groups_apart, key_part, summed_over

TableSource: TypeAlias = str | Path | pd.DataFrame | Sequence[str | Path]


def read_survey(source: TableSource, options: ReadOptions | None = None) -> Table:
    """Survey numbers at length, from a file, a file for each survey, DATRAS files, or a DataFrame."""
    return _read("survey", source, options)


def read_catch(source: TableSource, options: ReadOptions | None = None) -> Table:
    """Annual landings, and any discards, swept fraction and biomass index, from a file or a DataFrame."""
    return _read("catch", source, options)


def read_catch_lengths(source: TableSource, options: ReadOptions | None = None) -> Table:
    """The catch's numbers or proportions at length, in any layout that a survey may have."""
    return _read("catch_lengths", source, options)


def read_indices(source: TableSource, options: ReadOptions | None = None) -> Table:
    """Indices of abundance without lengths: `year, index, value`, or a column for each index."""
    return _read("indices", source, options)


def read_driver(source: str | Path | pd.DataFrame) -> Table:
    """Other annual series, one of which may be a driver: a year, and a column for each."""
    if isinstance(source, pd.DataFrame):
        return read_covariates(File("The driver table", source.to_csv(index=any(source.index.names)).encode()))
    return read_covariates(load_files([Path(source)])[0])


def _read(kind: Kind, source: TableSource, options: ReadOptions | None) -> Table:
    if isinstance(source, pd.DataFrame):
        has_keys = any(interpret(str(title)).role in ("year", "length") for title in source.columns)
        keep_index = any(source.index.names) or not has_keys
        files = [File(f"The {kind.replace('_', ' ')} table", source.to_csv(index=keep_index).encode())]
    else:
        files = load_files([Path(source)] if isinstance(source, str | Path) else [Path(path) for path in source])
    return read_table(kind, files, Reading(name_of(files), options or ReadOptions()))


def read_data(
    survey: TableSource | Table | None = None,
    catch: TableSource | Table | None = None,
    catch_lengths: TableSource | Table | None = None,
    indices: TableSource | Table | None = None,
    driver: str | Path | pd.DataFrame | Table | None = None,
) -> Data:
    """Read a stock's tables. Each is a path, a DataFrame, or a table already read with options."""
    given: dict[Kind, TableSource | Table | None] = {
        "survey": survey,
        "catch": catch,
        "catch_lengths": catch_lengths,
        "indices": indices,
    }
    tables = {
        kind: source if isinstance(source, Table) else _read(kind, source, None)
        for kind, source in given.items()
        if source is not None
    }
    data = Data(indices=tables["indices"].frame if "indices" in tables else None)
    warnings = [notice for table in tables.values() for notice in table.warnings]
    if annual := tables.get("catch"):
        data = replace(data, catch=annual.frame, fleet_catch=annual.named, covariates=annual.spare)
    if lengths := tables.get("survey"):
        data = _with_survey(data, lengths)
        if len(data.surveys) == 1 and (
            data.has("biomass_index") or data.longest_name in by_name(data.indices, "index")
        ):
            warnings = [n for n in warnings if n.code != "unit_jump" or n not in lengths.warnings]  # totals are unused
        warnings += [*_no_overlap(data), *_not_abundance(data, sampled=lengths.sampled)]
    if caught := tables.get("catch_lengths"):
        data = replace(data, catch_lengths=caught.frame, fleet_lengths=caught.named, catch_label=caught.labels.get(""))
        data = replace(data, catch_length_unit=caught.length_unit, catch_lower_edges=caught.lower_edges)
    if driver is not None:
        series = driver if isinstance(driver, Table) else read_driver(driver)
        data, warnings = data.with_series(series.frame), [*warnings, *series.warnings]
    return _with_groups(replace(data, warnings=tuple(warnings)), tables)


def _with_groups(data: Data, tables: Mapping[Kind, Table]) -> Data:
    """The rows by area and by sex. Areas that were swept differently are raised before they are summed."""
    groups: dict[str, dict[str, pd.DataFrame]] = {}
    for name, table in tables.items():
        for kind, rows in table.groups.items():
            shared = getattr(data, name).filter(["year", "survey", *(("log_sd", "sample_size") if kind == SEX else ())])
            groups.setdefault(kind, {})[name] = rows.merge(shared.drop_duplicates("year"), how="left", on="year")
    data, areas = replace(data, groups=groups), groups.get(AREA, {})
    own = [one for one in ("swept_fraction", "biomass_index") if any(differs_by_area(t, one) for t in areas.values())]
    if not own:
        return data
    if "swept_fraction" in own and data.survey is not None and _area_names(areas, "survey") - _swept_areas(areas):
        raise InputError(
            "The swept fraction differs between rows of one year, and the survey's rows do not name the same areas. "
            "Give one value for each year, or give the survey an area column with those names."
        )
    message = (
        f"The {' and the '.join(own).replace('_', ' ')} of each area {'are' if own[1:] else 'is'} taken to be for "
        f"that area alone, and the areas were added up on that basis. {keep_groups_apart(AREA)}"
    )
    if data.catch is not None and "catch" not in areas and "swept_fraction" in data.catch:
        raise InputError("Both the survey and the catch give a swept fraction. Keep one of the two.")
    return replace(summed_over(data, AREA), warnings=(*data.warnings, Notice("summed", message)))


def _area_names(areas: Mapping[str, pd.DataFrame], table: str) -> set[str]:
    return set(areas[table][AREA].str.casefold()) if table in areas else {""}


def _swept_areas(areas: Mapping[str, pd.DataFrame]) -> set[str]:
    swept = (rows[AREA][rows["swept_fraction"].notna()] for rows in areas.values() if "swept_fraction" in rows)
    return {name.casefold() for names in swept for name in names.unique()}


def _with_survey(data: Data, table: Table) -> Data:
    """The swept fraction of an only survey is kept with the catch."""
    frame = table.frame if table.named is None else table.named
    if len(by_name(frame, "survey")) == 1:
        data = data if data.catch is None else replace(data, catch=_with_swept_fraction(data.catch, frame))
        frame = frame.drop(columns="swept_fraction", errors="ignore")
    stated = {} if table.lower_edges else dict(table.labels)
    return replace(
        data, survey=frame, length_unit=table.length_unit, lower_edges=table.lower_edges, survey_labels=stated
    )


def _with_swept_fraction(catch: pd.DataFrame, survey: pd.DataFrame) -> pd.DataFrame:
    if "swept_fraction" not in survey:
        return catch
    if "swept_fraction" in catch:
        raise InputError("Both the survey and the catch give a swept fraction. Keep one of the two.")
    swept = survey.groupby("year", as_index=False)[["swept_fraction"]].first()
    return catch.merge(swept, on="year", how="outer", sort=True)


def _no_overlap(data: Data) -> list[Notice]:
    if data.catch is None or data.survey is None:
        return []
    surveyed = data.survey["year"][data.survey["number"] > 0]
    landed = data.catch["year"][data.catch.filter(["landings", "landings_number"]).notna().any(axis="columns")]
    if landed.empty or landed.between(surveyed.min(), surveyed.max()).any():
        return []
    message = (
        f"The years do not overlap: the survey covers {year_list(surveyed.unique())} and the landings "
        f"{year_list(landed)}. Check that both files are for the same stock and period."
    )
    return [Notice("no_overlap", message)]


def _not_abundance(data: Data, *, sampled: bool) -> list[Notice]:
    """For each survey whose totals may be only sample sizes, with no index to stand for them."""
    notices, several = [], len(data.surveys) > 1
    for name, rows in data.surveys.items():
        totals = rows.groupby("year")["number"].sum()
        totals = totals[totals > 0]
        constant = len(totals) > 2 and totals.max() < 1.03 * totals.min()
        has_index = not several and data.catch is not None and "biomass_index" in data.catch
        if has_index or name in by_name(data.indices, "index") or not (sampled or constant):
            continue
        why = "has the same total every year" if constant else "lists measured animals"
        if several and constant:
            message = (
                f'The survey "{name}" {why}, so only its lengths are used, and not its trend. To use that too, give '
                f'an index named "{name}".'
            )
        elif several:
            message = (
                f'The survey "{name}" may list measured animals, so its totals may be sample sizes. The model would '
                f'take them as abundance. Unless they are abundance, give an index named "{name}".'
            )
        else:
            message = (
                f"The survey {why}, so its totals may be sample sizes. The model would take them as abundance and "
                "give a false trend. Unless they are abundance, add a biomass_index column to the landings file."
            )
        notices.append(Notice("not_abundance", message, (f"surveys.{key_part(name)}.use",) if several else ()))
    return notices
