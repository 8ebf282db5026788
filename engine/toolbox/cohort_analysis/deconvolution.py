"""Each year's catch at length as catch at age, given the lengths of each age.

The 1985 report (section 4.2.1) describes deconvolution in words. The equations are ours.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy
from scipy.special import ndtr

from engine.autodiff import Array
from engine.inputs import Field, File, Reading, Table, one_sheet, read_fields, unzipped
from engine.messages import InputError, Notice, some_of, year_list
from engine.processes import tonnes_at_length
from engine.stock import Data, LengthTable, Settings, length_table
from engine.toolbox.core.tool import LINF, Example, K, Layer, Option, Plot, Result, Tool, Value, one_row_each, titled
from engine.toolbox.life_history.cohorts import FIELDS, LABEL, read_frequencies

_AGE_FIELDS = (Field("age"), Field("mean", "meanlength length"), Field("sd", "stdev sigma"))
_OLDEST, _NEARLY_GROWN = 60, 0.98
_APART = 1.0  # standard deviations between two ages' means, below which they trade animals freely
_FEWEST_AGES = 3  # below the plus group, for an age VPA
_MISFIT = 0.15  # the share of a year's animals that the fit puts in the wrong class


@dataclass(frozen=True)
class LengthsAndAges(Table):
    ages: pd.DataFrame | None = None  # age, mean and sd


def read(files: list[File], reading: Reading) -> Table:
    """The ages are in the file that has a column for them, and the lengths in the other."""
    files = unzipped(files, reading)
    if len(files) == 1:
        return read_frequencies(files, reading)
    if len(files) > 2:
        raise reading.error(f"there are {len(files)} tables. Give one of lengths, and one of each age's mean and SD.")
    sheets = [one_sheet([file], Reading(file.name, reading.options)) for file in files]
    has_sds = sheets[0].find_header(lambda row: any(_AGE_FIELDS[2].rank(str(cell)) is not None for cell in row))
    place = 0 if has_sds else 1
    ages = read_fields(sheets[place], _AGE_FIELDS)
    lengths = read_frequencies([files[1 - place]], Reading(files[1 - place].name, reading.options))
    notes = tuple(dict.fromkeys(lengths.notes + ages.notes))
    both = replace(lengths, notes=notes, warnings=lengths.warnings + ages.warnings)
    return LengthsAndAges(**vars(both), ages=ages.frame)


def class_shares(edges: Array, means: Array, sds: Array) -> Array:
    """The share of each age in each class, as (class, age). The last class takes all above it."""
    below = ndtr((edges[:, None] - means) / sds)
    below[-1] = 1
    return np.diff(below, axis=0)


def _given_ages(frame: pd.DataFrame) -> pd.DataFrame:
    ages = one_row_each(frame, "age")
    if len(ages) < 2 or not np.allclose(np.diff(ages.index), 1):
        raise InputError("The ages must be two or more, and a year apart. Give a row for each.")
    if (np.diff(ages["mean"]) <= 0).any() or (ages["sd"] <= 0).any():
        raise InputError("Each age must have a larger mean than the one before, and an SD above 0. Correct them.")
    return ages.set_axis(np.floor(ages.index + 1e-9).astype(int))


def _curve_ages(
    linf: float | None, k: float | None, t0: float, cv: float, timing: float, first_age: int
) -> pd.DataFrame:
    if linf is None or k is None:
        raise InputError(
            "Give the asymptotic length (--linf) and the growth rate (--k), or a file of age, mean and sd."
        )
    ages = np.arange(first_age, first_age + _OLDEST)
    grown = 1 - np.exp(-k * (ages + timing - t0))
    if grown[0] <= 0:
        raise InputError(f"The curve gives age {first_age} no length. Start at an older age (--first-age).")
    count = max(int(np.sum(grown < _NEARLY_GROWN)) + 1, _FEWEST_AGES + 1)
    return pd.DataFrame({"mean": linf * grown, "sd": cv * linf * grown}, ages).head(count)


def compute(
    table: Table,
    linf: float | None,
    k: float | None,
    t0: float,
    length_cv: float,
    timing: float,
    first_age: int,
    plus_group: int | None,
    length_label: str,
) -> Result:
    given = table.ages if isinstance(table, LengthsAndAges) else None
    ages = _curve_ages(linf, k, t0, length_cv, timing, first_age) if given is None else _given_ages(given)
    means, sds = ages["mean"].to_numpy(), ages["sd"].to_numpy()
    frame = table.frame.assign(year=table.frame.get("year", 0))
    frame = frame.groupby(["year", "length"], as_index=False)[["number"]].sum()
    if np.isinf(frame["length"]).any():
        raise InputError("A length is Inf. Name each class by its lower edge, the plus group too.")
    if frame["length"].nunique() < 5 or not frame["number"].any():
        raise InputError("This needs animals in a table of five or more length classes. Use finer classes.")
    label = table.label or length_label
    caught = length_table(frame, label)
    caught = caught.in_years(caught.numbers.sum(axis=1) > 0)
    if not means[0] / 3 < caught.quantile(0.5) < 1.5 * means[-1]:
        raise InputError(
            f"The ages' means run from {means[0]:.3g} to {means[-1]:.3g}, but the median animal is "
            f"{caught.quantile(0.5):.3g} long. Check that they are in one unit."
        )
    merged = ages.index[:-1][np.diff(means) < _APART * (sds[1:] + sds[:-1]) / 2]
    if plus_group is None:
        plus_group = int(max([*merged, ages.index[-1]][0], min(ages.index[0] + _FEWEST_AGES, ages.index[-1])))
    if not ages.index[0] < plus_group <= ages.index[-1]:
        raise InputError(f"The plus group cannot be {plus_group}. Choose from {ages.index[1]} to {ages.index[-1]}.")

    shares = class_shares(caught.edges, means, sds)
    found = np.array([scipy.optimize.nnls(shares, own, maxiter=50 * means.size)[0] for own in caught.shares])
    misfit = np.abs(found @ shares.T - caught.shares).sum(axis=1) / 2
    found *= (caught.numbers.sum(axis=1) / (found @ shares.sum(axis=0)))[:, None]  # a VPA needs every animal
    kept = np.arange(ages.index[0], plus_group + 1)
    pooling = np.minimum(ages.index.to_numpy(), plus_group)[:, None] == kept
    numbers = pd.DataFrame((found * shares.sum(axis=0)) @ pooling, caught.years, kept)
    keys = {"year": caught.years.repeat(kept.size), "age": np.tile(kept, caught.years.size)}
    result = pd.DataFrame(keys | {"number": numbers.to_numpy().ravel()})

    notes = [
        f"Each length is taken as the {LABEL.choices[label].lower()}.",
        f"The ages' lengths come from {'the growth curve' if given is None else 'your file'}.",
        f"To go on, give this table to the age VPA, with a plus group of {plus_group}. Ages from lengths blur strong "
        "and weak year classes, which the VPA cannot know.",
    ]
    warnings = _doubts(caught.years[misfit > _MISFIT], merged[merged < plus_group], numbers, "year" in table.frame)
    names = {age: f"Age {age}{'+' * (age == plus_group)}" for age in kept.tolist()}
    plots = _plots(caught, (shares * found[-1]) @ pooling, numbers.rename(columns=names), table.length_unit)
    usual = numbers.sum() / numbers.to_numpy().sum()
    headline = (
        f"{names[int(usual.idxmax())]} is the commonest, with {usual.max():.0%} of the animals. "
        f"Ages {plus_group} and over are a plus group."
    )
    return Result(
        result if "year" in table.frame else result.drop(columns="year"), plots, notes, warnings, headline=headline
    )


def _plots(caught: LengthTable, latest: Array, numbers: pd.DataFrame, unit: str | None) -> list[Plot]:
    """`latest` is the last year's fit, as (class, age)."""
    widths, names = np.diff(caught.edges), list(map(str, numbers.columns))
    layers = [Layer("bars", "Observed", caught.edges, caught.numbers[-1] / widths)]
    layers += [Layer("line", name, caught.midpoints, own / widths) for name, own in zip(names, latest.T, strict=True)]
    layers += [Layer("dashes", "All ages", caught.midpoints, latest.sum(axis=1) / widths)]
    when = f" in {caught.years[-1]}" if caught.years[-1] else ""
    plots = [Plot(f"Lengths and ages{when}", titled("Length", unit), "Number per unit of length", layers)]
    if caught.years.size > 1:
        lines = [Layer("line", name, caught.years, numbers[name]) for name in names]
        plots.append(Plot("Catch at age", "Year", "Number", lines))
    return plots


