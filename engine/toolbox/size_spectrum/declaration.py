"""The tool: haul counts in, and estimates, nested tests and residuals out."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from engine.autodiff import Array
from engine.inputs import HAUL_FIELDS, Table, read_hauls
from engine.messages import InputError, Notice, all_of, some_of
from engine.stock import length_table
from engine.toolbox.core.tool import LINF, Example, K, Layer, Option, Plot, Result, Tool, titled
from engine.toolbox.size_spectrum.counts import Counts, Estimate, randomised_residuals
from engine.toolbox.size_spectrum.model import Spectrum, Surveys
from engine.toolbox.size_spectrum.nested import free_cells, nested_tests, variance_law
from engine.toolbox.size_spectrum.spectrum import Life

_MOST_SURVEYS, _MOST_CLASSES, _MOST_HAULS = 16, 80, 10_000
_SHORT = 4.0  # years from the first survey to the last
_FEW_HAULS = 15  # in a survey: with fewer, the likelihood ratios run above their chi-squared law
_SEEN_AT_ONCE = ("k", "linf_scale", "freedom", "birthday", "a", "b")  # what a shorter series can show
_OUTPUTS = {"estimates": "Estimates", "tests": "Nested tests", "residuals": "Residual tests"}
_DRAWN = 4  # surveys
_MOSTLY_PRIOR = 0.6  # a standard error above this share of its prior's is mostly the prior


def _surveys(frame: pd.DataFrame, shortest: float) -> Surveys:
    times, hauls = np.unique(frame["time"]), frame.groupby(["time", "haul"]).ngroup()
    if times.size > _MOST_SURVEYS or hauls.max() >= _MOST_HAULS or np.ptp(times) > 30:
        raise InputError(
            f"The limit is {_MOST_SURVEYS} surveys within 30 years, and {_MOST_HAULS:,} hauls. Give the hauls "
            "of one survey the same time, or take the latest."
        )
    if (frame["number"] % 1 != 0).any():
        raise InputError("The numbers must be counts of animals, not rates. Give whole numbers for each haul.")
    rows = frame.assign(year=hauls).groupby(["year", "length"], as_index=False)[["number"]].sum()
    if not 8 <= rows["length"][rows["number"] > 0].nunique() <= 2000 or not np.isfinite(rows["length"]).all():
        raise InputError("The animals must lie in 8 to 2,000 length classes of finite length. Use other classes.")
    table = length_table(rows, "lower")
    low, high = max(table.quantile(0.001), shortest), table.quantile(0.999)
    kept = np.flatnonzero((table.edges[1:] > low) & (table.edges[:-1] < high))
    starts = kept[:: math.ceil(kept.size / _MOST_CLASSES) or 1]
    survey = np.searchsorted(times, frame.groupby(hauls)["time"].first())
    if starts.size < 8 or np.bincount(survey).min() < 2:
        raise InputError(
            "The model needs two or more hauls in each survey, and eight length classes. Add hauls, or shorter animals."
        )
    counts = Counts(np.add.reduceat(table.numbers[:, : kept[-1] + 1], starts, axis=1), survey)
    if empty := times[np.bincount(survey, counts.numbers.sum(axis=1)) == 0].tolist():
        raise InputError(f"The survey at {empty[0]:g} caught nothing. Remove it.")
    return Surveys(counts, times, table.edges[[*starts, kept[-1] + 1]])


def _estimates(model: Spectrum, found: Estimate) -> pd.DataFrame:
    covariance, steps = model.covariance(found), 1e-5 * np.eye(found.x.size)
    biomass = model.log_biomass(found.x)
    slopes = np.array([model.log_biomass(found.x + step) - biomass for step in steps]).T / 1e-5
    centres = np.append(found.x, biomass)
    errors = np.sqrt(np.append(np.diag(covariance), np.sum(slopes @ covariance * slopes, axis=1)))
    limits = centres[:, None] + 1.96 * errors[:, None] * [0, -1, 1]
    logged = np.append(model.logged, np.ones(biomass.size, dtype=bool))
    table = pd.DataFrame(np.where(logged[:, None], np.exp(limits), limits), columns=["estimate", "lo", "hi"])
    table.insert(0, "year", [*(parameter.year for parameter in model.parameters), *model.surveys.times])
    table.insert(0, "name", [*model.names, *["biomass"] * biomass.size])
    vague = errors > _MOSTLY_PRIOR * np.append(np.minimum(model.prior_sds, 2), np.ones(biomass.size))
    if np.ptp(model.surveys.times) < _SHORT:
        vague |= ~table["name"].isin(_SEEN_AT_ONCE).to_numpy()
    table.loc[vague, ["lo", "hi"]] = np.nan
    return table.assign(status=np.where(vague, "undetermined", "estimated"))


def _plots(surveys: Surveys, mu: Array, uniform: Array, rises: dict[str, Array], unit: str | None) -> list[Plot]:
    x = titled("Length", unit)
    lengths = surveys.lengths
    counts = surveys.counts
    pairs = zip(surveys.times, counts.means.reshape(-1, lengths.size), mu.reshape(-1, lengths.size), strict=True)
    chances = (np.arange(200) + 0.5) / 200
    expected = np.log10(np.maximum(mu[counts.cell], 1e-3))
    plots = []
    for time, seen, fitted in list(pairs)[-_DRAWN:]:
        layers = [Layer("points", "Observed", lengths, seen), Layer("line", "Fitted", lengths, fitted)]
        plots.append(Plot(f"Survey at {time:.2f}", x, "Mean count in a haul", layers))
    quantiles = np.quantile(uniform, chances)
    layers = [Layer("points", "Residuals", chances, quantiles), Layer("line", "As assumed", [0, 1], [0, 1])]
    plots.append(Plot("Randomised residuals", "Uniform quantile", "Residual", layers))
    layers = [Layer("points", "Counts", expected.ravel(), uniform.ravel())]
    plots.append(Plot("Residuals against the mean", "Log10 of the fitted count", "Residual", layers))
    layers = [Layer("line", name, lengths, rise.reshape(-1, lengths.size).sum(axis=0)) for name, rise in rises.items()]
    return [*plots, Plot("Where each assumption fails", x, "Rise in negative log-likelihood", layers)]


def _doubts(surveys: Surveys, converged: bool, tests: pd.DataFrame, estimates: pd.DataFrame) -> list[Notice]:
    found = {}
    if not converged:
        found["not_converged"] = "The fit did not converge. Do not use it; try other guesses of growth and birthday."
    if np.ptp(surveys.times) < _SHORT:
        found["short_series"] = (
            "So short a series gives a rough growth rate, but cannot tell fishing from past "
            "recruitment, or a trend from catchability. Do not use F or biomass."
        )
    if rejected := ", ".join(tests["adds"][tests["p"] < 0.01]):
        found["poor_fit"] = f"The tests reject {rejected}. Distrust the intervals. The last plot shows where."
        if len(surveys.counts.survey) < _FEW_HAULS * surveys.times.size:
            found["poor_fit"] += " With so few hauls in a survey, they often reject a sound model."
    if vague := some_of(estimates["name"][estimates["status"] == "undetermined"].unique(), 12):
        found["undetermined"] = f"The data do not determine these, in some years or all: {vague}."
    return [Notice(code, message) for code, message in found.items()]


def compute(
    table: Table,
    linf: float,
    k: float,
    m: float,
    birthday: float,
    period: int | None,
    shortest: float,
    latest: int | None,
    output: str,
    species: int | None,
) -> Result:
    frame = table.frame
    surveys = _surveys(frame[frame["time"].isin(np.unique(frame["time"])[-(latest or 0) :])], shortest)
    counts, times = surveys.counts, surveys.times
    if not 0.6 * surveys.edges[-1] < linf < 6 * surveys.edges[-1]:
        raise InputError(
            f"Linf, {linf:g}, does not suit lengths of up to {surveys.edges[-1]:g}. Check it and its unit."
        )
    changes = tuple(np.arange(int(times[0]) + period, times[-1], period).tolist()) if period else ()
    life = Life(
        k=k,
        linf=linf,
        linf_scale=0.12 * linf,
        freedom=10,
        m=m,
        m_length=0.75 * linf,
        m_power=0.25,
        fishery_l50=0.45 * linf,
        fishery_slope=20 / linf,
        f=(0.5,) * (len(changes) + 1),
        changes=changes,
        l0=linf / 135,
    )
    law, laws = variance_law(counts)
    model, level = (Spectrum(surveys, life, birthday, laws, constant=constant) for constant in (False, True))
    found = model.fit()
    steady = level.fit((model, found))
    found = min(found, model.fit((level, steady)), key=lambda one: one.misfit.sum())
    misfits = {"M": free_cells(counts), "H1": law, "H2": found.misfit, "H3": steady.misfit}
    sizes = [2 * law.size, law.size + laws.size, found.x.size, steady.x.size]
    tests = nested_tests({name: one.sum() for name, one in misfits.items()}, dict(zip(misfits, sizes, strict=True)))

    cells, estimates = model.cells(found.x), _estimates(model, found)
    uniform = randomised_residuals(counts.numbers, cells[:, counts.cell])
    by_class = pd.DataFrame({"length": surveys.edges[:-1], "p": scipy.stats.kstest(uniform, "uniform", axis=0).pvalue})
    names, values = list(misfits), list(misfits.values())
    rises = {name: after - before for name, before, after in zip(names[1:], values, values[1:], strict=False)}
    notes = [
        f"{len(counts.survey)} hauls in {times.size} surveys, from {surveys.edges[0]:g} to "
        f"{surveys.edges[-1]:g} in length. Sizes are relative.",
        *(
            f"{row.model}, {row.adds}: {row.statistic:.1f} on {row.df:.0f} degrees of freedom, p = {row.p:.2g}."
            for row in tests[tests["df"] > 0].itertuples()
        ),
        f"The residuals are not uniform in {(by_class['p'] < 0.05).sum()} of {len(by_class)} classes, at 5%.",
        "The intervals allow for a haul's classes erring together. The tests do not, so they reject too readily.",
    ]
    shown = {"estimates": estimates, "tests": tests, "residuals": by_class}[output]
    plots = _plots(surveys, np.exp(cells[0]), uniform, rises, table.length_unit)
    rejected = tests["adds"][(tests["df"] > 0) & (tests["p"] < 0.05)].tolist()
    headline = f"At 5%, the hauls reject {all_of(rejected) if rejected else 'none of the assumptions of the model'}."
    return Result(shown, plots, notes, _doubts(surveys, found.converged, tests, estimates), headline=headline)


TOOL = Tool(
    name="size-spectrum",
    title="Size spectrum",
    purpose="Growth, F and relative recruitment and biomass from counts by haul. Time is the survey's, such as 2005.1.",
    assumes="One year class is born on one day each year, and growth and selectivity do not change.",
    compute=compute,
    fields=HAUL_FIELDS,
    reader=read_hauls,
    also_reads="List an empty haul with a number of 0. Or give DATRAS Exchange files.",
    options=(
        replace(LINF, help="The mean among animals. It is not estimated."),
        replace(K, help="A guess, per year."),
        Option("m", "Natural mortality", "At 75% of linf. It falls with length.", 0.2, 0.01, 5),
        Option("birthday", "Birthday", "A guess, as a share of the year.", 0.3, 0, 1),
        Option("period", "Years with one F", "If empty, all.", low=1, high=30, whole=True),
        Option("shortest", "Shortest length", "Shorter animals are left out.", 0.0, 0),
        Option("latest", "Latest surveys", "If empty, all.", low=1, high=_MOST_SURVEYS, whole=True),
        Option("species", "Species", "For DATRAS: its code, such as 126437 for haddock.", whole=True),
        Option("output", "Table", "", "estimates", choices=_OUTPUTS),
    ),
    example=Example(
        "Hauls of a simulated stock whose k is 0.25 and F is 0.6.", "toolbox/hauls.csv", {"linf": 60, "k": 0.3}
    ),
)
