from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import betabinom

import engine
from benchmarks.simulator import Scenario, simulate
from engine.advice.per_recruit import per_recruit
from engine.assessment.editing import edited
from engine.autodiff.arrays import Traced
from engine.models.observation.gears import FishingGear
from engine.processes.growth import Growth, beta_binomial, transition
from engine.processes.population import project
from tests.helpers import TRUE, at_start, model_of, small_data, with_settings

FORMS = {
    "beta-binomial": ({"growth": {"form": "beta-binomial"}}, {"growth_beta": 12}),
    "moult": ({"growth": {"form": "moult"}}, {"moult_increment": 5, "moult_l50": 28, "moult_width": 9}),
    "percentage": (
        {"growth": {"form": "moult", "moult_increment": "percentage"}},
        {"moult_percentage": 30, "moult_l50": 27},
    ),
    "quarters": ({"growth": {"steps": 4}, "data__survey_timing": 0.6}, {}),
}


def true_model(form):
    changes, values = FORMS[form]
    names = {
        member.block for member in model_of(small_data(), with_settings(**changes)).parameters if not member.hidden
    }
    given = {name: {"value": value} for name, value in (TRUE | values).items() if name in names}
    return model_of(small_data(), with_settings(**changes), parameters=given)


def test_the_beta_binomial_is_scipys():
    matrix = beta_binomial(np.full((1, 12), 3.0), 8.0, 2.0, most=5).matrix[0]
    np.testing.assert_allclose(matrix[2, 2:8], betabinom.pmf(range(6), 5, 8 * 1.5 / (5 - 1.5), 8))
    np.testing.assert_allclose(matrix.sum(axis=1), 1)


def test_animals_that_do_not_moult_stay_in_their_class():
    moults = Growth.of(Traced(np.full((1, 30), 6.0)), Traced(0.05), lambda mean, spread: transition(mean, spread, 1.0))
    row = moults.when_moulting(Traced(np.full((1, 30), 0.25))).matrix[0, 3]
    assert (row[3], row @ np.arange(30)) == pytest.approx((0.75, 3 + 0.25 * 6))


def test_twenty_quarters_match_the_simulation_of_single_animals():
    """The figures for 1 cm classes: linf 100, k 0.2 and a variance factor of 1, from lengths of 10 to 20 cm."""
    lengths = np.arange(140) + 0.5
    increment = Traced(np.maximum(100 - lengths, 0)[None] * (1 - np.exp(-0.05)))
    start = np.outer(np.eye(6)[0], (lengths > 10) & (lengths < 20)) / 10
    growth = Growth.of(increment, Traced(1.0), lambda mean, spread: transition(mean, spread, 1.0))
    numbers = project(Traced(np.ones((6, 140))), growth, Traced(start), steps=4).value[20]
    mean = numbers @ lengths
    assert (mean, np.sqrt(numbers @ (lengths - mean) ** 2)) == pytest.approx((68.73, 4.83), abs=0.02)


@pytest.mark.parametrize("form", FORMS)
def test_a_noise_free_stock_is_recovered_and_advised(form):
    true = true_model(form)
    run = engine.fit(true.simulate(at_start(true)), with_settings(**FORMS[form][0], fit__penalties=False))
    for name, series in true.series(at_start(true)).items():
        np.testing.assert_allclose(run.summary[name], series.value, rtol=0.01)
    assert engine.advise(run).reference_points["fbar"].notna().any()


@pytest.mark.parametrize("form", FORMS)
def test_the_projection_reproduces_a_fitted_year_and_its_own_equilibrium(form):
    model = true_model(form)
    values = at_start(model)
    rates, numbers, series = model.population(values), model.numbers(values).value, model.series(values)
    fbar, stock = series["fbar"].value[4:5], model.dynamics.run(values)
    np.testing.assert_allclose(
        rates.next_year(numbers[4:5], fbar, series["recruits"].value[5:6])[0], numbers[5], atol=1e-3
    )
    caught = [
        FishingGear(part, model.observed.fleets).sample(stock, values).tonnes().value[4]
        for part in ("landings", "discards")
    ]
    np.testing.assert_allclose(np.ravel(rates.catch(numbers[4:5], fbar)), caught)
    steady = 0 * numbers[:1]
    for _ in range(120):
        steady = rates.next_year(steady, fbar, np.ones(1))
    np.testing.assert_allclose(per_recruit(rates, fbar), [*rates.catch(steady, fbar), rates.ssb(steady)], rtol=1e-6)


