"""`lengthwise read`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

import engine
from app.cli.console import say, warn
from app.cli.options import Area, Quarter, Sheet, Species
from engine import InputError, ReadOptions, runs
from engine.inputs import name_of


def read(
    kind: Annotated[
        Literal["survey", "catch", "catch-lengths", "indices"],
        typer.Argument(metavar="(survey|catch|catch-lengths|indices)"),
    ],
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One file, or several for the survey.")],
    species: Species = None,
    quarter: Quarter = None,
    area: Area = None,
    sheet: Sheet = None,
    column: Annotated[list[str] | None, typer.Option(metavar="MEANING=HEADER", help="Map a column.")] = None,
    decimal: Annotated[Literal[".", ","] | None, typer.Option(help="The decimal mark, if it is ambiguous.")] = None,
    sum_repeats: Annotated[bool, typer.Option("--sum-repeats", help="Add up duplicated rows.")] = False,
    only: Annotated[list[str] | None, typer.Option(metavar="HEADER=LABEL", help="Keep only these rows.")] = None,
    landings_unit: Annotated[str | None, typer.Option(help='Such as kg, lb, "thousand t" or numbers.')] = None,
    by_fleet: Annotated[bool, typer.Option("--by-fleet", help="Print each fleet's rows, and not their sum.")] = False,
    by: Annotated[
        Literal["area", "sex"] | None, typer.Option(help="Print the rows of each area, or of each sex.")
    ] = None,
) -> None:
    options = ReadOptions(
        sheet=sheet,
        columns=_pairs(column, "--column", 'MEANING=HEADER, such as --column "year=Survey year"'),
        only=_pairs(only, "--only", 'HEADER=LABEL, such as --only "Area=27.4"'),
        landings_unit=landings_unit,
        decimal=decimal,
        sum_repeats=sum_repeats,
        species=species,
        quarter=quarter,
        area=area,
    )
    readers = {"survey": engine.read_survey, "catch": engine.read_catch, "catch-lengths": engine.read_catch_lengths}
    table = (readers | {"indices": engine.read_indices})[kind](files, options)
    for note in table.notes:
        say(note)
    warn(table.warnings)
    for name, label in table.labels.items():
        if label != "lower":  # the output's header cannot say so
            say(f'To fit this output, set length_label = "{label}"{f" for {name}" if name else ""}.')
    shown = table.frame
    if by_fleet and table.named is not None and "fleet" in table.named:
        shown = runs.by_fleet(table.frame, table.named)
    if by and by not in table.groups:
        raise InputError(
            f"{name_of(files)}: its rows cannot be told apart by {by}. Leave out --by, or add that column."
        )
    if by:
        yearly = table.frame.drop(columns=table.groups[by].columns.drop("year"), errors="ignore").drop_duplicates(
            "year"
        )
        shown = table.groups[by].merge(yearly, how="left", on="year")
    sys.stdout.write(runs.to_csv(shown))


def _pairs(given: list[str] | None, option: str, form: str) -> dict[str, str]:
    for pair in given or []:
        if "=" not in pair:
            raise InputError(f"{option} {pair} should be {form}.")
    return {key: value for key, _, value in (pair.partition("=") for pair in given or [])}
