"""The model's parameters, with their default start values, bounds and priors."""

from dataclasses import replace

import numpy as np

from engine.derivatives import Array, Traced
from engine.fitting.parameters import Parameters, Values, adjusted, around, check_names
from engine.inputs.settings import Settings
from engine.models import common
from engine.models.age_model import per_recruit
from engine.models.age_production.schedules import Schedules
from engine.models.ages import AgeRange, guessed_length
from engine.models.observations import Observations
from engine.processes.mortality import fraction_caught
from engine.processes.selectivity import logistic

_GUESSED_L50_SD = 0.15
_HALF = 0.2  # of the mean spawners, which then give five sixths of the greatest recruitment


def selectivity(values: Values, span: AgeRange, given: Schedules, settings: Settings) -> Traced:
    if given.selectivity is not None:
        return Traced(given.selectivity)
    lengths = guessed_length(span.ages + 0.5, settings.biology)
    return logistic(lengths, values["selectivity_l50"], values["selectivity_width"])


def declare(
    span: AgeRange, given: Schedules, observed: Observations, removals: Array, settings: Settings
) -> Parameters:
    """Landings and an index say nothing about selectivity, so it is fixed, and its doubt is carried."""
    as_published, unit, shapes = settings.fit.preset == "hunafloi", settings.data.length_unit, []
    if given.selectivity is None:
        l50 = around("selectivity_l50", "Fishery L50", unit, settings.fishery.selectivity_l50, _GUESSED_L50_SD)
        width = around("selectivity_width", "Fishery selection width", unit, 0.15 * settings.biology.linf, 0.5)
        shapes = [
            replace(l50, fixed=True, fixed_sd=_GUESSED_L50_SD, setting="fishery.selectivity_l50"),
            replace(width, fixed=True),
        ]
    shapes = adjusted([*shapes, common.mortality_level(settings)], settings.parameters)
    values = Parameters(shapes).by_block(Parameters(shapes).start)

    # A stock at equilibrium with F equal to M is matched to the average catch, and then to each year's.
    natural, selected = span.natural * values["m_factor"].value, selectivity(values, span, given, settings).value
    f = float(natural @ span.in_fbar / (selected @ span.in_fbar))
    each = per_recruit(natural + f * selected)
    caught = fraction_caught(Traced(f * selected), Traced(natural + f * selected)).value * each
    recruits, index = common.typical(removals) / (caught @ given.catch_weight), observed.abundance / observed.swept
    size = common.filled(index / common.typical(index))
    effort = common.filled(removals / common.typical(removals)) / size
    spawners = recruits * each @ (given.weight * (1 if as_published else given.maturity))
    levels = [
        common.catchability(common.typical(index) / (recruits * each @ given.weight), observed.is_swept),
        around("most_recruits", "Greatest median recruitment", "individuals", recruits * (1 + _HALF), 0, 1e7),
        around("half_spawners", "Spawners for half that", "tonnes", _HALF * spawners, 1.0, 1e4),
        *common.fishing(observed.years, np.where(observed.unfished, 0, np.clip(f * effort**0.7, 1e-6, 3))),
        *common.abundances("recruits", "Recruits", "individuals", observed.years, recruits * size**0.7, recruits),
    ]
    if not as_published:
        levels.append(around("past_recruits", "Earlier recruits", "individuals", recruits * size[0], 0, 1e7))
    if as_published or settings.fit.penalties is False:
        levels = [replace(member, prior_sd=0.0) for member in levels]
    members = shapes + adjusted(levels, settings.parameters)
    check_names(members, settings.parameters)
    return Parameters(members)
