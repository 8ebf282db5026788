"""The thesis preset against the figures printed in Bakhshi (2017)."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine.assessment.twin import STEPS, TABLE_5_1, Design, make_twin
from engine.autodiff.arrays import Traced
from engine.models.observation.gears import FishingGear
from engine.models.registry import build_model
from engine.models.survey_landings.thesis import parameter_values
from engine.processes.growth import mean_increment, transition
from tests.helpers import PUBLISHED, ROOT, at_start


def table(name):
    return pd.read_csv(PUBLISHED / f"{name}.csv", index_col=0)


def printed(stock):
    estimates = table(f"{stock}_parameters")["estimate"]
    yearly = {name: estimates.filter(regex=rf"^{name}\d+$").tolist() for name in ("f", "r", "rhist")}
    return estimates.to_dict() | yearly


def thesis_model(data, values, biology, **fit):
    settings = {
        "biology": {"linf": values["linf"], "k": values["k"], "maturity_l50": 25, **biology},
        "fishery": {"selectivity_l50": 25, "minimum_landing_size": 27, "fbar_lengths": [26, 42]},
        "fit": {"preset": "thesis", "historical_years": len(values["rhist"])},
        "parameters": {name: {"value": value} for name, value in parameter_values(values).items()},
    }
    settings["fishery"] |= fit
    return build_model(data, engine.read_settings(settings))


@pytest.fixture(scope="module")
def gurnard():
    values = printed("gurnard")
    values |= {"beta": 0.5, "mu_r": 15, "beta_s1": values["beta_s"], "f": [0.9 * f for f in values["f"]]}
    survey = table("gurnard_stock_numbers")  # only its years and lengths matter here
    data = engine.read_data(survey, pd.DataFrame({"year": survey.columns, "landings": 1000}))
    m = table("gurnard_natural_mortality").reset_index().to_numpy(float).tolist()
    model = thesis_model(
        data, values, {"weight_a": 0.0082, "weight_b": 3.015, "natural_mortality": m}, selectivity="logistic"
    )
    return model, model.dynamics.run(at_start(model))


def test_gurnard_mortality(gurnard):
    model, stock = gurnard
    np.testing.assert_allclose(stock.fishing.value.T, table("gurnard_fishing_mortality"), rtol=0.01)
    np.testing.assert_allclose(
        (stock.fishing.value + model.structure.natural).T, table("gurnard_total_mortality"), rtol=0.01
    )


def test_gurnard_stock_numbers(gurnard):
    np.testing.assert_allclose(gurnard[1].numbers.value.T, table("gurnard_stock_numbers"), rtol=0.06)


def test_gurnard_catch_numbers(gurnard):
    model, stock = gurnard
    total = stock.fishing.value + model.structure.natural
    caught = (stock.fishing.value / total * (1 - np.exp(-total)) * stock.numbers.value).T
    expected = table("gurnard_catch_numbers").to_numpy()
    np.testing.assert_allclose(caught[expected > 50], expected[expected > 50], rtol=0.02)


def test_gurnard_weighs_a_thousandth_of_what_the_thesis_prints(gurnard):
    model, stock = gurnard
    assert model.series(at_start(model))["biomass"].value[-1] == pytest.approx(88_000, rel=0.02)
    landings = FishingGear("landings", model.observed.fleets).sample(stock, at_start(model)).tonnes()
    assert landings.value[-1] == pytest.approx(8.6, rel=0.02)


def test_gurnard_growth_matrix_at_the_start_values():
    increment = mean_increment(np.arange(3.0, 50), Traced([[44.0]]), Traced(0.16), None).value
    ours = transition(increment, 0.5, 1.0, round_down=True).matrix[0, :10].T
    expected = table("gurnard_growth_matrix_from_3_to_12").to_numpy()
    np.testing.assert_allclose(ours[expected > 0.001], expected[expected > 0.001], rtol=0.06)


def haddock_sums_of_squares(catch):
    values = printed("haddock") | {"beta": 1.36, "mu_r": 13.6, "alpha_d": 549303, "beta_d1": 0.5}
    at_age = values["linf"] - (values["linf"] - 13.6) * np.exp(-values["k"] * (np.arange(9) - 1))
    m = np.transpose([at_age, [2.05, 1.65, 0.40, 0.25, 0.25, 0.2, 0.2, 0.2, 0.2]]).tolist()
    data = engine.read_data(ROOT / "data" / "haddock" / "survey.csv", catch)
    model = thesis_model(data, values, {"weight_a": 2.0, "weight_b": 1.514, "natural_mortality": m})
    terms = model.residuals(at_start(model))
    return {name: np.sum((term.value * model.least_squares_unit) ** 2) for name, term in terms.items()}


def test_haddock_survey_sum_of_squares():
    sums = haddock_sums_of_squares(ROOT / "data" / "haddock" / "catch.csv")
    assert sums["survey_lengths"] == pytest.approx(3.2608e10, rel=1e-4)


def test_haddock_total_with_the_reported_catches(reference):
    assert sum(haddock_sums_of_squares(reference / "haddock" / "catch.csv").values()) == pytest.approx(
        4.80e10, rel=0.01
    )


@pytest.mark.parametrize(("step", "objective"), [*((step, "likelihood") for step in STEPS), (2, "least-squares")])
def test_the_twin_is_recovered(step, objective):
    """One start for each step; benchmarks/twin.py counts many."""
    twin = make_twin(Design(step, seed=100 + step, objective=objective))
    run = engine.fit(twin.data, twin.settings)
    estimates = run.parameters.set_index("name")["estimate"]

    assert np.abs(twin.start["fbar"] / twin.truth["fbar"] - 1).max() > 0.2
    assert run.converged
    np.testing.assert_allclose(estimates[["linf", "k", "growth_spread"]], [70, 0.24, 0.5], rtol=0.01)
    np.testing.assert_allclose(estimates.filter(regex=r"^f_\d"), TABLE_5_1["f"], rtol=0.01)
    np.testing.assert_allclose(run.summary["recruits"], TABLE_5_1["r"], rtol=0.01)
    np.testing.assert_allclose(run.summary["ssb"], twin.truth["ssb"], rtol=0.001)
