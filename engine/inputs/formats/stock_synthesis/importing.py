"""From Stock Synthesis files to the tables and settings of a stock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import pandas as pd

from engine.inputs.cells.headers import is_total
from engine.inputs.files import limits
from engine.inputs.files.text import File
from engine.inputs.formats.stock_synthesis.account import Account, named
from engine.inputs.formats.stock_synthesis.biology import pooled_biology
from engine.inputs.formats.stock_synthesis.control_file import read_control_file
from engine.inputs.formats.stock_synthesis.data_file import read_data_file
from engine.inputs.formats.stock_synthesis.fishery import Fishery, find_fishery
from engine.inputs.formats.stock_synthesis.parsed import ControlFile, DataFile, FleetType, Part
from engine.inputs.formats.stock_synthesis.recognition import data_and_control
from engine.inputs.formats.stock_synthesis.survey import FEWEST_YEARS, Surveys, find_surveys
from engine.messages import InputError, some_of, year_list
from engine.stock import name_as_cell, to_toml, validated


@dataclass(frozen=True)
class Imported:
    files: dict[str, bytes]  # settings.toml, and a CSV for each of a stock's tables that has data
    account: dict[str, list[str]]  # what was used, pooled, guessed and left out, under those headings


def read_stock_synthesis(data_file: File, control_file: File) -> tuple[DataFile, ControlFile]:
    for file in (data_file, control_file):
        limits.refuse_over(file.name, len(file.content), limits.MAX_TABLE_BYTES, "bytes")
    data = read_data_file(data_file)
    return data, read_control_file(control_file, data)


def import_stock_synthesis(files: Sequence[File]) -> Imported:
    """`files` hold a data file and a control file, and may hold others."""
    data_file, control_file = data_and_control(files)
    data, control = read_stock_synthesis(data_file, control_file)
    data = _with_safe_names(data)
    origin = f"Stock Synthesis {data.version} files {data_file.name} and {control_file.name}"
    account = Account(used=[f"The {origin} were read."], in_short=[f"Imported from the {origin}."])
    biology = pooled_biology(control, data.oldest_age, control_file.name, account)
    surveys = find_surveys(data, control, biology, account)
    fishery = find_fishery(data, biology, surveys.measured, account)
    model = _model(surveys, fishery, data_file.name, account)
    _explain_pooling(data, account)
    _explain_omissions(data, surveys.measured, account)
    if unread := [file.name for file in files if file not in (data_file, control_file)]:
        account.left_out.append(f"Nothing was needed from {some_of(unread)}.")

    tree = {
        "model": model,
        "name": PurePath(data_file.name).stem[:200],
        "notes": " ".join(account.in_short)[:5000],
        "biology": biology,
        "fishery": fishery.settings,
        **surveys.settings,
    }
    catch = fishery.catch
    if surveys.beside_landings is not None:
        catch = catch.merge(surveys.beside_landings.dropna(axis="columns", how="all"), how="left")
    tables = {"survey": surveys.lengths, "catch": catch, "catch_lengths": fishery.lengths, "indices": surveys.indices}
    texts = {f"{kind}.csv": _as_csv(table) for kind, table in tables.items() if table is not None}
    texts["settings.toml"] = to_toml(validated(tree, f"{data_file.name}, once converted"))
    return Imported({name: text.encode(errors="replace") for name, text in texts.items()}, account.by_heading())


def _with_safe_names(data: DataFile) -> DataFile:
    """Two fleets may share a name, and one called "All" would be read as a total."""
    fleets, taken = {}, set()
    for number, fleet in data.fleets.items():
        name = fleet.name[:60]
        name = f"fleet{number}-{name}" if is_total(name) or name.casefold() in taken else name
        taken.add(name.casefold())
        fleets[number] = replace(fleet, name=name)
    return replace(data, fleets=fleets)


def _as_csv(table: pd.DataFrame) -> str:
    names = {column: table[column].map(name_as_cell) for column in ("survey", "fleet", "index") if column in table}
    return table.assign(**names).to_csv(index=False, float_format="%.9g", lineterminator="\n")


def _model(surveys: Surveys, fishery: Fishery, name: str, account: Account) -> str:
    """The ensemble, if the data allow it."""
    has_survey, has_landings = surveys.lengths is not None, fishery.has_landings
    has_catch_lengths = fishery.lengths is not None and fishery.lengths["year"].nunique() >= FEWEST_YEARS
    if has_landings and (has_survey or has_catch_lengths):
        return "ensemble"
    if has_survey:
        model, reason = "survey-only", "there are no landings"
    elif surveys.beside_landings is not None and has_landings:
        model, reason = "age-production", "there are too few lengths"
    else:
        raise InputError(
            f"{name} has too little for any model. It needs {FEWEST_YEARS} years of an index with lengths, or else "
            "landings with their lengths or with an index in weight."
        )
    account.used.append(f"The model is {model}, because {reason}.")
    return model


def _explain_pooling(data: DataFile, account: Account) -> None:
    counts = {"sexes": data.sexes, "seasons": data.seasons, "areas": data.areas}
    for what, count in counts.items():
        if count > 1:
            account.pooled.append(f"The data of the {count} {what} were added together.")
            account.in_short.append(f"The {what} were pooled.")
    samples = [(one.fleet, one.year) for one in data.lengths if one.used and one.part != Part.DISCARDED]
    if len(set(samples)) < len(samples):
        account.pooled.append("A fleet's length samples of one year were weighted by their sample sizes.")


def _explain_omissions(data: DataFile, surveys: set[int], account: Account) -> None:
    fisheries = {number for number, fleet in data.fleets.items() if fleet.type == FleetType.FISHERY}
    lengths = [sample for sample in data.lengths if sample.used]
    discarding = {row.fleet for row in data.discards if row.used}
    omissions = {
        "The lengths of {} were left out.": {one.fleet for one in lengths} - fisheries - surveys,
        "The discards of {} were left out, so the fit will not count their deaths.": discarding,
        "The lengths of the discards of {} were left out.": {x.fleet for x in lengths if x.part == Part.DISCARDED},
        "The deaths caused by {} were left out, because only fisheries have landings.": {
            number for number, fleet in data.fleets.items() if fleet.type in (FleetType.BYCATCH, FleetType.PREDATOR)
        },
        "The catch multiplier of {} was not applied.": {n for n in fisheries if data.fleets[n].has_catch_multiplier},
    }
    account.left_out += [sentence.format(named(data, fleets)) for sentence, fleets in omissions.items() if fleets]
    if late := {c.year for c in data.catches if c.year is not None and c.year not in data.years and c.amount}:
        account.left_out.append(f"The catches of {year_list(late)} were left out, being outside the model's years.")
    for what, rows in (("index values", data.indices), ("length samples", data.lengths)):
        if unused := sum(not row.used for row in rows):
            account.left_out.append(
                f"Of the {what}, {unused} of {len(rows)} were left out as switched off, empty or outside the years."
            )
    account.left_out += [
        "The standard errors of the catches, and any variance adjustments and extra SDs, were not applied.",
        "Any ages, mean sizes, other size frequencies, tags and environmental series were not read. Nor were the "
        "selectivities, fecundity, recruitment and likelihood weights.",
    ]
    lost = "Discards and ages" if discarding else "Ages"
    account.in_short.append(f"{lost} were left out, so the results will differ from the original assessment's.")
