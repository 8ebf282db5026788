"""Extended survivors, the filtered SHOT, seasonal yield, deconvolution, the steady state and Gislason's M."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import nnls
from scipy.stats import linregress

from benchmarks import tool_examples as simulated
from engine import InputError, read_survey
from engine.examples import DATA
from engine.stock import changed, length_table
from engine.toolbox import carried_settings, result_csv
from engine.toolbox.cohort_analysis.deconvolution import class_shares
from engine.toolbox.cohort_analysis.steady_state import trend
from engine.toolbox.cohort_analysis.survivors import Survivors
from engine.toolbox.cohort_analysis.tuning import Fleet
from engine.toolbox.forecasts.kalman import filtered
from engine.toolbox.forecasts.seasonal_yield import grow
from tests.helpers import SETTINGS, codes

STOCK = simulated.at_age(0)
FLEETS = simulated.with_fleets(STOCK)
GROWTH = {"linf": 100, "k": 0.15, "length_cv": 0.07}
SHRIMP = {"linf": 80, "k": 1, "m": 2, "f": 3, "first_length": 50, "weight_a": 8e-6}
MONTHS = pd.DataFrame({"month": range(1, 13), "temperature": 10.0})


def test_extended_survivors_recovers_a_noise_free_stock(use):
    result = use("vpa", FLEETS, m=0.2, method="xsa", shrinkage_sd=100)
    np.testing.assert_allclose(result.table[["n", "f"]], STOCK[["n", "f"]], rtol=1e-3)
    assert codes(result) == []
    again = use("vpa", FLEETS, m=0.2, method="xsa", shrinkage_sd=100, terminal_f=0.05)
    np.testing.assert_allclose(again.table["n"], result.table["n"], rtol=1e-5)


def test_extended_survivors_is_not_led_by_one_bad_year(use):
    table = FLEETS[FLEETS["fleet"] != "Trawl"].copy()
    table.loc[(table["fleet"] == "Survey") & (table["year"] == 2020), "number"] *= 2
    cell = STOCK.query("year == 2020 and age == 4").index[0]
    xsa, last_year = (
        use("vpa", table, m=0.2, method=name, plus_group=8).table["n"][cell] for name in ("xsa", "laurec-shepherd")
    )
    assert abs(np.log(xsa / STOCK["n"][cell])) < 0.6 * np.log(last_year / STOCK["n"][cell])


def test_extended_survivors_needs_no_catch_or_fleet_in_a_cohorts_last_year(use):
    table = FLEETS[FLEETS["fleet"].isna() | (FLEETS["year"] < 2020)]
    last = use("vpa", table, m=0.2, method="xsa", shrinkage_sd=100).table.query("year == 2020 and age > 1")
    np.testing.assert_allclose(last["n"], STOCK["n"][last.index], rtol=1e-3)
    uncaught = FLEETS.assign(number=FLEETS["number"].mask(FLEETS["fleet"].isna() & (FLEETS["age"] == 1), 0))
    found = use("vpa", uncaught[uncaught["fleet"] != "Trawl"], m=0.2, method="xsa", plus_group=8).table
    np.testing.assert_allclose(found["n"].tail(8), STOCK["n"].tail(8), rtol=0.06)


def test_extended_survivors_sensitivity_to_m_is_that_of_a_rerun(use):
    base, more = (use("vpa", m=m, method="xsa").table.query("age < 8") for m in (0.2, 0.202))
    np.testing.assert_allclose(base["n_by_m"], 100 * np.log(more["n"] / base["n"]), atol=0.01)


def test_the_slopes_of_extended_survivors_are_those_of_its_misfits():
    grids = {
        name: simulated.at_age(0.1).pivot(index="year", columns="age", values=name).to_numpy()[:, :7]
        for name in ("number", "survey")
    }
    survey = Fleet("Survey", grids["survey"], np.ones((20, 7)), 0.5, 0.5)
    analysis = Survivors(grids["number"], np.full((20, 7), 0.2), [survey], np.ones(20), 5, 1.0, None)
    with np.errstate(all="ignore"):
        logs = np.log(analysis.settle(analysis.left_by(0.5)).survivors)  # where each fleet's SD is at its floor
        steps = 1e-5 * np.eye(logs.size)
        differences = [(analysis.residuals(logs + h)[0] - analysis.residuals(logs - h)[0]) / 2e-5 for h in steps]
        np.testing.assert_allclose(analysis.residuals(logs)[1], differences, atol=1e-6)


def test_extended_survivors_of_north_sea_haddock(use, reference):
    result = use("vpa", sorted((reference / "haddock" / "lowestoft").iterdir()), method="xsa")
    official = pd.read_csv(reference / "haddock" / "official.csv").set_index("year")["ssb"].loc[2000:2011]
    np.testing.assert_allclose(result.table.groupby("year")["ssb"].sum().loc[2000:2011], official, rtol=0.25)


def test_the_filter_by_hand():
    catch, index = np.array([100, 120, 90, np.nan]), np.array([np.nan, 50, 30, 40])
    found = filtered(catch, index, 0.6, 1, 0.5)
    assert (found.predicted[-1], found.spread[-1]) == pytest.approx((96.391, 1.0959), abs=5e-4)
    assert filtered(catch, index, 0.6, 1, 0).predicted[-1] == pytest.approx(0.6 * 90 + 40)


def test_the_filter_recovers_a_noise_free_catch_across_a_gap(use):
    table = simulated.landings(0)
    catch = 0.5 * table["landings"].iloc[-2] / 0.8 + 40 * table["index"].iloc[-1]
    table.loc[17, "landings"] = np.nan
    last = use("shot", table, method="kalman", f_ratio=0.5).table.iloc[-1]
    assert last[["catch", "landings"]].tolist() == pytest.approx([0.5 * catch, 0.4 * catch], rel=1e-4)
    assert use("shot", table, method="kalman", hangover=0.5).table["catch"].iloc[-1] == pytest.approx(catch, rel=1e-4)


def test_a_constant_temperature_gives_von_bertalanffy_growth():
    years = np.arange(1, 1461) / 365
    np.testing.assert_allclose(grow(np.zeros(1460), 5, 80, 1, 2, 3), 80 - 75 * np.exp(-years), rtol=1e-12)


@pytest.mark.parametrize(("log_q_a", "settled"), [(0.5, 75.03), (0.9, 80)])
def test_seasons_lower_linf_only_if_k_follows_them_more(log_q_a, settled):
    seasons = 7 * np.sin(2 * np.pi * np.arange(365 * 20) / 365)
    lengths = grow(seasons, 5, 80, 1, np.exp(0.9), np.exp(log_q_a), shrink=True)
    assert lengths[-365:].mean() == pytest.approx(settled, abs=0.005)
    if settled == 80:
        assert -np.log((80 - lengths[364]) / 75) == pytest.approx(1.102, abs=5e-4)  # the mean k
    assert (np.diff(grow(seasons, 5, 80, 1, np.exp(0.9), np.exp(log_q_a))) >= 0).all()


def test_without_seasons_the_yield_is_beverton_and_holts(use):
    table = use("seasonal-yield", MONTHS, **SHRIMP, growth_cv=0).table.iloc[20]
    f, first = table["f"], np.log(75 / 30)
    expected = quad(lambda t: f * np.exp(-2 * t - f * (t - first)) * 8e-6 * (80 - 75 * np.exp(-t)) ** 3, first, 4)[0]
    np.testing.assert_allclose(table.drop("f"), expected, rtol=0.01)


def test_a_fishery_of_one_month_takes_what_is_then_alive(use):
    july = MONTHS.assign(effort=1 * (MONTHS["month"] == 7), temperature=-1.0)
    options = SHRIMP | {"first_length": 5, "weight_a": 1, "weight_b": 1, "k": 1e-9, "years": 1, "growth_cv": 0}
    result = use("seasonal-yield", july, **options)
    f = result.table["f"][20]
    z = f + 2 * 31 / 365
    assert result.table["settled_jan"][20] == pytest.approx(5 * np.exp(-2 * 166 / 365) * f / z * (1 - np.exp(-z)))
    assert codes(result) == ["too_short"]


def test_deconvolution_recovers_the_ages_and_feeds_the_vpa(use, write):
    lengths = simulated.at_length(STOCK)
    result = use("lengths-to-ages", lengths, **GROWTH, plus_group=8)
    np.testing.assert_allclose(result.table["number"], STOCK["number"], rtol=2e-3)
    older = use("vpa", result_csv(result), m=0.2, method="given", terminal_f=0.5).table
    np.testing.assert_allclose(older["n"][:80], STOCK["n"][:80], rtol=0.01)

    means = 100 * (1 - np.exp(-0.15 * (simulated.AGES + 0.5)))
    ages = pd.DataFrame({"age": simulated.AGES, "proportion": 0.1, "mean": means, "sd": 0.07 * means})
    files = [write(ages.to_csv(index=False), "ages.csv"), write(lengths.to_csv(index=False))]
    np.testing.assert_allclose(use("lengths-to-ages", files, plus_group=8).table["number"], STOCK["number"], rtol=1e-3)


def test_deconvolution_of_the_hunafloi_survey():
    """With Nguyen Lam Anh's means and SDs. The shares are from a separate calculation, and not the printed ones."""
    survey = length_table(read_survey(DATA / "hunafloi-shrimp" / "survey.csv").frame, "mid")
    means, sds = np.array([7.94, 12.37, 15.17, 17.80, 19.64]), np.array([1.27, 1.47, 1.40, 1.36, 1.36])
    found = nnls(class_shares(survey.edges, means, sds), survey.numbers.sum(axis=0))[0]
    np.testing.assert_allclose(found / found.sum(), [0.052, 0.226, 0.364, 0.251, 0.108], atol=1e-3)


