"""The ICES rules and their trial as tables and plots, for the page, the report and the command line alike."""

import numpy as np

from app.figures import theme
from app.figures.text_tables import TextTable, with_interval
from app.figures.theme import Figure
from app.figures.tools import tool_figure
from engine.advice import SAFE_RISK, TRIAL_RULES, StockRules, Trial, chance
from engine.messages import significant
from engine.toolbox import rule_plots

RULES_LEAD = {  # by whether the rules come first
    True: "The stock's size is poorly known, so these rules come first. They use only its index, catches and lengths.",
    False: "Catch advice from the stock's index, catches and lengths alone. It does not use the fit.",
}
_FACTORS = {
    "previous_advice": "A: the previous advice (tonnes)",
    "index_recent": "Mean index of the last two years",
    "index_earlier": "Mean index of the three before",
    "r": "r: the index's trend",
    "lc": "Lc: the length at first capture",
    "mean_length": "The catch's mean length above Lc",
    "target_length": "That mean length at F = M",
    "f": "f: the mean length against that at F = M",
    "harvest_rate": "H: the target catch for each unit of the index",
    "index": "I: the latest index",
    "trigger": "The index's trigger",
    "b": "b: the safeguard, below 1 if I is under its trigger",
    "m": "m: the precautionary multiplier",
    "before_clause": "Before the stability clause (tonnes)",
    "advice": "Advised catch (tonnes)",
    "landings": "Of which landings (tonnes)",
}
_FORMULAE = {"rfb": "rfb = A r f b m", "rb": "rb = A r b m", "chr": "chr = I H b m"}


def factor_table(rules: StockRules) -> TextTable:
    """The rule that suits the stock comes first."""
    found = sorted(rules.found.values(), key=lambda one: one.rule != rules.suited)
    headers = [_FORMULAE[one.rule] + ("" if one.rule == rules.suited else " (to compare)") for one in found]
    rows = [
        [label, *(significant(one.values.get(name, np.nan), 4) for one in found)]
        for name, label in _FACTORS.items()
        if any(name in one.values for one in found)
    ]
    return TextTable(["Factor", *headers], rows)


def remarks(rules: StockRules) -> list[str]:
    return [*rules.notes, *dict.fromkeys(rules.refused.values())]


def evidence_plots(rules: StockRules) -> dict[str, Figure]:
    if rules.evidence is None:
        return {}
    plots = [plot for one in reversed(rules.found.values()) for plot in rule_plots(one, rules.evidence.index)]
    return {plot.title: tool_figure(plot) for plot in plots}


def trial_table(trial: Trial) -> TextTable:
    headers = ["Rule", "Risk", "In the worst year", "In the last ten", "Landings (tonnes a year, 95%)", "Swing"]
    rows = [
        [
            TRIAL_RULES[row["rule"]],
            *(chance(row[name]) for name in ("risk", "worst_risk", "final_risk")),
            with_interval(row, "landings"),
            f"{row['swing']:.0%}",
        ]
        for _, row in trial.table.iterrows()
    ]
    return TextTable(headers, rows)


def trial_plot(trial: Trial) -> dict[str, Figure]:
    """Yield against risk, with larger markers for larger swings."""
    table, traces = trial.table, []
    for _, row in table.iterrows():
        place = list(TRIAL_RULES).index(row["rule"])
        name = f"{TRIAL_RULES[row['rule']]} (swing {row['swing']:.0%})"
        size, colour = 9 + 40 * min(row["swing"], 0.8), [theme.INK, *theme.PALETTE][place]
        label = {"mode": "markers+text", "text": [TRIAL_RULES[row["rule"]]], "cliponaxis": False}
        label["textposition"] = "top center" if place % 2 else "middle right"
        traces.append(theme.points([100 * row["risk"]], [row["landings"]], name, colour, size) | label)
    top = 1.2 * table["landings"].max()
    traces.append(theme.guide([100 * SAFE_RISK] * 2, [0, top], "5% risk"))
    widest = max(120 * table["risk"].max(), 10)
    across = theme.axis("Risk: years with SSB below the limit (%)", range=[-0.03 * widest, widest])
    up = theme.axis("Landings (tonnes a year)", range=[-0.05 * top, top])
    return {"Risk, yield and swings in catch": theme.figure(traces, across, up, meta={"height": 360})}
