"""Default fits against published assessments."""

import pytest

import engine
from benchmarks.more_data import with_catch_lengths
from benchmarks.yardstick import agreement, load, score
from engine.advice import cautions
from tests.helpers import codes, with_settings


def test_haddock(reference):
    stock = load("haddock", reference)
    run = engine.fit(stock.data, stock.settings)
    found = agreement(stock, run)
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
    stock = load(stock, None if stock == "hunafloi-shrimp" else request.getfixturevalue("reference"))
    run = engine.fit(stock.data, stock.settings)
    found = agreement(stock, run)[series]
    assert run.converged
    assert found.correlation >= 0.8
    assert 0.5 <= found.ratio <= 2 or "scale" in codes(run)


def test_the_simulated_example_covers_its_truth():
    stock = load("simulated", None)
    summary = engine.fit(stock.data, stock.settings).summary.set_index("year")
    assert stock.official["ssb"].between(summary["ssb_lo"], summary["ssb_hi"]).all()


def ensemble_of(name, reference):
    stock = load(name, reference)
    run = engine.fit(stock.data, with_settings(stock.settings, model="ensemble"))
    assert run.converged
    assert len(run.member_runs) == 4
    return run, score(stock, run.summary)


@pytest.mark.parametrize(("name", "correlation"), [("haddock", 0.85), ("plaice", 0.95)])
def test_the_ensemble_keeps_the_north_sea_stocks(name, correlation, reference):
    _, scored = ensemble_of(name, reference)
    assert scored.correlation >= correlation
    assert 1 / 1.5 <= scored.ratio <= 1.5


def test_early_catches_keep_a_lightly_fished_stock_from_looking_overfished(reference):
    """Widow rockfish is officially at 90% of unfished. From its lengths alone it looks sixty times smaller."""
    run, scored = ensemble_of("widow-rockfish", reference)
    assert scored.coverage == 1
    assert scored.depletion_covered
    assert "leaves out the 93% of all landings" in run.members_note
    assert run.member_runs["survey-landings"].size_grade == "poor"
    last = engine.advise(run, {"years": 1}).kobe.iloc[-1]
    assert last["f_ratio"] < 1 < last["ssb_ratio"]


def test_flathead_sole_leaves_its_local_optimum(reference):
    """Scattered starts find three optima, at objectives of 226.97, 226.03 and 218.77. One search ends at 226.03."""
    stock = with_catch_lengths(load("flathead-sole", reference), reference / "flathead-sole")
    run = engine.fit(stock.data, stock.settings)
    assert run.converged
    assert run.objective < 218.8


def test_plaice_at_its_highest_is_not_called_low_without_a_caution(reference):
    stock = load("plaice", reference)
    run = engine.fit(stock.data, stock.settings)
    advice = engine.advise(run, {"years": 1})
    said = " ".join(notice.message for notice in cautions(run, {}, advice.warnings))
    assert "Growth rate (guess 0.18, estimate" in said
    assert "B40%, is an extrapolation" in said
    assert "at its highest" in advice.headline.level
    assert not advice.headline.status.startswith("Stock below")
    # Whatever the stock's size, the same effort lands about what it landed in the last year.
    landings = advice.forecast.query("scenario == 'status_quo'").iloc[0][["landings_lo", "landings_hi"]]
    assert (landings / stock.data.catch["landings"].iloc[-1]).between(0.5, 2).all()
