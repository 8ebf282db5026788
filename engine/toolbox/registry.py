"""The tools, by the question that they answer and by the name of their command."""

from engine.messages import InputError, suggest
from engine.toolbox.cohort_analysis import deconvolution, length_vpa, multiplicative, relative_yield, vpa
from engine.toolbox.core.tool import Tool
from engine.toolbox.forecasts import catch_ratio, discard_rate, ices_rule, recruit_indices, seasonal_yield, shot
from engine.toolbox.length_based import catch_curve, elefan, indicators, lbspr
from engine.toolbox.life_history import cohorts, growth, mortality, weight
from engine.toolbox.size_spectrum import declaration as size_spectrum

QUESTIONS: dict[str, list[Tool]] = {
    question: [module.TOOL for module in modules]
    for question, modules in {
        "How do they grow and die?": (cohorts, elefan, growth, weight, mortality),
        "Is fishing too heavy?": (indicators, lbspr, catch_curve),
        "How much can be caught?": (ices_rule, shot, catch_ratio, relative_yield, seasonal_yield),
        "How has the stock changed?": (length_vpa, deconvolution, vpa, multiplicative, size_spectrum),
        "What of recruits and discards?": (recruit_indices, discard_rate),
    }.items()
}
TOOLS: dict[str, Tool] = {tool.name: tool for tools in QUESTIONS.values() for tool in tools}


def find_tool(name: str) -> Tool:
    if name not in TOOLS:
        raise InputError(f'There is no tool "{name}". {suggest(name, TOOLS)}')
    return TOOLS[name]
