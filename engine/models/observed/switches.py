"""The sources of data that a user can switch off, and the data without them."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from engine.messages import Notice, some_of
from engine.models.observed.naming import tag_of
from engine.models.observed.surveys import survey_of_index
from engine.stock import Data, Settings, by_name, flatten, key_part


class OptionalSource(NamedTuple):
    """The rows of one name in one of the data's tables."""

    table: str
    name: str
    label: str
    key: str  # the setting that switches it
    used: bool


_NAME_COLUMNS = {"survey": "survey", "indices": "index", "fleet_lengths": "fleet", "catch_lengths": ""}


def has_separate_fleets(data: Data, settings: Settings) -> bool:
    return settings.fishery.fleets == "separate" and data.fleet_catch is not None


def optional_sources(data: Data, settings: Settings) -> list[OptionalSource]:
    given, found = flatten(settings), []

    def add(table: str, name: str, label: str, key: str, general: str = "") -> None:
        used = given.get(key, given.get(general, True))
        found.append(OptionalSource(table, name, f"{label}: {name}" if name else label, key, used))

    for name in data.surveys:
        alone = len(data.surveys) == 1 and name not in settings.surveys
        add("survey", name, "Survey", "survey.use" if alone else f"surveys.{key_part(name)}.use", "survey.use")
    for name in by_name(data.indices, "index"):
        add("indices", name, "Index", f"indices.{key_part(name)}.use")
    if has_separate_fleets(data, settings) and data.fleet_lengths is not None:
        fleets = {tag_of(name): name for name in by_name(data.fleet_catch, "fleet")}
        for name in by_name(data.fleet_lengths, "fleet"):
            key = f"fleets.{key_part(fleets.get(tag_of(name), name))}.use_lengths"
            add("fleet_lengths", name, "Catch lengths", key, "fishery.use_lengths")
    elif data.catch_lengths is not None:
        add("catch_lengths", "", "Catch lengths", "fishery.use_lengths")
    return found


def in_use(data: Data, settings: Settings) -> Data:
    """A survey that is switched off takes its index and its columns beside the landings with it."""
    surveys = list(data.surveys)
    off = {(source.table, source.name) for source in optional_sources(data, settings) if not source.used}
    off |= {
        ("indices", name)
        for name in by_name(data.indices, "index")
        if ("survey", survey_of_index(name, surveys, settings)) in off
    }
    tables: dict[str, pd.DataFrame | None] = {}
    for table in {table for table, _ in off}:
        parts = by_name(getattr(data, table), _NAME_COLUMNS[table])
        kept = [rows for name, rows in parts.items() if (table, name) not in off]
        tables[table] = pd.concat(kept) if kept else None
    if tables.get("fleet_lengths", ...) is None:
        tables["catch_lengths"] = None
    if surveys and ("survey", surveys[0]) in off and data.catch is not None:
        tables["catch"] = data.catch.drop(columns=["swept_fraction", "biomass_index"], errors="ignore")
    return replace(data, **tables)  # type: ignore[arg-type]


def unmatched_settings(data: Data, settings: Settings) -> list[Notice]:
    """For sections that name nothing in the data, and for fleets that cannot be kept apart."""
    notices, separate = [], has_separate_fleets(data, settings)
    present = {
        "surveys": data.surveys,
        "indices": by_name(data.indices, "index"),
        "fleets": by_name(data.fleet_catch, "fleet"),
    }
    for kind, names in present.items():
        if strangers := [name for name in getattr(settings, kind) if name not in names]:
            known = f"Its {kind} are {some_of(names)}." if any(names) else f"It has no named {kind}."
            message = (
                f"The settings for {some_of(strangers)} are not used: this stock has nothing of that name. {known}"
            )
            notices.append(Notice("setting_unused", message))
    if settings.fishery.fleets == "separate" and not separate:
        message = "The fleets cannot be kept apart, since the landings have no fleet column with two or more names."
        notices.append(Notice("setting_unused", message))
    elif present["fleets"] and settings.fleets and not separate:
        notices.append(Notice("setting_unused", "The fleets are summed, so the settings for each one are not used."))
    return notices
