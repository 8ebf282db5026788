"""How well a year's value is known, as a standard deviation on the log scale."""

import numpy as np

from engine.autodiff import Array
from engine.inputs.cells.columns import Column
from engine.inputs.cells.headers import role_of, words_of
from engine.inputs.cells.numerals import Numerals

_LARGEST_USUAL = 3.0  # a typical CV above this is a percentage
_LARGEST = 20.0


def precision_of(title: str) -> tuple[str, list[str]] | None:
    """For a header such as "index CV" or "log_sd_landings": "cv" or "log_sd", and its other words."""
    words = [word for word in words_of(title) if word not in ("%", "pct", "percent", "of", "in")]
    for size in (3, 2, 1):
        for start in range(len(words) - size + 1):
            role = role_of("".join(words[start : start + size]))[0]
            if role in ("cv", "log_sd"):
                return role, words[:start] + words[start + size :]
    return None


def read_log_sd(column: Column, form: str, numerals: Numerals) -> Array:
    """`form` says whether the column is a "cv" or a "log_sd". Zero is taken as not given."""
    reading = column.reading
    in_percent = not {"%", "pct", "percent"}.isdisjoint(words_of(column.title))
    values = numerals.read_shares([column], 0.01 if in_percent else 1.0)[0]
    if (values == 0).any():
        reading.note(f"Took 0 in column {column.label} as not given.")
    values = np.where(values > 0, values, np.nan)
    if np.isnan(values).all():
        return values
    if not in_percent and form == "cv" and np.nanmedian(values) > _LARGEST_USUAL:
        message = (
            f"column {column.label} is typically {np.nanmedian(values):.3g}, so it was taken as percentages. "
            'To confirm that, name it "cv (%)".'
        )
        reading.warn("percent_cv", message)
        values = values / 100
    if (values > _LARGEST).any() or np.nanmedian(values) > _LARGEST_USUAL:
        fault = f"is too large for a {'CV' if form == 'cv' else 'log SD'}. Write 20% as 0.2, in every row."
        raise column.error(int(np.nanargmax(values)), fault)
    if form != "cv":
        return values
    reading.note(f"Converted column {column.label} to log_sd, by sqrt(log(1 + cv^2)).")
    return np.sqrt(np.log1p(values**2))
