from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from engine.advice import draws
from engine.advice.adviser import Adviser
from engine.advice.equilibrium import equilibria
from engine.advice.per_recruit import F_GRID, per_recruit, reference_fs
from engine.advice.projection import Rule, project
from engine.advice.saving import cautions
from engine.advice.stock_recruit import BevertonHolt, doubt, fit_curve
from engine.assessment.preparation import rebuild
from engine.models.core.population import Population
from tests.helpers import PUBLISHED, SETTINGS, at_start, model_of, small_data, tables, true_model, with_settings


def points(population):
    curves = per_recruit(population)
    return reference_fs(curves.landings, curves.ssb)


def hunafloi():
    ages = np.arange(1, 7)
    selectivity, maturity = (np.round(1 / (1 + np.exp(-slope * (ages - 3))), 2) for slope in (1.1, 2))
    grams = np.array([0.41, 1.47, 2.92, 3.68, 4.84, 5.85])
    return Population.by_age(0.5, selectivity, grams / 1e6, maturity, plus_group=False)


def test_the_hunafloi_papers_table_3():
    table = pd.read_csv(PUBLISHED / "hunafloi_equilibrium.csv")
    curves = per_recruit(hunafloi(), table["f"].to_numpy())
    np.testing.assert_allclose(3866e6 * curves.landings, table["yield_t"], atol=1)
    np.testing.assert_allclose(3866e6 * curves.ssb, table["ssb_t"], atol=1)
    assert points(hunafloi())["fmax"] == pytest.approx(1.86, abs=0.005)
    assert points(hunafloi())["f01"] == pytest.approx(0.84, abs=0.005)


def one_plus_group(m=0.2):
    """Yield per recruit is F / Z, and spawners per recruit 1 / (1 - e^-Z)."""
    return Population.by_age(m, np.ones(1), np.ones(1), np.ones(1), plus_group=True)


def test_reference_points_by_hand():
    found = points(one_plus_group())
    assert found["f01"] == pytest.approx(0.2 * (np.sqrt(10) - 1), rel=1e-4)
    assert found["f40"] == pytest.approx(-np.log(1 - (1 - np.exp(-0.2)) / 0.4) - 0.2, rel=1e-4)
    assert found["f30"] == pytest.approx(-np.log(1 - (1 - np.exp(-0.2)) / 0.3) - 0.2, rel=1e-4)
    assert np.isnan(found["fmax"])


def test_msy_and_fcrash_by_brute_force():
    stocks = draws.Stocks(*[Population.stack([one_plus_group()])] * 2, *[np.ones((1, 1))] * 5)
    found = equilibria(stocks, BevertonHolt(np.array([[0.6]]), np.array([[100.0]]))).points.iloc[0]
    f = np.linspace(0, 0.7, 70_001)
    yields = f / (f + 0.2) * 100 * (0.6 - (1 - np.exp(-f - 0.2)))
    assert found["fmsy"] == pytest.approx(f[yields.argmax()], rel=1e-3)
    assert found["fcrash"] == pytest.approx(-np.log(1 - 0.6) - 0.2, rel=1e-4)


def test_a_stock_recruit_curve_is_recovered_or_called_undetermined():
    ssb, noise = np.geomspace(10, 1000, 30), np.random.default_rng(0).lognormal(0, 0.2, 30)
    true = 5 * ssb / (1 + ssb / 80)
    curve = fit_curve(ssb, true)
    assert (curve.slope, curve.half) == pytest.approx((5, 80), rel=0.015)
    assert doubt(ssb, true * noise) == ""
    assert "no clear fall" in doubt(ssb, 100 * noise)
    assert "no clear ceiling" in doubt(ssb, ssb * noise)
    assert "only 5 pairs" in doubt(ssb[:5], true[:5])


@pytest.fixture(scope="module")
def varying():
    run = engine.fit(
        small_data(), with_settings(fit__time_varying=["linf", "recruit_length", "retention"], biology__k=0.25)
    )
    return run, *rebuild(run)


@pytest.mark.parametrize("fbar", [0.0, 0.3, 1.5])
def test_per_recruit_equals_a_long_projection(varying, fbar):
    stocks = draws.best_stock(*varying[1:])
    paths = project(stocks, Rule(fbar), lambda _: np.array(1e8), 1, np.ones((101, 1, 1)))
    curves = per_recruit(stocks.population, np.array([fbar]))
    for name in ("landings", "discards", "ssb"):
        np.testing.assert_allclose(getattr(paths, name)[-1], 1e8 * getattr(curves, name), rtol=1e-6)


