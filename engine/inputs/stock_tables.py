"""Reading a stock's tables from paths or DataFrames, and what they say about one another."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from engine.inputs.cells.headers import interpret
from engine.inputs.files.reading import Reading, ReadOptions, Table
from engine.inputs.files.text import File
from engine.inputs.readers import Kind, load_files, name_of, read_table
from engine.messages import InputError, Notice, year_list
from engine.stock import Data

TableSource: TypeAlias = str | Path | pd.DataFrame | Sequence[str | Path]


def read_survey(source: TableSource, options: ReadOptions | None = None) -> Table:
    """Survey numbers at length, from a file, several DATRAS files, or a DataFrame."""
    return _read("survey", source, options)


def read_catch(source: TableSource, options: ReadOptions | None = None) -> Table:
    """Annual landings, and any discards, swept fraction and biomass index, from a file or a DataFrame."""
    return _read("catch", source, options)


def read_catch_lengths(source: TableSource, options: ReadOptions | None = None) -> Table:
    """The catch's numbers or proportions at length, in any layout that a survey may have."""
    return _read("catch_lengths", source, options)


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
) -> Data:
    """Read a stock's tables. Each is a path, a DataFrame, or a table already read with options."""
    lengths, annual, caught = (
        source if source is None or isinstance(source, Table) else read(source)
        for source, read in ((survey, read_survey), (catch, read_catch), (catch_lengths, read_catch_lengths))
    )
    warnings = [notice for table in (lengths, annual, caught) if table for notice in table.warnings]
    data = Data(catch=annual.frame, covariates=annual.spare) if annual else Data()
    if lengths:
        if data.catch is not None:
            data = replace(data, catch=_with_swept_fraction(data.catch, lengths.frame))
        warnings += _mismatches(lengths, data.catch)
        table = lengths.frame[["year", "length", "number"]]
        data = replace(data, survey=table, length_unit=lengths.length_unit, lower_edges=lengths.lower_edges)
    if caught:
        unit, lower = caught.length_unit, caught.lower_edges
        data = replace(data, catch_lengths=caught.frame, catch_length_unit=unit, catch_lower_edges=lower)
    return replace(data, warnings=tuple(warnings))


def _with_swept_fraction(catch: pd.DataFrame, survey: pd.DataFrame) -> pd.DataFrame:
    if "swept_fraction" not in survey:
        return catch
    if "swept_fraction" in catch:
        raise InputError("Both the survey and the catch give a swept fraction. Keep one of the two.")
    swept = survey.groupby("year", as_index=False)[["swept_fraction"]].first()
    return catch.merge(swept, on="year", how="outer", sort=True)


def _mismatches(survey: Table, catch: pd.DataFrame | None) -> list[Notice]:
    notices = []
    catch = pd.DataFrame(columns=["year", "landings"]) if catch is None else catch
    totals = survey.frame.groupby("year")["number"].sum()
    totals, landed = totals[totals > 0], catch["year"][catch["landings"].notna()]
    if len(landed) and not landed.between(totals.index.min(), totals.index.max()).any():
        message = (
            f"The years do not overlap: the survey covers {year_list(totals.index)} and the landings "
            f"{year_list(landed)}. Check that both files are for the same stock and period."
        )
        notices.append(Notice("no_overlap", message))
    constant = len(totals) > 2 and totals.max() < 1.03 * totals.min()
    if "biomass_index" not in catch and (survey.sampled or constant):
        why = "has the same total every year" if constant else "lists measured animals"
        message = (
            f"The survey {why}, so its totals may be sample sizes. The model would take them as abundance and "
            "give a false trend. Unless they are abundance, add a biomass_index column to the landings file."
        )
        notices.append(Notice("not_abundance", message))
    return notices
