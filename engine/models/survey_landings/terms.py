"""The objective's terms, each as residuals: observed against predicted, and the penalties."""

import numpy as np

from engine.derivatives import Array, Traced, log
from engine.fitting.parameters import Values
from engine.fitting.residuals import multinomial
from engine.inputs.settings import Weights
from engine.models import common
from engine.models.observations import CAUGHT, SURVEY, Observations
from engine.models.survey_landings.dynamics import Stock, all_recruits
from engine.models.survey_landings.structure import Structure

SAMPLE_SIZES = {SURVEY: "sample_size", CAUGHT: "catch_sample_size"}
_ANCHOR_SD = 0.01  # holds the mean of a parameter's changes at 1, so that the parameter is their centre


def annual(stock: Stock, observed: Observations, structure: Structure) -> dict[str, tuple[Array, Traced]]:
    """Each annual source's observed and predicted values, in every year."""
    pairs = {"landings": (observed.landings, stock.landings)} if observed.has_landings else {}
    if observed.has_discards:
        pairs["discards"] = (observed.discards, stock.discards)
    if observed.abundance_name is None:
        return pairs
    whole_area = stock.survey @ structure.weight if observed.is_biomass else stock.survey.total()
    return pairs | {observed.abundance_name: (observed.abundance, whole_area * observed.swept)}


def length_shares(stock: Stock, observed: Observations, structure: Structure) -> dict[str, Traced]:
    """Each length source's predicted proportions (sampled year, compared class)."""
    shares = {}
    for source, pooling in structure.pooling.items():
        numbers = (stock.survey if source == SURVEY else stock.sampled)[observed.places(source)] @ pooling
        shares[source] = numbers / numbers.total()[:, None]
    return shares


def error_sd(source: str, weights: Weights) -> float:
    return {"landings": weights.landings_sd, "discards": weights.discards_sd}.get(source, weights.survey_sd)


def likelihood(stock: Stock, observed: Observations, structure: Structure, weights: Weights) -> dict[str, Traced]:
    """Log ratios for the annual sources, in the years when they are known; multinomial for lengths."""
    terms = {}
    for name, (seen, predicted) in annual(stock, observed, structure).items():
        known = np.isfinite(seen)
        terms[name] = (np.log(seen[known]) - log(predicted[known])) / error_sd(name, weights)
    for source, shares in length_shares(stock, observed, structure).items():
        terms[source] = multinomial(structure.compared[source].shares, shares, getattr(weights, SAMPLE_SIZES[source]))
    return terms


def raw_differences(stock: Stock, observed: Observations, structure: Structure) -> dict[str, Traced]:
    """The thesis's residuals: tonnes landed, tonnes discarded and survey numbers, all unweighted."""
    terms = {}
    for name, (seen, predicted) in annual(stock, observed, structure).items():
        if name != "survey_total":
            terms[name] = seen[np.isfinite(seen)] - predicted[np.isfinite(seen)]
    numbers, surveyed = structure.compared[SURVEY].numbers, observed.places(SURVEY)
    predicted = (stock.survey[surveyed] * observed.swept[surveyed, None]) @ structure.pooling[SURVEY]
    # A year that gives only a shape is compared after scaling the prediction to its sample.
    counted = np.isfinite(observed.abundance[surveyed]) * float(not observed.is_biomass)
    if not counted.all():
        predicted = predicted * (counted + (1 - counted) * numbers.sum(axis=1) / predicted.total())[:, None]
    return terms | {SURVEY: numbers - predicted}


def penalties(values: Values, weights: Weights) -> dict[str, Traced]:
    """What keeps the yearly parameters from following the noise."""
    terms = {
        "fishing_steps": common.steps(common.fished(values), weights.fishing_step_sd),
        "recruit_deviations": common.deviations(all_recruits(values), weights.recruitment_sd),
    }
    if "linf_change" in values:
        terms["linf_steps"] = common.steps(values["linf_change"], weights.linf_step_sd)
    if "recruit_length_change" in values:
        terms["recruit_length_deviations"] = log(values["recruit_length_change"]) / weights.recruit_length_sd
    if "retention_l50_change" in values:
        terms["retention_steps"] = common.steps(values["retention_l50_change"], weights.retention_step_sd)
    return terms


def anchors(values: Values) -> dict[str, Traced]:
    """Not beliefs but definitions, so they stay when the penalties are off. Each is 0 at the optimum."""
    changes = [block for block in values if block.endswith("_change")]
    return {f"{block}_anchor": log(values[block]).mean() / _ANCHOR_SD for block in changes}
