"""A stock's data as they were understood, in plots and tables."""

from typing import Any

from app import components as ui
from app.figures import inputs
from engine import Data, Settings
from engine.stock import by_name, length_table, survey_label

_MOST_PLOTTED = 12  # surveys


def overview(data: Data, settings: Settings | None) -> list[Any]:
    plots, series, tables = [], [], []
    if settings:
        unit = settings.data.length_unit
        surveys = dict(list(data.surveys.items())[:_MOST_PLOTTED])
        samples = {
            f"{name}: survey" if len(surveys) > 1 else "Survey": (rows, survey_label(settings, name))
            for name, rows in surveys.items()
        }
        if data.catch_lengths is not None:
            samples["Catch"] = (data.catch_lengths, settings.data.label_of("catch_lengths"))
        for whose, (rows, label) in samples.items():
            table = length_table(rows, label)
            bubbles, ridges = inputs.bubbles(table, unit), inputs.ridges(table, unit)
            plots += [
                ui.plot(
                    f"{whose} numbers by length and year", bubbles, caption="A strong year class climbs to the right."
                ),
                ui.plot(f"{whose} lengths in each year", ridges, caption="Each year is scaled to the same height."),
            ]
            grid = rows.pivot(index="length", columns="year", values="number").fillna(0)
            tables.append(ui.data_grid(grid.rename_axis(f"{whose} length ({unit})").reset_index()))
    if trend := inputs.abundance(data):
        series.append(ui.plot(*trend))
    if data.catch is not None:
        fleets = by_name(data.fleet_catch, "fleet")
        if data.catch["landings"].notna().any() or "landings_number" not in data.catch:
            series.append(ui.plot("Catch", inputs.catches(data.catch, fleets)))
        if data.has("landings_number") or data.has("discards_number"):
            series.append(ui.plot("Catch given in numbers", inputs.catches(data.catch, fleets, "_number")))
    tables += [ui.data_grid(table) for table in (data.catch, data.fleet_catch, data.indices) if table is not None]
    if not tables:
        return []
    groups = [ui.columns(2, group) for group in (plots, series, tables)]
    return [ui.section("The data as understood", "Check that these look like your stock.", *groups)]
