"""When a fit is warned that its absolute size is poorly determined."""

import engine
from benchmarks.simulator import Scenario, simulate
from tests.helpers import codes


def test_scale_is_raised_when_fishing_is_too_light_to_show():
    for heavy in (True, False):
        stock = simulate(Scenario(swept=heavy, discards=heavy, heavy=heavy, years=14), seed=3)
        run = engine.fit(engine.read_data(stock.survey, stock.catch), stock.settings)
        assert ("scale" in codes(run)) != heavy
    assert "swept fraction" in run.warnings[0].message


def test_a_known_catchability_fixes_the_size_of_a_lightly_fished_stock():
    stock = simulate(Scenario(heavy=False, years=14), seed=3)
    settings = stock.settings | {"parameters": {"catchability": {"value": 0.8, "prior_sd": 0.02}}}
    assert "scale" not in codes(engine.fit(engine.read_data(stock.survey, stock.catch), settings))
