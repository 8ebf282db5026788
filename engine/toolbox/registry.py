"""The tools, by the name of their command."""

from engine.messages import InputError, suggest
from engine.toolbox.cohort_analysis import length_vpa, multiplicative, relative_yield, vpa
from engine.toolbox.core.tool import Tool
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


def find_tool(name: str) -> Tool:
    if name not in TOOLS:
        raise InputError(f'There is no tool "{name}". {suggest(name, TOOLS)}')
    return TOOLS[name]
