import io
import re

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import engine
from app.report.files import report_files
from engine.advice.adviser import Adviser
from engine.advice.draws import best_stock
from engine.advice.projection import Rule, project
from engine.assessment import prepare, rebuild
from engine.assessment.driver_test import made_up_series, p_values
from engine.assessment.editing import edited, with_model
from engine.diagnostics.refits import Refitter
from engine.fitting import Objective
from tests.helpers import (
    SETTINGS,
    TRUE,
    YEARS,
    at_start,
    codes,
    model_of,
    numeric_jacobian,
    small_data,
    true_model,
    with_settings,
)

WARMTH = np.array([7, 9, 6, 10, 8, 5, 11, 7, 9, 12, 6, 10.0])
Z = (WARMTH - WARMTH.mean()) / WARMTH.std(ddof=1)
EFFECTS = {"growth": 1.15, "mortality": 1.4}


def with_series(values=WARMTH, years=YEARS, name="warmth", data=None):
    return (data or small_data()).with_series(pd.DataFrame({"year": years, name: values}))


def driven(process, effect, data=None, **changes):
    given = {"driver__acts_on": process, "parameters__driver_effect__value": effect}
    return model_of(data or with_series(), true_model().settings, **given, **changes)


@pytest.fixture(scope="module")
def mortality_run():
    true = driven("mortality", 1.4)
    return engine.fit(true.simulate(at_start(true)), with_settings(driver__acts_on="mortality"))


def test_the_driver_multiplies_its_process_by_the_effect_for_each_sd():
    mortality, growth = driven("mortality", 1.4), driven("growth", 1.15)
    np.testing.assert_allclose(mortality.stock(at_start(mortality)).natural.value[:, 5], 0.3 * 1.4**Z)
    np.testing.assert_allclose(growth.dynamics.k(at_start(growth)).value, 0.3 * 1.15**Z)


def test_recruits_are_judged_against_the_driver_and_f_against_effort():
    logs = np.log([1e8] * 6 + TRUE["recruits"]) - np.log(2) * np.append(np.zeros(6), Z)
    model = driven("recruitment", 2.0)
    np.testing.assert_allclose(model.residuals(at_start(model))["recruit_deviations"].value, logs - logs.mean())
    model = model_of(with_series(np.array(TRUE["f"]) * 900), true_model().settings, driver__acts_on="fishing")
    terms = model.residuals(at_start(model))
    np.testing.assert_allclose(terms["fishing_effort"].value, np.zeros(12), atol=1e-12)
    assert "fishing_steps" not in terms


def test_a_lag_and_a_log_and_a_gap():
    series = with_series(np.exp(np.where(YEARS == 2005, np.nan, WARMTH)), YEARS - 2)
    model = driven("mortality", 1.0, series, driver__lag=2, driver__log=True)
    logs = np.where(YEARS == 2005, np.log((np.exp(10) + np.exp(5)) / 2), WARMTH)
    np.testing.assert_allclose(model.driver.z, (logs - logs.mean()) / logs.std(ddof=1))
    assert "2003" in next(notice.message for notice in model.notices if notice.code == "driver_gaps")


CASES = [
    ("survey-landings", {"fit__time_varying": ["linf", "k"], "driver__acts_on": "growth"}),
    *(
        (model, {"driver__acts_on": process})
        for model in ("survey-landings", "catch-history")
        for process in ("mortality", "recruitment", "fishing")
    ),
]


