"""Selectivity and retention as curves of length, and their parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from engine.autodiff import Array, Traced, exp, log
from engine.fitting import Parameter, Values, around
from engine.messages import InputError
from engine.models.core.fleets import Curve
from engine.models.core.usual_parameters import by_year
from engine.models.observed.breaks import LIMBS
from engine.models.observed.fleets import Fleet
from engine.models.observed.observations import Observations
from engine.models.observed.surveys import Survey
from engine.processes import dome, logistic
from engine.stock import Settings

_SHAPE_SD = 0.5
_BREAK_SD = 0.3
_TAIL_STEPS, _TAIL_SD = 3, 1.0
_GUESSED_L50_SD = 0.15  # without discards or catch lengths, nothing in the data says which lengths the fishery takes


def selectivity_curve(lengths: Array, values: Values, prefix: str) -> Traced:
    """`prefix` begins the names of its parameters: "selectivity" for the fishery's, or "survey"."""
    rise = values[f"{prefix}_l50"], values[f"{prefix}_width"]
    if f"{prefix}_fall_l50" not in values:
        return logistic(lengths, *rise)
    return dome(lengths, rise, (values[f"{prefix}_fall_l50"], values[f"{prefix}_fall_width"]))


@dataclass(frozen=True)
class Steps:
    """Bends in a selectivity curve, each over one stretch of lengths."""

    ramps: Array  # (step, length): how each adds to the curve's log
    sd: float

    @classmethod
    def between(cls, knots: Array, lengths: Array, sd: float) -> "Steps":
        return cls(np.clip((lengths - knots[:-1, None]) / np.diff(knots)[:, None], 0, 1), sd)


def free_tails(observed: Observations, settings: Settings, lengths: Array) -> dict[Fleet | Survey, Steps]:
    """Steps over the larger half of the animals, for every gear with lengths but the first.

    Gears differ in how well they catch large animals. With rigid curves, a model would read that as mortality.
    """
    tails = {}
    gears: list[Fleet | Survey] = [*observed.surveys, *observed.fleets]
    for gear in gears:
        if gear.sample and gear is not observed.main_gear and not gear.domed and settings.fit.penalties is not False:
            knots = np.linspace(gear.sample.table.quantile(0.5), gear.sample.table.quantile(0.998), _TAIL_STEPS + 1)
            tails[gear] = Steps.between(knots, lengths, _TAIL_SD)
    return tails


def bent(curve: Traced, steps: Steps | None, own: Values, prefix: str) -> Traced:
    return curve if steps is None else curve * exp(log(own[f"{prefix}_step"]) @ steps.ramps)


def retention_curve(lengths: Array, values: Values) -> Traced | None:
    """The share of the catch that is landed, as (year, length) with one row if it is constant. None if all is."""
    if "retention_l50" not in values:
        return None
    l50 = by_year(values, "retention_l50")[:, None]
    return values["retention_max"] * logistic(lengths, l50, values["retention_width"])


def gear_parameters(
    observed: Observations, settings: Settings, steps: Mapping[Fleet | Survey, Steps]
) -> list[Parameter]:
    unit, large = settings.data.length_unit, observed.lengths.quantile(0.99)

    def length(block: str, label: str, start: float, prior_sd: float = _SHAPE_SD) -> Parameter:
        return around(block, label, unit, start, prior_sd)

    def limbs(gear: Fleet | Survey, who: str) -> list[Parameter]:
        """All but the L50."""
        prefix = gear.breaks.prefix
        members = [length(f"{prefix}_width", f"{who} selection width", 0.12 * large)]
        if gear.domed:
            # The bounds are wide, since a dome may fall so far beyond any animal that it is logistic in effect.
            members.append(around(f"{prefix}_fall_l50", f"{who} falling L50", unit, 1.2 * large, _SHAPE_SD, 1e5))
            members.append(length(f"{prefix}_fall_width", f"{who} falling width", 0.3 * large))
        for limb, name in zip(LIMBS, ("L50", "selection width"), strict=True):
            step = around(
                f"{prefix}_{limb}_break", f"Change in {who.lower()} {name} in", "× before", 1.0, _BREAK_SD, 10
            )
            members += [replace(step, year=int(year), scatter=0.1) for year in gear.breaks.selectivity]
        if gear in steps:
            step = around(
                f"{prefix}_step", f"Step in {who.lower()} selectivity", "× the length before", 1.0, steps[gear].sd, 100
            )
            members += [replace(step, year=place + 1, scatter=0.1) for place in range(len(steps[gear].ramps))]
        return members

    members = []
    for fleet in observed.fleets:
        seen = fleet.has_discards or fleet.sample or observed.fishery.sample
        l50 = length("selectivity_l50", "Fishery L50", fleet.l50, _SHAPE_SD if seen else _GUESSED_L50_SD)
        l50 = replace(l50, fixed_sd=_GUESSED_L50_SD, setting="fishery.selectivity_l50")
        members += fleet.parameters([l50, *limbs(fleet, "Fishery")])
    for survey in observed.surveys:
        if survey.sample:
            l50 = length("survey_l50", "Survey L50", survey.sample.table.quantile(0.1))
            members += survey.parameters([l50, *limbs(survey, "Survey")])
    if observed.has_discards:
        if settings.fishery.minimum_landing_size is None:
            raise InputError(
                "Settings: [fishery] minimum_landing_size is missing, and the catch has discards. "
                "Add the length below which most of the catch is thrown back."
            )
        retention = length("retention_l50", "Retention L50", settings.fishery.minimum_landing_size, 0.2)
        members += [
            replace(retention, setting="fishery.minimum_landing_size"),
            length("retention_width", "Retention width", 0.1 * large),
            Parameter("retention_max", "Highest retention", "share", 1.0, 0.01, 1.0, fixed=True, ceiling=1.0),
        ]
    return members


def domed_variant(observed: Observations) -> dict[str, dict[str, str]]:
    """For the checks: a dome on the gear whose lengths say most about the stock, unless it has one."""
    who, gear = "survey" if observed.has_survey_lengths else "fishery", observed.main_gear
    return {} if gear.domed else {gear.titled(f"Domed {who}"): {gear.key(f"{who}.selectivity"): "dome"}}


def selectivity_curves(observed: Observations, curve: Curve, values: Values) -> dict[str, Array]:
    """Of each fleet, and of each survey with lengths, by the name of the curve."""
    gears: dict[str, Fleet | Survey] = {f"fishery_selectivity{fleet.tag}": fleet for fleet in observed.fleets}
    gears |= {f"survey_selectivity{survey.tag}": survey for survey in observed.surveys if survey.sample}
    return {name: gear.breaks.by_year(partial(curve, gear), gear.own(values)).value for name, gear in gears.items()}
