"""Other annual series, such as a predator's abundance, to set against the estimated recruitment."""

import io
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr

from engine.messages import InputError
from engine.runs.file_names import COVARIATES
from engine.runs.run import Run, covariate_file

_FEWEST_PAIRS = 4


@dataclass(frozen=True)
class Relation:
    pairs: pd.DataFrame  # year, other, recruits, recruits_lo, recruits_hi
    sentence: str


def _added(stored: bytes | None) -> pd.DataFrame:
    try:
        added = pd.read_csv(io.BytesIO(stored or b"year\n")).astype(float)
        table = added.set_index(added.pop("year").astype(int)).rename(columns=lambda name: name.lstrip("'"))
        if table.index.is_unique:
            return table
    except (KeyError, ValueError):
        pass
    raise InputError(f"{COVARIATES} is damaged. Upload the other series again.")


def with_columns(stored: bytes | None, new: pd.DataFrame) -> bytes:
    """The file with more series. One of the same name is replaced, and so is a damaged file."""
    table = new.set_index("year")
    with suppress(InputError):
        table = table.join(_added(stored).drop(columns=table.columns, errors="ignore"), how="outer")
    return covariate_file(table.reset_index())


def annual_columns(run: Run, stored: bytes | None) -> pd.DataFrame:
    """By year: the columns that the user added to the run, then those that it was fitted to, then SSB."""
    fitted = [] if run.data.catch is None else [run.data.catch.set_index("year").filter(regex=r"(?<!log_sd)$")]
    own = [part.rename(columns=run.labels) for part in (*fitted, run.summary.set_index("year")[["ssb"]])]
    table = pd.concat([_added(stored), *own], axis="columns").sort_index().dropna(axis="columns", how="all")
    return table.loc[:, ~table.columns.duplicated()]


def relate(run: Run, other: pd.Series, lag: int) -> Relation:
    """Each year's recruits against the other series `lag` years before."""
    pairs = run.summary[["year", "recruits", "recruits_lo", "recruits_hi"]]
    pairs = pairs.assign(other=(pairs["year"] - lag).map(other)).dropna(subset="other")
    if len(pairs) < _FEWEST_PAIRS or pairs[["other", "recruits"]].nunique().min() < 2:
        return Relation(pairs, f"The two series share {len(pairs)} years, too few or too alike to relate.")
    ranks = pairs[["other", "recruits"]].rank().to_numpy()
    ranks = ranks - ranks.mean(axis=0)
    rho = float(np.corrcoef(ranks.T)[0, 1])
    # Two series that each drift hold fewer independent years than they have.
    together = max(float(np.prod(np.sum(ranks[1:] * ranks[:-1], axis=0) / np.sum(ranks**2, axis=0))), 0)
    freedom = max(len(pairs) * (1 - together) / (1 + together) - 2, 1)
    p = 2 * stdtr(freedom, -abs(rho) * np.sqrt(freedom / max(1 - rho**2, 1e-12)))
    chance = "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
    sentence = (
        f"Over {len(pairs)} years the rank correlation is {rho:.2f} ({chance}, allowing for drift). Recruitments are "
        "estimates, and trying several series or lags will find a pattern by chance. It does not show a cause."
    )
    return Relation(pairs, sentence)
