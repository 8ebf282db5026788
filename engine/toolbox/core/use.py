"""The steps from a file or a stock to a tool's result."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from engine.inputs import File, Reading, ReadOptions, Table, name_of, one_sheet, read_fields
from engine.messages import InputError, inert
from engine.stock import Data, Settings, flatten, reconcile
from engine.toolbox.core.tool import Result, Tool, Value

_MM = {"mm": 1, "cm": 10}


def read_for_tool(
    tool: Tool, files: list[File], given: Mapping[str, Value], options: ReadOptions | None = None
) -> Table:
    """Of the tool's own options, only the species bears on the reading."""
    species = None if given.get("species") is None else f"{float(given['species'] or 0):.0f}"
    reading = Reading(name_of(files), replace(options or ReadOptions(), species=species))
    return tool.reader(files, reading) if tool.reader else read_fields(one_sheet(files, reading), tool.fields)


def table_from_stock(tool: Tool, data: Data, settings: Settings) -> tuple[Table | None, dict[str, Value]]:
    """The table that a stock can give a tool, if any, and the options that its settings answer."""
    data, settings = reconcile(data, settings)
    given = flatten(settings)
    options: dict[str, Value] = {
        option.name: value
        for option in tool.options
        if isinstance(value := given.get(option.setting or ""), str if option.choices else float)
    }
    supplied = tool.from_stock(data, settings) if tool.from_stock else None
    if supplied is None:
        return None, options
    table, more = supplied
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
    if isinstance(by_length := changes.get("biology.natural_mortality"), dict):
        changes["biology.natural_mortality"] = by_length | {"length": by_length["length"] * ratio}
    if "biology.weight_a" in changes:
        changes["biology.weight_a"] /= ratio ** changes["biology.weight_b"]
    return {key: float(f"{value:.4g}") if isinstance(value, float) else value for key, value in changes.items()}
