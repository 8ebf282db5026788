"""Growth from dated length samples: the search for ELEFAN's best curve, and how far other searches stray from it."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import scipy

from engine.autodiff import Array
from engine.data_limited import against_linf
from engine.inputs import DATED_FIELDS, Table, read_dated_samples
from engine.messages import InputError, Notice
from engine.stock import LengthTable
from engine.toolbox.core.tool import Example, Layer, Option, Plot, Result, Tool, titled
from engine.toolbox.length_based import samples
from engine.toolbox.length_based.peaks import PARAMETERS, Peaks, cohort_lengths

_K_BANDS = (0.08, 0.16, 0.32, 0.8, 5.0)
_LINF_RANGE = (0.65, 1.3)  # times the length of the large animals
_SEARCHES = 3  # of the samples as they are
_CURVES, _GENERATIONS = 50, 35  # in one search
_MOST_DATES, _MOST_CLASSES = 60, 100
_FEWEST_DATES, _SHORTEST_SPAN = 3, 0.2  # years
_SHORT_SPAN = 0.7
_SEASONAL_MONTHS = 5  # different months of the year, without which a season cannot be seen
_WINDOW_SHARE = 0.24  # of the range of lengths: about what a young cohort spans
_RIVAL = 0.9  # of the best Rn: a curve that scores this much is as good
_RESOLVED = 0.6  # of the window: the least yearly growth of the smallest animals that makes separate peaks
_VAGUE_K = 2.0  # its upper limit over its lower


def search(peaks: Peaks, linf: tuple[float, float], seasonal: bool, random: np.random.Generator) -> list[Array]:
    """The best curve found in each band of k. Slow curves hit many peaks by chance, and would trap a single search."""

    def curves(x: Array) -> Array:
        return np.array([x[0], np.exp(x[1]), x[2] % 1, x[3], x[4] % 1])

    def best_in(band: Array) -> Array:
        bounds = np.array([linf, band, (0, 1), (0, seasonal), (0, seasonal)], dtype=float)
        tried = random.uniform(bounds[:, 0], bounds[:, 1], (8 * _CURVES, len(bounds)))
        found = scipy.optimize.differential_evolution(
            lambda x: -peaks.explained(curves(x)),
            bounds,
            init=tried[np.argsort(-peaks.explained(curves(tried.T)))[:_CURVES]],
            strategy="randtobest1bin",
            maxiter=_GENERATIONS,
            recombination=0.9,
            tol=0.01,
            polish=False,
            vectorized=True,
            updating="deferred",
            seed=random,
        )
        return curves(found.x)

    return [best_in(np.log(band)) for band in pairwise(_K_BANDS)]


def _dated_classes(table: Table, label: str | None, width: float | None) -> tuple[Array, LengthTable, list[str]]:
    frame, notes = table.frame[table.frame.groupby("time")["number"].transform("sum") > 0], []
    if frame["time"].nunique() > _MOST_DATES:
        months = frame["time"].groupby(np.floor(frame["time"] * 12 + 0.05))
        frame = frame.assign(time=months.transform("mean")).groupby(["time", "length"], as_index=False).sum()
        notes.append("The samples of each month are summed.")
    times, places = np.unique(frame["time"], return_inverse=True)
    if times.size < _FEWEST_DATES or np.ptp(times) < _SHORTEST_SPAN:
        raise InputError(
            "Too few dates: growth shows only in three or more samples that span some months. Add samples, or use "
            "the cohorts tool, which needs only one."
        )
    if times.size > 4 * _MOST_DATES:
        raise InputError(f"There are samples in {times.size} months. Keep at most {4 * _MOST_DATES}.")
    classes, said = samples.classes_of(replace(table, frame=frame.assign(year=places)), label, width)
    count = (classes.quantile(0.999) - classes.quantile(0.001)) / classes.width
    if width is None and count > _MOST_CLASSES:
        classes = samples.widened(classes, classes.width * math.ceil(2 * count / _MOST_CLASSES))
        said.append(f"The classes are pooled to a width of {classes.width:g}.")
    return times, classes, notes + said


def _limits(best: Array, others: Array) -> pd.DataFrame:
    """`others` is (search, parameter). Times of year are taken the short way round, so a limit may pass 0 or 1."""
    found = pd.DataFrame(np.vstack([best, others]), columns=list(PARAMETERS))
    for name in ("ta", "ts"):
        found[name] = found[name][0] + (found[name] - found[name][0] + 0.5) % 1 - 0.5
    found["phi_prime"] = np.log10(found["k"] * found["linf"] ** 2)
    return pd.DataFrame({"estimate": found.iloc[0], "lo": found.min(), "hi": found.max()}).rename_axis("parameter")


def _plot(peaks: Peaks, classes: LengthTable, curve: Array, unit: str | None) -> Plot:
    """Each sample is a histogram on its side, which ends at its date."""
    times, edges = peaks.times, classes.edges
    room = 0.9 * min(float(np.median(np.diff(times))), 0.25)
    reach = room * classes.numbers / classes.numbers.max(axis=1, keepdims=True)
    layers = []
    for name, is_peak in (("Peaks", True), ("Other classes", False)):
        when, where = np.nonzero(((peaks.scores[:, 1:-1] > 0) == is_peak) & (reach > 0))
        right, left, gap = times[when], times[when] - reach[when, where], np.full(when.size, np.nan)
        x = np.column_stack([right, left, left, right, gap])
        y = np.column_stack([edges[where], edges[where], edges[where + 1], edges[where + 1], gap])
        layers.append(Layer("shapes", name, x.ravel(), y.ravel()))
    fine = np.linspace(times[0] - room, times[-1] + room / 4, int(np.clip(50 * np.ptp(times), 100, 400)))
    lengths = cohort_lengths(curve[:, None], fine)[0]
    births = np.ceil(fine - curve[2]).astype(int)
    rows, ages = np.indices(lengths.shape)
    by_cohort = np.full((np.ptp(births) + lengths.shape[1], fine.size + 1), np.nan)  # with a gap after each
    by_cohort[births[-1] - births[rows] + ages, rows] = lengths
    x = np.broadcast_to(np.append(fine, np.nan), by_cohort.shape)
    drawn = np.isfinite(by_cohort) | np.roll(np.isfinite(by_cohort), 1, axis=1)
    layers.append(Layer("line", "Growth curve", x[drawn], by_cohort[drawn]))
    return Plot("Growth curves over the samples", "Date (year)", titled("Length", unit), layers)


def compute(
    table: Table,
    growth: str,
    window: int | None,
    linf: float | None,
    resamples: int,
    seed: int,
    class_width: float | None,
    length_label: str | None,
) -> Result:
    times, classes, notes = _dated_classes(table, length_label, class_width)
    large, warnings = classes.quantile(0.995), []
    if linf is not None:
        warnings += against_linf(classes, linf)
    if np.ptp(times) < _SHORT_SPAN:
        message = "The samples span only a few months, which shows little growth. Take the curve as a first guess."
        warnings.append(Notice("short_span", message))
    if window is None:
        window = max(7, 2 * int(_WINDOW_SHARE * (large - classes.quantile(0.005)) / classes.width / 2) + 1)
        notes.append(f"The window is {window} classes. It should be about as many as the youngest cohort spans.")
    if window % 2 == 0:
        raise InputError(f"The window (--window) is {window} classes. Give an odd number, so that it has a middle.")
    seasonal = growth == "seasonal"
    if seasonal and np.unique(np.floor(times % 1 * 12 + 0.05) % 12).size < _SEASONAL_MONTHS:
        seasonal = False
        notes.append("The samples come from too few months of the year to show a season, so growth is taken as steady.")
    peaks = Peaks.of(times, classes.edges, classes.numbers, window)
    if not (peaks.scores < 0).any() or not peaks.heights.any():
        raise InputError("These samples have no peaks and troughs to follow. Check the numbers, or use finer classes.")
    linfs = (linf, linf) if linf else (_LINF_RANGE[0] * large, _LINF_RANGE[1] * large)
    random = np.random.default_rng(seed)
    curves = [curve for _ in range(_SEARCHES) for curve in search(peaks, linfs, seasonal, random)]
    best = max(curves, key=peaks.rn)
    smallest, gap = classes.quantile(0.005), _RESOLVED * window * classes.width
    apart = [curve for curve in curves if (curve[0] - smallest) * -np.expm1(-curve[1]) >= gap]
    rival = max(apart, key=peaks.rn, default=None)
    if rival is not best:
        message = (
            "This curve's cohorts lie too close together for the window to tell apart, so it may hit the peaks by "
            "chance, and its k be far too low. Try other windows, and see which curve follows the youngest."
        )
        warnings.append(Notice("crowded_cohorts", message))
    curves = [curve for curve in curves if curve is rival or peaks.rn(curve) >= _RIVAL * peaks.rn(best)]
    for place in range(resamples):
        drawn = random.integers(times.size, size=times.size)
        other = Peaks.of(times[drawn], classes.edges, classes.numbers[drawn], max(window + 2 * (place % 3 - 1), 3))
        curves.append(max(search(other, linfs, seasonal, random), key=other.rn))
    found = _limits(best, np.array(curves))
    scores = [peaks.rn(curve) for curve in curves]
    found.loc["rn"] = [peaks.rn(best), min(scores), max(scores)]
    k = found.loc["k"]
    if k["hi"] > _VAGUE_K * k["lo"]:
        message = (
            f"Curves with k from {k['lo']:.2g} to {k['hi']:.2g} suit these samples about as well, so they do not "
            "determine growth. Check that the curve follows the peaks, try another window, or give linf."
        )
        warnings.append(Notice("undetermined", message))
    near = [
        np.isclose(best[1], [_K_BANDS[0], _K_BANDS[-1]], rtol=0.05).any(),
        not linf and np.isclose(best[0], linfs, rtol=0.02).any(),
    ]
    if any(near):
        message = (
            f"{'k' if near[0] else 'Linf'} is at the end of the range searched, so the samples do not determine it."
        )
        warnings.append(Notice("at_bound", message))
    notes += [
        f"The limits span the curves that score nearly as well, and the best of {resamples} searches with resampled "
        "dates and nearby windows. They are not confidence limits, and the truth can lie outside them.",
        "Linf and k trade off, and phi_prime is steadier than either. ta is a time of year, and gives no true age.",
    ]
    if seasonal:
        notes.append("Growth is fastest at the time of year ts. An amplitude c of 0.2 or less can be noise.")
    else:
        found = found.drop(["c", "ts"])
    return Result(
        found.reset_index(),
        [_plot(peaks, classes, best, table.length_unit)],
        notes,
        warnings,
        {"growth": {"biology.linf": float(best[0]), "biology.k": float(best[1])}} if rival is best else {},
        headline=f"The best curve has linf {best[0]:.3g} and k {best[1]:.2g} a year.",
    )


TOOL = Tool(
    name="elefan",
    title="Growth from dated samples",
    purpose="ELEFAN: finds the growth curve that follows the peaks through monthly or other dated length samples.",
    assumes="One cohort starts each year, all grow alike, and the peaks are cohorts.",
    compute=compute,
    fields=DATED_FIELDS,
    reader=read_dated_samples,
    also_reads="Or a grid of lengths and dates.",
    reads_stock_files=True,
    options=(
        Option("growth", "Growth", "", "seasonal", choices={"seasonal": "Seasonal", "steady": "Steady all year"}),
        Option("window", "Window", "Odd: the classes that a young cohort spans.", low=3, high=51, whole=True),
        Option("linf", "Asymptotic length", "If empty, it is estimated."),
        Option("resamples", "Resamples", "For the limits.", 12, 0, 100, whole=True),
        Option("seed", "Seed", "Of the search.", 1, 0, whole=True),
        samples.CLASS_WIDTH,
        samples.LABEL,
    ),
    example=Example(
        "Simulated monthly samples, with linf 40, k 0.7 and a seasonal amplitude of 0.6.",
        "toolbox/monthly-lengths.csv",
        {"resamples": 3},
    ),
)
