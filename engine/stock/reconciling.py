"""What the files say about their lengths, set against what the settings say."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from engine.messages import Notice
from engine.stock.class_changes import in_common_classes
from engine.stock.data import LENGTH_TABLES, MM_IN, Data, survey_label
from engine.stock.groups import in_groups, with_rows_changed
from engine.stock.length_classes import length_table
from engine.stock.named_rows import KEEP_FLEETS_APART, by_name, summed_lengths
from engine.stock.settings import Label, Settings
from engine.stock.settings_keys import changed, key_part

_POINTS = {"lower": "lower edges", "mid": "midpoints", "upper": "upper edges"}
_LONG_FISH = 200  # cm. Few stocks have 1% of their animals over this


def reconcile(data: Data, settings: Settings) -> tuple[Data, Settings]:
    """Honour what the files say about their lengths, and report where the settings say otherwise."""
    unit = settings.data.length_unit
    apart = settings.fishery.fleets == "separate"
    warnings = [notice for notice in data.warnings if not (apart and notice.message.endswith(KEEP_FLEETS_APART))]
    stated = {"survey": data.length_unit, "catch_lengths": data.catch_length_unit}
    for name, own_unit in (stated | {"fleet_lengths": data.catch_length_unit}).items():
        if getattr(data, name) is None or own_unit in (None, unit):
            continue
        data = with_rows_changed(data, name, partial(_converted, own_unit=str(own_unit), unit=unit))
        if name in stated:
            message = (
                f"The {LENGTH_TABLES[name]}'s lengths are marked as {own_unit}, but the settings' length_unit is "
                f"{unit}. They were converted to {unit}. Check that linf, the other lengths and weight_a are for "
                f"{unit}."
            )
            warnings.append(Notice("length_unit", message))
    settings, overruled = _with_stated_labels(data, settings)
    units: dict[str, Any] = {"length_unit": unit, "catch_length_unit": unit}
    data = replace(data, **units, warnings=(*warnings, *overruled, *unit_doubts(data, settings)))
    # The reader has looked for changes of class already, and this runs at every move of a slider.
    data = _pooled(data, settings) if any(notice.code == "class_width" for notice in warnings) else data
    return in_groups(data, settings), settings


def _converted(rows: pd.DataFrame, own_unit: str, unit: str) -> pd.DataFrame:
    return rows.assign(length=(rows["length"] * MM_IN[own_unit] / MM_IN[unit]).round(6))


def _with_stated_labels(data: Data, settings: Settings) -> tuple[Settings, list[Notice]]:
    changes: dict[str, Any] = {}
    notices = []

    def overrule(whose: str, stated: Label, given: Label) -> None:
        message = (
            f"The {whose}'s lengths are given as the {_POINTS[stated]} of their classes, so "
            f'length_label = "{given}" is not used for them.'
        )
        notices.append(Notice("length_label", message))

    stated = {name: data.stated_label(name) for name in data.surveys}
    shared = len(set(stated.values())) == 1
    for name, label in stated.items():
        given = survey_label(settings, name)
        if label and label != given:
            is_own = not shared or (name in settings.surveys and settings.surveys[name].length_label)
            changes[f"surveys.{key_part(name)}.length_label" if is_own else "data.length_label"] = label
            overrule(f"{name} survey" if is_own else "survey", label, given)
    given = settings.data.label_of("catch_lengths")
    label = "lower" if data.catch_lower_edges else data.catch_label or given
    if label != given:
        overrule("catch", label, given)
    if notices and data.catch_lengths is not None:
        changes["data.catch_length_label"] = label
    return changed(settings, changes) if changes else settings, list(dict.fromkeys(notices))


def unit_doubts(data: Data, settings: Settings) -> list[Notice]:
    """Lengths that no file gives a unit for, and that are too long to be the cm that they are taken as."""
    samples = {"survey": (data.longest_survey, data.length_unit), "catch": (data.catch_lengths, data.catch_length_unit)}
    for whose, (rows, stated) in samples.items():
        if rows is None or stated or settings.data.length_unit != "cm" or rows["length"].max() < _LONG_FISH:
            continue
        if (large := length_table(rows, "lower").quantile(0.99)) > _LONG_FISH:
            message = (
                f"The {whose}'s lengths are taken as cm, so 1% of its animals are over {large / 100:.1f} metres long. "
                'If they are in mm, say so on the Data page, or with length_unit = "mm". If they are in cm, name '
                'their column "length (cm)".'
            )
            return [Notice("length_unit", message)]
    return []


def _pooled(data: Data, settings: Settings) -> Data:
    """With the same classes in every year of a survey or fleet, and in all the fleets that are summed."""
    label, surveys = settings.data.label_of("catch_lengths"), data.surveys
    if surveys:
        pooled = [in_common_classes(rows, ["year"], survey_label(settings, name)) for name, rows in surveys.items()]
        data = replace(data, survey=pd.concat(pooled, ignore_index=True))
    if data.fleet_lengths is not None:
        together = in_common_classes(data.fleet_lengths, ["fleet", "year"], label)
        apart = [in_common_classes(rows, ["year"], label) for rows in by_name(data.fleet_lengths, "fleet").values()]
        fleets = pd.concat(apart, ignore_index=True)
        return replace(data, catch_lengths=summed_lengths(together), fleet_lengths=fleets)
    if data.catch_lengths is not None:
        return replace(data, catch_lengths=in_common_classes(data.catch_lengths, ["year"], label))
    return data
