"""The dashboard, for one person or with `lengthwise serve` for many."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.options import DataDir, NoBrowser, NoChecks, Scheduler, Workers
from app.server.access import Access
from app.server.serving import run_server
from engine.inputs import MEGABYTE


def serve_one(port: int | None, data_dir: Path | None, no_browser: bool, no_checks: bool) -> None:
    run_server(Access(automatic_checks=not no_checks), port, data_dir, browser=not no_browser)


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
    access = Access(host, True, password, public_url, workspace_mb * MEGABYTE, not no_checks, scheduler)
    run_server(access, port, data_dir, browser=not no_browser, workers=workers)
