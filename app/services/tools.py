"""Tools on a workspace's data: its current stock, a file kept for the tool, or the tool's example. Free of Dash."""

import io
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from app.services.workspace import Workspace
from app.store.stocks import Stock
from engine import Data, InputError, toolbox
from engine.inputs import ChoiceError, File, Table
from engine.messages import some_of
from engine.models import FEWEST_YEARS, lacking
from engine.runs import replace_file
from engine.stock import TO_REVIEW, Biology, changed
from engine.toolbox import Result, Tool, Value

STOCK, UPLOAD, EXAMPLE = "stock", "upload", "example"


@dataclass(frozen=True)
class DataChoice:
    label: str
    key: str  # changes whenever its table does
    options: dict[str, Value]
    note: str = ""
    caution: str = ""


def _path(space: Workspace, tool: Tool) -> Path:
    return space.folder / "tools" / f"{tool.name}.zip"


def save_upload(space: Workspace, tool: Tool, files: list[File]) -> None:
    """A file that cannot be read does not replace the one before it."""
    space.need_room(sum(len(file.content) for file in files))
    with suppress(ChoiceError):  # the page's options answer that
        toolbox.read_for_tool(tool, files, {})
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for place, file in enumerate(files):
            archive.writestr(f"{place}/{file.name}", file.content)
    replace_file(_path(space, tool), content.getvalue())


def _uploaded(space: Workspace, tool: Tool) -> list[File]:
    try:
        with zipfile.ZipFile(_path(space, tool)) as archive:
            return [File(name.partition("/")[2], archive.read(name)) for name in archive.namelist()]
    except (OSError, zipfile.BadZipFile):
        raise InputError("The file for this tool is no longer on the server. Upload it again.") from None


def sources(space: Workspace, tool: Tool, stock_id: str) -> dict[str, DataChoice]:
    """The likeliest first. `stock_id` is the stock that the page was opened on, or empty."""
    found, path = {}, _path(space, tool)
    table, options = _of_stock(space, tool, stock_id)
    if table or (options and not tool.fields):
        stock = space.stocks.get(stock_id)
        note, caution = f"From {stock.name}.", _caution(tool, stock)
        found[STOCK] = DataChoice("This stock", stock.model_dump_json(), options, note, caution)
    if path.exists():
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            names = some_of((name.partition("/")[2] for name in archive.namelist()), 3)
            found[UPLOAD] = DataChoice("Your file", str(path.stat().st_mtime_ns), {}, f"From {names}.")
    return found | {EXAMPLE: DataChoice("Example", "", dict(tool.example.options), tool.example.credit)}


def _of_stock(space: Workspace, tool: Tool, stock_id: str) -> tuple[Table | None, dict[str, Value]]:
    stock = space.stocks.get(stock_id) if stock_id else None
    if stock is None:
        return None, {}
    table, options = toolbox.table_from_stock(tool, space.data(stock), stock.settings) if stock.settings else (None, {})
    if table is None and tool.reads_stock_files:
        table = _from_files(space, tool, stock)
        if table and stock.settings:
            table = replace(table, length_unit=table.length_unit or stock.settings.data.length_unit)
            options["length_label"] = stock.settings.data.length_label
    return table, options


def _from_files(space: Workspace, tool: Tool, stock: Stock) -> Table | None:
    """The first of the stock's files of lengths that the tool can read, even one that no model can use."""

    def read() -> list[Table]:
        for kind in ("catch_lengths", "survey"):
            for upload in filter(None, (stock.uploads.get(kind), stock.pending.get(kind))):
                with suppress(InputError):
                    return [toolbox.read_for_tool(tool, space.stocks.files(upload), {}, upload.options())]
        return []

    key = f"stock files {tool.name} {stock.model_dump_json(include={'uploads', 'pending'})}"
    return next(iter(space.cached(key, read, by_content=True)), None)


def _caution(tool: Tool, stock: Stock) -> str:
    keys = {option.setting for option in tool.options}
    if any(option.name == "m_over_k" for option in tool.options):
        keys |= {"biology.natural_mortality", "biology.k"}
    names = [name for key, name in TO_REVIEW.items() if key in keys and key in stock.proposed]
    text = (
        f"The boxes start from rules of thumb for: {', '.join(names)}. The result depends on them, so enter your own."
    )
    return text if names else ""


def allowed(space: Workspace, stock_id: str) -> dict[str, list[Tool]]:
    """The tools that can use a stock's own data, by the question that they answer."""

    def find() -> list[str]:
        return [name for name, tool in toolbox.TOOLS.items() if _of_stock(space, tool, stock_id)[0]]

    inputs = space.stocks.get(stock_id).model_dump_json(include={"uploads", "pending", "series", "example", "settings"})
    names = space.cached(f"allowed {inputs}", find, by_content=True)
    found = {question: [tool for tool in tools if tool.name in names] for question, tools in toolbox.QUESTIONS.items()}
    return {question: tools for question, tools in found.items() if tools}


def result(
    space: Workspace, tool: Tool, stock_id: str, source: str, options: Mapping[str, Value]
) -> tuple[Result, tuple[str, ...]]:
    """Also returns how the file was read."""

    def compute() -> tuple[Result, tuple[str, ...]]:
        files = tool.example.files() if source == EXAMPLE else []
        if source == UPLOAD:
            files = _uploaded(space, tool)
        table = toolbox.read_for_tool(tool, files, options) if files else _of_stock(space, tool, stock_id)[0]
        return toolbox.use_tool(tool, table, options), table.notes if table else ()

    available = sources(space, tool, stock_id)
    if source not in available:
        raise InputError("Those data are no longer here. Reload the page.")
    return space.cached(f"tool {tool.name} {source} {available[source].key} {sorted(options.items())}", compute)


def carry(space: Workspace, stock_id: str, found: Result, label: str) -> Stock:
    stock = space.stocks.get(stock_id) if stock_id else None
    if stock is None or stock.settings is None:
        raise InputError("There is no stock to carry this to. Add data on the Data page first.")
    space.adopt(stock.id, toolbox.carried_settings(found, label, stock.settings.data.length_unit))
    space.stocks.select(stock)
    return stock


def carry_mortality(space: Workspace, stock_id: str, max_age: float | None) -> Biology:
    """Set M and its doubt from the maximum age, or without one from the stock's growth rate."""
    settings = space.stocks.get(stock_id).settings
    assert settings is not None  # the Model page has no sliders without them
    found = toolbox.use_tool(toolbox.TOOLS["mortality"], None, {"max_age": max_age, "k": settings.biology.k})
    changes = toolbox.carried_settings(found, "M from growth" if max_age is None else "M from maximum age", "cm")
    space.adopt(stock_id, changes)
    return changed(settings, changes).biology


def allows_a_model(data: Data) -> bool:
    """Lengths from a year or two do not."""
    tables = [table for table in (data.survey, data.catch_lengths, data.indices) if table is not None]
    enough = data.has("biomass_index") or any(table["year"].nunique() >= FEWEST_YEARS for table in tables)
    return enough and not all(lacking(data).values())
