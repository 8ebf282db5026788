"""Stand-alone methods. Each module declares one tool, from which its page and its command are made."""

from engine.toolbox.core.tool import Option, Plot, Result, Tool, Value
from engine.toolbox.registry import (
    TOOLS,
    carried_settings,
    find_tool,
    read_for_tool,
    result_csv,
    table_from_stock,
    tool_example_files,
    use_tool,
)
