"""The catch-history model, against a stock that is worked out here with plain loops."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import engine
from engine.advice.draws import best_stock
from engine.assessment import rebuild
from engine.autodiff import Traced
from engine.fitting import Objective, robust, student
from engine.processes import beverton_holt, survivorship
from tests.helpers import SETTINGS, at_start, codes, model_of, numeric_jacobian, with_settings

YEARS, FIRST_SURVEY = np.arange(1981, 2016), 1999
AGES, EDGES = np.arange(1, 16), np.arange(0.0, 61)
LENGTHS = EDGES[:-1] + 0.5
UNFISHED, M, STEEPNESS, CATCHABILITY = 1e8, 0.3, 0.75, 0.5
F = np.interp(YEARS, [1981, 1995, 2003, 2015], [0.02, 0.7, 0.5, 0.15])
HISTORY = with_settings(model="catch-history", fishery__complete_history=True, survey__swept_fraction=1.0)
# Data without noise are said to be so, which leaves the priors nothing to decide.
EXACT = with_settings(
    HISTORY,
    weights={"landings_sd": 0.002, "discards_sd": 0.002, "survey_sd": 0.002, "sample_size": 1e5},
    fit__penalties=False,
    parameters={"index_error": {"fixed": True}},
)


def logistic(l50, width):
    return 1 / (1 + 19 ** ((l50 - LENGTHS) / width))


def key(timing):
    grown = 1 - np.exp(-0.3 * (AGES + timing))
    mean, cv = 40 * grown, 0.15 * (0.1 / 0.15) ** grown
    below = norm.cdf(EDGES, mean[:, None], (cv * mean)[:, None])
    below[:, 0], below[:, -1] = 0, 1
    return np.diff(below)


@cache
def stock(discards=False):
    """The survey, the catch and the truth. Recruitment is on its curve until the survey can see it vary."""
    weight, selected = 0.01 * LENGTHS**3 / 1e6, logistic(20, 4)
    kept = logistic(23, 3) if discards else 1.0
    spawning = key(0) @ (weight * logistic(22, 6))
    numbers = UNFISHED * np.exp(-M * (AGES - 1.0))
    numbers[-1] /= 1 - np.exp(-M)
    unfished_ssb, rows, surveys = numbers @ spawning, [], []
    errors = np.where(YEARS >= FIRST_SURVEY - 3, np.random.default_rng(1).lognormal(0, 0.4, YEARS.size), 1)
    for year, f, error in zip(YEARS, F, errors, strict=True):
        ssb, total = numbers @ spawning, f * key(0.5) @ selected + M
        caught = f * selected * ((numbers * (1 - np.exp(-total)) / total) @ key(0.5)) * weight
        fbar = f * selected[(LENGTHS > 24) & (LENGTHS < 34)].mean()
        rows.append((year, (caught * kept).sum(), (caught * (1 - kept)).sum(), ssb, fbar, ssb / unfished_ssb))
        if year >= FIRST_SURVEY:
            seen = CATCHABILITY * logistic(12, 5) * ((numbers * np.exp(-0.25 * total)) @ key(0.25))
            surveys.append(pd.DataFrame({"year": year, "length": EDGES[:-1], "number": seen}))
        recruits = 4 * STEEPNESS * UNFISHED * ssb / (unfished_ssb * (1 - STEEPNESS) + ssb * (5 * STEEPNESS - 1))
        survivors = numbers * np.exp(-total)
        numbers = np.concatenate([[recruits * error], survivors[:-2], [survivors[-2:].sum()]])
    table = pd.DataFrame(rows, columns=["year", "landings", "discards", "ssb", "fbar", "depletion"])
    return pd.concat(surveys), table[["year", "landings", "discards"][: 2 + discards]], table.set_index("year")


def data(discards=False):
    return engine.read_data(*stock(discards)[:2])


@cache
def default_run():
    return engine.fit(data(), HISTORY)


@pytest.mark.parametrize("discards", [False, True])
def test_a_stock_without_noise_is_recovered_from_wrong_guesses(discards):
    """The selectivity of a fishery whose lengths are not sampled has to be given."""
    known = {"selectivity_l50": {"fixed": True}, "selectivity_width": {"value": 4, "fixed": True}}
    changes = {f"parameters__{name}": given for name, given in known.items()}
    run = engine.fit(data(discards), with_settings(EXACT, biology__linf=44, biology__k=0.27, ages__last=15, **changes))
    assert run.converged
    ratios = run.summary.set_index("year")[["ssb", "fbar"]] / stock(discards)[2][["ssb", "fbar"]]
    assert (ratios.loc[FIRST_SURVEY:] - 1).abs().max().max() < 0.01
    estimates = run.parameters.set_index("name")["estimate"]
    assert estimates[["linf", "k", "catchability"]].tolist() == pytest.approx([40, 0.3, CATCHABILITY], rel=0.01)


def test_the_default_fit_follows_the_whole_history_and_covers_its_depletion():
    run, truth = default_run(), stock()[2]
    summary = run.summary.set_index("year")
    assert run.converged
    assert summary.index.tolist() == YEARS.tolist()
    assert "years_left_out" not in codes(run)
    assert summary["depletion"].iloc[0] == pytest.approx(1, abs=0.1)
    for name in ("ssb", "fbar", "depletion"):
        assert truth[name].between(summary[f"{name}_lo"], summary[f"{name}_hi"]).all()
    assert summary["ssb_relative"].mean() == pytest.approx(1)


@pytest.mark.parametrize("complete", [None, False])
def test_a_short_history_starts_from_a_fished_stock(complete):
    survey, catch, truth = stock()
    short = engine.read_data(survey, catch[catch["year"] >= FIRST_SURVEY])
    run = engine.fit(short, with_settings(HISTORY, fishery__complete_history=complete))
    first = run.summary.iloc[0]
    assert run.converged
    assert first["depletion_lo"] < truth["depletion"][FIRST_SURVEY] < first["depletion_hi"]
    assert first["depletion"] < 0.7
    assert f"Before {FIRST_SURVEY}, the stock had long given" in run.assumptions[0]


def test_a_complete_history_that_is_cut_short_does_not_start_unfished():
    assert "unfished before 1981" in model_of(data(), HISTORY).assumptions[0]
    assert "Before 1990" in model_of(data(), HISTORY, fit__years=[1990, 2015]).assumptions[0]


def test_an_unknown_catch_follows_its_neighbours():
    survey, catch, _ = stock()
    gappy = catch.assign(landings=catch["landings"].mask(catch["year"] == 1990))
    fbar = engine.fit(engine.read_data(survey, gappy), HISTORY).summary.set_index("year")["fbar"]
    assert fbar[1989] < fbar[1990] < fbar[1991]


def test_a_projection_reproduces_a_fitted_year():
    model, values = rebuild(default_run())
    blocks, best = model.parameters.by_block(values), best_stock(model, values)
    numbers, fbar = model.numbers(blocks).value[None, -2:-1], best.fbar[:, -2:-1]
    following = best.population.next_year(numbers, fbar, best.recruits[:, -1:])
    np.testing.assert_allclose(following, best.numbers, rtol=1e-9)
    landings = model.fitted(blocks).query("source == 'landings'")["fitted"].iloc[-2]
    assert best.population.catch(numbers, fbar)[0].item() == pytest.approx(landings, rel=1e-9)


def test_the_curvature_is_exact():
    model = model_of(data(True), HISTORY, fishery__complete_history=None, fit__years=[1995, 2004], ages__last=6)
    objective = Objective(model, model.parameters.start, model.parameters.free)
    x = objective.start + np.random.default_rng(2).normal(0, 0.02, objective.start.size)
    expected = numeric_jacobian(lambda x: objective.at(x).gradient, x, 1e-5)
    np.testing.assert_allclose(objective.at(x).curvatures(lambda _: None)[1], expected, rtol=1e-4, atol=1e-3)


def test_the_users_own_catchability_replaces_the_usual_belief():
    def terms(**changes):
        model = model_of(data(), HISTORY, **changes)
        return model.residuals(at_start(model))

    assert "spawners_seen" in terms()
    assert "spawners_seen" not in terms(parameters__catchability__prior=0.3)
    assert "spawners_seen" not in terms(survey__swept_fraction=None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters__steepness__value": 0.2}, "must be above 0.2"),
        ({"fit__objective": "least-squares"}, "no least squares"),
        ({"ages__first": 5, "ages__last": 5}, "Choose first and last"),
    ],
)
def test_settings_that_make_no_model(changes, message):
    with pytest.raises(engine.InputError, match=message):
        model_of(data(), SETTINGS, model="catch-history", **changes)


def test_the_equations_by_hand():
    assert beverton_holt(Traced(np.array([0, 0.2, 1])), Traced(0.75)).value == pytest.approx([0, 0.75, 1])
    halved = survivorship(Traced(np.full(3, np.log(2)))).value
    assert halved == pytest.approx([1, 0.5, 0.25 / (1 - 0.5)])
    # Half the sum of squares of (3, 4) is 12.5.
    assert (robust(Traced(np.array([[3.0, 4]])), 8).value ** 2).sum() / 2 == pytest.approx(
        8 * np.log(1 + 12.5 / 8), 1e-5
    )
    assert student(Traced(3.0), 4).value.item() ** 2 / 2 == pytest.approx(2.5 * np.log(1 + 9 / 4), 1e-5)


def test_recorded_years_without_catch_show_that_the_stock_was_unfished():
    survey, catch, _ = stock()
    zeros = pd.DataFrame({"year": range(1976, 1981), "landings": 0.0})
    model = model_of(engine.read_data(survey, pd.concat([zeros, catch])), HISTORY, fishery__complete_history=None)
    assert "unfished before 1976" in model.assumptions[0]
