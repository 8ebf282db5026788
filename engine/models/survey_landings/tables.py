"""The model's state as the contract's tables."""

import numpy as np
import pandas as pd

from engine.derivatives import Array
from engine.fitting.parameters import Values
from engine.inputs.settings import Settings, Weights
from engine.models.survey_landings import terms
from engine.models.survey_landings.dynamics import Dynamics, Stock
from engine.models.survey_landings.observations import Observations
from engine.models.survey_landings.structure import Structure


def labels_and_units(observed: Observations, settings: Settings) -> tuple[dict[str, str], dict[str, str]]:
    length = settings.data.length_unit
    described = {
        "landings": ("Landings", "tonnes"),
        "discards": ("Discards", "tonnes"),
        "survey_total": ("Survey total", "numbers"),
        "biomass_index": ("Biomass index", "tonnes" if observed.is_swept else "index units"),
        terms.LENGTHS: ("Survey lengths", "proportion"),
        "length": ("Length", length),
        "time": ("Time since recruitment", "years"),
        "growth": ("Growth", length),
        "natural_mortality": ("Natural mortality", "per year"),
        "fishery_selectivity": ("Fishery", "proportion"),
        "survey_selectivity": ("Survey", "proportion"),
        "retention": ("Retention", "proportion"),
        "maturity": ("Maturity", "proportion"),
        "recruit_lengths": ("Recruits at length", "share in class"),
    }
    series = {"biomass": "tonnes", "ssb": "tonnes", "fbar": "per year", "recruits": "individuals"}
    labels = {name: label for name, (label, _) in described.items()}
    return labels, series | {name: unit for name, (_, unit) in described.items()}


def fitted(stock: Stock, observed: Observations, structure: Structure, weights: Weights) -> pd.DataFrame:
    """Residuals are the likelihood's, even after least squares, so that they share one scale."""
    residuals = terms.likelihood(stock, observed, structure, weights)
    parts = []
    for name, (seen, predicted) in terms.annual(stock, observed, structure).items():
        residual = np.full(seen.size, np.nan)
        residual[np.isfinite(seen)] = residuals[name].value
        shown = seen if name == observed.abundance_name else np.where(observed.unfished, 0, seen)
        columns = {"observed": shown, "fitted": predicted.value, "residual": residual}
        parts.append(pd.DataFrame({"source": name, "year": observed.years, **columns}))
    survey = structure.compared
    lengths = _long(
        survey.years,
        survey.midpoints,
        width=np.broadcast_to(np.diff(survey.edges), survey.numbers.shape),
        observed=survey.shares,
        fitted=terms.length_shares(stock, observed, structure).value,
        residual=residuals[terms.LENGTHS].value,
    )
    table = pd.concat([*parts, lengths.assign(source=terms.LENGTHS)], ignore_index=True)
    return table[["source", "year", "length", "width", "observed", "fitted", "residual"]]


def at_length(stock: Stock, structure: Structure) -> pd.DataFrame:
    return _long(structure.years, structure.midpoints, numbers=stock.numbers.value, f=stock.fishing.value)


def curves(dynamics: Dynamics, values: Values) -> pd.DataFrame:
    structure = dynamics.structure
    time = np.arange(np.clip(np.ceil(3 / float(values["k"].value)), 4, 40) + 1)
    growth = [np.full(dynamics.linf(values).value.shape, values["recruit_length"].value)]
    for _ in time[1:]:
        growth.append(growth[-1] + dynamics.increment(values, growth[-1][:, None]).value[:, 0])
    by_length = {
        "fishery_selectivity": dynamics.selectivity(values, "selectivity").value,
        "survey_selectivity": dynamics.selectivity(values, "survey").value,
        **({"retention": dynamics.kept(values).value} if "retention_l50" in values else {}),
        "maturity": dynamics.maturity(values).value,
        "natural_mortality": dynamics.natural(values).value,
        "recruit_lengths": dynamics.recruit_lengths(values).value,
    }

    def rows(curve: str, axis: str, x: Array, heights: Array) -> pd.DataFrame:
        heights = np.atleast_2d(heights)
        years = structure.years if len(heights) > 1 else np.array([np.nan])
        return _long(years, x, value=heights).rename(columns={"length": "x"}).assign(curve=curve, axis=axis)

    parts = [rows("growth", "time", time, np.transpose(growth))]
    parts += [rows(name, "length", structure.lengths, heights) for name, heights in by_length.items()]
    return pd.concat(parts, ignore_index=True).astype({"year": "Int64"})[["curve", "axis", "year", "x", "value"]]


def _long(years: Array, lengths: Array, **columns: Array) -> pd.DataFrame:
    index = {"year": np.repeat(years, lengths.size), "length": np.tile(lengths.round(6), years.size)}
    return pd.DataFrame(index | {name: column.ravel() for name, column in columns.items()})
