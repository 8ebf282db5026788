"""The ensemble: its arithmetic, its run, and its checks and advice."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from app.report.files import report_files
from engine.advice.adviser import Adviser
from engine.advice.mixture import mean_of
from engine.assessment import ensemble, prepare
from engine.assessment.combination import (
    Candidate,
    Tuning,
    combined_series,
    member_weights,
    survey_ssb,
    weighted_median,
)
from engine.diagnostics import jitter
from engine.models import MEMBERS
from engine.runs import CHECKS, FIT_FILES, finding_files
from tests.helpers import SETTINGS, codes, small_data, tables, truth, with_settings

ENSEMBLE = with_settings(model="ensemble")


@pytest.fixture(scope="module")
def run():
    return engine.fit(small_data(), ENSEMBLE)


def series(ssb):
    ssb = np.array(ssb, float)
    return pd.DataFrame({"year": [2001, 2002], "biomass": 2 * ssb, "ssb": ssb, "fbar": 10 / ssb, "recruits": 5 * ssb})


def test_an_absurd_member_changes_the_shape_but_not_the_level():
    members = [series([100, 100]), series([100, 100]), series([0.125, 8])]
    found = combined_series(members, np.full(3, 1 / 3), pd.Series(dtype=float), 2001, Tuning())
    # The levels are 100, 100 and 1. The shapes' geometric mean is the cube root of 1/8 and of 8.
    assert found["ssb"].tolist() == pytest.approx([50, 200])
    assert found["biomass"].tolist() == pytest.approx([100, 400])
    assert (found["fbar"] * found["ssb"]).tolist() == pytest.approx([10, 10])  # the catch is kept


def test_the_survey_votes_on_the_level():
    members, surveyed = [series([10, 10]), series([1000, 1000])], pd.Series([70.0], [2002])
    found = combined_series(members, np.array([0.5, 0.5]), surveyed, 2001, Tuning())
    assert found["ssb"].tolist() == pytest.approx([70, 70])
    assert weighted_median(np.array([3.0, 1]), np.array([0.75, 0.25])) == pytest.approx(2.5)


def test_the_surveys_own_spawning_biomass():
    survey = pd.DataFrame({"year": np.repeat([2001, 2002, 2003], 4), "length": [20, 21, 22, 23] * 3, "number": 1e6})
    data = engine.read_data(survey, pd.DataFrame({"year": [2001, 2002, 2003], "landings": 100.0}))
    settings = with_settings(biology__maturity_l50=22, biology__maturity_width=0.01, survey__swept_fraction=0.1)
    found = survey_ssb(prepare(data, settings).model.observed, settings)
    assert found.tolist() == pytest.approx([0.01 * (22.5**3 + 23.5**3) / 0.1 / 0.6] * 3)


def test_weights_fall_with_conflict_and_with_ignored_catches():
    def member(squared_distance, ignored):
        return Candidate(None, None, ignored, squared_distance)

    weights = member_weights([member(4, 0), member(14, 0), member(4, 0.5)], Tuning(conflict=10, history=0.8))
    assert weights / weights[0] == pytest.approx([1, np.exp(-1), 0.6])
    assert weights.sum() == pytest.approx(1)


def test_it_covers_the_truth_and_knows_the_trend_better_than_the_tonnes(run):
    summary, true = run.summary, truth()
    assert run.converged
    for name in ("biomass", "ssb", "fbar"):
        assert ((summary[f"{name}_lo"] < true[name]) & (true[name] < summary[f"{name}_hi"])).all()
    assert summary["ssb_relative"].to_numpy() == pytest.approx(true["ssb"] / true["ssb"].mean(), rel=0.15)
    assert (summary["ssb_relative_hi"] / summary["ssb_relative"] < summary["ssb_hi"] / summary["ssb"]).all()
    assert (summary["depletion_lo"] < summary["depletion"]).all()
    assert sum(run.member_weights.values()) == pytest.approx(1)


def test_its_folder_holds_every_file_and_each_member_as_a_run(run, tmp_path):
    folder = run.save(tmp_path / "run")
    not_given = {"catch_lengths.csv", "indices.csv", "driver.csv"}
    assert {path.name for path in folder.iterdir()} == {*FIT_FILES, "members"} - not_given
    again = engine.load_run(folder)
    assert again.files() == run.files()
    for name in MEMBERS:
        member = engine.load_run(folder / "members" / name)
        rows = again.members[again.members["member"] == name]
        assert rows["ssb"].tolist() == member.summary["ssb"].tolist()
    assert engine.fit(member.data, member.settings).summary["ssb"].tolist() == pytest.approx(rows["ssb"].tolist())

    run.save(folder)
    (folder / "members" / name / "notes.txt").write_text("mine")
    with pytest.raises(engine.InputError, match=f"holds members/{name}/notes.txt"):
        run.save(folder)
    (folder / "members" / name / "run.json").unlink()
    with pytest.raises(engine.InputError, match=name):
        engine.load_run(folder)


def test_members_in_a_pool_give_the_same_run(run):
    with ThreadPoolExecutor(2) as pool:
        again = engine.fit(small_data(), ENSEMBLE, executor=pool)
    pd.testing.assert_frame_equal(again.summary, run.summary)


def test_a_member_that_fails_is_reported_and_left_out(monkeypatch):
    fit = ensemble.fit_prepared

    def failing(prepared, tell):
        if prepared.settings.name == "Catch history":
            raise np.linalg.LinAlgError("Singular matrix")
        fitted = fit(prepared, tell)
        return replace(fitted, run=replace(fitted.run, converged=prepared.settings.model != "catch-history"))

    monkeypatch.setattr(ensemble, "fit_prepared", failing)
    run = engine.fit(small_data(), ENSEMBLE)
    assert run.converged
    assert list(run.member_runs) == ["survey-landings", "survey-led"]
    assert codes(run).count("member_failed") == 2
    assert "Singular matrix" in run.warnings[0].message
    assert "depletion" not in run.summary
    assert run.model_doubt.trend == run.member_runs["survey-led"].model_doubt.trend
    assert engine.check(run, "convergence").status == "warn"


def test_with_no_member_converged_it_has_not_converged():
    run = engine.fit(small_data(), with_settings(ENSEMBLE, fit__max_iterations=1))
    assert not run.converged
    assert "not_converged" in codes(run)
    assert engine.check(run, "convergence").status == "fail"


def test_progress_can_stop_it():
    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        engine.fit(small_data(), ENSEMBLE, progress=stop)


def test_a_parameter_goes_to_the_members_that_have_it():
    prepare(small_data(), with_settings(ENSEMBLE, parameters__growth_spread__value=1, parameters__steepness__value=0.6))
    with pytest.raises(engine.InputError, match=r"parameters\.growth_sprad"):
        prepare(small_data(), with_settings(ENSEMBLE, parameters__growth_sprad__value=1))
    with pytest.raises(engine.InputError, match="no presets"):
        prepare(small_data(), with_settings(ENSEMBLE, fit__preset="thesis"))


def test_only_settings_that_name_no_model_suggest_it():
    assert "try_ensemble" in codes(engine.fit(small_data(), SETTINGS))
    assert "try_ensemble" not in codes(engine.fit(small_data(), with_settings(model="survey-landings")))


def test_through_the_checks_the_advice_and_the_report(run, monkeypatch):
    monkeypatch.setattr(jitter, "STARTS", 2)
    files, findings = run.files(), {}
    for name in [*CHECKS, "profile"]:
        findings[name] = engine.check(run, name, *["k"] if name == "profile" else [])
        files |= finding_files(findings[name], files.get)
        assert findings[name].status != "skipped"
        assert "refits failed" not in findings[name].message
    assert findings["hindcast"].message.startswith(f'In the member "{MEMBERS[run.leading_member].label}"')
    peels = findings["retrospective"].tables["retrospective"]
    assert peels[peels["peel"] == 0]["ssb"].tolist() == run.summary["ssb"].tolist()
    assert len(findings["scale"].tables["scale_alternatives"]) == len(MEMBERS)
    report = report_files(run, "Small", engine.advise(run), files.get)["report.html"].decode()
    assert "<h3>The members</h3>" in report
    assert "of the unfished stock" in report


def test_advice_starts_from_the_runs_own_stock_and_interval(run):
    adviser, last = Adviser(run), run.summary.iloc[-1]
    assert adviser._best.of(lambda part: part.stocks.ssb)[0] == pytest.approx(run.summary["ssb"].to_numpy())
    assert adviser._best.of(lambda part: part.stocks.fbar)[0] == pytest.approx(run.summary["fbar"].to_numpy())
    drawn = np.log(adviser._drawn.of(lambda part: part.stocks.ssb[:, -1]))
    assert 1.96 * drawn.std() == pytest.approx(np.log(last["ssb_hi"] / last["ssb"]), rel=0.15)
    counts = [len(part.stocks.ssb) / 500 for part in adviser._drawn.parts]
    assert counts == pytest.approx(list(run.member_weights.values()), abs=0.005)


def test_each_member_is_measured_against_its_own_target(run):
    """Bringing a member to the ensemble's size moves its target with its biomass."""
    own = [engine.advise(run.member_runs[name], {"years": 1}) for name in run.member_weights]
    together = engine.advise(run, {"years": 1})
    assert {advice.basis for advice in own} == {together.basis}
    ratios = np.array([advice.kobe["ssb_ratio"].iloc[-1] for advice in own])
    expected = np.exp(np.log(ratios) @ list(run.member_weights.values()))
    assert together.kobe["ssb_ratio"].iloc[-1] == pytest.approx(expected)


