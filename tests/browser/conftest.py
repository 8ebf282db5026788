import os

import pytest

from benchmarks.live import CHROMIUM, chromium


@pytest.fixture
def server(start_server):
    return start_server()


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("LENGTHWISE_REQUIRE_BROWSER") else pytest.skip)("there is no Chromium on PATH")
    from playwright.sync_api import expect

    expect.set_options(timeout=40_000)
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser):
    """Opens a server in a new browser. A console error or a request to anywhere else fails the test."""
    faults, contexts = [], []

    def open_page(server, path="/", **options):
        contexts.append(browser.new_context(viewport={"width": 1280, "height": 720}, base_url=server.url, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(40_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda r: r.url.startswith((server.url, "blob:", "data:")) or faults.append(r.url))
        page.on(
            "dialog",
            lambda dialog: dialog.accept() if dialog.type == "confirm" else faults.append(dialog.message),
        )
        page.goto(path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def page(browser, server, visit):
    return visit(server)
