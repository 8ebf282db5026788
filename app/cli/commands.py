"""The commands. Exit 0 is success, 2 is bad input, and 3 is a fit that did not converge."""

import sys
from concurrent.futures import BrokenExecutor
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

import engine
from app.cli import importing, tools
from app.cli.advice_text import advice_text
from app.cli.console import progress_printer, say, warn
from app.cli.workers import executor
from app.store.failures import remedy
from engine import InputError, ReadOptions, runs
from engine.advice import SCENARIOS, advice_files, cautions, files_after_check, saved_options
from engine.diagnostics import DRAWS
from engine.examples import EXAMPLES, example_files
from engine.inputs import MEGABYTE, name_of, read_driver
from engine.messages import significant
from engine.models import MODELS
from engine.runs import ADVICE, CHECKS, METHODS, REFERENCE, REPORT, WORKBOOK
from engine.stock import changed

BAD_INPUT, NOT_CONVERGED = 2, 3

cli = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
cli.add_typer(tools.commands, name="tool")
cli.command("import")(importing.import_files)

DataDir = Annotated[
    Path | None, typer.Option(envvar="LENGTHWISE_DATA_DIR", help="Where stocks and runs are kept.", show_default=False)
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")]
NoChecks = Annotated[
    bool, typer.Option("--no-checks", envvar="LENGTHWISE_NO_CHECKS", help="Check a fit only when asked to.")
]
Workers = Annotated[int | None, typer.Option(min=1, max=60, help="Fits at once. Default: the cores, up to 4.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to send the fits to.")]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder.")]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet.")]
Species = Annotated[str | None, typer.Option("--species", "--stock", help="Its code or name, if a file has several.")]
Quarter = Annotated[int | None, typer.Option(help="The quarter, if the survey has several.")]
Area = Annotated[
    float | None, typer.Option(help="The stock's area in km2: sums DATRAS hauls and gives the swept fraction.")
]


@cli.callback(invoke_without_command=True)
def dashboard(
    context: typer.Context,
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Default: the first free from 8050.")] = None,
    data_dir: DataDir = None,
    no_browser: NoBrowser = False,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    no_checks: NoChecks = False,
) -> None:
    """Stock assessment from survey lengths and landings. With no command, opens your own dashboard."""
    if version:
        print(engine.__version__)
        raise typer.Exit
    if context.invoked_subcommand is None:
        from app.server.access import Access
        from app.server.serving import run_server  # Dash is slow to import, and the other commands do without it

        run_server(Access(automatic_checks=not no_checks), port, data_dir, browser=not no_browser)


@cli.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535)] = 8050,
    data_dir: DataDir = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    password: Annotated[
        str | None, typer.Option(envvar="LENGTHWISE_PASSWORD", help="Ask every browser for this.")
    ] = None,
    public_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Where users reach it, if by a name or through a proxy.")
    ] = None,
    workspace_mb: Annotated[int, typer.Option(min=1, help="The disk that one workspace may fill.")] = 500,
    no_browser: NoBrowser = False,
    no_checks: NoChecks = False,
) -> None:
    """Serve the dashboard to several people, with a private workspace for each browser."""
    from app.server.access import Access
    from app.server.serving import run_server

    access = Access(host, True, password, public_url, workspace_mb * MEGABYTE, automatic_checks=not no_checks)
    run_server(access, port, data_dir, browser=not no_browser, workers=workers, scheduler=scheduler)


@cli.command()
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
) -> None:
    """Fit a model, and write the run to a folder."""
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
    with executor(workers) as pool:  # only an ensemble starts its processes
        run = engine.fit(data, chosen, progress=progress_printer(), executor=None if workers == 1 else pool)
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


@cli.command()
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
    """Run the checklist, and add its results to the run. A failed check is a result, and exits 0."""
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


@cli.command()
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
) -> None:
    """Add reference points, status, catch options, the ICES rules and a projection to the run."""
    options = {"f": f, "quota": quota, "limit": limit, "recruitment": recruitment, "lag": lag, "scenario": scenario}
    errors = {"f_sd": f_sd, "recruitment_sd": recruitment_sd, "start_sd": start_sd, "seed": seed}
    projection = {"years": years, "start": start, "fcrash": fcrash, "half_ssb": half_ssb, "driver": driver}
    rules = {"previous_advice": previous_advice, "index_trigger": index_trigger, "lc": lc}
    targets = {"target_f": target_f, "trigger": trigger, "harvest_rate": harvest_rate}
    run = engine.load_run(folder)
    advice = engine.advise(run, options | errors | projection | rules | targets | {"trial": trial})
    findings = runs.read_findings(partial(runs.read_file, folder))
    runs.add_files(folder, advice_files(run, findings, advice))
    for reason in cautions(run, findings, advice.warnings):
        print(f"Caution: {reason.message}")
    print(f"Verdict on the fit: {runs.standing(run, findings)[1]}.")
    print(run.settings.notes, advice_text(run, advice), sep="\n")


@cli.command()
def report(folder: RunFolder) -> None:
    """Add report.html and report.xlsx to the run, with the options of its latest advice."""
    from app.report.files import report_files

    run, read = engine.load_run(folder), partial(runs.read_file, folder)
    advice = engine.advise(run, saved_options(read(ADVICE)))
    runs.add_files(folder, report_files(run, run.settings.name or folder.resolve().name, advice, read))
    print(f"Wrote {folder / REPORT} and {folder / WORKBOOK}.")


@cli.command()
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
    """Print a table as it is understood, as CSV. How it was read goes to standard error."""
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


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # an old console must not fail on "Húnaflói"
    try:
        cli(prog_name="lengthwise")
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except OSError as error:
        say(f"Error: {error.filename2 or error.filename or 'a file'}: {error.strerror or error}. {remedy(error)}")
        sys.exit(BAD_INPUT)
    except (BrokenExecutor, MemoryError):
        say("Error: a fit was killed or ran out of memory. What was saved is intact. Try again with fewer --workers.")
        sys.exit(BAD_INPUT)
