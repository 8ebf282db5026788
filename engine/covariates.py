"""Other annual series, such as a predator's abundance, to set against the estimated recruitment."""

import io
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from engine.messages import InputError
from engine.run import Run
from engine.run_files import COVARIATES

_FEWEST_PAIRS = 4


@dataclass(frozen=True)
class Relation:
    pairs: pd.DataFrame  # year, other, recruits, recruits_lo, recruits_hi
    sentence: str


def annual_columns(run: Run, stored: bytes | None) -> pd.DataFrame:
    """By year: the columns that the user added to the run, then those that it was fitted to."""
    parts = []
    try:
        if stored:
            added = pd.read_csv(io.BytesIO(stored)).astype(float)
            parts.append(added.set_index(added.pop("year").astype(int)).rename(columns=lambda name: name.lstrip("'")))
        if run.data.catch is not None:
            parts.append(run.data.catch.set_index("year").rename(columns=lambda name: run.labels.get(name, name)))
        table = pd.concat([*parts, run.summary.set_index("year")[["ssb"]].rename(columns=run.labels)], axis="columns")
    except (KeyError, ValueError, pd.errors.InvalidIndexError) as error:
        raise InputError(f"{COVARIATES} is damaged. Upload the other series again.") from error
    return table.loc[:, ~table.columns.duplicated() & (table.nunique() > 1).to_numpy()]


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
    p = 2 * stats.t.sf(abs(rho) * np.sqrt(freedom / max(1 - rho**2, 1e-12)), freedom)
    chance = "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
    sentence = (
        f"Over {len(pairs)} years the rank correlation is {rho:.2f} ({chance}, allowing for drift). Recruitments are "
        "estimates, and trying several series or lags will find a pattern by chance. It does not show a cause."
    )
    return Relation(pairs, sentence)
