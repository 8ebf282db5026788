"""What this model says in words about its assumptions."""

from engine.fitting import Parameters
from engine.messages import Notice, significant
from engine.models.catch_history.start import earlier_catch
from engine.models.catch_history.structure import Structure
from engine.models.core import cautions
from engine.models.observed.observations import Observations
from engine.stock import Ages, GrowthSettings, Settings

_UNUSED = [
    "fit.preset",
    "fit.first_year",
    "fit.historical_years",
    "weights.recruitment_sd",
    *(f"growth.{key}" for key in GrowthSettings.model_fields),
    *(f"ages.{key}" for key in Ages.model_fields if key not in ("first", "last")),
]


def assumptions(observed: Observations, structure: Structure, parameters: Parameters, settings: Settings) -> list[str]:
    first, earlier = observed.years[0], earlier_catch(observed, settings)
    start = f"The stock was unfished before {first}."
    if earlier:
        start = f"Before {first}, the stock had long given about {significant(earlier, 2)} tonnes a year."
    return [
        f"{start} Depletion rests on this, and on the catches since then being complete.",
        "Growth is the same in every year and in both sexes, and fishing does not remove the fast growers first.",
        f"Recruits are of age {structure.ages[0]}, and vary about a Beverton-Holt curve. Before "
        f"{structure.first_seen} no sample shows them, so they keep close to it.",
        *cautions.given_values(parameters, ["weight at length", "maturity"]),
        cautions.whole_catch(observed),
        *cautions.what_is_sampled(observed, settings),
    ]


def before_fit(observed: Observations, structure: Structure, settings: Settings) -> list[Notice]:
    may_vary = {"retention"} if observed.has_discards else set()
    unused = _UNUSED if set(settings.fit.time_varying or ()) <= may_vary else [*_UNUSED, "fit.time_varying"]
    return [
        *cautions.few_samples(observed),
        *cautions.no_penalties(structure.penalties),
        *cautions.unused(settings, unused),
        *cautions.no_index(observed),
    ]
