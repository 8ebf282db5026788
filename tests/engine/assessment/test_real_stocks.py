"""Default fits against published assessments."""

import pytest

import engine
from benchmarks.real_stocks import agreement, load
from tests.helpers import codes


def test_haddock(reference):
    data, settings, official = load("haddock", reference)
    run = engine.fit(data, settings)
    found = agreement(run, official)
    assert run.converged
    assert "scale" not in codes(run)
    assert found["ssb"].correlation >= 0.85
    assert found["fbar"].correlation >= 0.88
    assert found["recruits"].correlation >= 0.92
    assert 0.75 <= found["ssb"].ratio <= 1.33


@pytest.mark.parametrize(
    ("stock", "series"), [("hunafloi-shrimp", "biomass"), ("plaice", "ssb"), ("flathead-sole", "ssb")]
)
def test_other_stocks_are_near_or_say_that_they_may_not_be(stock, series, request):
    data, settings, official = load(stock, None if stock == "hunafloi-shrimp" else request.getfixturevalue("reference"))
    run = engine.fit(data, settings)
    found = agreement(run, official)[series]
    assert run.converged
    assert found.correlation >= 0.8
    assert 0.5 <= found.ratio <= 2 or "scale" in codes(run)


def test_the_simulated_example_covers_its_truth():
    data, settings, truth = load("simulated", None)
    summary = engine.fit(data, settings).summary
    assert truth["ssb"].between(summary["ssb_lo"], summary["ssb_hi"]).all()
