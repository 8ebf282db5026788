import gc
from types import SimpleNamespace

import numpy as np
import pytest

import engine
from engine.autodiff.arrays import Traced, concatenate, log
from engine.fitting.objective import Objective
from engine.fitting.optimiser import minimise
from engine.fitting.parameters import Parameter, Parameters
from engine.fitting.residuals import multinomial
from engine.fitting.search import find_optimum
from engine.fitting.uncertainty import measure
from tests.helpers import SETTINGS, codes, small_data, tables, with_settings


def toy(residuals, *members):
    """The least of the contract that the optimiser and the curvature need."""
    return SimpleNamespace(
        parameters=Parameters(members),
        residuals=lambda values: {"data": residuals(values)},
        least_squares_unit=None,
        overdispersion=lambda _: 1.0,
    )


def parameter(name, start=1.0, lower=1e-6, upper=1e6, **more):
    return Parameter(name, name, "", start, lower, upper, **more)


def solve(model):
    objective = Objective(model, model.parameters.start, model.parameters.free)
    search = minimise(objective, objective.start, 1e-7, 500, lambda _: None)
    assert search.max_gradient <= 1e-7
    return search.point.values.value, measure(model, search.point.values.value, lambda _: None)


def rosenbrock(v):
    return concatenate([(10 * (v["y"] - v["x"] * v["x"]))[None], (1 - v["x"])[None]])


def test_rosenbrock_with_and_without_a_bound():
    np.testing.assert_allclose(solve(toy(rosenbrock, parameter("x", 0.05), parameter("y", 4)))[0], [1, 1], rtol=1e-6)
    bounded = toy(rosenbrock, parameter("x", 0.05, upper=0.5), parameter("y", 4))
    np.testing.assert_allclose(solve(bounded)[0], [0.5, 0.25], rtol=1e-6)


def test_a_regression_has_its_textbook_covariance():
    x, y = np.arange(5.0), np.array([0.1, 0.9, 2.2, 2.8, 4.1])
    design = np.column_stack([np.ones(5), x])
    values, uncertainty = solve(
        toy(lambda v: (y - log(v["a"]) - log(v["b"]) * x) / 0.2, parameter("a"), parameter("b"))
    )
    np.testing.assert_allclose(np.log(values), np.linalg.lstsq(design, y)[0], atol=1e-7)
    np.testing.assert_allclose(uncertainty.covariance, 0.2**2 * np.linalg.inv(design.T @ design), rtol=1e-5)


def test_a_prior_and_a_datum_combine_by_their_precisions():
    values, uncertainty = solve(toy(lambda v: (1 - log(v["a"]))[None] / 0.3, parameter("a", prior_sd=0.4)))
    assert np.log(values[0]) == pytest.approx(0.4**2 / 0.5**2)
    assert np.sqrt(uncertainty.covariance[0, 0]) == pytest.approx(0.3 * 0.4 / 0.5)


def test_the_curvature_is_the_true_one_and_not_only_gauss_newtons():
    # With u = log a, (u^2 + (u^2 - 0.4)^2) / 2 has curvature 1 - 0.8 at 0, where Gauss-Newton gives 1.
    model = toy(lambda v: concatenate([log(v["a"])[None], (log(v["a"]) * log(v["a"]) - 0.4)[None]]), parameter("a", 2))
    assert solve(model)[1].covariance[0, 0] == pytest.approx(1 / 0.2, rel=1e-3)


def test_doubt_about_a_fixed_value_reaches_the_estimate():
    model = toy(
        lambda v: (log(v["a"]) + 2 * log(v["m"]))[None] / 0.3,
        parameter("a", 3),
        parameter("m", fixed=True, fixed_sd=0.2),
    )
    assert np.sqrt(solve(model)[1].covariance[0, 0]) == pytest.approx(np.hypot(0.3, 2 * 0.2))


def test_multinomial_residuals_square_to_the_deviance():
    observed, fitted = np.array([0.5, 0.3, 0.2]), np.array([0.4, 0.3, 0.3])
    residuals = multinomial(observed, Traced(fitted), 50).value
    assert np.sign(residuals).tolist() == [1, 0, -1]
    assert residuals @ residuals == pytest.approx(2 * 50 * (0.5 * np.log(5 / 4) + 0.2 * np.log(2 / 3)), rel=1e-3)


