"""The report: one HTML file that needs nothing else, not even a network."""

import time
from collections.abc import Mapping
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from app.figures import advice as advice_figures
from app.figures import curves, rules, series, text_tables
from app.figures.findings import finding_plots
from app.figures.fits import FitPlots
from app.figures.groups import group_plots
from app.figures.setting_names import parameter_titles
from app.figures.text_tables import TextTable, finding_tables, with_interval
from app.figures.theme import FONT, Figure
from app.figures.wording import in_words
from engine import Advice, Finding, Run, __version__
from engine.advice import cautions, rules_lead
from engine.messages import significant
from engine.models import SERIES
from engine.runs import METHODS, doubts, overall, size_sentence, standing
from engine.stock import TABLES, by_name, to_toml

_YEARS_ACROSS = 11
_MOST_IN_FULL = 2  # sources of lengths


def commands(run: Run, advice: Advice) -> list[str]:
    """What repeats the run and its advice, from inside the run's folder."""
    given = [name for name in TABLES if getattr(run.data, name) is not None]
    tables = " ".join(f"--{name.replace('_', '-')} {name}.csv" for name in given)
    chosen = advice.options.model_dump(exclude_defaults=True)
    flags = "".join(
        f" --{key.replace('_', '-')}" + ("" if value is True else f" {value}") for key, value in chosen.items()
    )
    return [
        f"lengthwise fit {tables} --settings settings.toml --out ../repeat",
        "lengthwise check ../repeat",
        f"lengthwise advise ../repeat{flags}",
        "lengthwise report ../repeat",
    ]


def render(
    run: Run,
    title: str,
    findings: Mapping[str, Finding],
    advice: Advice,
    reference: tuple[str, pd.DataFrame] | None,
    download: str,
) -> bytes:
    fits, titles = FitPlots(run.fitted, run.labels, run.units), parameter_titles(run)
    tone, verdict = standing(run, findings)
    reasons = cautions(run, findings, advice.warnings)
    shown: dict[str, Any] = {
        "title": title,
        "run": run,
        "download": download,
        "advice": advice,
        "written": time.strftime("%d %B %Y") + ("" if run.version == __version__ else f" by Lengthwise {__version__}"),
        "cards": text_tables.headline_cards(run, advice),
        "verdict": verdict,
        "tone": "warning" if reasons and tone != "error" else tone,
        "cautions": reasons,
        "routine": [notice for notice in run.warnings if notice not in doubts(run)],
        "checklist": overall(findings.values())[1] if findings else "The checks have not been run on this fit.",
        "findings": [
            (METHODS[name].title, found, finding_plots(run, found), finding_tables(run, found))
            for name, found in findings.items()
        ],
        "status_words": text_tables.STATUS_WORDS,
        "status_plots": advice_figures.status_plots(run, advice),
        "options": [text_tables.option_table(run, advice, year) for year in advice.forecast["year"].unique()]
        + text_tables.group_option_tables(run, advice, advice.forecast["year"].iloc[0]),
        "rules": _rules(run, advice),
        "points": text_tables.reference_table(run, advice),
        "equilibria": advice_figures.equilibrium_plots(run, advice),
        "projection": text_tables.projection_sentence(advice),
        "fans": advice_figures.fans(run, advice),
        "series": series.result_plots(run, reference) | group_plots(run),
        "size": size_sentence(run),
        "members": {"Spawning biomass by member, with each one's weight": series.members(run)}
        if run.member_runs
        else {},
        "whose_details": text_tables.whose_details(run),
        "summary": _summary(run),
        "totals": {run.labels[source]: fits.over_years(source) for source in fits.annual},
        "lengths": _length_fits(fits),
        "many_samples": len(fits.by_length) > _MOST_IN_FULL,
        "curves": curves.curve_groups(run.curves, run.labels, run.units),
        "parameters": _parameters(run),
        "data": _data(run),
        "settings": to_toml(run.settings),
        "commands": commands(run, advice),
        "font": Markup(FONT),
        "plotly": Markup(get_plotlyjs()),
    }
    environment = Environment(loader=PackageLoader("app.report", "."), autoescape=True)
    environment.filters["in_words"] = lambda message: in_words(message, (), titles).text
    environment.filters["cell_parts"] = text_tables.cell_parts
    return environment.get_template("report.html").render(shown).encode()


def _length_fits(fits: FitPlots) -> dict[str, Figure]:
    """Each year's fit takes a page for each source, so where they are many, their means stand in."""
    plots = {}
    for source in fits.by_length:
        label, residuals = fits.labels[source], fits.residual_bubbles(source)
        if len(fits.by_length) > _MOST_IN_FULL:
            plots[f"{label}, mean of all years"] = fits.lengths(source)
            del residuals["layout"]["meta"]["height"]
        else:
            plots[f"{label} by year"] = fits.lengths_by_year(source)
        plots[f"{label}: residuals"] = residuals
    return plots


def _rules(run: Run, advice: Advice) -> dict[str, Any]:
    leading, tried = rules_lead(run, advice.rules), not advice.trial.table.empty
    return {
        "leading": leading,
        "lead": rules.RULES_LEAD[leading],
        "factors": rules.factor_table(advice.rules) if advice.rules.found else None,
        "plots": rules.evidence_plots(advice.rules),
        "remarks": rules.remarks(advice.rules),
        "trial_table": rules.trial_table(advice.trial) if tried else None,
        "trial_plot": rules.trial_plot(advice.trial) if tried else {},
    }


def _summary(run: Run) -> TextTable:
    headers = ["Year", *(f"{run.labels[name]} ({run.units[name]})" for name in SERIES)]
    rows = [[f"{row['year']:.0f}", *(with_interval(row, name) for name in SERIES)] for _, row in run.summary.iterrows()]
    return TextTable(headers, rows)


def _parameters(run: Run) -> TextTable:
    constant = run.parameters[~run.parameters["name"].str.contains(r"(?<!_age)_\d+$")]
    words = constant[["label", "unit", "status"]]
    numbers = constant[["estimate", "lo", "hi", "prior"]]
    rows = words.join(numbers.map(significant)).to_numpy().tolist()
    return TextTable(["Parameter", "Unit", "Status", "Estimate", "Lower 95%", "Upper 95%", "Prior"], rows)


def _data(run: Run) -> dict[str, TextTable]:
    def text(frame: pd.DataFrame) -> TextTable:
        rows = [["" if pd.isna(value) else f"{value:.6g}" for value in row] for row in frame.itertuples(index=False)]
        return TextTable(list(map(str, frame.columns)), rows)

    tables = {} if run.data.catch is None else {"Catch (tonnes)": text(run.data.catch)}
    samples = {f"{name} survey" if name else "Survey": rows for name, rows in run.data.surveys.items()}
    for name, rows in by_name(run.data.indices, "index").items():
        tables[f"Index {name}"] = text(rows.filter(["year", "value", "log_sd"]))
    for whose, rows in (
        samples | ({} if run.data.catch_lengths is None else {"Catch": run.data.catch_lengths})
    ).items():
        grid = rows.pivot(index="length", columns="year", values="number").fillna(0)
        for first in range(0, grid.shape[1], _YEARS_ACROSS):
            part = grid.iloc[:, first : first + _YEARS_ACROSS]
            part = part[part.any(axis="columns")].rename_axis(run.settings.data.length_unit)
            title = f"{whose} numbers at length, {part.columns[0]}-{part.columns[-1]}"
            tables[title] = text(part.reset_index())
    return tables
