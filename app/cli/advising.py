"""`lengthwise advise` and `lengthwise report`."""

from contextlib import nullcontext
from functools import partial
from typing import Annotated, Literal

import typer

import engine
from app.cli.advice_text import advice_text
from app.cli.options import RunFolder, Scheduler
from app.cli.workers import executor
from engine import runs
from engine.advice import SCENARIOS, advice_files, cautions, saved_options
from engine.runs import ADVICE, REPORT, WORKBOOK


def advise(
    folder: RunFolder,
    f: Annotated[float | None, typer.Option("--f", help="Add an option with this mean F.")] = None,
    quota: Annotated[float | None, typer.Option(help="Add an option with these landings, in tonnes.")] = None,
    target_f: Annotated[float | None, typer.Option(help="The F to aim at. Default: Fmsy, or else F40%.")] = None,
    trigger: Annotated[float | None, typer.Option(help="The SSB in tonnes below which that F is reduced.")] = None,
    limit: Annotated[float | None, typer.Option(help="The SSB to stay above. Default: the lowest fitted.")] = None,
    recruitment: Annotated[float | None, typer.Option(help="Future median recruitment, in individuals.")] = None,
    lag: Annotated[int | None, typer.Option(help="Years from spawning to recruitment. Default: by growth.")] = None,
    scenario: Annotated[str | None, typer.Option(help=f"To project, of: {', '.join(SCENARIOS)}.")] = None,
    years: Annotated[int, typer.Option(help="To project, up to 50.")] = 20,
    f_sd: Annotated[float, typer.Option(help="The log SD of realised F in the projection.")] = 0.2,
    recruitment_sd: Annotated[float | None, typer.Option(help="Its log SD. Default: the fit's.")] = None,
    start: Annotated[Literal["fitted", "unfished"], typer.Option(help="The projection's first stock.")] = "fitted",
    start_sd: Annotated[float, typer.Option(help="The log SD of a further error in that stock.")] = 0.0,
    fcrash: Annotated[float | None, typer.Option(help="Project with a curve that collapses at this F.")] = None,
    half_ssb: Annotated[float | None, typer.Option(help="The SSB for half that curve's most recruits.")] = None,
    driver: Annotated[float | None, typer.Option(help="Its future value. Default: the last three years'.")] = None,
    seed: int = 1,
    previous_advice: Annotated[float | None, typer.Option(help="For the ICES rules. Default: recent catches.")] = None,
    index_trigger: Annotated[float | None, typer.Option(help="Theirs. Default: 1.4 times the lowest index.")] = None,
    lc: Annotated[float | None, typer.Option(help="Their length at first capture.")] = None,
    harvest_rate: Annotated[float | None, typer.Option(help="The chr rule's target, as catch over index.")] = None,
    trial: Annotated[bool, typer.Option("--trial", help="Try each catch rule on the stock, over 30 years.")] = False,
    scheduler: Scheduler = None,
) -> None:
    options = {"f": f, "quota": quota, "limit": limit, "recruitment": recruitment, "lag": lag, "scenario": scenario}
    errors = {"f_sd": f_sd, "recruitment_sd": recruitment_sd, "start_sd": start_sd, "seed": seed}
    projection = {"years": years, "start": start, "fcrash": fcrash, "half_ssb": half_ssb, "driver": driver}
    rules = {"previous_advice": previous_advice, "index_trigger": index_trigger, "lc": lc}
    targets = {"target_f": target_f, "trigger": trigger, "harvest_rate": harvest_rate}
    run = engine.load_run(folder)
    with executor(None, scheduler) if scheduler else nullcontext() as pool:
        advice = engine.advise(run, options | errors | projection | rules | targets | {"trial": trial}, executor=pool)
    findings = runs.read_findings(partial(runs.read_file, folder))
    runs.add_files(folder, advice_files(run, findings, advice))
    for reason in cautions(run, findings, advice.warnings):
        print(f"Caution: {reason.message}")
    print(f"Verdict on the fit: {runs.standing(run, findings)[1]}.")
    print(run.settings.notes, advice_text(run, advice), sep="\n")


def report(folder: RunFolder) -> None:
    from app.report.files import report_files  # openpyxl is slow to import

    run, read = engine.load_run(folder), partial(runs.read_file, folder)
    advice = engine.advise(run, saved_options(read(ADVICE)))
    runs.add_files(folder, report_files(run, run.settings.name or folder.resolve().name, advice, read))
    print(f"Wrote {folder / REPORT} and {folder / WORKBOOK}.")
