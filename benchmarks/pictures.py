"""Redraws the manual's pictures, by taking the simulated example through the dashboard as the guide does.

python -m benchmarks.pictures
"""

import tempfile
from pathlib import Path
from typing import Any

from benchmarks.live import ROOT, Server, chromium

_DOCS = ROOT / "docs"
_SCREEN = {"width": 1366, "height": 768}
_MARGIN = 4
_BOUNDS = """part => {
  const box = part.getBoundingClientRect();
  return [box.left, box.top + scrollY, box.right, box.bottom + scrollY];
}"""


def _settle(page: Any) -> None:
    page.wait_for_function(
        "document.querySelectorAll('figure').length == document.querySelectorAll('.js-plotly-plot').length"
        " && !document.querySelector('._dash-loading-callback')"
    )
    page.mouse.move(0, 0)
    page.evaluate("scrollTo(0, 0)")
    page.wait_for_timeout(3000)


def _screen(page: Any, name: str) -> None:
    page.locator(".js-plotly-plot").first.wait_for()
    _settle(page)
    page.screenshot(path=_DOCS / name)


def _parts(page: Any, name: str, *parts: Any) -> None:
    """The smallest picture that holds them all."""
    for part in parts:
        part.scroll_into_view_if_needed()
    _settle(page)
    lefts, tops, rights, bottoms = zip(*(part.evaluate(_BOUNDS) for part in parts), strict=True)
    left, top = min(lefts) - _MARGIN, min(tops) - _MARGIN
    clip = {"x": left, "y": top, "width": max(rights) + _MARGIN - left, "height": max(bottoms) + _MARGIN - top}
    page.screenshot(path=_DOCS / name, full_page=True, clip=clip)


def _assess(page: Any) -> None:
    def plot(title: str) -> Any:
        return page.locator("figure:visible", has=page.get_by_role("heading", name=title, exact=True)).first

    page.goto("/")
    page.get_by_role("button", name="Simulated stock").click()
    _parts(page, "pictures/data.png", plot("Survey numbers by length and year"), plot("Survey lengths in each year"))

    page.get_by_role("link", name="Next: the model").click()
    page.get_by_text("Model: survey-landings").click()
    page.get_by_role("radio", name="ensemble").click()
    page.get_by_text("Model: ensemble").wait_for()
    page.reload()
    _screen(page, "pictures/model.png")

    page.get_by_role("button", name="Fit", exact=True).click()
    page.get_by_role("link", name="Open results").click()
    page.get_by_role("button", name="Check again").wait_for()
    _screen(page, "screenshot.png")
    page.locator(".check-line strong", has_text="Retrospective").click()
    page.locator(".checklist .js-plotly-plot").first.wait_for()
    _parts(page, "pictures/checks.png", page.locator(".checklist"))
    _parts(page, "pictures/residuals.png", plot("Survey lengths: residuals"))

    page.get_by_role("link", name="Next: advice").click()
    page.locator(".advised").wait_for()
    _parts(page, "pictures/advice.png", page.locator("#advice-answer"), page.locator("#advice-status"))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        server = Server(Path(folder), "serve", "--workers", "1")
        try:
            page = browser.new_context(viewport=_SCREEN, base_url=server.url).new_page()
            page.set_default_timeout(600_000)
            _assess(page)
        finally:
            server.stop()


if __name__ == "__main__":
    main()