def test_a_projection_at_a_fitted_years_rates_reproduces_that_year(varying):
    run, model, values = varying
    blocks, summary = model.parameters.by_block(values), run.summary
    numbers, fitted = model.numbers(blocks).value, run.fitted.query("year == 2006").set_index("source")["fitted"]
    before, during = model.population(blocks, slice(4, 5)), model.population(blocks, slice(5, 6))
    reached = replace(before, arrivals=during.arrivals).next_year(
        numbers[4], summary["fbar"].to_numpy()[4], summary["recruits"].to_numpy()[5]
    )
    assert during.ssb(reached) == pytest.approx(summary["ssb"][5], rel=1e-6)
    assert during.catch(reached, summary["fbar"].to_numpy()[5]) == pytest.approx(
        (fitted["landings"], fitted["discards"]), rel=1e-6
    )


def test_what_varies_takes_its_mean_over_the_last_three_years():
    changes = {
        "fit__time_varying": ["retention"],
        "parameters__retention_l50_change__value": [1.0] * 9 + [1.0, 1.1, 1.2],
    }
    model = model_of(small_data(), true_model().settings, **changes)
    steady = model_of(small_data(), true_model().settings, fishery__minimum_landing_size=23 * 1.1)
    np.testing.assert_allclose(*(one.population(at_start(one)).landed_weight for one in (model, steady)))


@pytest.fixture(scope="module")
def run():
    return engine.fit(small_data(), SETTINGS)


@pytest.fixture(scope="module")
def advise(run):
    adviser = Adviser(run)
    return lambda **options: adviser.advise(engine.AdviceOptions(**options))


def option(advice, name):
    return advice.forecast[advice.forecast["scenario"] == name].reset_index(drop=True)


def test_catch_options(run, advise):
    advice = advise(f=0.0, quota=2000.0)
    none, same = option(advice, "no_fishing"), option(advice, "status_quo")
    assert none["year"].tolist() == [2013, 2014, 2015]
    assert not none[["landings", "landings_hi", "discards_hi", "fbar"]].any().any()
    pd.testing.assert_frame_equal(option(advice, "own_f").iloc[:, 1:], none.iloc[:, 1:])
    assert same["fbar"].tolist() == [run.summary["fbar"].iloc[-1]] * 3
    assert same["ssb"][0] == none["ssb"][0]
    assert (same["ssb_next"] < none["ssb_next"]).all()
    assert same["ssb"][1:].tolist() == same["ssb_next"][:-1].tolist()
    np.testing.assert_allclose(option(advice, "own_quota")["landings"], 2000, rtol=1e-6)
    for name in ("landings", "ssb"):
        assert same[name].between(same[f"{name}_lo"], same[f"{name}_hi"]).all()
    assert (
        f"{engine.messages.significant(run.summary['recruits'].tail(7).median())}, the median of the last 7"
        in advice.notes[-1]
    )


def test_the_chance_of_falling_below_a_limit(advise):
    median = option(advise(), "status_quo")["ssb_next"][0]
    risks = [option(advise(limit=limit), "status_quo")["risk"][0] for limit in (0.0, median, 1e12)]
    assert risks == pytest.approx([0, 0.5, 1], abs=0.08)


def test_a_quota_larger_than_the_stock(advise):
    advice = advise(quota=1e9)
    assert "cannot be taken in 2013" in advice.notes[0]
    assert option(advice, "own_quota")["fbar"].tolist() == [5, 5, 5]
    assert np.isfinite(advice.projection.drop(columns=["name", "risk"])).all().all()


def test_a_last_year_without_catch():
    survey, catch = tables()
    catch.loc[11, ["landings", "discards"]] = 0
    run = engine.fit(engine.read_data(survey, catch), SETTINGS)
    advice = engine.advise(run)
    assert "status quo is the F of 2011" in advice.notes[0]
    assert option(advice, "status_quo")["fbar"][0] == run.summary["fbar"][10]
    assert "fishing mortality was 0.00 times" in advice.status


def test_an_undetermined_last_year_gives_no_chances():
    survey, catch = tables()
    catch.loc[11, ["landings", "discards"]] = np.nan
    advice = engine.advise(
        engine.fit(engine.read_data(survey, catch), with_settings(fit__penalties=False, data__survey_timing=0.0))
    )
    assert "no intervals or chances" in advice.notes[0]
    assert advice.forecast[["risk", "ssb_hi"]].isna().all().all()
    assert "chance" not in advice.status


def test_the_draws_agree_with_the_runs_intervals(run):
    drawn = draws.with_doubt(draws.drawn_stocks(*rebuild(run), run.covariance, [1], 4000), run.model_doubt, [2])
    found = np.quantile(drawn.population.ssb(drawn.numbers), [0.025, 0.975])
    np.testing.assert_allclose(found, run.summary[["ssb_lo", "ssb_hi"]].iloc[-1], rtol=0.05)
    assert np.median(drawn.recent_recruits) == pytest.approx(run.summary["recruits"].tail(7).median(), rel=1e-3)


