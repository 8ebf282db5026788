"""The Dash application: its frame, its pages, and what happens when a callback fails."""

import logging
import sqlite3
from pathlib import Path

import dash
from flask import Flask

from app.components import frame, toast
from app.figures.wording import in_words
from app.pages import toolbox, twin
from app.pages.advice import page as advice
from app.pages.data import page as data
from app.pages.diagnostics import page as diagnostics
from app.pages.model import page as model
from app.pages.model import preview
from app.pages.runs import page as runs
from app.server import cookies, file_routes, manual, public_routes
from app.server.access import Access, guard
from app.server.media_types import set_media_type
from app.store.database import Database
from app.store.failures import remedy
from engine import InputError
from engine.inputs import limits

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the checkout's assets/ inside the package.
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"
PAGES = [data, model, runs, diagnostics, advice, toolbox, twin]


def create_server(database: Database, access: Access) -> Flask:
    """Dash keeps its callbacks in module state, so this can be called once in a process."""
    server = Flask(__name__, static_folder=None)
    server.config["MAX_CONTENT_LENGTH"] = limits.MAX_BYTES + limits.MEGABYTE
    guard(server, access)
    server.after_request(set_media_type)
    cookies.install(server, database, access)
    for module in (public_routes, file_routes, manual, preview):
        server.register_blueprint(module.routes)
    app = dash.Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        routes_pathname_prefix="/",
        requests_pathname_prefix=access.prefix,
        use_pages=True,
        pages_folder="",
        assets_folder=str(ASSETS),
        title="Lengthwise",
        update_title=None,
        suppress_callback_exceptions=True,
        include_pages_meta=False,
        on_error=_explain,
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace(
        "{%favicon%}", f'<link rel="icon" href="{app.get_asset_url("logo.svg")}">'
    )
    for order, page in enumerate(PAGES):
        title = f"{page.NAME} · Lengthwise"
        dash.register_page(page.__name__, path=page.PATH, name=page.NAME, order=order, title=title, layout=page.layout)
    dash.register_page("not_found_404", title="Lengthwise", layout=frame.not_found)
    app.layout = frame.layout()
    return server


def _explain(error: Exception) -> None:
    """No failure is silent, and none leaves a grey screen."""
    if isinstance(error, InputError):
        toast(in_words(str(error)).text, error=True)
        return
    logging.getLogger(__name__).error("A callback failed", exc_info=error)
    if isinstance(error, OSError | sqlite3.DatabaseError):
        toast(f"The server could not save that ({error}). Your earlier work is intact. {remedy(error)}", error=True)
    else:
        toast(f"Lengthwise has a fault ({type(error).__name__}). Your work is saved; please report it.", error=True)
