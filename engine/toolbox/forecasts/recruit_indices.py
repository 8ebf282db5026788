"""Several recruit indices as one estimate, on the log scale (ICES 1985, section 5.3)."""

import re

import numpy as np
import pandas as pd
import scipy

from engine.autodiff import Array
from engine.inputs import Field, Table, annual_series, one_sheet
from engine.messages import InputError, Notice, significant, some_of, year_list
from engine.toolbox.core.tool import Example, Layer, Option, Plot, Result, Tool

_FEWEST = 5  # years in common
_MOST_INDICES = 20
_METHODS = {"weighted": "Weighted mean", "kalman": "Kalman", "factor": "Factor analysis"}
_COLUMNS = ["year", "vpa", "estimate", "lo", "hi", "internal_variance", "external_variance", "p"]
_NO_INDEX = re.compile(r"(?<![a-z])(se|cv|sd|var|lo|hi|ssb|effort)(?![a-z])", re.IGNORECASE)


def weighted_mean(estimates: Array, variances: Array) -> tuple[float, float, float, float]:
    """The mean, its internal and external variances, and the chance of so much disagreement."""
    internal, freedom = 1 / np.sum(1 / variances), estimates.size - 1
    mean = internal * np.sum(estimates / variances)
    conflict = np.sum((estimates - mean) ** 2 / variances)
    return mean, internal, internal * conflict / freedom if freedom else np.nan, scipy.stats.chi2.sf(conflict, freedom)


def factors(covariance: Array) -> tuple[float, Array, Array]:
    """The one-factor model by maximum likelihood: V, the loadings with the first as 1, and the error variances."""
    sds = np.sqrt(np.diag(covariance))
    correlation, count = covariance / np.outer(sds, sds), sds.size

    def misfit(x: Array) -> tuple[float, Array]:
        inverse = np.linalg.inv(np.outer(x[:count], x[:count]) + np.diag(x[count:]))
        slope = inverse - inverse @ correlation @ inverse
        gradient = np.append(2 * slope @ x[:count], np.diag(slope))
        return np.sum(inverse * correlation) - np.linalg.slogdet(inverse)[1], gradient

    bounds = [(-1, 1)] * count + [(1e-4, 1)] * count
    start = np.repeat([0.7, 0.5], count)
    x = scipy.optimize.minimize(misfit, start, jac=True, bounds=bounds, options={"ftol": 1e-15, "gtol": 1e-10}).x
    loadings = x[:count] * sds
    return float(loadings[0] ** 2), loadings / loadings[0], x[count:] * sds**2


def _calibrated(logs: pd.DataFrame, method: str) -> tuple[pd.DataFrame, pd.DataFrame, float]:
    """Each index as an estimate of the first column, its variance, and the variance of true log recruitment."""
    known = logs.iloc[:, 0]
    indices = logs.iloc[:, 1:]
    whole = logs.dropna()
    if method == "factor":
        if indices.shape[1] < 2 or len(whole) < max(_FEWEST, logs.shape[1] + 1):
            raise InputError(
                "Factor analysis needs two or more indices, and more complete years than series. Add some."
            )
        spread, loadings, errors = factors(whole.cov().to_numpy())
        if errors[0] > 1e-3 * spread:  # otherwise the VPA is as good as exact, and the others are calibrated against it
            means, rising = whole.mean(), np.where(loadings > 0, loadings, np.nan)
            estimates = (indices - means.iloc[1:]) / rising[1:] + means.iloc[0]
            return estimates, 0 * estimates + errors[1:] / loadings[1:] ** 2, spread
    estimates, variances = indices * np.nan, indices * np.nan
    for name, index in indices.items():
        both = known.notna() & index.notna()
        if both.sum() < _FEWEST or not known[both].var():
            continue
        line = scipy.stats.linregress(known[both], index[both])
        if line.slope > 0:
            estimates[name] = (index - line.intercept) / line.slope
            scatter = np.sum((estimates[name] - known)[both] ** 2) / (both.sum() - 2) + 1e-12
            reach = (estimates[name] - known[both].mean()) ** 2 / (known[both].var() * (both.sum() - 1))
            variances[name] = scatter * (1 + 1 / both.sum() + reach)
    return estimates, variances, float(known.var())


