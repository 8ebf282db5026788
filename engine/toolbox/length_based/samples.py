"""The length samples that these tools share: their classes, their options, and how a stock supplies them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.data_limited import USUAL_M_OVER_K
from engine.inputs import File, Reading, Table, limits, one_sheet, read_fields
from engine.messages import InputError, Notice, year_list
from engine.stock import Data, LengthTable, Settings, length_table, survey_label
from engine.toolbox.core.tool import Option, Value
from engine.toolbox.life_history import cohorts

FIELDS = cohorts.FIELDS
ANY_LAYOUT = "Or any layout that a survey may have."
LABEL = replace(cohorts.LABEL, help="If empty, the lower edge, unless like 2.5, 7.5.")
CLASS_WIDTH = Option("class_width", "Class width", "To pool narrow or noisy classes.")
M_OVER_K = Option("m_over_k", "M/K", "Natural mortality over growth rate.", USUAL_M_OVER_K, 0.1, 10)
MATURITY = Option(
    "maturity_l50", "Maturity L50", "Half are mature at this length.", required=True, setting="biology.maturity_l50"
)
_FEWEST_CLASSES = 5
_MOST_MEASURES = 100  # different lengths, beyond which single measurements are grouped
_FEW_ANIMALS = 100


def read(files: list[File], reading: Reading) -> Table:
    """Length frequencies in any layout, or a single column with one measured animal in each row."""
    sheet = one_sheet(files, Reading(reading.name, reading.options))
    if sheet.usual_width != 1:
        return cohorts.read_frequencies(files, reading)
    table = read_fields(sheet, FIELDS[:1])
    lengths, notes = table.frame["length"], [f"Counted the {len(table.frame):,} rows as one animal each."]
    if lengths.nunique() > _MOST_MEASURES and np.isfinite(lengths).all():
        width = 10 ** np.floor(np.log10(lengths.quantile(0.99) / 20))
        lengths, table = np.floor(lengths / width + 1e-9) * width, replace(table, lower_edges=True)
        notes.append(f"Grouped them into classes {width:g} wide.")
    frame = lengths.value_counts().sort_index().astype(float).rename("number").reset_index()
    return replace(table, frame=frame, notes=(*table.notes, *notes))


def _look_like_middles(labels: Array) -> bool:
    """True of 2.5, 7.5, ... and of 20.5, 21.5, ..."""
    width = np.diff(labels).min()
    return bool((labels % 1 != 0).all() and np.allclose(labels / width % 1, 0.5))


def classes_of(table: Table, label: str | None, width: float | None = None) -> tuple[LengthTable, list[str]]:
    """The samples that hold animals, and what was done to make them. Without years, they are one, of year 0."""
    frame = table.frame.assign(year=table.frame.get("year", 0))
    endless = np.isinf(frame["length"])
    labels = np.unique(frame["length"][~endless])
    limits.refuse_over("The table", labels.size, limits.MAX_LENGTH_CLASSES, "length classes", "Use wider classes.")
    if frame["length"][frame["number"] > 0].nunique() < _FEWEST_CLASSES:
        raise InputError("Fewer than five length classes hold animals. Check the numbers, or use finer classes.")
    if endless.any():
        if label not in (None, "upper"):
            raise InputError("The last length is Inf, which only an upper edge can be. Say that they are upper edges.")
        frame.loc[endless, "length"], label = 2 * labels[-1] - labels[-2], "upper"
    label = table.label or label or ("mid" if _look_like_middles(labels) else "lower")
    notes = [f"Each length is taken as the {LABEL.choices[label].lower()}."]
    if frame.duplicated(["year", "length"]).any():
        notes.append("Rows of the same length are summed.")
    classes = length_table(frame.groupby(["year", "length"], as_index=False)[["number"]].sum(), label)
    classes = classes.in_years(classes.numbers.sum(axis=1) > 0)
    if width is not None:
        classes = widened(classes, width)
    return classes, notes


def widened(classes: LengthTable, width: float) -> LengthTable:
    if width < classes.width - 1e-9:
        raise InputError(f"The classes are {classes.width:g} wide, and cannot be split. Give a width of that or more.")
    count = int(np.ceil(np.ptp(classes.edges) / width - 1e-9))
    if count < _FEWEST_CLASSES:
        raise InputError(f"A width of {width:g} leaves fewer than five classes. Give a smaller one.")
    return classes.pooled(classes.edges[0] + width * np.arange(count + 1))


def small_samples(classes: LengthTable) -> list[Notice]:
    """Only whole numbers can be counts of measured animals."""
    small = (classes.numbers.sum(axis=1) < _FEW_ANIMALS) & (classes.numbers % 1 == 0).all(axis=1)
    if not small.any():
        return []
    message = (
        f"Fewer than {_FEW_ANIMALS} animals were measured{in_years(classes.years[small])}, which is too few to trust."
    )
    return [Notice("small_sample", message)]


def in_years(years: Array) -> str:
    """To follow a clause. Nothing, for a sample with no year."""
    return f" in {year_list(years)}" if np.any(years) else ""


def year_column(classes: LengthTable) -> pd.Series:
    return pd.Series(classes.years, dtype="Int64").where(classes.years > 0)


def check_maturity(maturity_l50: float, linf: float) -> None:
    if not 0.15 * linf < maturity_l50 < linf:
        raise InputError(
            f"The maturity L50, {maturity_l50:g}, does not suit a linf of {linf:g}: it is usually about two thirds "
            "of linf. Give both in the same unit as the lengths."
        )


def from_stock(data: Data, settings: Settings) -> tuple[Table, dict[str, Value]] | None:
    """The catch's lengths, or else the survey's."""
    name, frame, warnings = "catch_lengths", data.catch_lengths, []
    if frame is None:
        name, frame = "survey", data.longest_survey
        message = (
            "These are the survey's lengths. The method takes them for the catch's, so if the survey's gear takes "
            "smaller animals than the fishery does, the result does not describe the fishery."
        )
        warnings.append(Notice("survey_lengths", message))
    if frame is None:
        return None
    biology, label = settings.biology, settings.data.label_of(name)
    if name == "survey":
        label = survey_label(settings, data.longest_name)
    m = float(biology.mortality_at(np.array(biology.maturity_l50)))
    options: dict[str, Value] = {
        "length_label": label,
        "m_over_k": round(m / biology.k, 2),
        "maturity_l95": round(biology.maturity_l50 + biology.maturity_range, 2),
    }
    table = Table(frame[["year", "length", "number"]], warnings=tuple(warnings), length_unit=settings.data.length_unit)
    return table, options
