"""`lengthwise check`."""

from functools import partial
from typing import Annotated

import typer

import engine
from app.cli.console import progress_printer
from app.cli.options import RunFolder, Scheduler, Workers
from app.cli.workers import executor
from engine import runs
from engine.advice import files_after_check
from engine.diagnostics import DRAWS
from engine.runs import CHECKS, METHODS


def check(
    folder: RunFolder,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help=f"Just this, of: {', '.join(METHODS)}.")
    ] = None,
    profile: Annotated[str | None, typer.Option(metavar="PARAMETER", help="Just a profile of this parameter.")] = None,
    draws: Annotated[int, typer.Option(help="For --only bootstrap.")] = DRAWS,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    run, read = engine.load_run(folder), partial(runs.read_file, folder)
    arguments = {"profile": (profile or "",), "bootstrap": (draws,)}
    asked = list(only or [])
    if profile:
        asked.append("profile")
    names = list(dict.fromkeys(asked or CHECKS))

    with executor(workers, scheduler) as pool:
        for name in names:
            finding = engine.check(run, name, *arguments.get(name, ()), executor=pool, progress=progress_printer())
            runs.add_files(folder, files_after_check(run, finding, read))
            print(f"{finding.status.upper():8}{name}: {finding.message} {finding.next_step}".strip(), flush=True)
    if set(names) & set(CHECKS):
        print(runs.overall(runs.read_findings(read).values())[1])
