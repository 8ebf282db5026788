"""Doubt about the model, the grade of size, and what the user knows of the survey."""

from dataclasses import replace

import numpy as np
import pytest

import engine
from benchmarks.models import by_age
from benchmarks.simulator import Scenario, simulate
from engine.assessment import edited
from engine.runs import ModelDoubt, size_grade
from tests.helpers import SETTINGS, codes, model_of, small_data, tables, with_settings


def spread(run, name):
    return np.log(run.summary[f"{name}_hi"] / run.summary[name]) / 1.959964


def test_the_grades():
    spans = (3.9, 4.1, 15.9, 16.1, np.inf)
    assert [size_grade(np.log(span) / 2 / 1.96) for span in spans] == ["good", "fair", "fair", "poor", "poor"]


def test_intervals_and_the_advices_chances_carry_the_doubt():
    run = engine.fit(small_data(), SETTINGS)
    doubt = run.model_doubt
    assert min(doubt.size, doubt.trend) > 0.2
    assert (spread(run, "ssb") > np.hypot(doubt.size, doubt.trend)).all()
    assert spread(run, "ssb_relative").between(doubt.trend, doubt.size).all()
    assert "depletion" not in run.summary

    def cloud(run):
        return np.log(engine.advise(run, {"years": 1, "trigger": 1000}).kobe_draws).var()

    added = cloud(run) - cloud(replace(run, model_doubt=ModelDoubt()))
    assert added["ssb_ratio"] == pytest.approx(doubt.size**2 + doubt.trend**2, rel=0.25)
    # Half the stock needs more than twice the F to give the recorded catch.
    assert added["ssb_ratio"] < added["f_ratio"] < 2 * added["ssb_ratio"]


def test_ignoring_most_of_the_catches_makes_the_size_poorly_known():
    stock = simulate(Scenario(life="long", heavy=False, discards=False, years=12, early_years=30), 1)
    run = engine.fit(engine.read_data(stock.survey, stock.catch), stock.settings)
    assert (run.size_grade, "scale" in codes(run)) == ("poor", True)
    without = engine.fit(engine.read_data(stock.survey, stock.catch.tail(12)), stock.settings)
    assert without.model_doubt.size < run.model_doubt.size / 2


def test_a_measured_catchability_earns_the_best_grade():
    known = with_settings(parameters__catchability={"value": 1.0, "fixed": True})
    assert [engine.fit(small_data(), settings).size_grade for settings in (SETTINGS, known)] == ["fair", "good"]


@pytest.mark.parametrize("model", ["survey-landings", "catch-history"])
def test_a_swept_fraction_in_the_settings_is_the_same_as_a_column(model):
    survey, catch = tables()
    plain = engine.read_data(survey, catch.drop(columns="swept_fraction"))
    by_setting = engine.fit(plain, with_settings(model=model, survey__swept_fraction=1e-4))
    by_column = engine.fit(small_data(), with_settings(model=model))
    np.testing.assert_allclose(by_setting.summary, by_column.summary)


def test_a_column_comes_before_the_setting_and_says_so():
    model = model_of(small_data(), SETTINGS, survey__swept_fraction=1.0)
    assert model.observed.surveys[0].swept == pytest.approx(1e-4)
    assert "in place of the settings' 1" in model.notices[0].message


@pytest.mark.parametrize("model", ["survey-landings", "catch-history", "age-production"])
def test_every_model_hears_how_well_the_gear_catches(model):
    survey, catch = tables()
    data = engine.read_data(survey, catch.assign(biomass_index=1.0))

    def centre(efficiency):
        parameters = model_of(data, SETTINGS, model=model, survey__efficiency=efficiency).parameters
        return next(member.centre for member in parameters if member.name == "catchability")

    assert [centre(efficiency) for efficiency in ("poor", None, "good")] == [0.25, 0.6, 0.7]


def test_the_three_questions():
    keys = ("survey.swept_fraction", "survey.efficiency", "fishery.complete_history")
    answered = edited(SETTINGS, dict(zip(keys, ("yes", "no", "yes"), strict=True)))
    assert (answered.survey.swept_fraction, answered.survey.efficiency) == (1, "poor")
    assert answered.fishery.complete_history is True
    assert edited(answered, dict.fromkeys(keys, "unknown")) == SETTINGS
    own = with_settings(survey__swept_fraction=0.02)
    assert edited(own, {"survey.swept_fraction": "given"}) == own


def test_age_production_covers_a_stock_whose_size_it_cannot_see():
    """Its estimates of this shrimp are typically twice the truth, and the optimum is sometimes all but flat."""
    covered = [by_age("age-production", seed)[0]["ssb_covered"] for seed in range(20)]
    assert sum(covered) >= 18


@pytest.mark.parametrize("model", ["survey-landings", "ensemble"])
def test_fixing_a_catchability_that_nothing_is_known_of_is_no_measurement(model):
    survey, catch = tables()
    data = engine.read_data(survey, catch.drop(columns="swept_fraction"))
    run = engine.fit(data, with_settings(model=model, parameters__catchability__fixed=True))
    assert run.size_grade == "poor"
    assert any("arbitrarily" in notice.message for notice in run.warnings)


def test_a_published_method_keeps_its_intervals_but_is_never_graded_by_them_alone():
    example = engine.load_example("hunafloi-production")
    run = engine.fit(example.data, example.settings)
    assert (run.model_doubt, run.size_grade) == (ModelDoubt(), "poor")
