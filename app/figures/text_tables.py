"""Tables as text, for the pages and the report alike."""

import re
from typing import NamedTuple

import pandas as pd

from app.figures.series import trend_comes_first
from engine import Advice, Finding, Run
from engine.advice import NAMES, SCENARIOS, chance
from engine.messages import interval_text, significant
from engine.models import MEMBERS

STATUS_WORDS = {"pass": "Pass", "warn": "Doubt", "fail": "Fail", "skipped": "Skipped", "done": "Done"}
_DEFINITIONS = {
    "f01": "Yield per recruit rises at a tenth of its first rate",
    "fmax": "Yield per recruit peaks",
    "f30": "30% of unfished spawning biomass per recruit is left",
    "f40": "40% of it is left",
    "fmsy": "Equilibrium yield peaks, at MSY",
}
_TABLES_SHOWN = ("residual_tests", "conflict", "sensitivity")
_HEADINGS = {
    "label": "",
    "years": "Years",
    "rmse": "RMSE (standard deviations)",
    "p": "Runs test p",
    "final_ssb": "Last SSB",
    "final_fbar": "Last F",
    "mean_ssb": "Mean SSB",
    "mean_recruits": "Mean recruits",
}


class TextTable(NamedTuple):
    headers: list[str]
    rows: list[list[str]]
    marked: int | None = None  # the row to highlight


class Card(NamedTuple):
    title: str
    answer: str
    detail: str
    flag: str = ""


def headline_cards(run: Run, advice: Advice) -> list[Card]:
    """The status, the trend and the catch. Where the size is poorly known, the trend is the surest and comes first."""
    said = advice.headline
    beyond = any(notice.code == "extrapolation" for notice in advice.warnings)
    against = "Against {} and {}.".format(*advice.targets) if all(advice.targets) and run.converged else ""
    status = Card("Status", said.status, against, "It rests on an extrapolation" if beyond and against else "")
    trend = Card("Trend", said.trend, said.level)
    change = f"That is {said.change}. " if said.change else ""
    title = f"Advised landings in {said.year}" if said.year else "Advised landings"
    doubt = f"95% interval: {said.interval}." if said.interval else ""
    catch = Card(title, said.catch, f"{said.reason} {change}{doubt}".strip(), said.flag)
    return [trend, status, catch] if run.relative or trend_comes_first(run) else [status, trend, catch]


def cell_parts(cell: str) -> tuple[str, str]:
    """A cell's value, and the interval after it if there is one, which is shown smaller and is never broken."""
    found = re.fullmatch(r"(\S+ )(\(\S+ to \S+\))", cell)
    return (found[1], found[2]) if found else (cell, "")


def with_interval(row: pd.Series, name: str) -> str:
    value = significant(row[name])
    low, high = (significant(row[f"{name}_{end}"], 2) for end in ("lo", "hi"))
    limits = interval_text(row[name], row[f"{name}_lo"], row[f"{name}_hi"]) or f"{low} to undefined"
    return f"{value} ({limits})" if low and low != high else value


def whose_details(run: Run) -> str:
    """For an ensemble, a sentence to go above the fits, the curves and the parameters."""
    if not run.member_runs:
        return ""
    return f'These and the details below are of "{MEMBERS[run.leading_member].label}", the member with most weight.'


def finding_tables(run: Run, finding: Finding) -> list[TextTable]:
    def as_text(table: pd.DataFrame) -> TextTable:
        headers = [_HEADINGS.get(column, run.labels.get(column, column)) for column in table.columns]
        rows = table.itertuples(index=False)
        return TextTable(headers, [[label, *(significant(round(x, 4)) for x in values)] for label, *values in rows])

    return [as_text(table) for name, table in finding.tables.items() if name in _TABLES_SHOWN]


def reference_table(run: Run, advice: Advice) -> TextTable:
    sizes = {"ssb": "SSB"} if run.relative else {"landings": "landings", "ssb": "SSB"}
    rows = []
    for _, row in advice.reference_points.iterrows():
        amounts = [significant(row[name]) for name in sizes]
        rows.append(
            [NAMES[row["name"]], _DEFINITIONS[row["name"]], with_interval(row, "fbar") or "Undefined", *amounts]
        )
    headers = [f"Equilibrium {label} ({run.units['ssb']})" for label in sizes.values()]
    return TextTable(["Point", "Where", "Mean F (95%)", *headers], rows)


def option_table(run: Run, advice: Advice, year: int) -> TextTable:
    options = _options_in(advice, year)
    limit = "the lowest so far" if advice.options.limit is None else significant(advice.limit)
    columns = {title: _intervals(options, name) for name, title in _outcomes(run, advice, year).items()}
    columns[f"Chance below {limit}"] = [chance(risk) for risk in options["risk"]]
    if options["beyond_record"].notna().any():
        columns["Far outside the record"] = [advice.record.flag(multiple) for multiple in options["beyond_record"]]
    return _by_option(f"Option for {year}", options, columns, advice.headline.source)


def group_option_tables(run: Run, advice: Advice, year: int) -> list[TextTable]:
    """One for each area or sex."""
    options, outcomes, tables = _options_in(advice, year), _outcomes(run, advice, year), []
    for group in run.groups:
        columns = {title: _intervals(options, group.column(name)) for name, title in outcomes.items()}
        tables.append(_by_option(group.titled(f"Option for {year}"), options, columns, advice.headline.source))
    return tables


def _options_in(advice: Advice, year: int) -> pd.DataFrame:
    return advice.forecast[advice.forecast["year"] == year].sort_values("fbar", kind="stable")


def _outcomes(run: Run, advice: Advice, year: int) -> dict[str, str]:
    """The titles of the forecast's columns that are shown."""
    unit = run.units["ssb"]
    catches = {"landings": f"Landings ({unit})", "discards": f"Discards ({unit})"}
    if not (advice.forecast["discards"] > 0).any():
        del catches["discards"]
    if run.relative:
        catches = {"landings_ratio": f"Landings (× those of {run.summary['year'].iloc[-1]})"}
    return {"fbar": "Mean F", **catches, "ssb_next": f"SSB at the start of {year + 1} ({unit})"}


def _intervals(options: pd.DataFrame, column: str) -> list[str]:
    return [with_interval(row, column) for _, row in options.iterrows()]


def _by_option(title: str, options: pd.DataFrame, columns: dict[str, list[str]], advised: str | None) -> TextTable:
    scenarios = options["scenario"].tolist()
    names = [SCENARIOS[scenario] + (" (advised)" if scenario == advised else "") for scenario in scenarios]
    rows = [list(row) for row in zip(names, *columns.values(), strict=True)]
    return TextTable([title, *columns], rows, scenarios.index(advised) if advised in scenarios else None)


def projection_sentence(advice: Advice) -> str:
    ssb, options = advice.projection[advice.projection["name"] == "ssb"], advice.options
    text = f"{SCENARIOS[advice.scenario]} for {options.years} years"
    if ssb["risk"].isna().all():
        return f"{text}, at the estimates alone."
    differences = "parameters, recruitment"
    if options.start == "unfished":
        text, differences = f"{text} from an unfished stock, not from the fitted one", "recruitment"
    worst = ssb.iloc[int(ssb["risk"].argmax())]
    return (
        f"{text}, in 1,000 futures that differ in {differences} and realised F (log SD {options.f_sd:g}). "
        f"The chance that spawning biomass is below the limit is highest in {worst['year']}: {chance(worst['risk'])}."
    )