def test_the_mean_of_the_members_results():
    values = np.array([[1.0, 0, np.nan, 4], [16, 8, 5, np.nan]])
    np.testing.assert_allclose(mean_of(values, np.array([0.75, 0.25])), [2, 2, np.nan, 4])


def test_doubt_about_the_tonnes_moves_neither_the_known_catch_nor_the_risk_to_the_lowest_stock(run):
    forecast = engine.advise(run, {"years": 1}).forecast.groupby("scenario").first()
    kept, closed = forecast.loc["status_quo"], forecast.loc["no_fishing"]
    assert kept["landings_hi"] / kept["landings_lo"] < 0.6 * kept["ssb_hi"] / kept["ssb_lo"]
    in_tonnes = engine.advise(run, {"years": 1, "limit": run.summary["ssb"].min()}).forecast["risk"][0]
    assert closed["risk"] < in_tonnes


def test_members_that_share_a_blind_spot_keep_its_doubt_and_are_told_apart_by_something_else():
    survey, catch = tables()
    early = pd.DataFrame({"year": range(1971, 2001), "landings": 4 * catch["landings"].mean()})
    prepared = prepare(engine.read_data(survey, pd.concat([early, catch])), ENSEMBLE)
    outcomes = ensemble.fit_members(prepared, lambda _: None, None)
    outcomes |= {"catch-history": "Lost.", "catch-history-given-m": "Lost."}
    led = outcomes["survey-led"]
    outcomes["survey-led"] = replace(
        led, run=replace(led.run, summary=led.run.summary.assign(ssb=9 * led.run.summary["ssb"]))
    )
    run = ensemble.as_one_run(prepared, outcomes, Tuning())
    assert run.size_grade == "poor"
    assert run.model_doubt.size > 2
    assert MEMBERS["survey-led"].trait in run.members_note


def test_a_members_own_changes_yield_to_the_users():
    def catchability(**changes):
        settings = MEMBERS["survey-led"].settings(small_data(), with_settings(ENSEMBLE, **changes))
        return next(one for one in prepare(small_data(), settings).model.parameters if one.name == "catchability")

    bounded = catchability(parameters__catchability__upper=0.5)
    assert (bounded.start, bounded.centre, bounded.prior_sd) == (0.5, 0.6, 0.2)
    assert catchability(fit__penalties=False).prior_sd == 0
    with pytest.raises(engine.InputError, match="members cover different years"):
        prepare(small_data(), with_settings(ENSEMBLE, parameters__f__value=[0.5] * 12))
