"""`lengthwise import`: from Stock Synthesis files to a folder that is ready for `lengthwise fit`."""

import os
import shlex
import subprocess
from pathlib import Path
from typing import Annotated

import typer

from engine import InputError
from engine.inputs import File, import_stock_synthesis, read_bytes
from engine.runs import change_files


def import_files(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The data file and the control file.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="The folder to write the tables and settings to.")],
) -> None:
    imported = import_stock_synthesis([File(path.name, read_bytes(path)) for path in files])
    _write_new(out, imported.files)
    for heading, sentences in imported.account.items():
        print(f"{heading}:", *(f"- {sentence}" for sentence in sentences), "", sep="\n")
    command = ["lengthwise", "fit"]
    for name in imported.files:
        command += [f"--{Path(name).stem.replace('_', '-')}", str(out / name)]
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    print(f"Wrote {', '.join(imported.files)} to {out}. Check the settings, then fit with:")
    print(join([*command, "--out", str(out / "run")]))


def _write_new(folder: Path, files: dict[str, bytes]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    if taken := [name for name in files if os.path.lexists(folder / name)]:
        raise InputError(f"{folder} already holds {', '.join(taken)}. Nothing was written. Give --out another folder.")
    change_files(folder, list(files.items()))
