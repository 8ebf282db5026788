import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from engine.advice import CatchRecord, advice_files, cautions, files_after_check
from engine.advice.adviser import Adviser
from engine.advice.forecast import REPEATS
from engine.advice.headline import _trend
from engine.messages import Notice
from engine.runs import ModelDoubt
from tests.helpers import SETTINGS, small_data

FAILED = engine.Finding("hindcast", "fail", 2.0, "No skill.")


@pytest.fixture(scope="module")
def run():
    return replace(engine.fit(small_data(), SETTINGS), size_grade="fair", model_doubt=ModelDoubt(0.6, 0.25))


@pytest.fixture(scope="module")
def adviser(run):
    return Adviser(run)


@pytest.fixture(scope="module")
def advise(adviser):
    return lambda **options: adviser.advise(engine.AdviceOptions(years=1, **options))


def first(advice, name):
    return advice.forecast[advice.forecast["scenario"] == name].iloc[0]


def test_every_doubt_about_the_fit_is_a_caution(run):
    warnings = (Notice("years_left_out", "Routine."), Notice("prior_conflict", "K moved."), Notice("novel", "New."))
    said = cautions(replace(run, warnings=warnings), {"hindcast": FAILED}, [Notice("extrapolation", "Far.")])
    assert [one.message for one in said] == [
        "K moved.",
        "New.",
        "Far.",
        'The fit failed the check "Hindcast". No skill.',
    ]


def test_a_check_in_doubt_says_why(run):
    unsure = engine.Finding("jitter", "warn", 0.35, "7 of 20 returned.")
    (said,) = cautions(replace(run, warnings=()), {"jitter": unsure})
    assert said.message == 'The check "Other starts" ended in doubt. 7 of 20 returned.'


def test_a_later_check_reaches_the_saved_advice(run, advise):
    files = advice_files(run, {}, advise(trigger=1e9))
    before, after = (json.loads(one["advice.json"]) for one in (files, files_after_check(run, FAILED, files.get)))
    assert after["verdict"] == "Converged, but failed 1 of 7 checks"
    assert after["cautions"] == [*before["cautions"], 'The fit failed the check "Hindcast". No skill.']
    assert any("extrapolation" in text for text in before["cautions"])
    assert "advice.json" not in files_after_check(run, FAILED, {}.get)


def test_the_headline_is_the_catch_at_the_reference_point_against_the_last_landings(run, advise):
    advice, last = advise(), run.data.catch["landings"].iloc[-1]
    said, landings = advice.headline, first(advice, "f40")["landings"]
    assert (said.source, said.year, said.landings) == ("f40", 2013, landings)
    assert said.change.startswith(f"{abs(landings / last - 1):.0%} {'more' if landings > last else 'less'} than")
    assert "target" not in set(advice.forecast["scenario"])
    low, high = (float(end.replace(",", "")) for end in said.interval.split(" to "))
    assert [low, high] == pytest.approx(first(advice, "f40")[["landings_lo", "landings_hi"]].tolist(), rel=0.05)


def test_a_fit_that_did_not_converge_advises_no_catch(run):
    undetermined = replace(run, converged=False, summary=run.summary.assign(ssb_hi=np.nan))
    assert engine.advise(undetermined).headline.landings is None


def test_the_trend_by_hand():
    assert _trend(pd.Series([9.0, 4, 5, 5, 5, 5, 3], range(2000, 2007)))[0] == "Down 25% since 2001"
    assert "at its lowest since 2000" in _trend(pd.Series([9.0, 4, 3], range(2000, 2003)))[1]
    assert _trend(pd.Series([100.0, 50, 102], range(2000, 2003)))[0] == "Steady since 2000"
    assert "close to its mean" in _trend(pd.Series([50.0, 150, 102], range(2000, 2003)))[1]


def test_f_falls_in_proportion_below_the_trigger_and_the_status_uses_both(run, advise):
    ssb, last = first(advise(), "no_fishing")["ssb"], run.summary.iloc[-1]
    above, below = advise(target_f=0.3, trigger=ssb / 2), advise(target_f=0.3, trigger=4 * ssb, f=0.075)
    assert first(above, "target")["fbar"] == pytest.approx(0.3)
    assert first(below, "target")["fbar"] == pytest.approx(0.3 / 4)
    assert below.headline.landings == pytest.approx(first(below, "own_f")["landings"])
    assert below.kobe.iloc[-1].tolist() == pytest.approx([2012, last["ssb"] / (4 * ssb), last["fbar"] / 0.3])
    assert "below trigger" in below.headline.status
    assert "prox" not in below.status
    assert first(advise(trigger=4 * ssb), "target")["fbar"] == pytest.approx(first(above, "f40")["fbar"] / 4)


def test_the_trial_follows_the_users_target_and_trigger(run, adviser, advise):
    options = {"target_f": 0.3, "trigger": 10 * run.summary["ssb"].max(), "recruitment": 1e8}
    expected = advise(**options).forecast.query("scenario == 'target'")["landings"].to_numpy()
    setup = adviser.trial_setup(advise().rules, engine.AdviceOptions(**options))
    # The first year is the same under every rule, so it is set to the target's own.
    landed = 1 - setup.rules.evidence.discard_rate
    start = engine.AdviceOptions(previous_advice=expected[0] / landed, **options)
    setup = replace(setup, truth=setup.best, options=start, rules=adviser.advise(start).rules)
    outcome = setup.outcome(noise=0)
    assert outcome.course.landings[:2, 0, outcome.names.index("target_f")] == pytest.approx(expected[:2], rel=0.02)


def test_only_a_target_outside_the_fitted_range_is_an_extrapolation(run, advise):
    ssb, f = run.summary["ssb"], run.summary["fbar"].median()
    said = [one.message for one in advise(target_f=f, trigger=3 * ssb.max()).warnings if one.code == "extrapolation"]
    assert len(said) == 1
    assert "Your trigger is an extrapolation: it is 3 times the highest spawning biomass" in said[0]
    assert "extrapolation" not in {one.code for one in advise(target_f=f, trigger=ssb.median()).warnings}


def test_a_catch_far_outside_the_record_is_flagged(run, advise):
    record = CatchRecord(pd.Series([100.0, 200.0], [2001, 2002]))
    flags = [record.flag(multiple) for multiple in record.beyond(np.array([0, 25, 90, 250, 1600]))]
    assert flags == ["", "25% of the lowest landings since 2001", "", "", "8 times the highest landings since 2001"]
    assert "far_catch" in {one.code for one in advise(target_f=0.001).warnings}


def test_every_draw_lands_the_last_recorded_catch(run, adviser, advise):
    stocks = adviser.trial_setup(advise().rules, engine.AdviceOptions()).truth.parts[0].stocks
    landed = stocks.last_year.catch(stocks.numbers, stocks.fbar[:, -1:])[0][stocks.fbar[:, -1] < 5]
    assert len(landed) > 450
    np.testing.assert_allclose(landed, run.data.catch["landings"].iloc[-1], rtol=0.05)
    assert first(advise(), "status_quo")[["fbar_lo", "fbar_hi"]].tolist() == pytest.approx(
        np.quantile(stocks.fbar[:, -1].repeat(REPEATS), [0.025, 0.975])
    )