def _doubts(ill_fitted: Array, merged: pd.Index, numbers: pd.DataFrame, dated: bool) -> list[Notice]:
    found, totals = {}, numbers.sum(axis="columns")
    if ill_fitted.size:
        found["misfit"] = (
            f"The ages fit the lengths badly{f' in {year_list(ill_fitted)}' * dated}. Check the growth, the first age "
            "and the time of year."
        )
    if merged.size:
        found["merged"] = (
            f"Ages {some_of(map(str, merged))} overlap the next so much that their numbers are little better than "
            "guesses. Start the plus group younger, or fit a length-based model."
        )
    if len(totals) > 1 and totals.max() < 1.03 * totals.min():
        found["not_abundance"] = "Every year has about the same total. Raise samples to the whole catch before a VPA."
    return [Notice(code, message) for code, message in found.items()]


def _from_stock(data: Data, settings: Settings) -> tuple[Table, dict[str, Value]] | None:
    """The stock's catch lengths, raised to the weight that they are a sample of."""
    if data.catch_lengths is None:
        return None
    caught, biology = length_table(data.catch_lengths, settings.data.label_of("catch_lengths")), settings.biology
    numbers, note = (
        caught.numbers,
        "The catch lengths are as they were given. If they are samples, raise them before a VPA.",
    )
    if data.catch is not None and not data.has("landings_number"):
        parts = ["landings"] if settings.data.catch_lengths_of == "landings" else ["landings", "discards"]
        tonnes = data.catch.set_index("year").filter(parts).sum(axis="columns", skipna=False).reindex(caught.years)
        if tonnes.notna().all():
            sampled = numbers @ tonnes_at_length(caught.midpoints, biology.weight_a, biology.weight_b)
            numbers = numbers * (tonnes.to_numpy() / np.where(sampled > 0, sampled, np.inf))[:, None]
            note = f"The catch lengths are raised to the weight of each year's {settings.data.catch_lengths_of}."
    lengths = np.tile(caught.edges[:-1], caught.years.size)
    frame = pd.DataFrame(
        {"year": caught.years.repeat(caught.midpoints.size), "length": lengths, "number": numbers.ravel()}
    )
    return Table(frame, (note,), length_unit=settings.data.length_unit, lower_edges=True), {}


