"""Log numbers as a year effect, an age effect and a cohort effect (ICES 1985, section 4.4)."""

from functools import partial

import numpy as np
import pandas as pd

from engine.inputs import AGE_FIELDS, AGE_LAYOUTS, Field, Table, by_year_and_age, read_at_age, total_catch
from engine.messages import InputError, Notice
from engine.toolbox.core.tool import Example, Layer, Option, Plot, Result, Tool

FIELDS = (*AGE_FIELDS, Field("fleet", required=False, text=True, gaps=True))
_TITLES = {
    "year": ("Year effect", "Year"),
    "age": ("Corrected catch curve", "Age (years)"),
    "cohort": ("Year-class strength", "Year"),
}


def compute(table: Table, year_slope: float, small: float) -> Result:
    grid = by_year_and_age(total_catch(table.frame))
    rows, columns = np.nonzero(grid.to_numpy() > 0)
    numbers = grid.to_numpy()[rows, columns]
    years = grid.index.to_numpy()[rows]
    ages = grid.columns.to_numpy()[columns]
    keys = {"year": years, "age": ages, "cohort": years - ages}
    levels = {name: np.unique(values) for name, values in keys.items()}
    design = np.hstack([keys[name][:, None] == levels[name] for name in keys]).astype(float)
    effect = np.repeat(list(keys), [one.size for one in levels.values()])
    level = np.concatenate(list(levels.values()))
    # The data lack two baselines and a trend, so year and cohort effects average zero and the slope is given.
    centred = np.where(effect == "year", level - levels["year"].mean(), 0)
    rules = np.array([effect == "year", effect == "cohort", centred / max(centred @ centred, 1)], dtype=float)
    weights = numbers / (numbers + small * np.median(numbers))
    information, freedom = design.T * weights @ design, numbers.size - level.size + 3
    if freedom < 1 or np.linalg.matrix_rank(np.vstack([design, rules])) < level.size:
        raise InputError(
            "These numbers cannot separate years, ages and cohorts. Give at least three years of three ages, "
            "with few zeros."
        )
    inverse = np.linalg.inv(np.block([[information, rules.T], [rules, np.zeros((3, 3))]]))[: level.size]
    estimates = inverse @ np.append(design.T * weights @ np.log(numbers), [0, 0, year_slope])
    scatter = np.sqrt(weights @ (np.log(numbers) - design @ estimates) ** 2 / freedom)
    errors = scatter * np.sqrt(np.maximum(np.diag(inverse), 0))
    plots = []
    for name, (title, x) in _TITLES.items():
        own = effect == name
        layers = [
            Layer("line", "Estimate", level[own], estimates[own]),
            Layer("dashes", "+2 SE", level[own], (estimates + 2 * errors)[own]),
            Layer("dashes", "−2 SE", level[own], (estimates - 2 * errors)[own]),
        ]
        plots.append(Plot(title, x, "Log effect", layers))
    zeros = int((grid == 0).to_numpy().sum())
    warnings = [Notice("zero_left_out", f"{zeros} zeros have no log, and are left out.")] if zeros else []
    headline = f"Effects of year, age and cohort explain the catches to within a log SD of {scatter:.2g}."
    note = "Another slope would tilt the ages and cohorts, and fit just as well."
    result = pd.DataFrame({"effect": effect, "level": level, "estimate": estimates, "se": errors})
    return Result(result, plots, [note], warnings, headline=headline)


TOOL = Tool(
    name="multiplicative",
    title="Year, age and cohort",
    purpose="Year-class strengths and a steady-state age composition from catch or survey numbers at age, without VPA.",
    assumes="The pattern by age is constant, and you know the trend in fishing.",
    compute=compute,
    fields=FIELDS,
    reader=partial(read_at_age, FIELDS),
    also_reads=AGE_LAYOUTS,
    options=(
        Option("year_slope", "Trend in F", "Log, per year. The data cannot show it.", 0.0, -1, 1),
        Option("small", "Small numbers", "This share of the median gets half weight.", 0.05, 0, 10),
    ),
    example=Example("A simulated stock.", "toolbox/catch-at-age.csv"),
)
