"""In Chromium, on haddock: from releasing a slider to the redrawn plots, and from a click to a stored run."""

import tempfile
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
  const look = () => document.querySelectorAll('#diagnostics-series .js-plotly-plot:has(.trace)').length == 4
    ? done(performance.now() - began) : setTimeout(look, 10);
  look();
})"""


def open_haddock(page: Any) -> None:
    page.get_by_role("button", name="North Sea haddock").click()
    page.get_by_role("link", name="Next: the model").click()
    page.wait_for_function("document.querySelectorAll('.previews .js-plotly-plot:has(.trace)').length > 7")


def move_slider(page: Any, share: float) -> None:
    """A click on the track: nothing has been sent before the release, as it would be in a drag."""
    track = page.locator('.control[data-key="biology.k"] .mantine-Slider-root').bounding_box()
    page.mouse.click(track["x"] + share * track["width"], track["y"] + track["height"] / 2)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        server = Server(Path(folder))
        try:
            page = browser.new_page(viewport={"width": 1280, "height": 720})
            page.goto(server.url)
            open_haddock(page)
            page.evaluate(_WATCH_SLIDER)
            moves = []
            for turn in range(15):
                page.wait_for_timeout(700)
                move_slider(page, 0.12 + 0.1 * (turn % 2) + 0.004 * turn)
                page.wait_for_function("marks.lengths > marks.released", polling=200)
                page.wait_for_timeout(400)
                moves.append(page.evaluate("[marks.lengths - marks.released, marks.all - marks.released]"))
            lengths, every = map(median, zip(*moves, strict=True))
            print(
                f"slider: lengths {lengths:.0f} ms ({lengths / 100:.2f} of the 100 allowed), every plot {every:.0f} ms"
            )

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