TOOL = Tool(
    name="lengths-to-ages",
    title="Lengths to ages",
    purpose="Turns each year's catch at length into catch at age, for the age VPA.",
    assumes="Each age's lengths in the catch are normal, with the mean and SD that you give, in every year.",
    compute=compute,
    fields=FIELDS,
    reader=read,
    also_reads="A second file of age, mean and sd may stand for the growth curve.",
    second_file=("ages", "Each age's lengths in the catch: age, mean, sd. The cohorts tool prints them."),
    from_stock=_from_stock,
    options=(
        replace(LINF, required=False),
        replace(K, required=False),
        Option("t0", "Age at no length", "The curve's t0, in years.", 0.0, -10, 5, setting="biology.t0"),
        Option("length_cv", "CV of length at age", "", 0.1, 0.01, 0.4),
        Option("timing", "Time of the catch", "As a share of the year.", 0.5, 0, 1),
        Option("first_age", "First age", "The youngest in the catch.", 1, 0, 30, whole=True),
        Option("plus_group", "Plus group", "If empty, where the ages merge.", low=1, high=100, whole=True),
        replace(LABEL, default="lower", help=""),
    ),
    example=Example(
        "The simulated catches of the age VPA's example, as lengths.",
        "toolbox/catch-at-length-by-year.csv",
        {"linf": 100, "k": 0.15, "length_cv": 0.07},
    ),
)
