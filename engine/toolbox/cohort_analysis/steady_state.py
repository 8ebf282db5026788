"""Whether several years' catches at length are steady enough to be averaged for a length VPA.

The 1985 report asks for such a test, but prints none. This one is ours.
"""

import numpy as np
import pandas as pd
import scipy

from engine.autodiff import Array
from engine.messages import Notice

FEWEST_YEARS = 6
_LEVEL = 0.025  # for each of two series
_LEAST_CHANGE = {"mean length": 0.02, "total": 0.1}  # on the log scale, from the first year to the last


def trend(years: Array, values: Array) -> tuple[float, float]:
    """The fitted change from the first year to the last, and its p-value. Years that run alike count for less."""
    line = scipy.stats.linregress(years, values)
    errors = values - line.intercept - line.slope * years
    alike = errors[1:] @ errors[:-1] / (errors @ errors + 1e-300)
    alike = np.clip(alike + (2 + 4 * alike) / years.size, 0, 0.8)  # errors about a fitted line understate it
    t = abs(line.slope) / (line.stderr + 1e-300) * np.sqrt((1 - alike) / (1 + alike))
    return float(line.slope * np.ptp(years)), float(2 * scipy.stats.t.sf(t, years.size - 2))


def steadiness(frame: pd.DataFrame) -> tuple[list[str], list[Notice]]:
    """Notes and warnings, from rows of year, length and number."""
    frame = frame[frame["number"] > 0]
    if "year" not in frame or frame["year"].nunique() < FEWEST_YEARS:
        return [f"A steady state could not be tested: that needs the catches of {FEWEST_YEARS} or more years."], []
    total = frame.groupby("year")["number"].sum()
    series = {"mean length": (frame["length"] * frame["number"]).groupby(frame["year"]).sum() / total, "total": total}
    notes, found = [], []
    for name, values in series.items():
        change, p = trend(total.index.to_numpy(float), np.log(values.to_numpy()))
        if abs(change) < 1e-3:
            notes.append(f"The catch's {name} has no trend.")
            continue
        said = f"{name} {'rose' if change > 0 else 'fell'} by {abs(np.expm1(change)):.0%}"
        notes.append(f"The catch's {said} along its trend ({'p < 0.001' if p < 0.001 else f'p = {p:.2g}'}).")
        if p < _LEVEL and abs(change) > _LEAST_CHANGE[name]:
            found.append(said)
    if not found:
        return [*notes, "No trend is clear, but a short series can hide one."], []
    message = (
        f"The catch is not steady: from {total.index[0]} to {total.index[-1]} its {' and its '.join(found)}. "
        "Length VPA reads such changes as mortality. Give only a steady run of years, or fit a model."
    )
    return notes, [Notice("not_steady", message)]
