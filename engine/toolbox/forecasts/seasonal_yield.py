"""Yield per recruit of a short-lived shrimp, whose growth follows the temperature and whose fishery has seasons.

The structure is that of ICES CM 2005/D:01, section 2.3, which prints no functions. The equations are ours.
"""

import calendar

import numpy as np
import pandas as pd
from scipy.special import exprel, ndtri

from engine.autodiff import Array
from engine.inputs import Field, Table
from engine.messages import InputError, Notice, significant, some_of
from engine.toolbox.core.tool import LINF, Example, K, Layer, Option, Plot, Result, Tool, one_row_each, titled

_DAYS = 365
_MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_MONTH_OF_DAY = np.repeat(np.arange(12), _MONTH_DAYS)
_MIDDLES = np.cumsum(_MONTH_DAYS) - _MONTH_DAYS / 2
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SUBCOHORTS, _SETTLING_MM = 50, 5.0
_WARMEST = 38
_LEFT_OVER = 0.05  # of the yield, in the last year followed


def grow(
    temperature: Array, start: float, linf: Array | float, k: float, q_k: float, q_a: float, *, shrink: bool = False
) -> Array:
    """The length after each day. The days are the first axis of `temperature`, which is in degrees from the mean."""
    rate = k * q_k ** (temperature / 10)
    asymptote = linf * (q_a / q_k) ** (temperature / 10)
    kept, lengths, length = np.exp(-rate / _DAYS), np.empty(asymptote.shape), np.asarray(start)
    for day in range(len(lengths)):
        grown = asymptote[day] + (length - asymptote[day]) * kept[day]
        lengths[day] = length = grown if shrink else np.maximum(grown, length)
    return lengths


def _growth_factors(cv: float) -> Array:
    """Lognormal quantiles with a mean of 1, which each subcohort keeps for life."""
    factors = np.exp(np.sqrt(np.log1p(cv**2)) * ndtri((np.arange(_SUBCOHORTS) + 0.5) / _SUBCOHORTS))
    return factors / factors.mean()


def _by_month(frame: pd.DataFrame) -> pd.DataFrame:
    numbers = {name: number for number, name in enumerate(_MONTHS, 1)} | {str(n): n for n in range(1, 13)}
    months = frame["month"].str.lower().str.lstrip("0").str[:3].map(numbers)
    if months.isna().any():
        raise InputError(
            f'"{frame["month"][months.isna()].iloc[0][:20]}" is not a month. Write 1 to 12, or Jan to Dec.'
        )
    frame = one_row_each(frame.assign(month=months), "month")
    if missing := [calendar.month_name[month] for month in range(1, 13) if month not in frame.index]:
        raise InputError(f"There is no complete row for {some_of(missing)}. Give all twelve months.")
    if not frame["temperature"].between(-2, _WARMEST).all():
        raise InputError(f"A temperature is outside -2 to {_WARMEST}. Give the water's temperatures in °C.")
    for name in frame.columns.drop("temperature"):
        if not frame[name].sum() > 0:
            raise InputError(f"The column {name} is 0 in every month. Leave it out, or give each month's share.")
    return frame


def _daily(amounts: Array) -> Array:
    """Each day's share of the year's total."""
    return (amounts / amounts.sum() / _MONTH_DAYS)[_MONTH_OF_DAY]


def _landed(weights: Array, caught: Array, effort: Array, deaths: Array, f: Array) -> tuple[Array, Array]:
    """For one month's settlers: the yield at each `f`, and each day's yield at the last of them.

    An animal never shrinks, so it is fished on every day from its first. `spared` takes back the fishing before that.
    """
    fished, died = np.cumsum(effort) - effort, np.cumsum(deaths) - deaths
    today = f[:, None] * effort
    chance = np.exp(-died - f[:, None] * fished) * today * exprel(-(today + deaths))
    spared = np.exp(f[:, None] * fished[caught.argmax(axis=0)]) / _SUBCOHORTS
    in_all = ((chance @ (weights * caught)) * spared).sum(axis=1)
    return in_all, chance[-1] * ((weights * caught) @ spared[-1])


