"""Routes that need no workspace: the health check, and the read-only links to shared runs."""

import sqlite3
from functools import partial

from flask import Blueprint, Response, abort, jsonify

from app.jobs.dispatcher import is_alive
from app.server.access import HEALTH
from app.server.file_routes import attachment
from app.services import advice as advice_service
from app.services.session import workspace
from app.services.workspace import Workspace
from app.store.runs import Entry, find_shared
from engine import InputError
from engine.runs import FILE_NAMES

routes = Blueprint("public", __name__)


@routes.get(HEALTH)
def health() -> tuple[Response, int]:
    database = workspace().database
    try:
        database.query("SELECT 1 FROM jobs LIMIT 1")
    except sqlite3.Error:
        return jsonify(status="the index cannot be read"), 503
    return (jsonify(status="ok"), 200) if is_alive(database.root) else (jsonify(status="fits are not running"), 503)


@routes.errorhandler(InputError)
def unreadable(error: InputError) -> Response:
    return Response(str(error), 404, mimetype="text/plain")


def _shared(token: str) -> tuple[Workspace, Entry]:
    found = find_shared(workspace().database, token)
    if found is None:
        abort(404, "This link is mistyped, or the run is no longer shared.")
    return workspace().other(found[0]), found[1]


@routes.get("/shared/<token>")
def shared_report(token: str) -> Response:
    from app.report.files import report_page  # openpyxl is slow to import

    owner, entry = _shared(token)

    def render() -> bytes:
        advice = advice_service.advice_for(owner, entry.id, advice_service.options_of(owner, entry.id))
        read = partial(owner.runs.read, entry.id)
        return report_page(owner.run(entry.id), entry.name, advice, read, f"{token}/run.zip")

    page = owner.cached(f"shared {token} {entry.name} {owner.runs.stamp(entry.id, FILE_NAMES)}", render)
    return Response(page, mimetype="text/html", headers={"Cache-Control": "no-store", "X-Robots-Tag": "noindex"})


@routes.get("/shared/<token>/run.zip")
def shared_archive(token: str) -> Response:
    owner, entry = _shared(token)
    return attachment(owner.runs.archive(entry.id), entry.name, ".zip")
