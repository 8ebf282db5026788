"""The objective's terms, each as residuals: observed against predicted, and the penalties."""

import numpy as np

from engine.derivatives import Array, Traced, log
from engine.fitting.parameters import Values
from engine.fitting.residuals import multinomial
from engine.inputs.settings import Weights
from engine.models.survey_landings.dynamics import Stock, all_recruits
from engine.models.survey_landings.observations import Observations
from engine.models.survey_landings.structure import Structure

LENGTHS = "survey_lengths"
_ANCHOR_SD = 0.01  # holds the mean of a parameter's changes at 1, so that the parameter is their centre


def annual(stock: Stock, observed: Observations, structure: Structure) -> dict[str, tuple[Array, Traced]]:
    """Each annual source's observed and predicted values, in every year."""
    pairs = {"landings": (observed.landings, stock.landings)}
    if observed.has_discards:
        pairs["discards"] = (observed.discards, stock.discards)
    whole_area = stock.survey @ structure.weight if observed.is_biomass else stock.survey.total()
    return pairs | {observed.abundance_name: (observed.abundance, whole_area * observed.swept)}


def length_shares(stock: Stock, observed: Observations, structure: Structure) -> Traced:
    """The survey's predicted proportions at length (surveyed year, compared class)."""
    numbers = stock.survey[observed.surveyed] @ structure.pooling
    return numbers / numbers.total()[:, None]


def error_sd(source: str, weights: Weights) -> float:
    return {"landings": weights.landings_sd, "discards": weights.discards_sd}.get(source, weights.survey_sd)


def likelihood(stock: Stock, observed: Observations, structure: Structure, weights: Weights) -> dict[str, Traced]:
    """Log ratios for the annual sources, in the years when they are known; multinomial for lengths."""
    terms = {}
    for name, (seen, predicted) in annual(stock, observed, structure).items():
        known = np.isfinite(seen)
        terms[name] = (np.log(seen[known]) - log(predicted[known])) / error_sd(name, weights)
    shares = length_shares(stock, observed, structure)
    return terms | {LENGTHS: multinomial(structure.compared.shares, shares, weights.sample_size)}


def raw_differences(stock: Stock, observed: Observations, structure: Structure) -> dict[str, Traced]:
    """The thesis's residuals: tonnes landed, tonnes discarded and survey numbers, all unweighted."""
    terms = {}
    for name, (seen, predicted) in annual(stock, observed, structure).items():
        if name != "survey_total":
            terms[name] = seen[np.isfinite(seen)] - predicted[np.isfinite(seen)]
    numbers, surveyed = structure.compared.numbers, observed.surveyed
    predicted = (stock.survey[surveyed] * observed.swept[surveyed, None]) @ structure.pooling
    # A year that gives only a shape is compared after scaling the prediction to its sample.
    counted = np.isfinite(observed.abundance[surveyed]) * float(not observed.is_biomass)
    if not counted.all():
        predicted = predicted * (counted + (1 - counted) * numbers.sum(axis=1) / predicted.total())[:, None]
    return terms | {LENGTHS: numbers - predicted}


def penalties(values: Values, weights: Weights) -> dict[str, Traced]:
    """What keeps the yearly parameters from following the noise."""

    def steps(series: Traced, sd: float) -> Traced:
        logs = log(series)
        return (logs[1:] - logs[:-1]) / sd

    recruits = log(all_recruits(values))
    terms = {
        "fishing_steps": steps(values["f"][values["f"].value > 0], weights.fishing_step_sd),
        "recruit_deviations": (recruits - recruits.mean()) / weights.recruitment_sd,
    }
    if "linf_change" in values:
        terms["linf_steps"] = steps(values["linf_change"], weights.linf_step_sd)
    if "recruit_length_change" in values:
        terms["recruit_length_deviations"] = log(values["recruit_length_change"]) / weights.recruit_length_sd
    if "retention_l50_change" in values:
        terms["retention_steps"] = steps(values["retention_l50_change"], weights.retention_step_sd)
    return terms


def anchors(values: Values) -> dict[str, Traced]:
    """Not beliefs but definitions, so they stay when the penalties are off. Each is 0 at the optimum."""
    changes = [block for block in values if block.endswith("_change")]
    return {f"{block}_anchor": log(values[block]).mean() / _ANCHOR_SD for block in changes}