def row(run, name):
    return run.parameters.set_index("name").loc[name]


def test_any_parameter_can_be_fixed_bounded_or_given_a_prior():
    given = {
        "linf": {"fixed": True},
        "f_2003": {"value": 0.9, "fixed": True},
        "k": {"upper": 0.2},
        "catchability": {"prior": 0.7, "prior_sd": 0.001},
    }
    run = engine.fit(small_data(), with_settings(parameters=given))
    assert run.converged
    assert row(run, "linf")[["estimate", "status"]].tolist() == [40, "fixed"]
    assert row(run, "f_2003")["estimate"] == 0.9
    assert row(run, "k")["estimate"] == pytest.approx(0.2)
    assert row(run, "k")["status"] == "bound"
    assert "Growth rate" in next(notice.message for notice in run.warnings if notice.code == "bound")
    assert row(run, "catchability")["estimate"] == pytest.approx(0.7, rel=1e-3)


def test_a_fit_that_fails_says_why_and_what_to_try():
    run = engine.fit(small_data(), with_settings(fit__max_iterations=2))
    assert not run.converged
    assert run.warnings[0].code == "not_converged"
    assert "limit of 2 iterations" in run.warnings[0].message
    assert "Raise [fit] max_iterations" in run.warnings[0].message


def test_what_the_data_cannot_determine_gets_a_warning_and_no_interval():
    survey, catch = tables()
    catch.loc[11, ["landings", "discards"]] = np.nan
    run = engine.fit(engine.read_data(survey, catch), with_settings(fit__penalties=False, data__survey_timing=0.0))
    assert run.converged
    assert "undetermined" in codes(run)
    assert row(run, "f_2012")["status"] == "undetermined"
    assert run.summary["fbar_hi"].isna().tolist() == [False] * 11 + [True]


def test_doubt_about_m_widens_the_intervals_and_moves_nothing():
    sure, unsure = (
        engine.fit(small_data(), with_settings(biology__natural_mortality_sd=sd)).summary for sd in (0, 0.3)
    )
    np.testing.assert_allclose(sure["ssb"], unsure["ssb"])
    assert (unsure["recruits_hi"] > sure["recruits_hi"]).all()


def test_data_that_the_model_cannot_follow_are_named():
    survey, catch = tables()
    survey.loc[survey["year"] % 2 == 0, "number"] *= 8
    run = engine.fit(engine.read_data(survey, catch), SETTINGS)
    assert "survey total" in next(notice.message for notice in run.warnings if notice.code == "poor_fit")


def test_progress_rises_and_can_stop_the_fit():
    seen = []
    engine.fit(small_data(), SETTINGS, progress=lambda progress: seen.append(progress.fraction))
    assert seen == sorted(seen)
    assert seen[-1] > 0.95
    with pytest.raises(ZeroDivisionError):
        engine.fit(small_data(), SETTINGS, progress=lambda _: 1 / 0)


def test_a_further_search_gives_up_only_where_it_cannot_win():
    """Two valleys, near x = 1 and x = 3. The second is the deeper."""

    def valleys(v):
        return concatenate([(3 * (v["x"] - 1) * (v["x"] - 3))[None], (0.3 * (v["x"] - 3))[None]])

    model = toy(valleys, parameter("x", 0.7))
    objective = Objective(model, model.parameters.start, model.parameters.free)

    def search(start, to_beat=None):
        return minimise(objective, np.log([start]), 1e-9, 500, lambda _: None, to_beat)

    shallow = search(0.7).point
    assert search(0.4, shallow).iterations < search(0.4).iterations
    assert search(8.0, shallow).point.values.value == pytest.approx([3])
    found = find_optimum(model, [np.array([0.7])], lambda _: None, most=500, rivals=lambda _: [np.array([8.0])])
    assert found.point.values.value == pytest.approx([3], rel=1e-4)


def test_a_fit_that_is_stopped_leaves_the_garbage_collector_on(shrimp):
    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        engine.fit(shrimp.data, shrimp.settings, progress=stop)
    assert gc.isenabled()
