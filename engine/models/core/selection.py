"""Selectivity and retention as curves of length, and their parameters."""

from collections.abc import Mapping
from dataclasses import replace

from engine.autodiff import Array, Traced
from engine.fitting import Parameter, Values, around
from engine.messages import InputError
from engine.models.core.usual_parameters import by_year
from engine.models.observation.breaks import LIMBS
from engine.models.observation.observed import CAUGHT, SURVEY, Observations
from engine.processes import dome, logistic
from engine.stock import Settings

_SHAPE_SD = 0.5
_BREAK_SD = 0.3
_GUESSED_L50_SD = 0.15  # without discards or catch lengths, nothing in the data says which lengths the fishery takes


def selectivity_curve(lengths: Array, values: Values, prefix: str) -> Traced:
    """`prefix` begins the names of its parameters: "selectivity" for the fishery's, or "survey"."""
    rise = values[f"{prefix}_l50"], values[f"{prefix}_width"]
    if f"{prefix}_fall_l50" not in values:
        return logistic(lengths, *rise)
    return dome(lengths, rise, (values[f"{prefix}_fall_l50"], values[f"{prefix}_fall_width"]))


def retention_curve(lengths: Array, values: Values) -> Traced | None:
    """The share of the catch that is landed, as (year, length) with one row if it is constant. None if all is."""
    if "retention_l50" not in values:
        return None
    l50 = by_year(values, "retention_l50")[:, None]
    return values["retention_max"] * logistic(lengths, l50, values["retention_width"])


def domed_gears(observed: Observations, settings: Settings) -> dict[str, bool]:
    """For the fishery, and for the survey if there is one."""
    domed = {"fishery": settings.fishery.selectivity == "dome"}
    if SURVEY in observed.samples:
        domed["survey"] = settings.survey.selectivity == "dome"
    return domed


def gear_parameters(observed: Observations, settings: Settings, domed: Mapping[str, bool]) -> list[Parameter]:
    fishery, unit = settings.fishery, settings.data.length_unit
    small, large = observed.lengths.quantile(0.1), observed.lengths.quantile(0.99)

    def length(block: str, label: str, start: float, prior_sd: float = _SHAPE_SD) -> Parameter:
        return around(block, label, unit, start, prior_sd)

    def limbs(gear: str, who: str, domed: bool) -> list[Parameter]:
        members = [length(f"{gear}_width", f"{who} selection width", 0.12 * large)]
        if domed:
            # The bounds are wide, since a dome may fall so far beyond any animal that it is logistic in effect.
            members.append(around(f"{gear}_fall_l50", f"{who} falling L50", unit, 1.2 * large, _SHAPE_SD, 1e5))
            members.append(length(f"{gear}_fall_width", f"{who} falling width", 0.3 * large))
        return members

    l50_sd = _SHAPE_SD if observed.has_discards or CAUGHT in observed.samples else _GUESSED_L50_SD
    l50 = length("selectivity_l50", "Fishery L50", fishery.selectivity_l50, l50_sd)
    members = [
        replace(l50, fixed_sd=_GUESSED_L50_SD, setting="fishery.selectivity_l50"),
        *limbs("selectivity", "Fishery", domed["fishery"]),
    ]
    if SURVEY in observed.samples:
        members += [length("survey_l50", "Survey L50", small), *limbs("survey", "Survey", domed["survey"])]
    for gear, who in (("selectivity", "fishery"), ("survey", "survey")):
        for limb, name in zip(LIMBS, ("L50", "selection width"), strict=True):
            step = around(f"{gear}_{limb}_break", f"Change in {who} {name} in", "× before", 1.0, _BREAK_SD, 10)
            members += [replace(step, year=int(year), scatter=0.1) for year in observed.breaks.selectivity[gear]]
    if observed.has_discards:
        if fishery.minimum_landing_size is None:
            raise InputError(
                "Settings: [fishery] minimum_landing_size is missing, and the catch has discards. "
                "Add the length below which most of the catch is thrown back."
            )
        retention = length("retention_l50", "Retention L50", fishery.minimum_landing_size, 0.2)
        members += [
            replace(retention, setting="fishery.minimum_landing_size"),
            length("retention_width", "Retention width", 0.1 * large),
            Parameter("retention_max", "Highest retention", "share", 1.0, 0.01, 1.0, fixed=True, ceiling=1.0),
        ]
    return members
