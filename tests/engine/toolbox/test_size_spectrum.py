import numpy as np
import pytest

from benchmarks.tool_examples import hauls
from engine.toolbox.size_spectrum.counts import Counts, log_probability
from engine.toolbox.size_spectrum.nested import nested_tests
from engine.toolbox.size_spectrum.spectrum import Life, survivors
from tests.helpers import codes, numeric_jacobian


@pytest.mark.parametrize(
    ("age", "alive", "length", "f"),
    [(1, 0.676131, 16.179, 0.0001), (3, 0.298421, 40.371, 0.5189), (5, 0.036984, 56.249, 0.9386)],
)
def test_a_cohort(age, alive, length, f):
    life, edges = Life(0.12, 135, 20, 1e9, 0.2, 100, 0.25, 40, 0.4, (1.0, 1.0), (2.5,)), np.arange(1, 150, 0.02)
    numbers, lengths = survivors(life, np.zeros(1), age, edges)[0], edges[1:] - 0.01
    assert numbers.sum() == pytest.approx(alive, abs=2e-6)
    assert np.average(lengths, weights=numbers) == pytest.approx(length, abs=1e-3)
    assert np.average(life.selected(lengths), weights=numbers) == pytest.approx(f, abs=1e-4)


def test_the_negative_binomial_and_its_slopes():
    assert log_probability(np.array([0, 3]), np.log(5), np.log(2), 2) == pytest.approx([-1.198948, -2.648029], abs=1e-6)
    counts, cells = Counts(np.array([[0.0], [3], [3], [40]]), np.zeros(4, dtype=int)), np.array([1.5, 0.7, 1.8])
    expected = numeric_jacobian(lambda x: counts.misfit(x[:, None]), cells)[0]
    np.testing.assert_allclose(counts.slopes(cells[:, None])[0].ravel(), expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("misfits", "parameters", "statistics", "df", "p"),
    [
        ([34613.3, 35087.5, 35814.1, 35965.2], [1062, 549, 44, 36], [948.4, 1453.2, 302.2], [513, 505, 8], [0, 0, 0]),
        ([25356.5, 25530.5, 25706.9, 25848.3], [702, 369, 44, 37], [348, 352.8, 282.8], [333, 325, 7], [0.27, 0.14, 0]),
    ],
)
def test_tables_3_and_4_of_the_2005_report(misfits, parameters, statistics, df, p):
    table = nested_tests(*(dict(zip(["M", "H1", "H2", "H3"], row, strict=True)) for row in (misfits, parameters)))
    np.testing.assert_allclose(table[["statistic", "df", "p"]][1:].round(2).T, [statistics, df, p])


def test_a_stock_of_single_animals_is_recovered(use):
    table, recruits = hauls(40, seed=2)
    result = use("size-spectrum", table, linf=60, k=0.3)
    assert result.headline.startswith("At 5%, the hauls reject")
    found = result.table.groupby("name")["estimate"].first()
    np.testing.assert_allclose(found[["k", "birthday", "fishery_l50", "f"]], [0.25, 0.3, 28, 0.6], rtol=0.15)
    strengths = result.table.query("name == 'recruits' and 2014 <= year < 2020")
    assert np.std(np.log(strengths["estimate"] / strengths["year"].map(recruits))) < 0.1
    assert not {"not_converged", "poor_fit", "short_series"} & set(codes(result))


def test_the_tests_find_a_change_of_catchability(use):
    table = hauls(15)[0]
    tests = use(
        "size-spectrum",
        table.assign(number=table["number"] * np.where(table["time"] == 2019.8, 4, 1)),
        linf=60,
        k=0.3,
        output="tests",
    )
    assert tests.table.set_index("model")["p"]["H3"] < 1e-6


def test_real_hauls_from_datras(use, reference):
    result = use("size-spectrum", reference / "datras" / "NS-IBTS_2005.zip", linf=55, k=0.3, species=126437)
    assert "short_series" in codes(result)
    assert "not_converged" not in codes(result)
    table = result.table.groupby("name").first()
    assert 0.1 < table.loc["k", "estimate"] < 0.5
    assert table.loc[["f", "biomass", "recruits"], "lo"].isna().all()
