"""In Chromium, on haddock: from releasing a slider to the redrawn plots, and from a click to a stored run."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.live import Server, chromium

_WATCH_SLIDER = """() => {
  window.marks = {};
  document.onpointerup = () => (marks.released = performance.now());
  document.querySelectorAll('.previews .js-plotly-plot').forEach((plot, place) => plot.on('plotly_afterplot', () => {
    marks.all = performance.now();
    if (!place) marks.lengths = marks.all;
  }));
}"""
_OPEN_RUN = """() => new Promise((done) => {
  const began = performance.now();
  [...document.querySelectorAll('a')].find((link) => link.textContent == 'Open results').click();
  const look = () => document.querySelectorAll('#diagnostics-series .js-plotly-plot:has(.trace)').length >= 4
    ? done(performance.now() - began) : setTimeout(look, 10);
  look();
})"""


def open_haddock(page: Any) -> None:
    page.get_by_role("button", name="North Sea haddock").click()
    page.get_by_role("link", name="Next: the model").click()
    page.wait_for_function("document.querySelectorAll('.previews .js-plotly-plot:has(.trace)').length > 7")


def _on_track(page: Any, share: float) -> tuple[float, float]:
    track = page.locator('.control[data-key="biology.k"] .mantine-Slider-root').bounding_box()
    return track["x"] + share * track["width"], track["y"] + track["height"] / 2


def move_slider(page: Any, share: float) -> None:
    """A click on the track: nothing has been sent before the release, as it would be in a drag."""
    page.mouse.click(*_on_track(page, share))


def _drag_slider(page: Any, share: float) -> None:
    """Released while it is still moving, so that earlier answers are being drawn."""
    page.mouse.move(*_on_track(page, share + 0.08))
    page.mouse.down()
    page.mouse.move(*_on_track(page, share), steps=12)
    page.mouse.up()


def _delays(page: Any, move: Callable[[Any, float], None]) -> list[float]:
    """The median milliseconds from release until the lengths, and every plot, have been drawn for the last time."""
    delays = []
    for turn in range(21):
        move(page, 0.12 + 0.1 * (turn % 2) + 0.002 * turn)
        page.wait_for_timeout(800)
        delays.append(page.evaluate("[marks.lengths - marks.released, marks.all - marks.released]"))
    return [median(column) for column in zip(*delays, strict=True)]


def slider_delays(page: Any) -> dict[str, list[float]]:
    open_haddock(page)
    page.evaluate(_WATCH_SLIDER)
    return {"click": _delays(page, move_slider), "drag": _delays(page, _drag_slider)}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        server = Server(Path(folder), "--no-checks")
        try:
            page = browser.new_page(viewport={"width": 1280, "height": 720})
            page.goto(server.url)
            for name, (lengths, every) in slider_delays(page).items():
                print(f"{name}: lengths {lengths / 100:.2f} of the 100 ms allowed, every plot {every:.0f} ms")

            page.get_by_role("button", name="Fit", exact=True).click()
            opened = []
            for _ in range(5):
                page.get_by_role("link", name="Open results").wait_for()
                page.wait_for_timeout(1500)
                opened.append(page.evaluate(_OPEN_RUN) / 1000)
                page.get_by_role("heading", name="Results by year").wait_for()
                page.get_by_role("link", name="Runs").click()
            print(f"stored run: {median(opened):.2f} of the 1 s allowed, and {opened[0]:.2f} the first time")
        finally:
            server.stop()


if __name__ == "__main__":
    main()
