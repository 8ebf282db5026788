"""Data and settings that are each valid, but cannot be true together. Most are slips of unit."""

import numpy as np
import pandas as pd

from engine.messages import InputError, Notice
from engine.processes import GRAMS_PER_TONNE, tonnes_at_length
from engine.stock.data import Data
from engine.stock.length_classes import LengthTable
from engine.stock.named_rows import by_name
from engine.stock.settings import Settings

# Grams per cubic centimetre of length: from below a pipefish's to above a prawn's by carapace length.
_STOUTNESS = (1e-4, 3.0)
_LARGEST_FISHERIES = 1e6  # tonnes a year
_LIKE_ANOTHER_UNIT = 6  # times smaller
_LANDED_SHARE = (1e-3, 10.0)  # of the biomass that a swept-area survey sees


def check_together(data: Data, settings: Settings) -> list[Notice]:
    """Raises InputError where no fit could make sense."""
    notices, surveys = [], data.survey_lengths(settings)
    samples = {f"{name} survey" if len(surveys) > 1 else "survey": table for name, table in surveys.items()}
    largest = max((table.quantile(0.99) for table in surveys.values()), default=0)
    # A survey of young fish says nothing about linf.
    young = {whose: table for whose, table in samples.items() if table.quantile(0.99) < largest / 1.5}
    samples = {whose: table for whose, table in samples.items() if whose not in young}
    if data.catch_lengths is not None:
        samples["catch"] = data.lengths(settings)["catch_lengths"]
    for whose, table in samples.items():
        notices += _lengths(table, whose, settings) + _weights(table.quantile(0.5), settings)
    if small := [whose for whose, table in young.items() if table.quantile(0.99) < largest / _LIKE_ANOTHER_UNIT]:
        message = (
            f"The animals of the {' and the '.join(small)} are far smaller than another survey's. Unless they are "
            'young fish, one survey is in cm and another in mm: name each unit in its header, as in "length (mm)".'
        )
        notices.append(Notice("length_unit", message))
    if not samples and settings.ages.weights is None:
        notices += _weights(0.6 * settings.biology.linf, settings)
    if data.catch is not None:
        alone = len(surveys) == 1 and data.longest_name not in by_name(data.indices, "index")
        notices += _landings(data.catch.set_index("year"), surveys[data.longest_name] if alone else None, settings)
    # The survey and the catch would each make the same complaint about a setting.
    firsts = {(notice.code, notice.message.split()[0]): notice for notice in reversed(notices)}
    return [notice for notice in dict.fromkeys(notices) if notice in firsts.values()]


def _lengths(survey: LengthTable, whose: str, settings: Settings) -> list[Notice]:
    biology, unit = settings.biology, settings.data.length_unit
    linf, median, large = biology.linf, survey.quantile(0.5), survey.quantile(0.99)
    if linf < 0.6 * median or linf > 6 * large:
        slip = "like mm against a linf in cm" if linf < median else "like cm against a linf in mm"
        tenfold = 4 < max(large / linf, linf / large) < 25
        cause = f"The lengths look {slip}" if tenfold else "Correct linf"
        raise InputError(
            f"Settings: [biology] linf = {linf:g} does not suit the {whose}, where half the animals are over "
            f"{median:.3g} {unit} and 1% over {large:.3g}. {cause}. "
            'Give both in the unit of length_unit, or name the lengths\' unit in their header, as in "length (mm)".'
        )
    notices = []
    if linf < 0.8 * large:
        message = (
            f"linf, {linf:g} {unit}, is far below the largest animals: 1% of the {whose} is over {large:.3g}. "
            "The model can explain them only by very low mortality, which inflates the stock. Raise linf."
        )
        notices.append(Notice("linf_low", message, ("biology.linf",)))
    if linf > 2.8 * large:
        message = (
            f"linf, {linf:g} {unit}, is far above the animals: only 1% of the {whose} is over {large:.3g}. Check it."
        )
        notices.append(Notice("linf_high", message, ("biology.linf",)))
    for key, length in {
        "maturity_l50": biology.maturity_l50,
        "selectivity_l50": settings.fishery.selectivity_l50,
        "minimum_landing_size": settings.fishery.minimum_landing_size,
    }.items():
        if length and not large / 8 < length < 1.1 * max(linf, large):
            message = f"{key}, {length:g} {unit}, lies outside the lengths that the animals have. Check its unit."
            notices.append(Notice("length_setting", message))
    return notices


def _weights(length: float, settings: Settings) -> list[Notice]:
    biology, unit = settings.biology, settings.data.length_unit
    grams = float(tonnes_at_length(np.array(length), biology.weight_a, biology.weight_b)) * GRAMS_PER_TONNE
    if _STOUTNESS[0] < grams / (length if unit == "cm" else length / 10) ** 3 < _STOUTNESS[1]:
        return []
    message = (
        f"weight_a and weight_b make an animal of {length:.3g} {unit} weigh {grams:.3g} g, which none does. They "
        f"must give grams from a length in {unit}; a slip of unit puts the results out by about 1,000 times."
    )
    return [Notice("weight_at_length", message)]


def _landings(catch: pd.DataFrame, survey: LengthTable | None, settings: Settings) -> list[Notice]:
    landings = catch["landings"][catch["landings"] > 0]
    if landings.empty:
        return []
    advice = 'Give them in tonnes, or name the unit in the header, as in "landings (kg)".'
    if settings.survey.swept_fraction and "swept_fraction" not in catch:
        catch = catch.assign(swept_fraction=settings.survey.swept_fraction)
    if survey is not None and "swept_fraction" in catch:
        weights = tonnes_at_length(survey.midpoints, settings.biology.weight_a, settings.biology.weight_b)
        caught = catch.get("biomass_index", pd.Series(survey.numbers @ weights, survey.years))
        shares = (landings / (caught[caught > 0] / catch["swept_fraction"])).dropna()
        if len(shares) and not _LANDED_SHARE[0] < shares.median() < _LANDED_SHARE[1]:
            slip = "kg" if shares.median() > 1 else "thousands of tonnes"
            message = (
                f"The landings are {shares.median():.2g} times the biomass that the survey sees, so they look like "
                f"{slip}. {advice} Otherwise check weight_a and the swept fraction."
            )
            return [Notice("landings_unit", message)]
    index = catch["biomass_index"].median() if "biomass_index" in catch else np.inf
    if landings.median() > _LARGEST_FISHERIES or landings.median() > max(1e5, 300 * index):
        message = f"Landings of about {landings.median():,.0f} a year are so large that they look like kg. {advice}"
        return [Notice("landings_unit", message)]
    return []
