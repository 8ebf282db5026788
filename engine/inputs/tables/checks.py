"""Faults that one table shows by itself."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.inputs.files import limits
from engine.inputs.files.reading import Reading, Table
from engine.messages import some_of, year_list
from engine.stock import by_name, key_part, length_table, odd_samples

_JUMP = 200  # times the neighbouring years: more like a change of unit than of the fishery
_INDEX_JUMP = 500  # an index of young fish swings more
_ODD_LENGTHS, _OTHER_UNIT = 4, 6  # times the other years' lengths


def check_table(table: Table, reading: Reading, what: str) -> Table:
    """`what` names a year's lengths: a survey, or a sample."""
    frame = table.frame
    first, last = frame["year"].min(), frame["year"].max()
    advice = f"It runs from {first} to {last}: look for a mistyped year."
    limits.refuse_over(reading.name, last - first + 1, limits.MAX_YEARS, "years", advice)
    if "length" in frame:
        for name, rows in by_name(frame, "survey").items():
            own = replace(reading, name=f'{reading.name}, survey "{name}"') if name else reading
            _check_lengths(rows, own, what)
            _check_sizes(rows, own)
            _check_classes(table.named if table.named is not None and "fleet" in table.named else rows, own)
            if what == "survey" and not table.sampled:
                _check_jumps(rows.groupby("year")["number"].sum(), "survey's numbers", own)
    for name, rows in by_name(frame, "index").items() if "index" in frame else ():
        switch = f"indices.{key_part(name)}.use"
        _check_jumps(rows.set_index("year")["value"], f"values of {name}", reading, _INDEX_JUMP, (switch,))
    for column in frame.filter(
        ["landings", "discards", "landings_number", "discards_number", "biomass_index", "swept_fraction"]
    ):
        _check_jumps(frame.set_index("year")[column], str(column).replace("_", " "), reading)
    return table


def _check_lengths(frame: pd.DataFrame, reading: Reading, what: str) -> None:
    classes = frame["length"].nunique()
    limits.refuse_over(reading.name, classes, limits.MAX_LENGTH_CLASSES, "length classes", "Use wider classes.")
    if classes < 2:
        raise reading.error("there is only one length class. Give the numbers in each of several.")
    grid = frame.pivot(index="year", columns="length", values="number").fillna(0)
    empty = grid.sum(axis="columns") == 0
    if empty.all():
        raise reading.error("every number is zero. Check that the right column holds them.")
    if empty.any():
        reading.warn(
            "empty_survey",
            f"the {what} is zero at every length in {year_list(grid.index[empty])}, so it is treated as not "
            "carried out then. If it was, check those numbers.",
        )
    twins: dict[bytes, list[str]] = {}
    for year, numbers in zip(grid.index[~empty], grid[~empty].to_numpy(), strict=True):
        twins.setdefault(numbers.tobytes(), []).append(str(year))
    groups = [" and ".join(years) if len(years) < 4 else some_of(years) for years in twins.values() if years[1:]]
    if groups:
        reading.warn(
            "identical_years",
            f"the years {'; '.join(groups)} are identical at every length, so one is probably a copy. "
            "Check the source, and remove the wrong one.",
        )


def _check_sizes(frame: pd.DataFrame, reading: Reading) -> None:
    """Look for years in mm among years in cm."""
    table = length_table(frame, "lower")
    lengths = table.edges[:-1] + 1e-6
    below = np.cumsum(table.shares, axis=1)[table.numbers.any(axis=1)]
    years = table.years[table.numbers.any(axis=1)]
    middle, large = (lengths[np.argmax(below >= share, axis=1)] for share in (0.5, 0.95))
    order = np.argsort(large)
    steps = large[order][1:] / large[order][:-1]
    if not steps.size or steps.max() < _ODD_LENGTHS or large.min() < 1e-3:
        return
    is_long = large > large[order][np.argmax(steps)]
    odd = is_long if is_long.sum() <= (~is_long).sum() else ~is_long
    text = (
        f"the animals of {year_list(years[odd])} are about {np.median(middle[odd]):.3g} long, and those of other years "
        f"{np.median(middle[~odd]):.3g}, as if some years were in mm and some in cm."
    )
    ratio = np.median(middle[is_long]) / np.median(middle[~is_long])
    counted = table.numbers[table.numbers.any(axis=1)][odd]
    if _OTHER_UNIT < ratio < 100 / _OTHER_UNIT and (odd is is_long or (counted > 0).sum(axis=1).min() > 8):
        raise reading.error(f'{text} Give every year in one unit, or add a column "unit" with cm or mm in each row.')
    reading.warn("length_unit", f"{text} Check them.")


def _check_classes(frame: pd.DataFrame, reading: Reading) -> None:
    keys = ["fleet", "year"] if "fleet" in frame else ["year"]
    odd = odd_samples(frame, keys)
    if not odd:
        return
    samples = pd.DataFrame(list(odd), columns=keys).assign(
        size=[c.size for c in odd.values()], offset=[c.offset for c in odd.values()]
    )
    kinds = [
        f"{f'{key[2]} in ' if key[2:] else ''}{year_list(rows['year'])} has classes {key[0]:g} wide"
        for key, rows in samples.groupby(["size", "offset", *keys[:-1]], sort=False)
    ]
    rest = frame[(frame["number"] > 0) & ~frame.set_index(keys).index.isin([key if key[1:] else key[0] for key in odd])]
    if rest["length"].nunique() > 1:
        width = length_table(rest.groupby(["year", "length"], as_index=False)[["number"]].sum(), "lower").width
        kinds.append(f"{'the rest' if keys[1:] else year_list(rest['year'].unique())} has classes {width:g} wide")
    reading.warn(
        "class_width",
        f"the length classes are not the same throughout: {some_of(kinds)}. For a model, all are pooled into classes "
        f"{samples['size'].max():g} wide. Check that every length names the same point of its class.",
    )


def _check_jumps(series: pd.Series, what: str, reading: Reading, most: int = _JUMP, keys: tuple[str, ...] = ()) -> None:
    positive = series[series > 0]
    steps = np.diff(np.log(positive))
    places = np.flatnonzero(np.abs(steps) > np.log(most)).tolist()
    if not places:
        return
    # The year after a single odd year is not odd itself, and nor is the year after an odd first year.
    odd = [p + 1 for p in places if not (p - 1 in places and steps[p] * steps[p - 1] < 0 and p - 2 not in places)]
    odd = [0] if odd == [1] and len(places) == 1 and steps.size > 1 else odd
    message = f"the {what} change more than {most}-fold in {year_list(positive.index[odd])}."
    reading.warn("unit_jump", f"{message} Check that every year is in the same unit.", keys)
