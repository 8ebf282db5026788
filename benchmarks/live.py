"""A real `lengthwise` on a free loopback port, and a Chromium to visit it. The tests use them too."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


class Server:
    def __init__(
        self,
        folder: Path,
        *command: str,
        environment: Mapping[str, str] | None = None,
        port: int = 0,
        python: str = sys.executable,
        checkout: Path = ROOT,
        awaited: str = "/healthz",
    ) -> None:
        self.port, self._awaited = port or free_port(), awaited
        self.url, self.folder, self.log = f"http://127.0.0.1:{self.port}", folder / "data", folder / "server.log"
        options = ["--port", str(self.port), "--data-dir", str(self.folder), "--no-browser"]
        self._command = [python, "-m", "app", *command, *options]
        self._environment, self._checkout = {**os.environ, **(environment or {})}, checkout
        self.start()

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, cwd=self._checkout, stdout=log, stderr=log, env=self._environment
            )
        with self._killed_on_failure():
            self.await_health()

    @contextmanager
    def _killed_on_failure(self) -> Iterator[None]:
        """A server that is left behind would slow every later test."""
        try:
            yield
        except BaseException:
            self.process.kill()
            raise

    def await_health(self) -> None:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(3000):
            assert self.process.poll() is None, self.log.read_text()
            try:
                direct.open(self.url + self._awaited, timeout=30).close()
            except OSError:
                time.sleep(0.02)
            else:
                return
        raise TimeoutError(self.log.read_text())

    def stop(self, how: int = signal.SIGTERM) -> None:
        self.process.send_signal(how)
        with self._killed_on_failure():
            self.process.wait(30)
        for _ in range(300):  # after a kill, the web workers take a moment to notice
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)):
                    return
            time.sleep(0.1)


@contextmanager
def chromium() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
