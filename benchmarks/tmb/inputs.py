"""A model's data and priors, in R, under the names that its template reads."""

from typing import Any

import numpy as np

from engine.autodiff import Array
from engine.models import AnnualTotal, LengthSample
from engine.models.catch_history.model import CatchHistory
from engine.models.catch_history.parameters import judged_by_spawners
from engine.models.catch_history.start import earlier_catch
from engine.models.observed.observations import SURVEY
from engine.models.survey_landings.model import SurveyLandings
from engine.stock import overlap

_BAND = 45  # the most classes that a haddock grows in a year
BLOCKS = [
    *("linf", "k", "t0_shift", "young_cv", "old_cv", "selectivity_l50", "selectivity_width", "survey_l50"),
    *("survey_width", "m_factor", "steepness", "catchability", "index_error", "unfished_recruits", "historical_f"),
    *("survey_step", "f", "historical_recruits"),
]


def inputs(model: SurveyLandings | CatchHistory, start: Array) -> str:
    """`start` holds every parameter."""
    structure, free = model.structure, [member for member in model.parameters if not member.fixed]
    data = {name: getattr(structure, name) for name in ("weight", "natural", "maturity", "in_fbar")} | {
        "size": structure.lengths,
        "centre": np.log([member.centre for member in free]),
        "prior_weight": [1 / member.prior_sd if member.prior_sd else 0 for member in free],
    }
    data |= _survey_landings(model) if isinstance(model, SurveyLandings) else _catch_history(model)
    listed = ", ".join(f"{name} = {_in_r(values)}" for name, values in data.items())
    return f"data <- list({listed})\nstart <- {_in_r(np.log(start[model.parameters.free]))}\n"


def _in_r(values: Any) -> str:
    array = np.asarray(values, dtype=float)
    listed = f"c({', '.join(map(repr, array.ravel().tolist()))})"
    return f"matrix({listed}, {len(array)}, byrow = TRUE)" if array.ndim == 2 else listed


def _survey_landings(model: SurveyLandings) -> dict[str, Any]:
    structure, observed, weights = model.structure, model.observed, model.settings.weights
    return {
        "landings": observed.landings,
        "discards": observed.discards,
        "survey": observed.surveys[0].totals,
        "swept": observed.surveys[0].swept,
        "shares": structure.compared[SURVEY].shares,
        "pooled_into": overlap(structure.edges, structure.compared[SURVEY].edges).argmax(axis=1),
        "sds": [
            weights.landings_sd,
            weights.discards_sd,
            weights.survey_sd,
            weights.fishing_step_sd,
            weights.recruitment_sd,
        ],
        "sample_size": weights.sample_size,
        "timing": observed.surveys[0].timing,
        "band": _BAND,
    }


def _catch_history(model: CatchHistory) -> dict[str, Any]:
    structure, observed, settings = model.structure, model.observed, model.settings
    landings, index, lengths = model.sources
    assert isinstance(landings, AnnualTotal) and isinstance(index, AnnualTotal) and isinstance(lengths, LengthSample)
    [(survey, known)] = judged_by_spawners(observed, settings).items()
    blocks = [member.block for member in model.parameters]
    return {
        "edges": structure.edges,
        "ages": structure.ages,
        "ramps": structure.steps[survey].ramps,
        "pooling": overlap(structure.edges, lengths.table.edges),
        "t0": structure.t0,
        "landings": landings.observed[landings.known],
        "landings_sd": landings.error_sd({}).value * np.ones(landings.known.sum()),
        "landed_years": np.flatnonzero(landings.known),
        "index": (index.observed / survey.swept)[index.known],
        "counted": structure.weight if index.in_tonnes else np.ones(structure.weight.size),
        "index_years": np.flatnonzero(index.known),
        "timing": survey.timing,
        "shares": lengths.table.shares,
        "sample_sizes": lengths.sizes,
        "sampled_years": lengths.places,
        "earlier": structure.earlier_years.size,
        "years": model.years.size,
        "first_seen": structure.first_seen - structure.earlier_years[0],
        "first_recent": max(np.flatnonzero(observed.sampled_years)[0] - 20, 0),
        "recruit_sd": settings.weights.stock_recruit_sd,
        "earlier_catch": [
            earlier_catch(observed, settings),
            0.7 if settings.fishery.complete_history is False else 0.3,
        ],
        "known_catchability": [known.median, known.sd],
        "values": model.parameters.start,
        "free": np.flatnonzero(model.parameters.free),
        "at": [blocks.index(block) for block in BLOCKS],
    }
