"""Each area's survey and catch in the fitted years, and what must hold for the areas to be compared."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.fitting import Values
from engine.messages import Notice, all_of, some_of
from engine.models.groups.model import refusal
from engine.models.observed.fleets import Fleet, fleet_of
from engine.models.observed.naming import Group, Named
from engine.models.observed.notices import Notices
from engine.models.observed.observations import Observations
from engine.models.observed.surveys import FEWEST_YEARS, Survey, find_surveys, is_constant
from engine.stock import AREA, Data, Settings, differs_by_area

MOST_AREAS = 6


@dataclass(frozen=True, kw_only=True, eq=False)
class AreaFleet(Fleet):
    def own(self, values: Values) -> Values:
        """All but its F are shared with the other areas."""
        return {**values, **super().own(values)}


def check_areas(data: Data, areas: tuple[Group, ...]) -> None:
    tables = data.groups.get(AREA, {})
    for name, title in (("survey", "survey"), ("catch", "landings")):
        if name not in tables:
            why = f"the {title} file has no area column with two or more names"
            raise refusal(AREA, why, "Add one to the survey and to the landings, with all areas in one file")
    named = {area.name.casefold() for area in areas}
    for name, rows in tables.items():
        title, own = {"catch": "landings"}.get(name, name.replace("_", " ")), set(rows[AREA])
        if "" in own:
            why = f"some rows of the {title} name no area, or only a total of areas"
            raise refusal(AREA, why, "Name the area in every row")
        if strangers := sorted(one for one in own if one.casefold() not in named):
            why = f"the {title} name {some_of(strangers)}, and the survey only {all_of(one.name for one in areas)}"
            raise refusal(AREA, why, "Use the same names in all files, and merge any area that has no survey")
    if len(areas) > MOST_AREAS:
        raise refusal(AREA, f"there are {len(areas)} of them", f"Merge them into {MOST_AREAS} or fewer")
    if "biomass_index" in tables["catch"] and not differs_by_area(tables["catch"], "biomass_index"):
        raise refusal(AREA, "the biomass index is the same for all areas", "Give each area its own, raised to its size")


def _of_area(rows: pd.DataFrame | None, area: Group) -> pd.DataFrame | None:
    """Its lengths have a row for each class that any area has, so that all are laid out in the same classes."""
    if rows is None:
        return None
    own = rows[rows[AREA].str.casefold() == area.name.casefold()].drop(columns=AREA)
    if "length" in rows and len(own):
        absent = own.iloc[[0] * len(lengths := np.setdiff1d(rows["length"], own["length"]))]
        own = pd.concat([own, absent.assign(length=lengths, number=0.0)], ignore_index=True)
    return own.drop(
        columns=[name for name in own.columns[own.isna().all()] if name not in ("year", "landings", "number")]
    )


def observe_area(data: Data, settings: Settings, whole: Observations, area: Group) -> Observations:
    """Breaks in catchability and selectivity are the whole stock's, since the areas share their gears."""
    tables, notices, years = data.groups[AREA], Notices(), whole.years
    survey, catch, lengths = (_of_area(tables.get(name), area) for name in ("survey", "catch", "catch_lengths"))
    assert catch is not None
    own = Data(survey=survey, catch=catch, catch_lengths=lengths if whole.fishery.sample else None)
    found, main = find_surveys(own, settings, years, notices), whole.surveys[0]
    if not found or found[0].sample is None or np.isfinite(found[0].totals).sum() < FEWEST_YEARS:
        why = f"{area.name} has fewer than {FEWEST_YEARS} surveys in the years to fit"
        raise refusal(AREA, why, "Merge it with another area")
    fleet = fleet_of(Named(), catch, own.catch_lengths, data, settings, years, notices)
    if not (np.isfinite(fleet.landings) | fleet.unfished | fleet.unlanded).any():
        why = f"the landings give nothing for {area.name} in the years to fit"
        raise refusal(AREA, why, "Add its landings, with 0 for a year without fishing")
    if whole.has_discards and not fleet.has_discards and not fleet.unfished.all():
        notices.append(Notice("missing_catch", "No discards are given, so the whole catch is taken to be landed."))
    fleet = AreaFleet(**vars(replace(fleet, name=area.name, tag=area.tag, breaks=whole.fishery.breaks)))
    said = [
        replace(notice, message=f"In {area.name}: {notice.message}")
        for notice in dict.fromkeys(notices)
        if notice not in whole.notices and notice.code != "break_unused"
    ]
    return replace(
        whole, surveys=(replace(found[0], breaks=main.breaks),), fishery=fleet, fleets=(fleet,), notices=said
    )


def check_comparable(whole: Observations, areas: tuple[Group, ...], surveys: list[Survey]) -> None:
    """The areas share one catchability, so their totals must be of one kind."""
    main = whole.surveys[0]
    if main.kind == "index":
        raise refusal(AREA, "the survey's totals come from an index of the whole stock", "Give a biomass_index by area")
    for area, survey in zip(areas, surveys, strict=True):
        if survey.is_swept != main.is_swept or survey.kind != main.kind:
            lacks = "biomass index" if survey.kind != main.kind else "swept fraction"
            raise refusal(AREA, f"{area.name} has no {lacks}, as others do", "Give one for every area or for none")
    if not main.has_totals or (main.kind == "survey_total" and all(is_constant(one.totals) for one in surveys)):
        why = "each area's survey has the same total every year, and so does not show how many live there"
        raise refusal(AREA, why, "Give numbers in place of proportions, or a biomass_index by area")
