"""The ICES rules rfb, rb and chr, on a file of the index and perhaps another of the catch's lengths."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from engine.data_limited import (
    RULES,
    Evidence,
    RuleAdvice,
    RuleChoices,
    RuleName,
    apply_rule,
    evidence_of,
    growth_mismatch,
    suited_rule,
)
from engine.inputs import Field, File, Reading, Table, one_sheet, read_fields, text_of, unzipped
from engine.messages import InputError, Notice, significant, year_list
from engine.stock import Data, Settings
from engine.toolbox.core.tool import LINF, Example, K, Layer, Option, Plot, Result, Tool, Value, one_row_each
from engine.toolbox.length_based import samples
from engine.toolbox.life_history.cohorts import read_frequencies

_INDEX = Field("index", "biomassindex surveyindex idx biomass cpue lpue value", gaps=True)
FIELDS = (
    Field("year"),
    _INDEX,
    *(Field(name, required=False, gaps=True) for name in ("catch", "landings", "discards")),
)


@dataclass(frozen=True)
class IndexAndLengths(Table):
    lengths: Table | None = None


def read(files: list[File], reading: Reading) -> Table:
    """The index is in the first file that has such a column, and the lengths are in the other."""
    files = unzipped(files, reading)
    if len(files) > 2:
        raise reading.error(f"there are {len(files)} tables. Give one of the index, and one of the catch's lengths.")
    sheets = [one_sheet([file], Reading(file.name, reading.options)) for file in files]
    indexed = [sheet.find_header(lambda row: any(_INDEX.rank(text_of(c)) is not None for c in row)) for sheet in sheets]
    place = 1 if len(files) == 2 and indexed[1] and not indexed[0] else 0
    index = read_fields(sheets[place], FIELDS)
    if len(files) == 1:
        return IndexAndLengths(index.frame, index.notes, index.warnings)
    other = files[1 - place]
    lengths = read_frequencies([other], Reading(other.name, reading.options))
    notes = tuple(dict.fromkeys(index.notes + lengths.notes))
    return IndexAndLengths(index.frame, notes, index.warnings + lengths.warnings, lengths=lengths)


def _evidence(table: IndexAndLengths, label: str | None) -> Evidence:
    frame = one_row_each(table.frame, "year").reindex(columns=[field.name for field in FIELDS[1:]])
    discards = frame["discards"].fillna(frame["catch"] - frame["landings"]).clip(lower=0)
    landings = frame["landings"].fillna(frame["catch"] - discards.fillna(0)).clip(lower=0)
    discards = discards.mask(discards.isna() & frame["catch"].notna(), 0)
    evidence = Evidence(index=frame["index"].dropna(), landings=landings.dropna(), discards=discards.dropna())
    if table.lengths is None or evidence.index.empty:
        return evidence
    lengths = table.lengths
    if "year" not in lengths.frame:
        lengths = replace(lengths, frame=lengths.frame.assign(year=evidence.index.index[-1]))
    classes, notes = samples.classes_of(lengths, label or "mid")
    if lengths is not table.lengths:
        notes.append(f"The lengths have no year, and are taken as those of {classes.years[0]}.")
    return replace(evidence, lengths=classes, notes=tuple(notes))


def rule_plots(found: RuleAdvice, index: pd.Series) -> list[Plot]:
    values, last = found.values, index.index[-1]
    layers = [
        Layer("points", "Index", index.index, index),
        Layer("dashes", "Trigger", index.index[[0, -1]], [values["trigger"]] * 2),
    ]
    if "r" in values:
        means = [*[values["index_earlier"]] * 2, None, *[values["index_recent"]] * 2]
        layers.append(Layer("line", "The means in r", [last - 4, last - 2, last - 1.5, last - 1, last], means))
    plots = [Plot("The index", "Year", "Index", layers)]
    if len(lengths := found.mean_lengths):
        layers = [
            Layer("points", "Mean above Lc", lengths.index, lengths),
            Layer(
                "dashes", "At F = M", [lengths.index[0] - 0.5, lengths.index[-1] + 0.5], [values["target_length"]] * 2
            ),
        ]
        plots.append(Plot("The catch's mean length", "Year", "Length", layers))
    return plots


def compute(table: IndexAndLengths, rule: RuleName, length_label: str | None, **choices: Any) -> Result:
    evidence = _evidence(table, length_label)
    found = apply_rule(rule, evidence, RuleChoices(**choices))
    warnings = found.warnings + growth_mismatch(rule, choices["k"])
    if len(later := table.frame["year"][table.frame["year"] > evidence.index.index[-1]]):
        message = f"The index is missing in {year_list(later)}, so its last year is {evidence.index.index[-1]}."
        warnings.append(Notice("missing_index", message))
    notes, advice = [*evidence.notes, *found.notes], found.values["advice"]
    if rule == "rfb" and choices["k"] is None and choices["multiplier"] is None:
        notes.append("With k unknown, m is 0.9.")
    if rule == "rb":
        notes.append("The rb rule is a last resort, and cuts the advice even when the index is level.")
    headline = (
        f"The {rule} rule advises a catch of {significant(advice, 4)} in {' and in '.join(map(str, found.years))}: "
        f"{found.change} the previous advice."
    )
    return Result(
        pd.DataFrame(found.values.items(), columns=["name", "value"]),
        rule_plots(found, evidence.index),
        notes,
        warnings,
        headline=headline,
    )


def _from_stock(data: Data, settings: Settings) -> tuple[Table, dict[str, Value]] | None:
    try:
        evidence = evidence_of(data, settings)
    except InputError:
        return None
    series = {"index": evidence.index, "landings": evidence.landings, "discards": evidence.discards}
    frame, lengths = pd.DataFrame(series).rename_axis("year").reset_index(), None
    if sample := evidence.lengths:
        grid = pd.DataFrame(sample.numbers, pd.Index(sample.years, name="year"), sample.edges[:-1])
        rows = grid.melt(var_name="length", value_name="number", ignore_index=False).reset_index()
        lengths = Table(rows.astype({"length": float}), lower_edges=True)
    rule = (suited_rule(settings.biology.k) or "chr") if lengths else "rb"
    return IndexAndLengths(frame, evidence.notes, evidence.warnings, lengths=lengths), {"rule": rule}


TOOL = Tool(
    name="ices-rule",
    title="ICES catch rules",
    purpose="Catch advice by the rule rfb, rb or chr, from an index of biomass and the catch's lengths.",
    assumes="The index follows the stock's biomass, and the advice is what will be caught.",
    compute=compute,
    fields=FIELDS,
    reader=read,
    also_reads="For rfb and chr, add a second file with the catch's year, length, number.",
    second_file=("lengths", "The catch's lengths: year, length, number, or any layout that a survey may have."),
    from_stock=_from_stock,
    options=(
        Option(
            "rule",
            "Rule",
            "rfb below k 0.32, chr up to 0.45, rb with no lengths.",
            "rfb",
            choices={r: r for r in RULES},
        ),
        Option("previous_advice", "Previous advice", "If empty, the last three catches' mean.", high=1e15),
        replace(LINF, required=False),
        replace(K, required=False),
        Option("lc", "Lc", "First capture. If empty, from five years."),
        Option("trigger", "Index trigger", "If empty, 1.4 times the lowest.", low=1e-30, high=1e30),
        Option("target_length", "Target length", "LF=M. If empty, from linf and Lc."),
        samples.M_OVER_K,
        Option("harvest_rate", "Harvest rate", "For chr: catch over index.", low=1e-30, high=1e30),
        Option("multiplier", "Multiplier", "m. If empty, the rule's own.", high=2),
        Option("index_years", "Years in the index", "The latest, for b and chr.", 1, 1, 5, whole=True),
        Option("discard_rate", "Discard rate", "If empty, of the last three years.", low=0, high=0.99),
        Option("discard_survival", "Discard survival", "For chr.", 0.0, 0, 1),
        replace(samples.LABEL, help="By default they are used as they stand, as ICES does."),
    ),
    example=Example(
        "A simulated stock, under fishing that grows heavier.",
        "toolbox/index-and-catch.csv",
        {"linf": 60, "k": 0.2, "length_label": "lower"},
        "toolbox/catch-lengths-by-year.csv",
    ),
)
