"""Routes that move files. Uploads bypass Dash's callbacks, so that they can be large and show progress."""

import io
import re
import unicodedata
from pathlib import PurePath, PureWindowsPath

from flask import Blueprint, Response, jsonify, request, send_file, send_from_directory
from werkzeug.exceptions import RequestEntityTooLarge

from app.components.fields import typed_options
from app.services import advice as advice_service
from app.services import tools as tool_service
from app.services.session import workspace
from app.services.stocks import KINDS
from engine import InputError
from engine.examples import DATA
from engine.inputs import File, Table, limits, parse_settings, read_covariates, read_series
from engine.messages import some_of
from engine.runs import COVARIATES, REFERENCE, REPORT, WORKBOOK, reference_file, with_columns
from engine.stock import to_toml
from engine.toolbox import find_tool, result_csv

routes = Blueprint("files", __name__, url_prefix="/files")


@routes.errorhandler(InputError)
def refuse(error: InputError) -> tuple[Response, int]:
    # A refused upload is an answer for the page to show, not a failed request.
    return jsonify(error=str(error)), 200 if request.method == "POST" else 404


@routes.errorhandler(RequestEntityTooLarge)
def too_large(_: RequestEntityTooLarge) -> tuple[Response, int]:
    most = limits.MAX_BYTES // limits.MEGABYTE
    return jsonify(error=f"The upload is over the limit of {most} MB. {limits.SEND_LESS}"), 413


@routes.errorhandler(OSError)
def unsaved(error: OSError) -> tuple[Response, int]:
    return jsonify(error=f"The server could not save the file ({error.strerror}). Your earlier work is intact."), 507


@routes.post("/upload/<target>")
def upload(target: str) -> Response:
    space, owner = workspace(), request.args.get("owner", "")
    files = [
        File(PureWindowsPath(part.filename or "file").name[-150:], part.read())
        for part in request.files.getlist("files")
    ]
    if not files:
        raise InputError("No file arrived. Choose a file, not a folder.")
    for kind in KINDS:
        if target == kind:
            space.receive(owner or None, kind, files)
            return jsonify(message="")  # the page itself shows how the files were read
    if target == "settings":
        space.use_settings(owner, parse_settings(files[0].content, files[0].name))
        return jsonify(message=f"Loaded the settings in {files[0].name}.")
    if target == "reference":
        table = read_series(files[0])
        space.runs.attach(owner, lambda: {REFERENCE: reference_file(table.frame, PurePath(files[0].name).stem)})
        return _was_read(f"Drawing {', '.join(table.frame.columns[1:])}.", table)
    if target == "covariates":
        table = read_covariates(files[0])
        space.need_room(len(files[0].content))
        space.runs.attach(owner, lambda: {COVARIATES: with_columns(space.runs.read(owner, COVARIATES), table.frame)})
        if stock := space.stock_of(space.runs.entry(owner)):
            space.receive_series(stock.id, files[0])
        return _was_read(f"Read {some_of(table.frame.columns[1:])}.", table)
    if target == "driver":
        table = space.receive_series(owner, files[0])
        return _was_read(f"Read {some_of(table.frame.columns[1:])}. Choose the driver under Advanced.", table)
    if target == "tool":
        tool_service.save_upload(space, find_tool(owner), files)
        return jsonify(message="")
    if target == "run":
        messages = []
        for file in files:
            entry, left_out = space.runs.import_archive(file, space.need_room)
            messages.append(f"Imported {entry.name}" + (f", without {some_of(left_out)}." if left_out else "."))
        return jsonify(message=" ".join(messages))
    raise InputError("There is nowhere to put this file. Reload the page.")


def _was_read(summary: str, table: Table) -> Response:
    return jsonify(message=" ".join([summary, *table.notes, *(notice.message for notice in table.warnings)]))


def attachment(content: bytes, name: str, suffix: str) -> Response:
    """A download whose file name is the user's text, cut down to what every system accepts."""
    safe = re.sub(r"[^\w-]+", "-", unicodedata.normalize("NFC", name)).strip("-")[:80]
    return send_file(io.BytesIO(content), as_attachment=True, download_name=f"{safe or 'lengthwise'}{suffix}")


@routes.get("/run/<run_id>.zip")
def run_archive(run_id: str) -> Response:
    runs = workspace().runs
    return attachment(runs.archive(run_id), runs.entry(run_id).name, ".zip")


@routes.get("/report/<run_id>.<any(html, xlsx):suffix>")
def report(run_id: str, suffix: str) -> Response:
    content = advice_service.report(workspace(), run_id, REPORT if suffix == "html" else WORKBOOK)
    return attachment(content, f"{workspace().runs.entry(run_id).name} report", f".{suffix}")


@routes.get("/settings/<stock_id>.toml")
def settings_file(stock_id: str) -> Response:
    stock = workspace().stocks.get(stock_id)
    if stock.settings is None:
        raise InputError("This stock has no settings yet.")
    return attachment(to_toml(stock.settings).encode(), f"{stock.name} settings", ".toml")


@routes.get("/tool/<name>/example")
def tool_example(name: str) -> Response:
    for file in find_tool(name).example.files():
        return attachment(file.content, f"{name} example", PurePath(file.name).suffix)
    raise InputError("This tool needs no file.")


@routes.get("/tool/<name>/result.csv")
def tool_result(name: str) -> Response:
    tool, given = find_tool(name), request.args
    options = typed_options(tool, given)
    result, _ = tool_service.result(workspace(), tool, given.get("stock", ""), given.get("source", ""), options)
    return attachment(result_csv(result).encode(), name, ".csv")


@routes.get("/template/<name>")
def template(name: str) -> Response:
    return send_from_directory(DATA / "templates", name, as_attachment=True)