def compute(table: Table, method: str) -> Result:
    frame = table.frame.set_index("year")
    known = next((name for name in frame if Field("vpa", "recruits recruitment").rank(str(name)) is not None), None)
    if known is None or not 1 < frame.shape[1] <= _MOST_INDICES:
        raise InputError(
            f'This needs a column "vpa" of known recruitments, and 1 to {_MOST_INDICES} indices. Name them so.'
        )
    frame = frame[[known, *frame.columns.drop([known])]]
    warnings = []
    if (frame <= 0).any(axis=None):
        warnings.append(Notice("zero_left_out", "Values of zero or less have no log, and are treated as missing."))
    logs = pd.DataFrame(np.log(frame.where(frame > 0)))
    usable = [name for name in logs if logs[name].nunique() > 2 and not _NO_INDEX.search(str(name))]
    if known not in usable:
        raise InputError(f"The known recruitments are too few or too alike. Give {_FEWEST} or more different ones.")
    estimates, variances, spread = _calibrated(logs[usable], method)
    used = estimates.columns[estimates.notna().any()]
    useless = frame.columns.drop([known, *used])
    if used.empty:
        raise InputError(
            f"No index rises with the known recruitment over {_FEWEST} or more shared years. Check the columns."
        )
    rows = []
    for year in estimates.dropna(how="all").index:
        by_index = estimates.loc[year].dropna().to_numpy()
        their_variances = variances.loc[year].dropna().to_numpy()
        mean, internal, external, p = weighted_mean(by_index, their_variances)
        variance = np.fmax(internal, external)
        if method != "weighted":  # Kalman's updates and the factor score both add one term: the long-term mean
            mean, variance, _, _ = weighted_mean(np.array([mean, logs[known].mean()]), np.array([variance, spread]))
        estimate, low, high = np.exp(mean + 1.96 * np.sqrt(variance) * np.array([0, -1, 1]))
        rows.append((year, frame[known][year], estimate, low, high, internal, external, p))
    result = pd.DataFrame(rows, columns=_COLUMNS)
    if useless.size:
        message = f"Not used, as too short, not an index or not rising: {some_of(useless)}."
        warnings.append(Notice("data_unused", message))
    if len(conflicts := result["year"][(result["p"] < 0.05) & result["vpa"].isna()]):
        message = f"The indices disagree in {year_list(conflicts)}, so trust those estimates less."
        warnings.append(Notice("conflict", message))
    layers = [
        Layer("points", "Known", result["year"], result["vpa"]),
        Layer("line", "From the indices", result["year"], result["estimate"]),
        Layer("dashes", "Lower 95%", result["year"], result["lo"]),
        Layer("dashes", "Upper 95%", result["year"], result["hi"]),
    ]
    notes = [f"The indices are {some_of(used, _MOST_INDICES)}. p tests whether they agree in a year."]
    latest, low, high = map(significant, result[["estimate", "lo", "hi"]].iloc[-1])
    headline = f"The indices put the recruits of {result['year'].iloc[-1]:.0f} at {latest} (95%: {low} to {high})."
    return Result(result, [Plot("Recruitment", "Year", "Recruits", layers)], notes, warnings, headline=headline)


TOOL = Tool(
    name="recruit-indices",
    title="Combining recruit indices",
    purpose="Estimates the year classes that a VPA has not reached. Kalman and factor "
    "analysis shrink towards the mean.",
    assumes="Each log index is a straight line in log recruitment, with errors independent of the others'.",
    compute=compute,
    fields=(Field("year"), Field("vpa")),
    reader=lambda files, reading: annual_series(one_sheet(files, reading)),
    also_reads="Then one for each index. Leave vpa empty where it is unknown.",
    options=(Option("method", "Method", "", "weighted", choices=_METHODS),),
    example=Example("A simulated stock with three surveys.", "toolbox/recruit-indices.csv"),
)