@pytest.mark.parametrize(("name", "changes"), CASES)
def test_the_objective_has_exact_derivatives(name, changes):
    model = model_of(with_series(), SETTINGS, model=name, **changes)
    blocks = ("driver_effect", "driver_drift", "k", "k_change", "m_factor", "f")
    objective = Objective(model, model.parameters.start, np.array([one.block in blocks for one in model.parameters]))
    x = objective.start + np.random.default_rng(1).normal(0, 0.05, objective.start.size)
    expected = numeric_jacobian(
        lambda x: np.concatenate([term.value.ravel() for term in objective.at(x, record=False).terms.values()]), x, 1e-5
    )
    point = objective.at(x)
    np.testing.assert_allclose(point.slopes(list(point.terms.values())), expected, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("process", EFFECTS)
def test_a_noise_free_effect_is_recovered(process):
    true = driven(process, EFFECTS[process])
    run = engine.fit(true.simulate(at_start(true)), with_settings(driver__acts_on=process, fit__penalties=False))
    assert run.driver.factor == pytest.approx(EFFECTS[process], rel=0.005)
    assert run.driver.factor_per_unit == pytest.approx(EFFECTS[process] ** (1 / WARMTH.std(ddof=1)), rel=0.005)
    np.testing.assert_allclose(run.summary["ssb"], true.series(at_start(true))["ssb"].value, rtol=0.01)


def test_k_that_falls_is_recovered_with_its_yearly_increment():
    varying = {"fit__time_varying": ["k"]}
    true = model_of(small_data(), true_model().settings, **varying, parameters__k_change__value=[1.25, 0.8])
    run = engine.fit(true.simulate(at_start(true)), with_settings(**varying, fit__penalties=False))
    k = 0.3 * np.geomspace(1.25, 0.8, 12)
    increment = run.curves[run.curves["curve"] == "increment"]
    np.testing.assert_allclose(increment["value"], (40 - 20) * (1 - np.exp(-k)), rtol=0.01)
    assert run.labels["increment"] == "Growth in a year from 20 cm"
    model, values = rebuild(run)
    grown = model.population(model.parameters.by_block(values)).transition @ model.structure.midpoints
    at_20 = np.interp(20, model.structure.midpoints, grown) - 20
    assert at_20 == pytest.approx(20 * (1 - np.exp(-k[-3:].mean())), rel=0.02)


def test_the_test_raises_few_false_alarms_between_series_that_both_drift():
    """With unit information the gains are just a second series, so this is a test of their correlation."""
    random, centring = np.random.default_rng(3), np.eye(25) - 1 / 25
    pairs = random.standard_normal((300, 2, 25))
    for year in range(1, 25):
        pairs[..., year] = 0.7 * pairs[..., year - 1] + np.sqrt(1 - 0.7**2) * pairs[..., year]
    alarms = [p_values(z - z.mean(), gains[None] @ centring, centring)[0] <= 0.05 for z, gains in pairs]
    naive = [abs(np.corrcoef(*pair)[0, 1]) > 0.396 for pair in pairs]  # the 5% point for 25 independent pairs
    assert np.mean(alarms) <= 0.08 < 0.15 < np.mean(naive)
    np.testing.assert_allclose(made_up_series(Z).std(axis=1, ddof=1), 1)


def test_a_real_effect_is_claimed_and_an_unrelated_series_is_not(mortality_run):
    effect = mortality_run.driver
    assert effect.is_clear and 1 < effect.factor_lo < 1.4 < effect.factor_hi
    row = mortality_run.parameters.set_index("name").loc["driver_effect"]
    assert (row["lo"], row["hi"]) == (effect.factor_lo, effect.factor_hi)
    assert 2 * 1.96 * row["log_sd"] >= np.log(effect.factor_hi / effect.factor_lo) * 0.999
    unrelated = engine.fit(with_series(), with_settings(driver__acts_on="recruitment"))
    assert not unrelated.driver.is_clear and "driver_unclear" in codes(unrelated)


def test_a_saved_run_keeps_the_series_that_it_was_fitted_to(mortality_run, tmp_path):
    folder = mortality_run.save(tmp_path / "run")
    (folder / "covariates.csv").write_text("year,warmth,ice\n2001,0,1\n")
    again = engine.load_run(folder)
    assert again.driver == mortality_run.driver
    np.testing.assert_allclose(rebuild(again)[0].driver.z, Z)
    (folder / "driver.csv").unlink()
    with pytest.raises(engine.InputError, match=r"driver\.csv"):
        engine.load_run(folder)


def test_a_peel_keeps_the_scale_of_the_driver(mortality_run):
    trial = Refitter(mortality_run).trial("peel", {"fit.years": (2001, 2008)})
    np.testing.assert_allclose(prepare(trial.data, trial.settings).model.driver.z, Z[:8])


def test_a_forecast_uses_known_years_and_then_the_scenario():
    series = with_series(np.append(WARMTH, 4.0), np.append(YEARS, 2013) - 1)
    z_next, z_scenario = (np.array([4.0, 13.0]) - WARMTH.mean()) / WARMTH.std(ddof=1)
    model = driven("mortality", 1.4, series, driver__lag=1)
    stocks = best_stock(model, model.parameters.start, 13.0)
    natural = [rates.natural.max() for rates in (stocks.last_year, *(stocks.in_year(y).population for y in (0, 1)))]
    np.testing.assert_allclose(natural, 0.3 * 1.4 ** np.array([Z[-1], z_next, z_scenario]))
    assert best_stock(model, model.parameters.start).population.natural.max() == pytest.approx(
        0.3 * 1.4 ** Z[-3:].mean()
    )

    model = driven("recruitment", 2.0, series, driver__lag=1)
    stocks = best_stock(model, model.parameters.start, 13.0)
    paths = project(stocks, Rule(0.3), lambda _: stocks.recent_recruits[:, None], 1, np.ones((3, 1, 1)))
    usual = np.median((np.array(TRUE["recruits"]) / 2.0**Z)[-7:])
    np.testing.assert_allclose(paths.recruits.ravel(), usual * 2.0 ** np.array([z_next, z_scenario]))


def test_advice_states_its_scenario_and_refuses_one_without_a_driver(mortality_run, shrimp_run):
    notes = " ".join(engine.advise(mortality_run, {"driver": 15, "years": 2}).notes)
    assert re.search(r"to stay at 15(\.0)?, as you chose", notes)
    assert "extrapolation" in notes
    with pytest.raises(engine.InputError, match="no driver"):
        Adviser(shrimp_run, driver=3.0)


def test_the_ensemble_uses_and_names_the_members_that_can():
    run = engine.fit(with_series(), with_settings(model="ensemble", driver__acts_on="growth"))
    assert set(run.member_runs) == {"survey-landings", "survey-led"}
    message = next(notice.message for notice in run.warnings if notice.code == "members_unable")
    assert '"Survey and landings" and "Survey-led" can have a driver of growth' in message


@pytest.mark.parametrize(
    ("data", "changes", "message"),
    [
        (small_data, {}, "no annual series"),
        (lambda: with_series(data=with_series(name="ice")), {}, "Choose the series"),
        (with_series, {"driver__column": "warmt"}, 'no annual series "warmt".*warmth'),
        (with_series, {"driver__lag": 1}, "no value for 2000"),
        (lambda: with_series(WARMTH - 6), {"driver__log": True}, "no log in 2003, 2006, 2011"),
        (lambda: with_series(np.ones(12)), {}, "same in every year"),
        (with_series, {"fit__years": [2001, 2008]}, "at least 10 years"),
        (with_series, {"model": "catch-history", "driver__acts_on": "growth"}, "cannot have a driver of growth"),
        (with_series, {"model": "catch-history", "fit__time_varying": ["k"]}, "cannot have a growth rate"),
        (with_series, {"driver__acts_on": "growth", "growth__form": "moult"}, "no growth rate"),
        (with_series, {"driver__acts_on": "recruitment", "fit__penalties": False}, "penalties"),
        (lambda: with_series(WARMTH - 5), {"driver__acts_on": "fishing"}, "not above zero in 2006"),
    ],
)
def test_a_driver_that_cannot_work_says_why(data, changes, message):
    with pytest.raises(engine.InputError, match=message):
        model_of(data(), SETTINGS, **{"driver__acts_on": "mortality"} | changes)


def test_the_controls_answers_become_settings():
    settings = edited(SETTINGS, {"driver.column": 1980, "driver.acts_on": "growth", "driver.lag": "2"})
    assert (settings.driver.column, settings.driver.acts_on, settings.driver.lag) == ("1980", "growth", 2)
    assert edited(settings, {"driver.acts_on": "nothing"}).driver.acts_on is None
    assert with_model(settings, "catch-history", None).driver.acts_on is None
    assert with_model(settings, "ensemble", None).driver.acts_on == "growth"


def test_the_shrimp_example_offers_its_cod(shrimp):
    """The methods were first tried by a separate program, which found a slope of -0.37 and a p of 0.03."""
    choice = next(one for one in prepare(shrimp.data, shrimp.settings).model.controls() if one.key == "driver.column")
    assert list(choice.options) == ["Cod per haul"]
    effect = engine.fit(
        shrimp.data, with_settings(shrimp.settings, driver__acts_on="recruitment", driver__log=True)
    ).driver
    assert np.log(effect.factor) == pytest.approx(-0.37, abs=0.05)
    assert effect.p_value < 0.1


def test_a_future_value_with_a_slipped_decimal_point_is_refused(mortality_run):
    with pytest.raises(engine.InputError, match="far beyond any that"):
        engine.advise(mortality_run, {"driver": 100 * WARMTH.max()})


def test_the_workbook_holds_the_series_and_its_effect(mortality_run):
    files = report_files(mortality_run, "Driven", engine.advise(mortality_run, {"years": 1}), {}.get)
    book = load_workbook(io.BytesIO(files["report.xlsx"]))
    assert [cell.value for cell in book["driver"][1]] == ["year", "warmth"]
    assert ("Driver", mortality_run.driver.sentence) in list(book["about"].values)