def test_deconvolution_says_what_it_cannot_tell(use):
    assert codes(use("lengths-to-ages")) == []
    assert codes(use("lengths-to-ages", plus_group=12)) == ["merged"]
    assert "misfit" in codes(use("lengths-to-ages", linf=70, k=0.5, plus_group=3))


def test_the_steady_state_test_allows_for_years_that_run_alike():
    rng, years = np.random.default_rng(1), np.arange(15.0)
    series = rng.normal(size=(300, 35))
    for year in range(1, 35):
        series[:, year] += 0.5 * series[:, year - 1]
    assert np.mean([trend(years, one)[1] < 0.025 for one in rng.normal(size=(200, 15))]) < 0.05
    plain = np.mean([linregress(years, one[-15:]).pvalue < 0.025 for one in series])
    assert np.mean([trend(years, one[-15:])[1] < 0.025 for one in series]) < plain / 2
    assert np.mean([trend(years, one[-15:] + 0.6 * years)[1] < 0.025 for one in series]) > 0.8


def test_length_vpa_warns_of_a_rising_fishery(use):
    def analysed(effort):
        lengths = simulated.at_length(simulated.at_age(0.1, effort)).query("length < 70")
        return use("length-vpa", lengths, linf=100, k=0.15, m=0.2)

    assert codes(analysed(np.full(20, 0.4))) == []
    (warning,) = analysed(np.linspace(0.1, 1.2, 20)).warnings
    assert warning.code == "not_steady"
    assert "mean length fell" in warning.message


