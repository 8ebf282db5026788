"""The model's parameters, with their default start values, bounds and priors."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.autodiff import Traced
from engine.fitting import Parameters, Values, around
from engine.models.age_production.schedules import Schedules
from engine.models.core import usual_parameters
from engine.models.core.ages import AgeRange, guessed_length
from engine.models.core.catchability import index_parameters, matched_to
from engine.models.core.user_parameters import adjusted, check_names
from engine.models.core.usual_parameters import filled, typical
from engine.models.observation.history import StockHistory
from engine.models.observation.sources import Source
from engine.models.observed.observations import Observations
from engine.processes import fraction_caught, logistic, survivorship
from engine.stock import Settings

_GUESSED_L50_SD = 0.15
_HALF = 0.2  # of the mean spawners, which then give five sixths of the greatest recruitment


def selectivity(values: Values, span: AgeRange, given: Schedules, settings: Settings) -> Traced:
    if given.selectivity is not None:
        return Traced(given.selectivity)
    lengths = guessed_length(span.ages + 0.5, settings.biology)
    return logistic(lengths, values["selectivity_l50"], values["selectivity_width"])


def declare(
    span: AgeRange,
    given: Schedules,
    stock: Callable[[Values], StockHistory],
    sources: list[Source],
    observed: Observations,
    settings: Settings,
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
    shapes = adjusted([*shapes, usual_parameters.mortality_level(settings)], settings)
    values = Parameters(shapes).by_block(Parameters(shapes).start)

    # A stock at equilibrium with F equal to M is matched to the average catch, and then to each year's.
    natural, selected = span.natural * values["m_factor"].value, selectivity(values, span, given, settings).value
    f = float(natural @ span.in_fbar / (selected @ span.in_fbar))
    each = survivorship(Traced(natural + f * selected)).value
    caught = fraction_caught(Traced(f * selected), Traced(natural + f * selected)).value * each
    first, removals = (
        observed.surveys[0],
        observed.landings / filled(observed.landings / (observed.landings + observed.discards)),
    )
    recruits, index = typical(removals) / (caught @ given.catch_weight), first.totals / first.guessed_effort
    size = filled(index / typical(index))
    effort = filled(removals / typical(removals)) / size
    spawners = recruits * each @ (given.weight * (1 if as_published else given.maturity))
    levels = [
        *index_parameters(sources, observed, settings),
        around("most_recruits", "Greatest median recruitment", "individuals", recruits * (1 + _HALF), 0, 1e7),
        around("half_spawners", "Spawners for half that", "tonnes", _HALF * spawners, 1.0, 1e4),
        *usual_parameters.fishing(observed.years, np.where(observed.unfished, 0, np.clip(f * effort**0.7, 1e-6, 3))),
        *usual_parameters.abundances(
            "recruits", "Recruits", "individuals", observed.years, recruits * size**0.7, recruits
        ),
    ]
    if not as_published:
        levels.append(around("past_recruits", "Earlier recruits", "individuals", recruits * size[0], 0, 1e7))
    levels = matched_to(stock, shapes, levels, sources)
    members = shapes + adjusted(levels, settings, priors=not as_published and settings.fit.penalties is not False)
    check_names(members, settings.parameters)
    return Parameters(members)
