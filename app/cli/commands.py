"""The commands. Exit 0 is success, 2 is bad input, and 3 is a fit that did not converge."""

import gc
import os
import sys
from concurrent.futures import BrokenExecutor
from pkgutil import resolve_name
from typing import Annotated, Any

import typer

from app.cli.options import DataDir, NoBrowser, NoChecks
from app.store.failures import remedy
from engine import InputError, __version__

BAD_INPUT = 2
_COMMANDS = {
    "import": ("importing:import_files", "Turn Stock Synthesis 3.30 or 3.24 files into tables and settings."),
    "serve": ("serving:serve", "Serve the dashboard to several people, with a private workspace for each browser."),
    "fit": ("fitting:fit", "Fit a model, and write the run to a folder."),
    "check": (
        "checking:check",
        "Run the checklist, and add its results to the run. A failed check is a result, and exits 0.",
    ),
    "advise": (
        "advising:advise",
        "Add reference points, status, catch options, the ICES rules and a projection to the run.",
    ),
    "report": ("advising:report", "Add report.html and report.xlsx to the run, with the options of its latest advice."),
    "read": ("reading:read", "Print a table as it is understood, as CSV. How it was read goes to standard error."),
    "tool": ("tools:commands", "Stand-alone methods. Each prints CSV."),
}


def _load(home: str) -> Any:
    """Libraries last as long as the process, so searching them for garbage would only slow the start and every fit."""
    gc.disable()
    try:
        return resolve_name(f"app.cli.{home}")
    finally:
        gc.freeze()
        gc.enable()


def command_line(arguments: list[str]) -> typer.Typer:
    """Importing takes longer than a fit, so a command that the arguments do not name is only listed."""
    cli = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    cli.callback(invoke_without_command=True)(dashboard)
    for name, (home, summary) in _COMMANDS.items():
        command = _load(home) if name in arguments else lambda: None
        if isinstance(command, typer.Typer):
            cli.add_typer(command, name=name, help=summary)
        else:
            cli.command(name, help=summary)(command)
    return cli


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
        print(__version__)
        raise typer.Exit
    if context.invoked_subcommand is None:
        _load("serving:serve_one")(port, data_dir, no_browser, no_checks)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # an old console must not fail on "Húnaflói"
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small, and starting its threads takes time
    try:
        command_line(sys.argv[1:])(prog_name="lengthwise")
    except InputError as error:
        _refuse(str(error))
    except OSError as error:
        _refuse(f"{error.filename2 or error.filename or 'a file'}: {error.strerror or error}. {remedy(error)}")
    except (BrokenExecutor, MemoryError):
        _refuse("a fit was killed or ran out of memory. What was saved is intact. Try again with fewer --workers.")


def _refuse(reason: str) -> None:
    print(f"Error: {reason}", file=sys.stderr)
    sys.exit(BAD_INPUT)
