"""Tools on a workspace's data: its current stock, a file kept for the tool, or the tool's example. Free of Dash."""

import io
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from app.workspace import Workspace
from engine import InputError
from engine.folders import replace_file
from engine.inputs.reading import ChoiceError, Table
from engine.inputs.text import File
from engine.toolbox import registry
from engine.toolbox.tool import Result, Tool, Value

STOCK, UPLOAD, EXAMPLE = "stock", "upload", "example"


@dataclass(frozen=True)
class Source:
    label: str
    key: str  # changes whenever its table does
    options: dict[str, Value]
    note: str = ""


def _path(space: Workspace, tool: Tool) -> Path:
    return space.folder / "tools" / f"{tool.name}.zip"


def keep(space: Workspace, tool: Tool, files: list[File]) -> None:
    """A file that cannot be read does not replace the one before it."""
    space.need_room(sum(len(file.content) for file in files))
    with suppress(ChoiceError):  # the page's options answer that
        registry.read(tool, files, {})
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for place, file in enumerate(files):
            archive.writestr(f"{place}/{file.name}", file.content)
    replace_file(_path(space, tool), content.getvalue())


def _kept(space: Workspace, tool: Tool) -> list[File]:
    try:
        with zipfile.ZipFile(_path(space, tool)) as archive:
            return [File(name.partition("/")[2], archive.read(name)) for name in archive.namelist()]
    except (OSError, zipfile.BadZipFile):
        raise InputError("The file for this tool is no longer on the server. Upload it again.") from None


def sources(space: Workspace, tool: Tool) -> dict[str, Source]:
    """The likeliest first."""
    found, stock, path = {}, space.stocks.current(), _path(space, tool)
    table, options = None, dict[str, Value]()
    if stock and stock.settings:
        table, options = registry.from_stock(tool, space.data(stock), stock.settings)
    if path.exists():
        found[UPLOAD] = Source("Your file", str(path.stat().st_mtime_ns), {})
    if stock and (table or (options and not tool.fields)):
        found[STOCK] = Source("This stock", stock.model_dump_json(), options, f"From {stock.name}.")
    return found | {EXAMPLE: Source("Example", "", dict(tool.example.options), tool.example.credit)}


def _table(space: Workspace, tool: Tool, source: str, options: Mapping[str, Value]) -> Table | None:
    stock = space.stocks.current()
    if source == STOCK and stock and stock.settings:
        return registry.from_stock(tool, space.data(stock), stock.settings)[0]
    files = _kept(space, tool) if source == UPLOAD else registry.example_files(tool)
    return registry.read(tool, files, options) if files else None


def result(space: Workspace, tool: Tool, source: str, options: Mapping[str, Value]) -> tuple[Result, tuple[str, ...]]:
    """Also returns how the file was read."""

    def compute() -> tuple[Result, tuple[str, ...]]:
        table = _table(space, tool, source, options)
        return registry.use(tool, table, options), table.notes if table else ()

    available = sources(space, tool)
    if source not in available:
        raise InputError("Those data are no longer here. Reload the page.")
    return space.cached(f"tool {tool.name} {source} {available[source].key} {sorted(options.items())}", compute)


def carry(space: Workspace, found: Result, label: str) -> None:
    stock = space.stocks.current()
    if stock is None or stock.settings is None:
        raise InputError("There is no stock to carry this to. Add data on the Data page first.")
    space.adopt(stock.id, registry.carried(found, label, stock.settings.data.length_unit))
