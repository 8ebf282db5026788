"""The ensemble's score on each stock, with the constants that combine its members chosen on the other stocks alone."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.yardstick import Score, Stock, score
from engine.assessment import prepare, survey_ssb
from engine.assessment.combination import Candidate, Tuning, combine, member_weights
from engine.assessment.intervals import summary_table
from engine.stock import changed

_WEIGHTINGS = [
    Tuning(conflict=conflict, history=history, survey_vote=vote)
    for conflict, history, vote in product((5.0, 10.0, 20.0, 1e9), (0.0, 0.5, 0.8, 0.95), (0.0, 0.25, 0.5))
]
# Each constant, the figure that it must raise on the other stocks, that figure's aim, and the values to try.
_WIDENINGS = [
    ("trend_error", "trend_coverage", 0.9, np.arange(0.0, 0.4, 0.02)),
    ("size_error", "coverage", 0.87, np.arange(0.2, 1.0, 0.025)),
]


class _Scorer:
    def __init__(self, stock: Stock, outcomes: dict[str, Candidate | str]) -> None:
        self._stock, self._known = stock, dict[Tuning, Score]()
        self._members = [one for one in outcomes.values() if isinstance(one, Candidate) and one.run.converged]
        observed = prepare(stock.data, changed(stock.settings, {"model": "ensemble"})).model.observed
        self._surveyed, self._first = survey_ssb(observed, stock.settings), observed.years[observed.sampled_years][0]

    def __call__(self, tuning: Tuning) -> Score:
        if not self._members:
            return Score()
        if tuning not in self._known:
            found = combine(self._members, member_weights(self._members, tuning), self._surveyed, self._first, tuning)
            self._known[tuning] = score(self._stock, summary_table(found.years, found.series, found.log_sds))
        return self._known[tuning]


def _tuned_on(scorers: list[_Scorer]) -> Tuning:
    """The weighting with the least mean error of size and trend, and then the narrowest intervals that cover."""

    def scores(tuning: Tuning) -> pd.DataFrame:
        return pd.DataFrame([scorer(tuning) for scorer in scorers]).replace(np.inf, np.nan)

    def error(tuning: Tuning) -> float:
        table = scores(tuning)
        return float(np.abs(np.log(table["ratio"])).mean() + table["trend"].mean())

    best = min(_WEIGHTINGS, key=error)
    for constant, figure, aim, trials in _WIDENINGS:
        for trial in trials:
            best = replace(best, **{constant: round(float(trial), 3)})
            if scores(best)[figure].mean() >= aim:
                break
    return best


def left_out_scores(fitted: list[tuple[Stock, dict[str, Candidate | str]]]) -> pd.DataFrame:
    scorers = [_Scorer(stock, outcomes) for stock, outcomes in fitted]
    print(f"\nTuned on every stock: {_tuned_on(scorers)}\nIn use: {Tuning()}")
    return pd.DataFrame([scorer(_tuned_on([other for other in scorers if other is not scorer])) for scorer in scorers])
