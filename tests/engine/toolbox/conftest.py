import pandas as pd
import pytest

from engine.inputs.files.text import File
from engine.toolbox import find_tool, read_for_tool, use_tool


@pytest.fixture
def use():
    """Runs a tool on CSV text, a DataFrame, a path or a list of paths; or with none, on its example."""

    def run(name, source=None, **options):
        tool = find_tool(name)
        if source is None:
            files, options = tool.example.files(), dict(tool.example.options) | options
        elif isinstance(source, str | pd.DataFrame):
            files = [File("table.csv", (source if isinstance(source, str) else source.to_csv(index=False)).encode())]
        else:
            files = [File(path.name, path.read_bytes()) for path in (source if isinstance(source, list) else [source])]
        return use_tool(tool, read_for_tool(tool, files, options) if files else None, options)

    return run
