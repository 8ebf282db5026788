"""Breaks in catchability and selectivity, and the check for one that is not declared."""

import numpy as np
import pytest

import engine
from benchmarks.breaks import stepped, year_named
from benchmarks.yardstick import load
from engine.assessment import edited, with_model
from engine.fitting import Objective
from tests.helpers import (
    SETTINGS,
    at_start,
    codes,
    model_of,
    numeric_jacobian,
    small_data,
    tables,
    truth,
    with_settings,
)

BOTH = ["survey-landings", "catch-history"]
EVERY_BREAK = {"survey__breaks": [2005, 2009], "survey__selectivity_breaks": [2005], "fishery__breaks": [2007]}


def logistic(lengths, l50, width):
    return 1 / (1 + 19 ** ((l50 - lengths) / width))


@pytest.mark.parametrize("model", [*BOTH, "ensemble", "survey-only"])
def test_with_the_break_declared_a_change_of_units_changes_nothing(model):
    settings = with_settings(model=model, survey__breaks=[2007])
    plain, tripled = (engine.fit(stepped(small_data(), factor, 2007), settings) for factor in (1, 3))
    np.testing.assert_allclose(tripled.summary, plain.summary, rtol=1e-3)
    steps = [run.parameters.set_index("name")["estimate"]["catchability_break_2007"] for run in (plain, tripled)]
    assert steps[1] / steps[0] == pytest.approx(3, rel=1e-3)


def test_a_new_survey_gear_is_recovered():
    """From 2007 it catches half as many, and its L50 is 14 and not 11."""
    survey, catch = tables()
    lengths = survey["length"] + 0.5
    change = 0.5 * logistic(lengths, 14, 4) / logistic(lengths, 11, 4)
    survey["number"] *= np.where(survey["year"] >= 2007, change, 1)
    settings = with_settings(fit__penalties=False, survey__breaks=[2007], survey__selectivity_breaks=[2007])
    run = engine.fit(engine.read_data(survey, catch), settings)
    estimates = run.parameters.set_index("name")["estimate"]
    assert estimates[["catchability_break_2007", "survey_l50_break_2007"]].tolist() == pytest.approx(
        [0.5, 14 / 11], 0.01
    )
    np.testing.assert_allclose(run.summary["ssb"], truth()["ssb"], rtol=0.01)


@pytest.mark.parametrize("name", BOTH)
def test_a_new_mesh_changes_f_from_its_year_and_is_what_advice_projects(name):
    given = {"selectivity_width": {"value": 4}, "selectivity_l50_break": {"value": 1.5}, "f": {"value": 0.5}}
    model = model_of(small_data(), SETTINGS, model=name, fishery__breaks=[2007], parameters=given)
    values, lengths = at_start(model), model.structure.lengths
    averaged = lengths[(lengths >= 24) & (lengths <= 34)]
    expected = [0.5 * logistic(averaged, l50, 4).mean() for l50 in [20] * 6 + [30] * 6]
    assert model.series(values)["fbar"].value == pytest.approx(expected)
    last_f = model.stock(values).fishing.value[-1]
    assert model.population(values).selectivity * expected[-1] == pytest.approx(last_f)


@pytest.mark.parametrize("name", BOTH)
def test_exact_derivatives(name):
    model = model_of(small_data(), SETTINGS, model=name, survey__selectivity="dome", **EVERY_BREAK)
    objective = Objective(model, model.parameters.start, model.parameters.free)
    x = objective.start + np.random.default_rng(1).normal(0, 0.05, objective.start.size)
    expected = numeric_jacobian(lambda x: objective.at(x, record=False).value, x, 1e-5)[0]
    np.testing.assert_allclose(objective.at(x).gradient, expected, rtol=1e-4, atol=1e-3)


def test_a_break_without_data_on_both_sides_is_reported_and_survives_the_peels():
    run = engine.fit(small_data(), with_settings(survey__breaks=[1990, 2011], fishery__breaks=[2030]))
    assert codes(run).count("break_unused") == 2
    assert "catchability_break_2011" in run.parameters["name"].tolist()
    assert "failed" not in engine.check(run, "retrospective").message


def test_breaks_from_the_menu_go_with_the_stock_to_another_model():
    settings = edited(SETTINGS, {"survey.breaks": "2005 2009", "survey.selectivity_breaks": 2005})
    survey = with_model(settings, "catch-history", None).survey
    assert (survey.breaks, survey.selectivity_breaks) == ((2005, 2009), (2005,))
    assert edited(settings, {"survey.breaks": "none"}).survey.breaks == ()


@pytest.mark.parametrize("model", [*BOTH, "ensemble"])
def test_the_check_names_the_year_and_offers_the_break(model):
    data = stepped(small_data(), 5, 2007)
    finding = engine.check(engine.fit(data, with_settings(model=model)), "survey_break")
    assert finding.status == "fail"
    assert (finding.settings.model, finding.settings.survey.breaks) == (model, (2007,))
    assert engine.check(engine.fit(data, finding.settings), "survey_break").status == "pass"


def test_the_check_finds_a_tripled_plaice_survey(reference):
    stock = load("plaice", reference)
    assert year_named(engine.fit(stepped(stock.data, 3, 2009), stock.settings)) in (2008, 2009, 2010)
