"""The sources that most models fit: the catch of each fleet, the total of each survey and index, and the lengths."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from engine.models.observation.gears import FishingGear, Gear, SurveyGear
from engine.models.observation.sources import AnnualTotal, LengthSample, NoisyIndex, PartlyCounted, Source
from engine.models.observed.fleets import Fleet
from engine.models.observed.naming import Named
from engine.models.observed.observations import CAUGHT, SURVEY, Observations
from engine.models.observed.precision import Errors
from engine.stock import LengthTable, Settings


def usual_sources(
    observed: Observations, tables: Mapping[str, LengthTable], gears: Sequence[SurveyGear], settings: Settings
) -> list[Source]:
    """`tables` are the lengths, in the classes in which they are fitted."""
    sources: list[Source] = []
    for fleet in observed.fleets:
        if np.isfinite(fleet.landings).any():
            sources.append(_catch(fleet, "landings", fleet.errors, fleet.key("weights.landings_sd")))
        if fleet.has_discards:
            sources.append(_catch(fleet, "discards", Errors(settings.weights.discards_sd, None), "weights.discards_sd"))
    sources += indices(gears)

    def add_lengths(name: str, who: Named, gear: Gear, key: str) -> None:
        if (name := name + who.tag) in tables:
            where: dict[str, Any] = {"table": tables[name], "places": observed.places(name)}
            sample = observed.length_samples[name]
            sources.append(LengthSample(name=name, gear=gear, weight_key=who.key(key), sample=sample, **where))

    for gear in gears:
        add_lengths(SURVEY, gear.survey, gear, "weights.sample_size")
    part, key = settings.data.catch_lengths_of, "weights.catch_sample_size"
    add_lengths(CAUGHT, observed.fishery, FishingGear(part, observed.fleets), key)
    for fleet in observed.fleets if observed.has_separate_fleets else ():
        add_lengths(CAUGHT, fleet, FishingGear(part, (fleet,)), key)
    return sources


def _catch(fleet: Fleet, part: Literal["landings", "discards"], errors: Errors, key: str) -> AnnualTotal:
    tonnes = getattr(fleet, part)
    shared: dict[str, Any] = {"gear": FishingGear(part, (fleet,)), "years": fleet.breaks.years}
    shared |= {
        "errors": errors,
        "weight_key": key,
        "known_zero": fleet.unfished | (fleet.unlanded & (part == "landings")),
    }
    if fleet.only_counted(part):
        counted = np.where(np.isfinite(tonnes), fleet.counted[part], np.nan)
        return AnnualTotal(name=f"{part}_number{fleet.tag}", observed=counted, in_tonnes=False, **shared)
    if part in fleet.counted:
        shared |= {"weighed": fleet.weighed(part), "counted": fleet.counted[part]}
        return PartlyCounted(name=part + fleet.tag, observed=tonnes, **shared)
    return AnnualTotal(name=part + fleet.tag, observed=tonnes, **shared)


def indices(gears: Sequence[SurveyGear]) -> list[AnnualTotal]:
    """Where there are several, nobody knows which to trust, so the error of each is estimated."""
    sources = []
    for gear in gears:
        survey = gear.survey
        total = AnnualTotal(
            name=survey.kind + survey.tag,
            gear=gear,
            years=survey.breaks.years,
            observed=gear.totals,
            errors=survey.errors,
            weight_key=survey.key("weights.survey_sd"),
            in_tonnes=survey.in_tonnes,
        )
        if total.known.any():
            sources.append(NoisyIndex(**vars(total), error=f"index_error{survey.tag}") if survey.tag else total)
    return sources
