from functools import partial

import numpy as np
import pytest

from engine import autodiff as d
from engine.autodiff import sweeps
from engine.fitting.objective import Objective
from engine.fitting.residuals import multinomial
from engine.processes.growth import Growth, beta_binomial, mean_increment, transition
from engine.processes.mortality import fraction_caught
from engine.processes.population import project, project_ages
from engine.processes.recruitment import recruit_shares
from engine.processes.selectivity import dome, logistic
from tests.helpers import SETTINGS, model_of, numeric_jacobian, small_data

LENGTHS = np.arange(0.5, 12)
FIXED = Growth(transition(np.ones((1, 12)), 0.5, 1.0).matrix)


def projected(x, years, round_down=False, from_equilibrium=False, form="gamma", steps=1):
    linf = (x[0] * 8 + np.arange(years) * x[4])[:, None]
    increment = mean_increment(LENGTHS, linf, x[1] * 0.3, None if round_down else x[2])
    make = partial(beta_binomial, most=6) if form == "beta" else partial(transition, round_down=round_down)
    growth = Growth.of(increment, x[2], partial(make, width=1.0))
    growth = growth.when_moulting(logistic(LENGTHS[None], x[3] * 4, -x[1] * 4)) if form == "moult" else growth
    survival = d.exp(-(x[1:4, None] * np.linspace(0.2, 0.6, 12)))
    recruits = x[:, None] * np.exp(-LENGTHS / 2)
    return project(survival, growth, recruits, from_equilibrium=from_equilibrium, steps=steps)


FUNCTIONS = {
    "arithmetic": lambda x: (2 - x) * x[0] / (x + 1) + 3 / x - (-x),
    "broadcasting": lambda x: x[:, None] * x[None, :3] + x[1] - np.ones((2, 5, 3)),
    "elementwise": lambda x: d.exp(x) + d.log(x) + d.softplus(x - 1) + d.positive_part(x - 1),
    "others": lambda x: d.sqrt(x) * d.expit(x) + d.normal_cdf(x - 1),
    "matrices": lambda x: d.matmul((x[:4] * x[4]).reshape(2, 2), d.exp(x[1:3, None] * x)),
    "fixed growth": lambda x: project_ages(d.exp(-x[:3, None] * x[1:]), x[2:] * x[0], d.exp(x[:3])),
    "equilibrium": lambda x: project(
        d.exp(-x[:2, None] * LENGTHS / 9), FIXED, x[:, None] * x[0] / LENGTHS, from_equilibrium=True
    ),
    "mean excess": lambda x: d.mean_excess(x[:, None] * np.array([-30.0, -3, -0.5, 0.5, 3, 60])),
    "exprel": lambda x: d.exprel(x - 1.3),
    "sums": lambda x: (x[:, None] * x).total() + x.mean() + x @ np.arange(25.0).reshape(5, 5),
    "picking twice": lambda x: d.concatenate([x[np.array([0, 0, 3])], x[1:] * x[:-1]]),
    "logistic": lambda x: logistic(LENGTHS, x[:2, None] * 5, x[2] * 3),
    "dome": lambda x: dome(LENGTHS, (x[0] * 3, x[1] * 3), (x[2] * 14, x[3] * 2)),
    "dome, by class": lambda x: dome(LENGTHS, (x[0] * 3, x[1] * 3), (x[2] * 14, x[3]), peak_on_class=True),
    "multinomial": lambda x: multinomial(np.array([0.13, 0.0, 0.06001, 0.5, 0.01]), x / 10, 50),
    "Baranov": lambda x: fraction_caught(x, x + x[0]),
    "recruit shares": lambda x: recruit_shares(np.arange(13.0), x[:2] * 4, x[2]),
    "narrow recruit shares": lambda x: recruit_shares(np.arange(13.0), x[:2] * 6.1, x[2] / 40),
    "projection": lambda x: projected(x, 1),
    "projection, yearly growth": lambda x: projected(x, 3, from_equilibrium=True),
    "projection, beta-binomial": lambda x: projected(x, 3, form="beta"),
    "projection, moults": lambda x: projected(x, 1, form="moult"),
    "projection, in steps": lambda x: projected(x, 3, from_equilibrium=True, steps=3),
    "steps": lambda x: project(
        d.exp(-x[:2, None] * LENGTHS / 9), FIXED, x[:2, None] * x[4] / LENGTHS, from_equilibrium=True, steps=3
    ),
    "projection, thesis growth": lambda x: projected(x, 3, round_down=True),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_both_directions_match_finite_differences(name):
    function, at = FUNCTIONS[name], np.array([1.3, 0.8, 0.6, 1.7, 0.4])
    x = d.Traced(at, varies=True)
    result = function(x)
    expected = numeric_jacobian(lambda point: function(d.Traced(point)).value, at)
    weights = np.random.default_rng(0).normal(size=result.value.shape)

    assert np.abs(expected).max() > 0.01
    np.testing.assert_allclose(sweeps.jacobian([result], x), expected, atol=2e-6)
    np.testing.assert_allclose(sweeps.gradient([result], [weights], x), weights.ravel() @ expected, atol=1e-5)

    def slope(point):
        return sweeps.gradient([function(moved := d.Traced(point, varies=True))], [weights], moved)

    _, bends, inexact = sweeps.curvature([result], [weights], x)
    exact = np.ix_(~inexact, ~inexact)
    assert inexact.any() == name.startswith(("dome", "projection"))
    np.testing.assert_allclose(bends[exact], numeric_jacobian(slope, at, 1e-5)[exact], rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("room", [100, 10**7])
def test_the_objectives_curvature_whether_or_not_it_fits_in_memory(room, monkeypatch):
    monkeypatch.setattr(sweeps, "_MOST_CHANGES", room)
    model = model_of(small_data(), SETTINGS, fit__time_varying=["linf", "recruit_length", "retention"])
    objective = Objective(model, model.parameters.start, model.parameters.start > 0)
    expected = numeric_jacobian(lambda x: objective.at(x).gradient, objective.start, 1e-5)
    np.testing.assert_allclose(objective.at(objective.start).curvatures(float)[1], expected, rtol=1e-3, atol=0.05)


def test_a_result_that_does_not_move_can_still_bend():
    x = d.Traced(np.zeros(2), varies=True)
    slopes, bends, _ = sweeps.curvature([x * x, x[:1] * x[1:]], [np.array([1.0, 3.0]), np.array([5.0])], x)
    assert not slopes.any()
    np.testing.assert_array_equal(bends, [[2, 5], [5, 6]])


def test_constants_record_nothing_and_have_zero_derivatives():
    x, constant = d.Traced(np.ones(30), varies=True), d.exp(np.ones(2)) * 2
    assert not constant.links
    np.testing.assert_array_equal(sweeps.jacobian([constant, x * 2], x), np.vstack([np.zeros((2, 30)), 2 * np.eye(30)]))
