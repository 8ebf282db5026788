"""Stand-alone methods. Each module declares one tool, from which its page and its command are made."""

from engine.toolbox.core.tool import Lights, Option, Plot, Result, Tool, Value
from engine.toolbox.core.use import carried_settings, read_for_tool, result_csv, table_from_stock, use_tool
from engine.toolbox.forecasts.ices_rule import rule_plots
from engine.toolbox.registry import QUESTIONS, TOOLS, find_tool
