"""Results by area or by sex."""

from app.figures import theme
from app.figures.series import within_headroom
from app.figures.theme import Figure
from engine import Run
from engine.stock import AREA


def group_title(run: Run) -> str:
    return f"By {run.settings.fit.groups}"


def group_plots(run: Run) -> dict[str, Figure]:
    """By title. The sexes recruit in equal numbers, so theirs are not drawn."""
    kind = run.settings.fit.groups
    names = ("ssb", "fbar", "biomass", *(("recruits",) if kind == AREA else ()))
    return {f"{run.labels[name]} by {kind}": _together(run, name) for name in names if run.groups}


def _together(run: Run, name: str) -> Figure:
    summary, traces = run.summary, []
    years, columns = summary["year"], [group.column(name) for group in run.groups]
    for place, (group, column) in enumerate(zip(run.groups, columns, strict=True)):
        colour, dash = theme.PALETTE[place % len(theme.PALETTE)], theme.DASHES[place % len(theme.DASHES)]
        traces += theme.band(years, summary[f"{column}_lo"], summary[f"{column}_hi"], group.name, colour, 0.1, False)
        traces.append(theme.line(years, summary[column], group.name, colour, dash, legendgroup=group.name))
    traces.append(theme.line(years, summary[name], "Whole stock", theme.INK, width=1.2))
    y = theme.zero_axis(run.labels[name], run.units[name])
    figure = theme.figure(traces, theme.year_axis(years), y, showlegend=True)
    highs = summary[[f"{column}_hi" for column in columns]]
    return within_headroom(figure, summary[[name, *columns]].max().max(), highs.max().max())
