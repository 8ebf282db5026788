"""`lengthwise fit`."""

from pathlib import Path
from typing import Annotated

import typer

import engine
from app.cli.console import progress_printer, say, warn
from app.cli.options import Area, Quarter, Scheduler, Species, Workers
from app.cli.workers import executor
from engine import InputError, ReadOptions, runs
from engine.examples import EXAMPLES, example_files
from engine.inputs import name_of, read_driver
from engine.messages import significant
from engine.models import MODELS
from engine.runs import REFERENCE
from engine.stock import changed

NOT_CONVERGED = 3


def fit(
    out: Annotated[Path, typer.Option(help="The folder to write the run to.")],
    example: Annotated[str | None, typer.Option(help=f"One of: {', '.join(EXAMPLES)}.")] = None,
    survey: Annotated[list[Path] | None, typer.Option(help="Numbers at length. Repeat it for several surveys.")] = None,
    catch: Annotated[Path | None, typer.Option(help="Annual landings.")] = None,
    catch_lengths: Annotated[Path | None, typer.Option(help="The catch's numbers or proportions at length.")] = None,
    indices: Annotated[Path | None, typer.Option(help="Indices without lengths: year, index, value.")] = None,
    driver: Annotated[Path | None, typer.Option(help="Annual series, for the settings' [driver].")] = None,
    settings: Annotated[
        Path | None, typer.Option(help="A TOML file. With --example, it replaces the example's.")
    ] = None,
    model: Annotated[str | None, typer.Option(help=f"Overrides the settings' model: {', '.join(MODELS)}.")] = None,
    species: Species = None,
    quarter: Quarter = None,
    area: Area = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    runs.check_target(out)
    extras = {}
    if example and (survey or catch or catch_lengths or indices):
        raise InputError("--example brings its own data. Leave it out to use your own files.")
    if example:
        given = engine.load_example(example)
        data, chosen = given.data, engine.read_settings(settings or given.settings)
        chosen = chosen.model_copy(update={"notes": chosen.notes or given.settings.notes})
        extras = {name: content for name, content in example_files(example).items() if name == REFERENCE}
    elif settings:
        options = ReadOptions(species=species, quarter=quarter, area=area)
        chosen = engine.read_settings(settings)
        tables = (
            engine.read_survey(survey, options) if survey else None,
            engine.read_catch(catch) if catch else None,
            engine.read_catch_lengths(catch_lengths) if catch_lengths else None,
            engine.read_indices(indices) if indices else None,
        )
        for path, table in zip((survey[0] if survey else None, catch, catch_lengths, indices), tables, strict=True):
            if path and table:
                say(f"{name_of(survey) if survey and path is survey[0] else path.name}: {' '.join(table.notes)}")
        data = engine.read_data(*tables)
    else:
        raise InputError("Give --example NAME, or --settings FILE with your --survey, --catch and --catch-lengths.")
    if driver:
        data, chosen = _with_driver(data, chosen, driver)
    if chosen.notes:
        say(chosen.notes)
    if model:
        chosen = changed(chosen, {"model": model})
    with executor(workers, scheduler) as pool:  # only an ensemble sends it work
        run = engine.fit(
            data, chosen, progress=progress_printer(), executor=pool if scheduler or workers != 1 else None
        )
    runs.write_folder(out, run.files(extras))
    warn(run.warnings)
    last = run.summary.iloc[-1]
    print(f"{'Converged' if run.converged else 'Did not converge'} in {run.seconds:.1f} s. The run is in {out}.")
    for name in ("ssb", "fbar"):
        low, high = (significant(last[name + end]) for end in ("_lo", "_hi"))
        limits = f"95% interval {low} to {high}" if low else "no interval"
        print(f"{run.labels[name]} in {last['year']:.0f}: {significant(last[name])} {run.units[name]} ({limits})")
    for sentence in filter(None, (runs.size_sentence(run), run.members_note, run.driver and run.driver.sentence)):
        print(sentence)
    if not run.converged:
        raise typer.Exit(NOT_CONVERGED)


def _with_driver(data: engine.Data, settings: engine.Settings, file: Path) -> tuple[engine.Data, engine.Settings]:
    if settings.driver.acts_on is None:
        raise InputError(
            f'Say what {file.name} acts on. In the settings, set [driver] acts_on to "growth", "mortality", '
            '"recruitment" or "fishing".'
        )
    table = read_driver(file)
    warn(table.warnings)
    names = table.frame.columns.drop("year")
    if settings.driver.column is None and len(names) == 1:
        settings = changed(settings, {"driver.column": names[0]})
    return data.with_series(table.frame), settings