def test_without_a_curve_the_status_names_its_proxy(run, advise):
    advice = advise()
    table = advice.reference_points.set_index("name")
    assert table["fbar"].isna().to_dict() == {"f01": False, "fmax": False, "f30": False, "f40": False, "fmsy": True}
    assert table["fbar"].dropna().between(table["fbar_lo"].dropna(), table["fbar_hi"].dropna()).all()
    assert ("proxies" in advice.status, "do not determine" in advice.recruitment_note) == (True, True)
    proxy = 0.4 * advice.per_recruit["ssb_per_recruit"][0] * run.summary["recruits"].tail(7).median()
    last = run.summary.iloc[-1]
    assert advice.kobe.iloc[-1].tolist() == pytest.approx(
        [2012, last["ssb"] / proxy, last["fbar"] / table["fbar"]["f40"]], rel=1e-4
    )


def test_with_a_curve_the_status_uses_msy_and_overfishing_collapses_the_stock():
    f = np.geomspace(0.1, 2.2, 12).tolist()
    recruits = np.full(12, 1e8)
    for _ in range(12):  # each pass makes one more year follow the curve
        model = model_of(
            small_data(), true_model().settings, parameters__f__value=f, parameters__recruits__value=recruits.tolist()
        )
        ssb = model.series(at_start(model))["ssb"].value
        recruits[1:] = 8e3 * ssb[:-1] / (1 + ssb[:-1] / 2e4)
    run = engine.fit(model.simulate(at_start(model)), with_settings(fit__penalties=False))
    advice = engine.advise(run, {"lag": 1, "f": 5, "years": 50})
    curves = per_recruit(model.population(at_start(model)))
    assert advice.basis == "fmsy"
    assert advice.fcrash == pytest.approx(np.interp(-1 / 8e3, -curves.ssb, F_GRID), rel=0.03)
    assert advice.projection.query("name == 'ssb'")["median"].iloc[-1] < 1e-3 * ssb[-1]


def test_the_contours_pass_through_todays_curve_and_a_larger_mesh_saves_discards(advise):
    advice = advise()
    contours = advice.yield_contours
    today = contours[contours["current"] == 1]
    expected = np.interp(today["fbar"], advice.per_recruit["fbar"], advice.per_recruit["yield_per_recruit"])
    np.testing.assert_allclose(today["yield_per_recruit"], expected, rtol=3e-3)
    hardest = contours[contours["fbar"] == contours["fbar"].max()].set_index("selection_length")["yield_per_recruit"]
    assert hardest.idxmax() > today["selection_length"].iloc[0]


def test_the_projection_is_seeded_and_widened_by_error_in_f(run, advise):
    pd.testing.assert_frame_equal(engine.advise(run).projection, advise().projection)
    assert not engine.advise(run, {"seed": 2}).projection.equals(advise().projection)
    f = advise(f=0.4, f_sd=0.3, years=50).projection.query("name == 'fbar'")
    assert len(f) == 50
    assert np.log(f["q975"] / f["q025"]).mean() == pytest.approx(2 * 1.96 * 0.3, rel=0.03)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"years": 51}, "years = 51"),
        ({"f": -1}, "f = -1"),
        ({"quota": np.nan}, "quota"),
        ({"scenario": "fmsy"}, "no scenario"),
    ],
)
def test_bad_options(run, options, message):
    with pytest.raises(engine.InputError, match=message):
        engine.advise(run, options)


def test_cautions(run, shrimp_run):
    failed = {"hindcast": engine.Finding("hindcast", "fail", 2.0, "No skill.")}
    assert cautions(run, {}) == []
    assert "did not converge" in cautions(replace(run, converged=False), {})[0].message
    assert "No skill." in cautions(run, failed)[0].message
    assert "absolute size is poorly determined" in cautions(shrimp_run, {})[0].message


@pytest.mark.parametrize(
    "changes",
    [
        {"fishery__selectivity": "dome", "biology__natural_mortality": "lorenzen", "fit__first_year": "empty"},
        {"fit__preset": "thesis", "fit__max_iterations": 60},
        {"fit__max_iterations": 1},
        {"fit__years": [2010, 2012]},
    ],
)
def test_other_fits_give_advice_too(changes):
    advice = engine.advise(engine.fit(small_data(), with_settings(**changes)))
    assert (option(advice, "status_quo")[["landings", "ssb"]] > 0).all().all()
