"""The ICES length-based indicators, year by year."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.data_limited import against_linf, first_capture, length_at_f_equal_m, mean_length, odd_tail
from engine.inputs import Table
from engine.toolbox.core.tool import LINF, Example, Layer, Lights, Plot, Result, Tool, titled
from engine.toolbox.length_based import samples

_LARGEST = 0.05


class Indicator(NamedTuple):
    label: str
    subject: str
    limit: float
    met_at_limit: bool = False

    @property
    def heading(self) -> str:
        return f"{self.subject}: {self.label} {'≥' if self.met_at_limit else '>'} {self.limit:g}"

    def is_good(self, values: pd.Series) -> pd.Series:
        return values.round(9) >= self.limit if self.met_at_limit else values.round(9) > self.limit


INDICATORS = {
    "lc_lmat": Indicator("Lc/Lmat", "Immature", 1),
    "l25_lmat": Indicator("L25/Lmat", "Immature", 1),
    "lmax5_linf": Indicator("Lmax5%/Linf", "Large", 0.8),
    "pmega": Indicator("Pmega", "Large", 0.3),
    "lmean_lopt": Indicator("Lmean/Lopt", "Yield", 0.9),
    "lmean_lfem": Indicator("Lmean/LF=M", "MSY", 1, met_at_limit=True),
}


def indicators(lengths: Array, numbers: Array, linf: float, lmat: float, m_over_k: float) -> dict[str, float]:
    """Of one year's catch, with each class at its midpoint."""
    shares, lopt = numbers / numbers.sum(), 3 * linf / (3 + m_over_k)
    below = np.cumsum(shares)
    lc = first_capture(lengths, numbers)
    lmean, l25 = mean_length(lengths, numbers, lc), float(lengths[np.argmax(below >= 0.25 - 1e-12)])
    among_largest = np.clip(below - (1 - _LARGEST), 0, shares)  # the class on the boundary counts in part
    lmax5 = float(among_largest @ lengths / _LARGEST)
    return {
        "lc": lc,
        "l25": l25,
        "lmean": lmean,
        "lmax5": lmax5,
        "lc_lmat": lc / lmat,
        "l25_lmat": l25 / lmat,
        "lmax5_linf": lmax5 / linf,
        "pmega": float(shares[lengths >= 1.1 * lopt - 1e-9].sum()),
        "lmean_lopt": lmean / lopt,
        "lmean_lfem": lmean / length_at_f_equal_m(linf, lc, m_over_k),
    }


def compute(
    table: Table, linf: float, maturity_l50: float, m_over_k: float, class_width: float | None, length_label: str | None
) -> Result:
    classes, notes = samples.classes_of(table, length_label, class_width)
    warnings = against_linf(classes, linf) + odd_tail(classes, linf) + samples.small_samples(classes)
    samples.check_maturity(maturity_l50, linf)
    found = pd.DataFrame([indicators(classes.midpoints, row, linf, maturity_l50, m_over_k) for row in classes.numbers])
    good = pd.DataFrame({name: one.is_good(found[name]) for name, one in INDICATORS.items()})
    found.insert(0, "year", samples.year_column(classes))
    found["failed"] = [" ".join(good.columns[~row]) for row in good.to_numpy()]
    notes += [
        f"An indicator is good when {', '.join(one.heading.partition(': ')[2] for one in INDICATORS.values())}.",
        "Lc jumps with noise and with a peak of recruits. If it does, pool the classes.",
        "Fishing at F = M can still fail Pmega and Lmean/Lopt.",
    ]
    heights = classes.shares[-1] / np.diff(classes.edges)
    marks = {"Lc": found["lc"].iloc[-1], "Lmat": maturity_l50, "Lopt": 3 * linf / (3 + m_over_k), "Linf": linf}
    layers = [Layer("dashes", name, [length] * 2, [0, heights.max()]) for name, length in marks.items()]
    axis, title = titled("Length", table.length_unit), f"The catch{samples.in_years(classes.years[-1:])}"
    plots = [Plot(title, axis, "Proportion per unit", [Layer("bars", "Observed", classes.edges, heights), *layers])]
    if len(found) > 1:
        lines = [Layer("line", one.label, classes.years, found[name]) for name, one in INDICATORS.items()]
        plots.append(Plot("Indicators", "Year", "Value", lines))
    headline = (
        f"{good.iloc[-1].sum()} of the {len(INDICATORS)} indicators are good{samples.in_years(classes.years[-1:])}."
    )
    lights = Lights({name: one.heading for name, one in INDICATORS.items()}, good)
    return Result(found, plots, notes, warnings, headline=headline, lights=lights)


TOOL = Tool(
    name="length-indicators",
    title="Length indicators",
    purpose="The ICES traffic lights: whether the catch spares immature and large animals, and is near MSY.",
    assumes="Recruitment and fishing are steady, and the gear catches the largest animals as well as any.",
    compute=compute,
    fields=samples.FIELDS,
    reader=samples.read,
    also_reads=samples.ANY_LAYOUT,
    from_stock=samples.from_stock,
    reads_stock_files=True,
    options=(LINF, samples.MATURITY, samples.M_OVER_K, samples.CLASS_WIDTH, samples.LABEL),
    example=Example(
        "A simulated catch, under fishing that grows heavier.",
        "toolbox/catch-lengths-by-year.csv",
        {"linf": 60, "maturity_l50": 30},
    ),
)
