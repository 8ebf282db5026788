"""The box that files are dropped on. assets/uploads.js sends them, and moves the progress bar."""

from typing import Any

from dash import dcc, get_relative_path, html

from engine.inputs import limits


def drop_box(target: str, owner: str, *children: Any, compact: bool = False) -> html.Div:
    """`target` says what the files are, and `owner` which stock or run they belong to."""
    attributes: dict[str, Any] = {
        "data-url": get_relative_path(f"/files/upload/{target}?owner={owner}"),
        "data-limit": limits.MAX_BYTES,
    }
    return html.Div(
        [
            dcc.Upload(
                html.Button(list(children), className="button" if compact else "drop"),
                id=f"upload-{target}",
                multiple=True,
            ),
            html.Div([html.Progress(), html.Span()], className="upload-progress"),
        ],
        className="upload",
        **attributes,
    )
