"""The manual: the project's own Markdown files, as pages that need no internet.

They keep their places relative to each other, so their links and images work as they do in the repository.
"""

import re
from functools import cache
from pathlib import Path

from flask import Blueprint, Response, abort, render_template_string, send_file
from markdown_it import MarkdownIt

from engine.examples import DATA

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the checkout's README and docs/ inside the package.
_ROOT = _PACKAGE / "manual" if (_PACKAGE / "manual").is_dir() else _PACKAGE.parent
_HOME = "README.md"
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{{ title }} · Lengthwise manual</title>
<link rel="icon" href="{{ up }}../assets/logo.svg"><link rel="stylesheet" href="{{ up }}../assets/manual.css">
</head>
<body class="manual">
<nav aria-label="The manual">
<a href="{{ up }}../"><strong>Back to the dashboard</strong></a>
{% for path, text in contents.items() %}
<a href="{{ up }}{{ path }}"{% if path == name %} aria-current="page"{% endif %}>{{ text }}</a>
{% endfor %}
</nav>
<main>{{ body | safe }}</main>
</body>
</html>"""

routes = Blueprint("manual", __name__, url_prefix="/help")


@cache
def files() -> dict[str, Path]:
    """All that is served, by its path in the repository."""
    docs = {path.relative_to(_ROOT).as_posix(): path for path in sorted(_ROOT.glob("docs/**/*.*"))}
    return {_HOME: _ROOT / _HOME, **docs, "data/README.md": DATA / "README.md"}


@cache
def _contents() -> dict[str, str]:
    """Each page's title, in the order in which the README lists them."""
    home = files()[_HOME].read_text("utf-8")
    pages = sorted(
        (name for name in files() if name.endswith(".md")),
        key=lambda name: (name != _HOME, name not in home, home.rfind(f"({name})")),
    )
    return {name: files()[name].read_text("utf-8").partition("\n")[0].lstrip("# ") for name in pages}


def as_html(text: str) -> str:
    """Each heading gets the anchor that GitHub gives it."""
    tokens = _MARKDOWN.parse(text)
    for place, token in enumerate(tokens):
        if token.type == "heading_open":
            token.attrSet("id", re.sub(r"[^\w -]", "", tokens[place + 1].content.lower()).replace(" ", "-"))
    return str(_MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {}))


@routes.get("/<path:name>")
def page(name: str) -> Response | str:
    if name not in files():
        abort(404, "The manual has no such page.")
    if name not in _contents():
        return send_file(files()[name])
    body, up = as_html(files()[name].read_text("utf-8")), "../" * name.count("/")
    return render_template_string(_PAGE, name=name, title=_contents()[name], contents=_contents(), body=body, up=up)
