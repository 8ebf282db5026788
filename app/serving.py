"""Starting the dashboard: the data folder, the job dispatcher, and gunicorn or waitress."""

import ipaddress
import os
import socket
import sqlite3
import sys
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

from flask import Flask
from platformdirs import user_data_path

from app.dashboard import create_server
from app.jobs import dispatcher
from app.jobs.cores import usual_workers
from app.store.database import Database
from app.store.runs import rebuild_index
from engine import InputError

_FIRST_PORT = 8050
_THREADS = 8


def run_server(
    host: str, port: int | None, data_dir: Path | None, *, workers: int | None, shared: bool, browser: bool
) -> None:
    database = Database((data_dir or user_data_path("lengthwise", appauthor=False)).resolve())
    try:
        database.create()
        rebuild_index(database)
    except sqlite3.OperationalError as error:
        raise InputError(f"{database.root} cannot be used ({error}). Choose another --data-dir.") from None
    port = _free_port(host, port)
    server = create_server(database, shared=shared, loopback=_is_loopback(host))
    jobs = dispatcher.start(database.root, workers or usual_workers())
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    url = f"http://{address.replace('0.0.0.0', '127.0.0.1').replace('[::]', '[::1]')}/"
    print(f"Lengthwise is at {url} (Ctrl-C stops it). Work is saved in {database.root}", flush=True)

    def ready() -> None:
        if browser:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()

    owner = os.getpid()
    try:
        if sys.platform == "win32" or os.environ.get("LENGTHWISE_SERVER") == "waitress":
            _waitress(server, address, ready)
        else:
            _gunicorn(server, address, ready)
    finally:
        if os.getpid() == owner:  # gunicorn's forked workers also leave through here
            jobs.communicate()


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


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

    running = create(server, listen=address, threads=_THREADS)
    ready()
    running.run()


def _gunicorn(server: Flask, address: str, ready: Callable[[], None]) -> None:
    from gunicorn.app.base import BaseApplication

    options = {
        "bind": address,
        "workers": 1,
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

    Application().run()
