"""The tools by name, and the steps from a file or a stock to a result."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from engine.examples import DATA
from engine.inputs import File, Reading, ReadOptions, Table, name_of, named_table, one_sheet
from engine.messages import InputError, inert, suggest
from engine.stock import Data, Settings, flatten, reconcile
from engine.toolbox.cohort_analysis import length_vpa, multiplicative, relative_yield, vpa
from engine.toolbox.core.tool import Result, Tool, Value
from engine.toolbox.forecasts import catch_ratio, discard_rate, recruit_indices, shot
from engine.toolbox.life_history import cohorts, growth, mortality, weight
from engine.toolbox.size_spectrum import declaration as size_spectrum

TOOLS: dict[str, Tool] = {
    module.TOOL.name: module.TOOL
    for module in (
        *(cohorts, growth, weight, mortality),
        *(length_vpa, vpa, multiplicative, size_spectrum),
        *(shot, catch_ratio, recruit_indices, relative_yield, discard_rate),
    )
}
_MM = {"mm": 1, "cm": 10}


def find_tool(name: str) -> Tool:
    if name not in TOOLS:
        raise InputError(f'There is no tool "{name}". {suggest(name, TOOLS)}')
    return TOOLS[name]


def read_for_tool(
    tool: Tool, files: list[File], given: Mapping[str, Value], options: ReadOptions | None = None
) -> Table:
    """Of the tool's own options, only the species bears on the reading."""
    species = None if given.get("species") is None else f"{float(given['species'] or 0):.0f}"
    reading = Reading(name_of(files), replace(options or ReadOptions(), species=species))
    return tool.reader(files, reading) if tool.reader else named_table(one_sheet(files, reading), tool.fields)


def tool_example_files(tool: Tool) -> list[File]:
    paths = [DATA / tool.example.file] if tool.example.file else []
    return [File(path.name, path.read_bytes()) for path in paths]


def table_from_stock(tool: Tool, data: Data, settings: Settings) -> tuple[Table | None, dict[str, Value]]:
    """The table that a stock can give a tool, if any, and the options that its settings answer."""
    data, settings = reconcile(data, settings)
    given = flatten(settings)
    options: dict[str, Value] = {
        option.name: value
        for option in tool.options
        if isinstance(value := given.get(option.setting or ""), str if option.choices else float)
    }
    table, more = (tool.from_stock(data, settings) if tool.from_stock else None) or (None, {})
    return table, options | more


def use_tool(tool: Tool, table: Table | None, given: Mapping[str, Value]) -> Result:
    options = {option.name: option.checked(given.get(option.name)) for option in tool.options}
    if tool.fields and table is None:
        raise InputError(f"The {tool.name} tool needs a file. {tool.columns}")
    try:
        with np.errstate(all="ignore"):
            result = tool.compute(table, **options) if tool.fields else tool.compute(**options)
    except (ArithmeticError, np.linalg.LinAlgError):
        raise InputError("These numbers are too extreme or too alike for this method. Check their units.") from None
    if table is None:
        return result
    return replace(
        result, warnings=[*table.warnings, *result.warnings], length_unit=result.length_unit or table.length_unit
    )


def result_csv(result: Result) -> str:
    """Text from the user's file is kept from starting as a spreadsheet's formula does."""
    table = result.table.map(lambda cell: inert(cell) if isinstance(cell, str) else cell).rename(columns=inert)
    return table.to_csv(index=False, lineterminator="\n", float_format="%.8g")


def carried_settings(result: Result, label: str, unit: str) -> dict[str, Any]:
    """Some of a result's settings, for a stock whose lengths are in `unit`."""
    changes, ratio = dict(result.carries[label]), _MM[result.length_unit or unit] / _MM[unit]
    if "biology.linf" in changes:
        changes["biology.linf"] *= ratio
    if "biology.weight_a" in changes:
        changes["biology.weight_a"] /= ratio ** changes["biology.weight_b"]
    return {key: float(f"{value:.4g}") if isinstance(value, float) else value for key, value in changes.items()}
