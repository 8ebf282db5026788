"""This checkout's times over version 0.2.0's, by turns. Name any of `start`, `fits` and `pages`, or none for all.

It needs the git history. The fits need LENGTHWISE_REFERENCE_DATA, and the pages need Chromium.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import yardstick
from benchmarks.live import ROOT, Server, chromium
from benchmarks.page_speed import slider_delays

RELEASE = "97b562af3e1d05df566695c412584b2dc0d3a6dc"
_REPEATS = 5
_QUIET = {"LENGTHWISE_NO_CHECKS": "1"}


def seconds(checkout: Path, *arguments: str | Path) -> float:
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "app", *arguments], cwd=checkout, capture_output=True, text=True)
    assert done.returncode in (0, 3), done.stderr
    return time.perf_counter() - began


def show(title: str, ours: float, theirs: float) -> None:
    print(f"{title}: {ours / theirs:.2f} of the release's time, {ours:.3f} s against {theirs:.3f} s", flush=True)


def by_turns(title: str, measure: Callable[[Path], float], release: Path) -> None:
    times = [(measure(ROOT), measure(release)) for _ in range(_REPEATS)]
    show(title, *map(median, zip(*times, strict=True)))


def start(release: Path) -> None:
    by_turns("--version", lambda checkout: seconds(checkout, "--version"), release)
    by_turns("--help", lambda checkout: seconds(checkout, "--help"), release)


def fits(release: Path) -> None:
    """The whole command, for our ensemble and for the release's one model."""
    reference, times = yardstick.reference_folder(), []
    assert reference, "Set LENGTHWISE_REFERENCE_DATA to the folder of reference data."
    for name in yardstick.stock_names(reference):
        stock = reference / "stocks" / name
        fit = [
            "fit",
            *(f"--{file.partition('.')[0]}={stock / file}" for file in ("survey.csv", "catch.csv", "settings.toml")),
        ]
        with tempfile.TemporaryDirectory() as out:
            ours = seconds(ROOT, *fit, "--model=ensemble", f"--out={out}/ours")
            times.append((ours, seconds(release, *fit, f"--out={out}/theirs")))
        show(name, *times[-1])
    show("The median stock", *map(median, zip(*times, strict=True)))
    print(f"The median ratio is {median(ours / theirs for ours, theirs in times):.2f}.")


def _launch(browser: Any, checkout: Path) -> float:
    with tempfile.TemporaryDirectory() as folder, browser.new_context() as context:
        page, began = context.new_page(), time.perf_counter()
        server = Server(Path(folder), environment=_QUIET, checkout=checkout, awaited="/assets/logo.svg")
        try:
            page.goto(server.url)
            page.wait_for_function("document.body.innerText.includes('North Sea haddock')")
            return time.perf_counter() - began
        finally:
            server.stop()


def _sliders(browser: Any, checkout: Path) -> dict[str, list[float]]:
    with (
        tempfile.TemporaryDirectory() as folder,
        browser.new_context(viewport={"width": 1280, "height": 720}) as context,
    ):
        server, page = Server(Path(folder), environment=_QUIET, checkout=checkout), context.new_page()
        try:
            page.goto(server.url)
            return slider_delays(page)
        finally:
            server.stop()


def pages(release: Path) -> None:
    with chromium() as browser:
        by_turns("Launch to the first page", partial(_launch, browser), release)
        ours, theirs = _sliders(browser, ROOT), _sliders(browser, release)
    for move in ours:
        show(f"From a slider's {move} to every plot", ours[move][1] / 1000, theirs[move][1] / 1000)


def main() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed program is not compiled at each start
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder)
        for checkout in (ROOT, Path(folder)):
            subprocess.run([sys.executable, "-m", "compileall", "-q", "app", "engine"], cwd=checkout, check=True)
        for part in (start, fits, pages):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(folder))


if __name__ == "__main__":
    main()
