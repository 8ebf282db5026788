"""Starting the dashboard: the data folder, the job dispatcher, and gunicorn or waitress."""

import gc
import logging
import multiprocessing
import os
import signal
import socket
import sqlite3
import sys
import threading
import webbrowser
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from flask import Flask
from platformdirs import user_data_path

from app.jobs.cluster import try_connection
from app.jobs.dispatcher import Plan, Supervisor, usual_workers
from app.server.access import Access, is_loopback
from app.server.dashboard import create_server
from app.store.database import Database
from app.store.runs import rebuild_index, remove_unfinished
from engine import InputError

_FIRST_PORT = 8050
_THREADS = 8
_MOST_WEB_WORKERS = 2
_MOST_CONNECTIONS = 500  # for waitress. A browser holds up to six open, and Python on Windows can watch 512


def run_server(
    access: Access,
    port: int | None,
    data_dir: Path | None,
    *,
    browser: bool,
    workers: int | None = None,
) -> None:
    database = Database((data_dir or user_data_path("lengthwise", appauthor=False)).resolve())
    try:
        database.create()
        rebuild_index(database)
        remove_unfinished(database)
    except sqlite3.DatabaseError as error:
        raise InputError(f"{database.root} cannot be used ({error}). Choose another --data-dir.") from None
    host, scheduler, workers = access.host, access.scheduler, workers or usual_workers()
    port = _free_port(host, port)
    if scheduler:
        _try_cluster(scheduler)
    server = create_server(database, access)
    most_checks = max(workers - 1, 1) if access.shared else workers
    jobs = Supervisor(database.root, Plan(workers, most_checks, scheduler))
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    url = f"http://{address.replace('0.0.0.0', '127.0.0.1').replace('[::]', '[::1]')}/"
    url = access.public_url or url
    print(f"Lengthwise is at {url} (Ctrl-C stops it). Work is saved in {database.root}", flush=True)
    if not (is_loopback(host) or access.password):
        message = "Anyone who can reach this address can use it. Set LENGTHWISE_PASSWORD to ask for a password."
        print(message, file=sys.stderr)

    def ready() -> None:
        if browser:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()

    gc.freeze()  # so that no request waits while the libraries are searched for garbage
    owner = os.getpid()
    try:
        if sys.platform == "win32" or os.environ.get("LENGTHWISE_SERVER") == "waitress":
            _waitress(server, address, ready)
        else:
            _gunicorn(server, address, ready, shared=access.shared)
    finally:
        if os.getpid() == owner:  # gunicorn's forked workers also leave through here
            jobs.stop()


def _try_cluster(address: str) -> None:
    """In a process of its own, since Dask's threads would not survive gunicorn's fork."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(try_connection, address).result()


def _free_port(host: str, wanted: int | None) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in [wanted] if wanted else range(_FIRST_PORT, _FIRST_PORT + 50):
        try:
            socket.create_server((host, port), family=family).close()
        except OSError as error:
            reason = error.strerror
        else:
            return port
    raise InputError(f"Lengthwise cannot listen on {host}:{port}: {reason}. Choose another --port or --host.")


def _waitress(server: Flask, address: str, ready: Callable[[], None]) -> None:
    from waitress import create_server as create

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns whenever a request waits for a thread
    running = create(server, listen=address, threads=_THREADS, connection_limit=_MOST_CONNECTIONS)
    ready()
    running.run()


def _gunicorn(server: Flask, address: str, ready: Callable[[], None], *, shared: bool) -> None:
    from gunicorn.app.base import BaseApplication
    from gunicorn.arbiter import Arbiter

    options = {
        "bind": address,
        "workers": min(usual_workers(), _MOST_WEB_WORKERS) if shared else 1,
        "threads": _THREADS,
        "timeout": 120,
        "graceful_timeout": 2,
        "loglevel": "warning",
        "control_socket_disable": True,
        "post_worker_init": lambda worker: ready() if worker.age == 1 else None,
    }

    class Application(BaseApplication):
        def load_config(self) -> None:
            for key, value in options.items():
                if key in self.cfg.settings:
                    self.cfg.set(key, value)

        def load(self) -> Flask:
            return server

    class EndsWithTerminal(Arbiter):
        def handle_hup(self) -> None:
            self.handle_term()  # gunicorn's own answer is to start new workers

    # A workshop must survive its host's lost connection, and so must anything started with nohup.
    outlives_terminal = shared or signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    (Arbiter if outlives_terminal else EndsWithTerminal)(Application()).run()
