"""Installs the lowest version that pyproject.toml allows of each dependency, and uses the commands and the pages."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from benchmarks.live import ROOT, Server, chromium
from tests.browser import steps

_PATIENCE = 90_000  # milliseconds, since other installs share the cores


def install(scratch: Path) -> str:
    """Returns the new environment's Python."""
    uv, python = [sys.executable, "-m", "uv", "--quiet"], str(scratch / "env" / "bin" / "python")
    subprocess.run([*uv, "venv", "--python", sys.executable, scratch / "env"], check=True)
    lowest = ["--resolution", "lowest-direct", "--only-binary", ":all:", "--requirements", ROOT / "pyproject.toml"]
    subprocess.run([*uv, "pip", "install", "--python", python, *lowest], check=True)
    return python


def use_commands(python: str, scratch: Path) -> None:
    run = scratch / "run"
    for arguments in (
        ["-m", "app", "--version"],
        ["-m", "app", "fit", "--example", "hunafloi-shrimp", "--out", run],
        ["-c", "import cachelib; assert cachelib.SimpleCache()._lock"],  # the web server's threads share one
    ):
        done = subprocess.run([python, *arguments], cwd=ROOT, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


def use_pages(python: str, scratch: Path) -> None:
    server, faults = Server(scratch, python=python), []
    expect.set_options(timeout=_PATIENCE)
    try:
        with chromium() as browser:
            page = browser.new_page()
            page.set_default_timeout(_PATIENCE)
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.goto(server.url)
            steps.open_example(page, "Húnaflói shrimp")
            steps.fit(page)
            steps.open_results(page)
    finally:
        server.stop()
        print(server.log.read_text(), end="")
    assert not faults and "Traceback" not in server.log.read_text(), faults


if __name__ == "__main__":
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or every process would compile the libraries again
    with tempfile.TemporaryDirectory() as folder:
        installed = install(Path(folder))
        use_commands(installed, Path(folder))
        use_pages(installed, Path(folder))
    print("The lowest versions of the dependencies work.")
