import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.request

import pytest

from tests.helpers import ROOT

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


class Server:
    """A real `lengthwise` on a free loopback port."""

    def __init__(self, folder, *command, environment=()):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url, self.folder, self.log = (
            f"http://127.0.0.1:{self.port}",
            folder / "data",
            folder / "server.log",
        )
        options = ["--port", str(self.port), "--data-dir", str(self.folder), "--no-browser"]
        self._command = [sys.executable, "-m", "app", *command, *options]
        self._environment = {**os.environ, **dict(environment)}
        self.start()

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self._command, cwd=ROOT, stdout=log, stderr=log, env=self._environment)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(600):
            assert self.process.poll() is None, self.log.read_text()
            try:
                return direct.open(self.url, timeout=30).close()
            except OSError:
                time.sleep(0.1)
        raise TimeoutError(self.log.read_text())

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        self.process.wait(30)
        for _ in range(300):  # after a kill, the web worker takes a moment to notice
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)):
                    return
            time.sleep(0.1)


@pytest.fixture
def start_server(tmp_path):
    servers = []

    def start(*command, **options):
        servers.append(Server(tmp_path, *command, **options))
        return servers[-1]

    yield start
    for server in servers:
        server.stop()
        assert "Traceback" not in server.log.read_text(), server.log.read_text()


@pytest.fixture
def server(start_server):
    return start_server()


@pytest.fixture(scope="session")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("LENGTHWISE_REQUIRE_BROWSER") else pytest.skip)("there is no Chromium on PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=40_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@pytest.fixture
def visit(browser):
    """Opens a server in a new browser. A console error or a request to anywhere else fails the test."""
    faults, contexts = [], []

    def open_page(server):
        contexts.append(browser.new_context(viewport={"width": 1280, "height": 720}, base_url=server.url))
        page = contexts[-1].new_page()
        page.set_default_timeout(40_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda r: r.url.startswith((server.url, "blob:", "data:")) or faults.append(r.url))
        page.on(
            "dialog",
            lambda dialog: dialog.accept() if dialog.type == "confirm" else faults.append(dialog.message),
        )
        page.goto("/")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def page(browser, server, visit):
    return visit(server)