def test_gislasons_m(use):
    expected = np.exp(0.55 - 1.61 * np.log(42) + 1.44 * np.log(60) + np.log(0.2))
    result = use("mortality", linf=600, k=0.2, length_ratio=1, length_offset=0)
    assert result.table.set_index("method")["m"]["gislason"] == pytest.approx(expected)
    m = changed(SETTINGS, carried_settings(result, "Gislason's M", "cm")).biology.natural_mortality
    assert (m.m, m.length, m.power) == pytest.approx((expected, 42, -1.61), rel=1e-3)


@pytest.mark.parametrize(
    ("tool", "table", "options", "message"),
    [
        ("vpa", STOCK[["year", "age", "number"]], {"m": 0.2, "method": "xsa"}, "Tuning needs a fleet"),
        ("vpa", None, {"method": "xsa", "flat_age": 7}, "Choose from 1 to 6"),
        ("shot", simulated.landings(0.1).tail(10), {"method": "kalman"}, "needs 12 years"),
        ("seasonal-yield", MONTHS.head(11), SHRIMP, "no complete row for December"),
        ("seasonal-yield", MONTHS.assign(temperature=50), SHRIMP, "°C"),
        ("seasonal-yield", MONTHS.assign(effort=0), SHRIMP, "effort is 0"),
        ("seasonal-yield", None, {"first_length": 500}, "No animal reaches"),
        ("lengths-to-ages", None, {"linf": 1000}, "in one unit"),
        ("lengths-to-ages", None, {"linf": None}, "or a file of age"),
    ],
)
def test_refusals(use, tool, table, options, message):
    with pytest.raises(InputError, match=message):
        use(tool, table, **options)
