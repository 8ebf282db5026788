"""SPR from each year's catch lengths, with intervals that carry the doubt about linf and M/K."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.data_limited import against_linf, odd_tail
from engine.fitting import Z95
from engine.inputs import Table
from engine.messages import InputError, Notice
from engine.toolbox.core.tool import LINF, Example, Layer, Option, Plot, Result, Tool, titled
from engine.toolbox.length_based import samples
from engine.toolbox.length_based.spawning_potential import SteadyStock, padded

NAMES = ("spr", "f_over_m", "sl50", "sl95")
_OFFSETS = np.array([0.0, 1, 0, 0])  # F/M may be zero, so its errors are taken on the log of 1 + F/M
_MOST_CLASSES = 150  # up to linf
_POOR_FIT = 0.15  # the share of the animals that the fit puts in other classes, beyond what chance would


def _logs(stock: SteadyStock, fishery: Array) -> Array:
    l50, width, f_over_m = fishery
    return np.log(np.array([stock.spr(fishery), f_over_m, l50, l50 + width]) + _OFFSETS)


def estimate(stock: SteadyStock, shares: Array, others: list[SteadyStock], animals: float) -> tuple[Array, Array]:
    """The fishery, and (estimate, low, high) for each of NAMES.

    `others` each have one input at a 95% limit. Their effects and the sampling error add as squares, on each side.
    """
    fishery, information = stock.fit(shares)
    centre = _logs(stock, fishery)
    steps = np.diag(1e-5 * (1 + fishery))
    slopes = np.array([(_logs(stock, fishery + step) - centre) / step.sum() for step in steps])
    variances = np.diag(slopes.T @ np.linalg.pinv(information * animals, rcond=1e-12) @ slopes)
    shifts = np.array([0 * centre, *(_logs(other, other.fit(shares, fishery)[0]) - centre for other in others)])
    down, up = (np.sqrt(Z95**2 * variances + np.sum(np.maximum(side, 0) ** 2, axis=0)) for side in (-shifts, shifts))
    limits = np.exp([centre, centre - down, centre + np.minimum(up, 10)]) - _OFFSETS
    return fishery, np.clip(limits, 0, [1, np.inf, np.inf, np.inf]).T.round(8)


def compute(
    table: Table,
    linf: float,
    m_over_k: float,
    maturity_l50: float,
    maturity_l95: float | None,
    linf_sd: float,
    m_over_k_sd: float,
    sample_size: float,
    linf_cv: float,
    fecundity_power: float,
    class_width: float | None,
    length_label: str | None,
) -> Result:
    classes, notes = samples.classes_of(table, length_label, class_width)
    warnings = against_linf(classes, linf) + odd_tail(classes, linf) + samples.small_samples(classes)
    samples.check_maturity(maturity_l50, linf)
    if maturity_l95 is None:
        maturity_l95 = 1.15 * maturity_l50
        notes.append(f"Maturity L95 is taken as {maturity_l95:.3g}, 15% above L50.")
    if maturity_l95 <= maturity_l50:
        raise InputError(f"The maturity L95, {maturity_l95:g}, must be above the L50, {maturity_l50:g}. Correct one.")
    counts = classes.numbers.sum(axis=1)
    animals = np.where((classes.numbers % 1 == 0).all(axis=1), np.minimum(counts, sample_size), sample_size)
    finest = min(classes.width, *np.diff(classes.edges)[[0, -1]])
    if linf / finest > _MOST_CLASSES:
        classes = samples.widened(classes, classes.width * math.ceil(linf / classes.width / _MOST_CLASSES))
        notes.append(f"The classes are pooled to a width of {classes.width:g}.")
    edges, added = padded(classes.edges, linf * math.exp(Z95 * linf_sd) * (1 + 2 * linf_cv))
    stock = SteadyStock(edges, linf, m_over_k, (maturity_l50, maturity_l95), linf_cv, fecundity_power)
    others = [replace(stock, linf=linf * math.exp(z * linf_sd)) for z in (-Z95, Z95)]
    others += [replace(stock, m_over_k=m_over_k * math.exp(z * m_over_k_sd)) for z in (-Z95, Z95)]
    shares = np.pad(classes.shares, ((0, 0), added))
    fisheries, limits = zip(
        *(estimate(stock, row, others, n) for row, n in zip(shares, animals, strict=True)), strict=True
    )
    found = pd.DataFrame(
        np.reshape(limits, (len(shares), -1)), columns=[n + end for n in NAMES for end in ("", "_lo", "_hi")]
    )
    found.insert(0, "year", samples.year_column(classes))

    fitted = np.array([stock.catch_shares(fishery) for fishery in fisheries])
    by_chance = np.sqrt(fitted / (2 * np.pi * animals[:, None])).sum(axis=1)
    doubts = {
        "extreme_fit": (
            (found["f_over_m"] > 5) | (found["sl50"] > 0.85 * linf),
            "F/M is above 5, or selection is near linf{}. That is seldom real: check linf and M/K.",
        ),
        "no_fishing": (
            found["f_over_m"] < 0.01,
            "There are as many large animals{} as with no fishing, or more. Linf may be too low, or M/K too high.",
        ),
        "poor_fit": (
            np.abs(shares - fitted).sum(axis=1) / 2 > _POOR_FIT + by_chance,
            "The lengths{} are not those of a steady stock, perhaps for a strong year class. Do not rely on that SPR.",
        ),
    }
    for code, (where, message) in doubts.items():
        if where.any():
            warnings.append(Notice(code, message.format(samples.in_years(classes.years[np.asarray(where)]))))
    last = found.iloc[-1]
    headline = (
        f"SPR{samples.in_years(classes.years[-1:])} is {last['spr']:.0%} "
        f"(95% interval {last['spr_lo']:.0%} to {last['spr_hi']:.0%}). A usual target is 40%, and a usual limit 20%."
    )
    notes.append(
        f"The intervals allow for a log SD of {linf_sd:g} in linf and {m_over_k_sd:g} in M/K, which all years share, "
        f"and for samples worth at most {sample_size:g} animals. They do not allow for uneven recruitment."
    )
    widths = np.diff(edges)
    layers = [
        Layer("bars", "Observed", edges, shares[-1] / widths),
        Layer("line", "Fitted", stock.midpoints, fitted[-1] / widths),
        Layer("dashes", "With no fishing", stock.midpoints, stock.catch_shares(fisheries[-1] * [1, 1, 0]) / widths),
    ]
    title = f"The catch{samples.in_years(classes.years[-1:])}"
    plots = [Plot(title, titled("Length", table.length_unit), "Proportion per unit", layers)]
    if len(found) > 1:
        years = classes.years
        layers = [
            Layer("band", "95% interval", years, found[["spr_lo", "spr_hi"]].to_numpy().T),
            Layer("line", "SPR", years, found["spr"]),
            Layer("dashes", "40%", years[[0, -1]], [0.4, 0.4]),
        ]
        plots.append(Plot("Spawning potential ratio", "Year", "SPR", layers))
    return Result(found, plots, notes, warnings, headline=headline)


TOOL = Tool(
    name="lbspr",
    title="Spawning potential (LBSPR)",
    purpose="The share of the unfished egg production that is left, from one or more years of catch lengths.",
    assumes="Recruitment and fishing are steady, and the gear catches the largest animals as well as any.",
    compute=compute,
    fields=samples.FIELDS,
    reader=samples.read,
    also_reads=samples.ANY_LAYOUT,
    from_stock=samples.from_stock,
    reads_stock_files=True,
    options=(
        LINF,
        samples.M_OVER_K,
        samples.MATURITY,
        Option("maturity_l95", "Maturity L95", "If empty, 15% above L50."),
        Option("linf_sd", "Doubt about linf", "A log SD.", 0.05, 0, 0.3),
        Option("m_over_k_sd", "Doubt about M/K", "A log SD.", 0.2, 0, 1),
        Option("sample_size", "Effective sample", "The most that a year counts as.", 200.0, 10),
        Option("linf_cv", "CV of linf", "Between animals.", 0.1, 0.01, 0.3),
        Option("fecundity_power", "Fecundity power", "Eggs rise as length to this.", 3.0, 1, 6),
        samples.CLASS_WIDTH,
        samples.LABEL,
    ),
    example=Example(
        "A simulated catch, under fishing that grows heavier.",
        "toolbox/catch-lengths-by-year.csv",
        {"linf": 60, "maturity_l50": 30, "maturity_l95": 35},
    ),
)
