"""Thirty users at once on one `lengthwise serve`: each loads an example, moves sliders and fits an ensemble.

Thirty Chromiums would use up the cores that are being measured. So one Chromium's requests are recorded, and each
user repeats them with a cookie and a stock of their own. The checks follow each fit, as they do by default.
Each user also holds a browser's idle connections open. Set LENGTHWISE_SERVER=waitress to measure the Windows server.
"""

import http.client
import json
import random
import re
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from app.store.database import Database
from benchmarks.live import Server, chromium
from benchmarks.page_speed import move_slider, open_haddock

MOVES = 10  # before the fit, and as many again while it runs
_PAUSE = (1.0, 3.0)  # seconds between moves
_STALLED = 60.0  # seconds for a request: less than waitress takes to drop an idle connection and so make room
_ARRIVAL = 10.0  # seconds within which everyone arrives
_LONGEST = 300.0
_IDLE = 5  # connections. With the one in use, that is the most that a browser opens to a server
_UNFINISHED = "SELECT 1 FROM jobs WHERE kind = 'fit' AND status IN ('queued', 'running')"
Request = tuple[str, str | None]  # a path, and a body to post


@dataclass
class Recording:
    opening: list[Request] = field(default_factory=list)
    slider: list[Request] = field(default_factory=list)
    fit: list[Request] = field(default_factory=list)
    watch: list[Request] = field(default_factory=list)


def record(server: Server) -> Recording:
    made, into = Recording(), list[Request]()

    def note(request: Any) -> None:
        if request.url.startswith(server.url):
            into.append((request.url[len(server.url) :], request.post_data))

    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.on("request", note)
        page.goto(server.url)
        open_haddock(page)
        page.get_by_text("Model: survey-landings").click()
        page.get_by_role("radio", name="ensemble").click()
        page.get_by_text("Model: ensemble").wait_for()
        page.wait_for_timeout(2000)
        made.opening, into = into, made.slider
        move_slider(page, 0.2)
        page.wait_for_timeout(1000)
        into = made.fit
        page.get_by_role("button", name="Fit", exact=True).click()
        page.get_by_role("link", name="Open results").click()
        page.get_by_role("heading", name="Results by year").wait_for()
        browser.close()
    made.watch = [request for request in made.fit if "jobs-tick.n_intervals" in (request[1] or "")][:1]
    made.fit = made.fit[: made.fit.index(made.watch[0])]
    return made


class User:
    def __init__(self, server: Server, made: Recording, number: int) -> None:
        self._server, self._made, self._random, self._cookie = server, made, random.Random(number), ""
        self._recorded = self._stock = made.slider[0][0].rpartition("/")[2]
        self.waits: list[float] = []
        self.idle: list[http.client.HTTPConnection] = []

    def _connect(self) -> http.client.HTTPConnection:
        return http.client.HTTPConnection("127.0.0.1", self._server.port, timeout=_STALLED)

    def _hold_connections(self) -> None:
        for _ in range(_IDLE):
            self.idle.append(connection := self._connect())
            connection.request("GET", "/assets/logo.svg")
            connection.getresponse().read()

    def send(self, path: str, body: str | None) -> str:
        connection = self._connect()
        path, body = path.replace(self._recorded, self._stock), body and body.replace(self._recorded, self._stock)
        headers = {"Content-Type": "application/json", "Cookie": self._cookie}
        connection.request("POST" if body else "GET", path, body and body.encode(), headers)
        response = connection.getresponse()
        text = response.read().decode()
        assert response.status in (200, 204), (path, response.status)
        assert not body or not re.search(r'"color":"red"|callout error', text), text[:500]
        self._cookie = (response.getheader("Set-Cookie") or self._cookie).partition(";")[0]
        if body and (found := re.search(r'"id":"data-stock","data":"(\w+)"', text)):
            self._stock = found[1]
        return text

    def _slide(self) -> dict[str, Any]:
        time.sleep(self._random.uniform(*_PAUSE))
        path, body = self._made.slider[0]
        edits, began = {"biology.k": self._random.uniform(0.18, 0.32)}, time.perf_counter()
        assert "figures" in self.send(path, json.dumps(json.loads(body or "") | {"edits": edits}))
        self.waits.append(time.perf_counter() - began)
        return edits

    def visit(self) -> None:
        time.sleep(self._random.uniform(0, _ARRIVAL))
        self._hold_connections()
        for request in self._made.opening:
            self.send(*request)
        edits = [self._slide() for _ in range(MOVES)][-1]
        for path, body in self._made.fit:
            self.send(path, body and re.sub(r'"biology\.k":[\d.]+', f'"biology.k":{edits["biology.k"]}', body))
        for _ in range(MOVES):
            self.send(*self._made.watch[0])
            self._slide()


def megabytes(process: int) -> float:
    """Of a process and all that it has started, with the memory that they share counted once. Linux only."""
    folder = Path(f"/proc/{process}")
    try:
        own = int((folder / "smaps_rollup").read_text().split("Pss:")[1].split()[0]) * 1024 / 1e6
        children = [child for listed in folder.glob("task/*/children") for child in listed.read_text().split()]
    except (OSError, IndexError):  # it has just ended
        return 0.0
    return own + sum(megabytes(int(child)) for child in children)


def main(count: int = 30) -> None:
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder), "serve")
        try:
            made, database = record(server), Database(server.folder)
            users, began = [User(server, made, number) for number in range(count)], time.monotonic()
            with ThreadPoolExecutor(count) as pool:
                visits, memory = [pool.submit(user.visit) for user in users], 0.0
                while not all(visit.done() for visit in visits) or database.query(_UNFINISHED):
                    assert time.monotonic() - began < _LONGEST, "the fits did not finish"
                    memory = max(memory, megabytes(server.process.pid))
                    time.sleep(2)
            for visit in visits:
                visit.result()
            runs = database.query("SELECT COUNT(DISTINCT fingerprint) FROM runs")[0][0] - 1
            failed = len(database.query("SELECT 1 FROM jobs WHERE status NOT IN ('done', 'queued', 'running')"))
        finally:
            server.stop()
    middle, slow = np.quantile([wait for user in users for wait in user.waits], [0.5, 0.95])
    print(f"No request and {failed} jobs failed. {runs} of {count} fits finished in {time.monotonic() - began:.0f} s.")
    print(f"Sliders: median {middle:.2f} s, 95th percentile {slow:.2f} s. At most {memory:.0f} MB in all.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