@pytest.mark.parametrize(
    ("changes", "steps", "warned"),
    [
        ({}, 1, False),
        ({"biology__k": 0.6}, 4, False),
        ({"biology__k": 0.6, "biology__linf": 28}, 4, False),  # the survey's animals reach 40
        ({"biology__k": 0.6, "biology__linf": 28, "parameters__linf__fixed": True}, 1, False),
        ({"biology__k": 0.6, "growth__steps": 2}, 2, False),
        ({"biology__k": 0.6, "growth__steps": 1}, 1, True),
        ({"biology__k": 0.6, "growth__form": "moult"}, 1, False),
        ({"biology__k": 0.6, "fit__preset": "thesis"}, 1, False),
    ],
)
def test_a_fast_grower_takes_shorter_steps_or_is_warned(changes, steps, warned):
    model = model_of(small_data(), with_settings(**changes))
    assert model.structure.options.steps == model.check_plan.settled.growth.steps == steps
    assert ("fast_growth" in [notice.code for notice in model.notices]) == warned


def test_the_page_can_hand_the_steps_back_to_the_model():
    settings = edited(with_settings(), {"growth.steps": "2"})
    assert (settings.growth.steps, edited(settings, {"growth.steps": "automatic"}).growth.steps) == (2, None)


def test_a_heavily_fished_fast_grower_is_not_overestimated():
    stock = simulate(Scenario("short"), seed=2)
    run = engine.fit(engine.read_data(stock.survey, stock.catch), stock.settings)
    assert run.summary["ssb"].mean() == pytest.approx(stock.truth["ssb"].mean(), rel=0.25)
    assert any("4 steps a year" in line for line in run.assumptions)


def test_a_low_guess_of_growth_neither_traps_the_search_nor_hides_a_fast_grower():
    stock = simulate(Scenario("short", swept=False), seed=1)  # its truth is linf 25 and k 0.5
    data = engine.read_data(stock.survey, stock.catch)
    right, low = (
        engine.fit(data, stock.settings | {"biology": stock.settings["biology"] | guesses, "growth": {"steps": 1}})
        for guesses in ({}, {"linf": 20, "k": 0.4})
    )
    for run in (right, low):
        assert [notice.code for notice in run.warnings].count("fast_growth") == 1
        assert run.parameters.set_index("name").loc["linf", "estimate"] == pytest.approx(25, rel=0.1)
    assert np.divide(*low.mean_ssb_range) == pytest.approx(np.divide(*right.mean_ssb_range), rel=0.25)


def test_options_that_cannot_go_together():
    for changes in ({"growth": {"form": "moult", "steps": 2}}, {"growth__steps": 2, "fit__preset": "thesis"}):
        with pytest.raises(engine.InputError, match=r"\[growth\]"):
            model_of(small_data(), with_settings(**changes))


def test_fishing_changes_weight_at_age_only_if_it_selects_by_length():
    model = true_model("quarters")
    selective = model.population(at_start(model))
    flat = replace(selective, selectivity=np.ones(selective.natural.size))

    def weight_at_five(rates, f):
        numbers = rates.arrivals[None]
        for _ in range(4):
            numbers = rates.next_year(numbers, np.array([f]), np.zeros(1))
        return numbers[0] @ model.structure.weight / numbers.sum()

    assert weight_at_five(flat, 1.5) == pytest.approx(weight_at_five(flat, 0))
    assert weight_at_five(selective, 1.5) < 0.99 * weight_at_five(selective, 0)  # the fast growers go first
