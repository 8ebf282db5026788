"""The type of each file that is served.

Flask and Dash ask the system, and the Windows registry often calls a script plain text, which browsers refuse to run.
"""

from pathlib import PurePosixPath

from flask import Response, request
from werkzeug.http import parse_options_header

_DASH_FILES = "/_dash-component-suites/"
_TYPES = {
    ".css": "text/css",
    ".csv": "text/csv",
    ".html": "text/html",
    ".js": "text/javascript",
    ".map": "application/json",
    ".mjs": "text/javascript",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".toml": "application/toml",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
}


def set_media_type(response: Response) -> Response:
    if request.path.startswith(_DASH_FILES):
        name = request.path
    else:
        name = parse_options_header(response.headers.get("Content-Disposition"))[1].get("filename", "")
    if response.status_code < 300 and (known := _TYPES.get(PurePosixPath(name).suffix)):
        response.mimetype = known
    return response
