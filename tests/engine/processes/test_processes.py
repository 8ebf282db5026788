import numpy as np
import pytest
from scipy import integrate, stats

from engine.autodiff.arrays import Traced
from engine.processes import gamma
from engine.processes.growth import Growth, mean_increment, tonnes_at_length, transition
from engine.processes.mortality import fraction_caught
from engine.processes.population import equilibrium, project
from engine.processes.recruitment import recruit_shares
from engine.processes.selectivity import dome, logistic
from tests.helpers import with_settings

MIDPOINTS = np.arange(0.5, 100)


def growth(linf=70.0, k=0.24, spread=0.5):
    increment = mean_increment(MIDPOINTS, Traced([[linf]]), Traced(k), None)
    return Growth(transition(increment.value, spread, 1.0).matrix)


def cohort(m, years=9):
    recruits = np.zeros((years, 100))
    recruits[0, 14] = 1000
    return project(Traced(np.full((years, 100), np.exp(-m))), growth(), Traced(recruits)).value


def test_without_deaths_or_recruits_the_total_stays():
    np.testing.assert_allclose(cohort(0).sum(axis=1), 1000)


def test_with_only_natural_deaths_the_total_falls_exponentially():
    np.testing.assert_allclose(cohort(0.3).sum(axis=1), 1000 * np.exp(-0.3 * np.arange(9)))


def test_a_cohorts_mean_length_follows_the_growth_curve():
    expected = 70 - (70 - 14.5) * np.exp(-0.24 * np.arange(9))
    np.testing.assert_allclose(cohort(0) @ MIDPOINTS / 1000, expected, rtol=2e-4)


def test_nothing_shrinks_and_the_last_class_takes_the_tail():
    matrix = growth(linf=300).matrix[0]
    assert not np.tril(matrix, -1).any()
    np.testing.assert_allclose(matrix.sum(axis=1), 1)
    assert matrix[90, -1] > 0.999


def test_a_jump_is_the_gamma_averaged_over_the_class_left():
    increment = stats.gamma(3.0 / 0.8, scale=0.8)
    expected = integrate.quad(lambda x: increment.cdf(6 - x) - increment.cdf(4 - x), 0, 2)[0] / 2
    assert transition(np.full((1, 30), 3.0), 0.8, 2.0).matrix[0, 5, 7] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("length", [5.0, 58.0, 60.0, 75.0, 200.0])
def test_varying_linf_is_the_mean_over_the_animals_that_can_reach_the_length(length):
    able = stats.truncnorm((length - 60) / 3, np.inf, loc=60, scale=3)
    expected = (able.mean() - length) * (1 - np.exp(-0.2))
    assert mean_increment(np.array(length), Traced(60), Traced(0.2), Traced(3)).value == pytest.approx(expected)


@pytest.mark.parametrize("largest", [0.5, 30, 140, 2000])
def test_gamma_tail_and_its_shape_derivative(largest):
    shape, points = np.geomspace(1e-3, largest, 9), np.linspace(0, 2 * largest + 40, 60)
    tail, a = gamma.upper_tail(shape, points), shape[:, None]
    slope = (stats.gamma.sf(points, a * (1 + 1e-6)) - stats.gamma.sf(points, a * (1 - 1e-6))) / (2e-6 * a)
    np.testing.assert_allclose(tail.above, stats.gamma.sf(points, a), atol=1e-12)
    np.testing.assert_allclose(tail.above_by_shape, slope, atol=1e-6)


def test_equilibrium_is_where_a_long_projection_ends():
    survival, recruits = np.full(100, 0.6), np.eye(100)[14]
    long = project(Traced(np.tile(survival, (80, 1))), growth(), Traced(np.tile(recruits, (80, 1)))).value[-1]
    settled = project(Traced(survival[None]), growth(), Traced(recruits[None]), from_equilibrium=True).value[0]
    assert settled.sum() == pytest.approx(1 / (1 - 0.6))
    np.testing.assert_allclose(settled, long, atol=1e-12)
    np.testing.assert_allclose(equilibrium(survival, growth().matrix[0], recruits), long, atol=1e-12)


def test_recruits_have_the_given_mean_and_variance():
    shares = recruit_shares(np.arange(101.0), Traced([15.0]), Traced(0.4)).value[0]
    assert shares.sum() == pytest.approx(1)
    assert shares @ MIDPOINTS == pytest.approx(15, abs=1e-6)
    assert shares @ (MIDPOINTS - 15) ** 2 == pytest.approx(15 * 0.4 + 1 / 12, abs=1e-6)  # Sheppard's correction


def test_logistic_and_dome():
    np.testing.assert_allclose(logistic(np.array([15.0, 20, 25]), 20, 5).value, [0.05, 0.5, 0.95])
    symmetric = dome(np.array([20.0, 25, 30]), (Traced(20), Traced(5)), (Traced(30), Traced(5))).value
    shoulder = 0.5 * (361 / 362) / 0.95**2
    np.testing.assert_allclose(symmetric, [shoulder, 1, shoulder])


def test_baranov():
    caught = fraction_caught(Traced([0.3, 0.0]), Traced([0.5, 0.0])).value
    np.testing.assert_allclose(caught, [0.3 / 0.5 * (1 - np.exp(-0.5)), 0])


def test_weight_is_in_tonnes():
    assert tonnes_at_length(np.array(100.0), 0.01, 3) == pytest.approx(0.01)  # a 10 kg fish


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        (0.2, [0.2, 0.2, 0.2]),
        ([[15, 1.0], [25, 0.4]], [1.0, 0.7, 0.4]),
        ({"m": 0.3, "length": 20, "power": -1}, [0.6, 0.3, 0.15]),
        ("lorenzen", 3.69 * np.array([10, 80, 640]) ** -0.305),
    ],
)
def test_the_four_forms_of_natural_mortality(form, expected):
    biology = with_settings(biology__natural_mortality=form).biology
    np.testing.assert_allclose(biology.mortality_at(np.array([10.0, 20, 40])), expected)


@pytest.mark.parametrize("spread", [0.05, 0.5, 5.0, 80.0])
def test_many_years_of_growth_are_each_years_own(spread):
    """So many shapes are interpolated between a few."""
    linfs = np.linspace(55, 80, 30)[:, None]
    increment = mean_increment(MIDPOINTS, Traced(linfs), Traced(0.24), Traced(6.0)).value
    together = transition(increment, spread, 1.0).matrix
    for year, start, end in [(0, 0, 12), (7, 30, 36), (29, 0, 20), (29, 70, 71), (15, 95, 95)]:
        jump = stats.gamma(increment[year, start] / spread, scale=spread)
        chance = integrate.quad(lambda x, d=end - start, g=jump: g.cdf(d + 1 - x) - g.cdf(d - x), 0, 1, epsabs=1e-12)[0]
        assert together[year, start, end] == pytest.approx(chance, abs=1e-9)
    np.testing.assert_allclose(together.sum(axis=-1), 1)