def compute(
    table: Table,
    linf: float,
    k: float,
    m: float,
    f: float,
    first_length: float,
    weight_a: float,
    weight_b: float,
    length_unit: str,
    settling_length: float | None,
    growth_cv: float,
    q_k: float,
    q_a: float,
    years: int,
) -> Result:
    months = _by_month(table.frame)
    start = settling_length or _SETTLING_MM / (10 if length_unit == "cm" else 1)
    if start >= linf / 2:
        raise InputError(f"The animals settle at {start:g}, which is over half of linf. Check the lengths' unit.")
    temperature = np.interp(np.arange(_DAYS) + 0.5, _MIDDLES, months["temperature"], period=_DAYS)
    effort = _daily(np.asarray(months.get("effort", _MONTH_DAYS)))
    deaths = m * _daily(np.asarray(months.get("mortality", 1)) * _MONTH_DAYS)
    settlers = np.asarray(months.get("recruits", np.ones(12)), dtype=float)
    settlers = settlers / settlers.sum()

    # Arrays are (day of life, month of settlement, subcohort).
    dates = (np.arange(years * _DAYS)[:, None] + _MIDDLES.astype(int)) % _DAYS
    anomaly = (temperature - temperature.mean())[dates][..., None]
    lengths = grow(anomaly, start, linf * _growth_factors(growth_cv), k, q_k, q_a)
    if lengths.max() < first_length:
        raise InputError(f"No animal reaches the length at first capture, {first_length:g}. Check it, and the growth.")
    levels = np.linspace(0, min(max(3 * f, 4 * m), 30), 61)
    by_f, by_day = zip(
        *(
            _landed(weight_a * own**weight_b, own >= first_length, effort[days], deaths[days], np.append(levels, f))
            for own, days in zip(lengths.swapaxes(0, 1), dates.T, strict=True)
        ),
        strict=True,
    )
    yields, daily = np.column_stack(by_f), np.column_stack(by_day) * settlers
    curve, now = yields[:-1] @ settlers, float(yields[-1] @ settlers)
    result = pd.DataFrame({"f": levels, "yield": curve})
    result[[f"settled_{name}" for name in _MONTHS]] = yields[:-1]

    top, slopes = int(curve.argmax()), np.diff(curve)
    peak = "It still rises at the highest F tried" if top == levels.size - 1 else f"It peaks near F = {levels[top]:.2g}"
    notes = [
        "The yield is in grams for each animal that settles. A column such as settled_jan is for one month's settlers.",
        f"Ten degrees multiply k by {q_k:g} and early growth by {q_a:g}. These are assumptions: try others.",
        "Yield per recruit takes no account of spawners, so it cannot show that an F is safe.",
    ]
    if (flat := np.flatnonzero(slopes < 0.1 * slopes[0])).size:
        notes.insert(0, f"The curve's slope falls to a tenth of its first near F = {levels[flat[0]]:.2g}.")
    warnings = []
    if (late := daily[-_DAYS:].sum() / now) > _LEFT_OVER:
        message = (
            f"{late:.0%} of the yield comes in the last year followed, so more would come after. Follow more years."
        )
        warnings.append(Notice("too_short", message))
    ages, edges = np.arange(1, len(lengths) + 1, 7), np.arange(13) + 0.5
    growth = [
        Layer(
            "line", f"Settled in {calendar.month_name[month + 1]}", ages / _DAYS, lengths[ages - 1, month].mean(axis=1)
        )
        for month in range(0, 12, 3)
    ]
    landed = np.bincount(_MONTH_OF_DAY[dates].ravel(), daily.ravel(), 12)
    grams = "Grams per recruit"
    plots = [
        Plot(
            "Yield",
            "F (per year)",
            grams,
            [Layer("line", "Yield", levels, curve), Layer("points", "Your F", [f], [now])],
        ),
        Plot("Mean growth", "Years since settling", titled("Length", length_unit), growth),
        Plot("Yield by month of settling", "Month", grams, [Layer("bars", "At your F", edges, yields[-1])]),
        Plot("Yield by month of landing", "Month", grams, [Layer("bars", "At your F", edges, landed)]),
    ]
    headline = f"At F = {f:g}, a recruit yields {significant(now)} g. {peak}, with {significant(curve[top])} g."
    return Result(result, plots, notes, warnings, headline=headline)


TOOL = Tool(
    name="seasonal-yield",
    title="Seasonal yield per recruit",
    purpose="Yield per recruit of a short-lived animal, such as a shrimp, whose growth follows the temperature.",
    assumes="Every year has the same seasons, and the fishery takes all above one length and none below.",
    compute=compute,
    fields=(
        Field("month", text=True),
        Field("temperature", "temp sst", signed=True),
        Field("effort", "effortshare", required=False),
        Field("recruits", "settlers settlement", required=False),
        Field("mortality", "m", required=False),
    ),
    also_reads="The optional columns give each month's relative amount.",
    options=(
        LINF,
        K,
        Option("m", "Natural mortality", "Per year.", high=20, required=True, setting="biology.natural_mortality"),
        Option("f", "Fishing mortality", "Per year.", 1.0, high=20),
        Option("first_length", "Length at first capture", "", required=True, setting="fishery.selectivity_l50"),
        Option("weight_a", "Weight: a", "Grams = a × length^b.", low=1e-12, required=True, setting="biology.weight_a"),
        Option("weight_b", "Weight: b", "Near 3.", 3.0, 1, 5, setting="biology.weight_b"),
        Option("length_unit", "Lengths are in", "", "mm", choices={"cm": "cm", "mm": "mm"}, setting="data.length_unit"),
        Option("settling_length", "Length at settling", "If empty, 5 mm."),
        Option("growth_cv", "CV of growth", "Between animals.", 0.3, 0, 0.6),
        Option("q_k", "Q10 of k", "Its factor for 10 °C more.", 2.0, 1, 5),
        Option("q_a", "Q10 of early growth", "The same, for k × linf.", 2.0, 1, 5),
        Option("years", "Years to follow", "", 4, 1, 12, whole=True),
    ),
    example=Example(
        "Made-up seasons and biology, in the range of a brown shrimp's.",
        "toolbox/shrimp-seasons.csv",
        {"linf": 80, "k": 1, "m": 2, "f": 3, "first_length": 50, "weight_a": 8e-6},
    ),
)
