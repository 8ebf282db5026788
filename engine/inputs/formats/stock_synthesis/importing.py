"""From Stock Synthesis files to the tables and settings of a stock."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

import pandas as pd

from engine.inputs.files import limits
from engine.inputs.files.text import File
from engine.inputs.formats.stock_synthesis.account import Account, named
from engine.inputs.formats.stock_synthesis.biology import pooled_biology
from engine.inputs.formats.stock_synthesis.control_file import read_control_file
from engine.inputs.formats.stock_synthesis.data_file import read_data_file
from engine.inputs.formats.stock_synthesis.fishery import Fishery, pool_fishery
from engine.inputs.formats.stock_synthesis.parsed import ControlFile, DataFile, FleetType, Part
from engine.inputs.formats.stock_synthesis.recognition import data_and_control
from engine.inputs.formats.stock_synthesis.survey import FEWEST_YEARS, Survey, choose_survey
from engine.messages import InputError, some_of, year_list
from engine.stock import to_toml, validated


@dataclass(frozen=True)
class Imported:
    files: dict[str, bytes]  # settings.toml, and those of survey.csv, catch.csv and catch_lengths.csv that have data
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
    origin = f"Stock Synthesis {data.version} files {data_file.name} and {control_file.name}"
    account = Account(used=[f"The {origin} were read."], in_short=[f"Imported from the {origin}."])
    biology = pooled_biology(control, data.oldest_age, control_file.name, account)
    survey = choose_survey(data, control, biology, account)
    survey_fleet = survey.fleet if survey and survey.lengths is not None else None
    fishery = pool_fishery(data, biology, survey_fleet, account)
    model = _model(survey, fishery, data_file.name, account)
    _explain_pooling(data, account)
    _explain_omissions(data, survey_fleet, account)
    if unread := [file.name for file in files if file not in (data_file, control_file)]:
        account.left_out.append(f"Nothing was needed from {some_of(unread)}.")

    tree = {
        "model": model,
        "name": PurePath(data_file.name).stem[:200],
        "notes": " ".join(account.in_short)[:5000],
        "data": {"survey_timing": round(survey.timing, 3) if survey else 0.0},
        "biology": biology,
        "fishery": fishery.settings,
        "survey": {"swept_fraction": 1.0 if survey and survey.is_absolute else None},
    }
    catch = pd.DataFrame({"year": list(fishery.landings), "landings": list(fishery.landings.values())})
    if survey and survey.biomass_index:
        catch["biomass_index"] = catch["year"].map(survey.biomass_index)
    tables = {"survey": survey.lengths if survey else None, "catch": catch, "catch_lengths": fishery.lengths}
    texts = {
        f"{kind}.csv": table.to_csv(index=False, float_format="%.9g", lineterminator="\n")
        for kind, table in tables.items()
        if table is not None
    }
    texts["settings.toml"] = to_toml(validated(tree, f"{data_file.name}, once converted"))
    return Imported({name: text.encode(errors="replace") for name, text in texts.items()}, account.by_heading())


def _model(survey: Survey | None, fishery: Fishery, name: str, account: Account) -> str:
    """The ensemble, if the data allow it."""
    has_survey, has_landings = survey is not None and survey.lengths is not None, any(fishery.landings.values())
    has_catch_lengths = fishery.lengths is not None and fishery.lengths["year"].nunique() >= FEWEST_YEARS
    if has_landings and (has_survey or has_catch_lengths):
        return "ensemble"
    if has_survey:
        model, reason = "survey-only", "there are no landings"
    elif survey and has_landings:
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


def _explain_omissions(data: DataFile, survey_fleet: int | None, account: Account) -> None:
    fisheries = {number for number, fleet in data.fleets.items() if fleet.type == FleetType.FISHERY}
    lengths = [sample for sample in data.lengths if sample.used]
    discarding = {row.fleet for row in data.discards if row.used}
    omissions = {
        "The lengths of {} were left out.": {one.fleet for one in lengths} - fisheries - {survey_fleet or 0},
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
        "The standard errors and sample sizes do not weight the fit, which has its own weights.",
        "Any ages, mean sizes, other size frequencies, tags and environmental series were not read. Nor were the "
        "selectivities, fecundity, recruitment and likelihood weights.",
    ]
    lost = "Discards, ages and any other indices" if discarding else "Ages and any other indices"
    account.in_short.append(f"{lost} were left out, so the results will differ from the original assessment's.")
