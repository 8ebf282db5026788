"""When a fit is warned that its absolute size is poorly determined."""

import numpy as np
import pytest

import engine
from benchmarks.simulator import Scenario, simulate
from engine.fitting import verdict
from engine.fitting.uncertainty import Z95
from tests.helpers import SETTINGS, at_start, codes, model_of, small_data


def fished_at(f, **changes):
    model = model_of(small_data(), SETTINGS, parameters__f__value=f, **changes)
    return model, at_start(model)


def test_fishing_is_compared_with_m_whatever_lengths_mean_f_is_reported_for():
    for lengths in ([24, 34], [10, 20]):
        assert verdict.fishing_over_m(*fished_at(0.6, fishery__fbar_lengths=lengths)) == pytest.approx(0.6 / 0.3)


def test_the_m_of_animals_too_small_to_catch_does_not_count():
    steep = fished_at(0.6, biology__natural_mortality=[[5, 3.0], [10, 0.3]])
    assert verdict.fishing_over_m(*steep) == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(
    ("f", "span", "warned"), [(0.6, 2.9, False), (0.6, 3.1, True), (0.4, 1.9, False), (0.4, 2.1, True)]
)
def test_a_narrower_range_warns_when_f_is_under_one_and_a_half_m(f, span, warned):
    notices = verdict.scale(*fished_at(f), np.log(span) / (2 * Z95))
    assert [notice.code for notice in notices] == ["scale"] * warned
    assert any("higher M" in notice.message for notice in notices) == (warned and f < 0.45)


def test_scale_is_raised_when_fishing_is_too_light_to_show():
    for heavy in (True, False):
        stock = simulate(Scenario(swept=heavy, discards=heavy, heavy=heavy, years=14), seed=3)
        run = engine.fit(engine.read_data(stock.survey, stock.catch), stock.settings)
        assert ("scale" in codes(run)) != heavy
    assert "swept fraction" in run.warnings[0].message


def test_a_low_guess_of_m_gives_a_small_stock_with_a_narrow_range_and_is_still_warned():
    stock = simulate(Scenario(heavy=False), seed=1)
    lowest = 0.28 * np.exp(-Z95 * 0.2)  # the true M is then at the top of the guess's 95% interval
    settings = stock.settings | {"biology": stock.settings["biology"] | {"natural_mortality": float(lowest)}}
    run = engine.fit(engine.read_data(stock.survey, stock.catch), settings)
    low, high = run.mean_ssb_range
    assert high < stock.truth["ssb"].mean()
    assert high / low < 3.1
    assert "scale" in codes(run)


def test_a_known_catchability_fixes_the_size_of_a_lightly_fished_stock():
    stock = simulate(Scenario(heavy=False, years=14), seed=3)
    settings = stock.settings | {"parameters": {"catchability": {"value": 0.8, "prior_sd": 0.02}}}
    assert "scale" not in codes(engine.fit(engine.read_data(stock.survey, stock.catch), settings))
