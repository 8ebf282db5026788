import numpy as np
import pandas as pd
import pytest

from benchmarks.tool_examples import catch_lengths, monthly_lengths
from engine import InputError
from engine.inputs import File
from engine.stock import length_table
from engine.toolbox import find_tool, read_for_tool
from engine.toolbox.length_based.indicators import INDICATORS, indicators
from engine.toolbox.length_based.peaks import Peaks
from engine.toolbox.length_based.spawning_potential import SteadyStock, padded
from tests.helpers import codes

BIOLOGY = {"linf": 60, "maturity_l50": 30}


@pytest.fixture
def folder(reference):
    return reference / "data-limited"


def steady_catch(z=0.6):
    shares, _ = catch_lengths(z)
    return pd.DataFrame({"length": 2 * np.arange(shares.size), "number": 1e4 * shares})


def estimates(result):
    return result.table.set_index("parameter")["estimate"]


def test_the_indicators_of_a_stock_fished_at_m():
    edges = np.arange(4000, 10001) / 100
    found = indicators(edges[:-1] + 0.005, -np.diff(((100 - edges) / 60) ** 3), 100, 50, 1.5)
    expected = {"l25": 45.49, "lmax5": 83.42, "pmega": 0.0878, "lmean": 55, "lmean_lopt": 0.825, "lmean_lfem": 1}
    for name, value in expected.items():
        assert found[name] == pytest.approx(value, abs=0.01 if value > 2 else 0.001)


def test_the_traffic_lights_of_the_lbspr_example(use, folder):
    result = use("length-indicators", folder / "lbspr_example.csv", linf=100, maturity_l50=66)
    first = result.table.iloc[0]
    assert (first["lc"], first["l25"]) == (47.5, 52.5)
    assert first[list(INDICATORS)].tolist() == pytest.approx([0.7197, 0.7955, 0.9378, 0.1967, 0.9786, 1.0761], abs=5e-5)
    assert result.lights.good.iloc[0].tolist() == [False, False, True, False, True, True]
    assert first["failed"] == "lc_lmat l25_lmat pmega"


@pytest.mark.parametrize(
    ("linf", "m_over_k", "sl50", "sl95", "spr"),
    [
        (100, 1.5, 50, 65, 0.27),
        (100, 2, 50, 65, 0.24),
        (100, 0.5, 50, 65, 0.36),
        (120, 0.5, 50, 65, 0.35),
        (120, 1.5, 10, 15, 0.13),
        (120, 1.5, 80, 85, 0.57),
    ],
)
def test_the_lbspr_packages_simulations(linf, m_over_k, sl50, sl95, spr):
    stock = SteadyStock(np.arange(0, 151, 5.0), linf, m_over_k, (66, 70), place=-0.5)
    assert stock.spr(np.array([sl50, sl95 - sl50, 1])) == pytest.approx(spr, abs=0.005)


def test_spr_hardly_depends_on_the_class_width():
    fine, wide = (SteadyStock(np.arange(0, 150.01, width), 100, 1.5, (66, 70)) for width in (0.1, 5))
    assert [stock.spr(np.array([50, 15, 1])) for stock in (fine, wide)] == pytest.approx([0.231, 0.232], abs=0.001)


def test_the_lbspr_packages_fit(folder):
    classes = length_table(pd.read_csv(folder / "lbspr_example.csv"), "mid")
    edges, added = padded(classes.edges, 120)
    fitting, reporting = (SteadyStock(edges, 100, 1.5, (66, 70), place=place) for place in (0, -0.5))
    found = np.array([fitting.fit(np.pad(shares, added))[0] for shares in classes.shares])
    assert found[:, 0] == pytest.approx([49.10, 48.92, 48.47, 49.43, 50.05, 46.35], abs=0.035)
    assert found[:, :2].sum(axis=1) == pytest.approx([62.90, 64.58, 61.44, 64.73, 63.37, 59.79], abs=0.035)
    assert found[:, 2] == pytest.approx([0.56, 0.55, 0.56, 0.49, 0.76, 0.37], abs=0.011)
    assert list(map(reporting.spr, found)) == pytest.approx([0.4372, 0.4391, 0.4322, 0.4830, 0.3507, 0.5405], abs=0.003)


def test_the_interval_of_spr_carries_the_doubt_about_its_inputs(use, folder):
    given = {"linf": 100, "maturity_l50": 66, "maturity_l95": 70}
    table = use("lbspr", folder / "lbspr_example.csv", **given).table
    assert table["spr"].tolist() == pytest.approx([0.399, 0.401, 0.395, 0.446, 0.310, 0.509], abs=0.001)
    first = pd.read_csv(folder / "lbspr_example.csv").query("year == 1").assign(number=lambda t: t["number"] + 1e-9)
    given |= {"sample_size": 1e9}
    by_linf = use("lbspr", first, **given, linf_sd=0.05 / 1.96, m_over_k_sd=0).table.iloc[0]
    assert [by_linf["spr_lo"], by_linf["spr_hi"]] == pytest.approx([0.29, 0.59], abs=0.015)  # linf 105 and 95
    for m_over_k, spr in ((1.2, 0.27), (1.8, 0.56)):
        found = use("lbspr", first, **given, linf_sd=0, m_over_k_sd=abs(np.log(m_over_k / 1.5)) / 1.96).table.iloc[0]
        assert found["spr_lo" if m_over_k < 1.5 else "spr_hi"] == pytest.approx(spr, abs=0.006)


@pytest.mark.parametrize("z", [0.35, 0.6, 1.2])
def test_lbspr_recovers_a_stock_simulated_by_age(use, z):
    result = use("lbspr", steady_catch(z), **BIOLOGY, maturity_l95=35)
    found = result.table.iloc[0]
    assert found["spr"] == pytest.approx(catch_lengths(z)[1], rel=0.03)
    assert [found["f_over_m"], found["sl50"]] == pytest.approx([z / 0.3 - 1, 25], rel=0.04, abs=0.01)
    assert result.warnings == []


def test_lbspr_says_when_the_lengths_are_not_a_steady_stocks(use):
    catch = steady_catch()
    catch.loc[catch["length"].between(42, 46), "number"] *= 8
    assert "poor_fit" in codes(use("lbspr", catch, **BIOLOGY))


def test_the_published_catch_curves(use, folder):
    sample = pd.read_csv(folder / "synlfq7_pooled.csv")
    given = {"linf": 123.79, "k": 0.22, "from_length": 47, "to_length": 121}
    found = estimates(use("catch-curve", sample, length_label="lower", **given))
    assert found[["z", "l50"]].tolist() == pytest.approx([0.50, 35.81], abs=0.005)
    result = use("catch-curve", sample, linf=123, k=0.2, length_label="mid")
    assert estimates(result)["z"] == pytest.approx(0.491, abs=0.0005)
    assert estimates(result)["l50"] == pytest.approx(35.30, abs=0.005)
    assert "46 to 108" in result.headline


def test_a_catch_curve_by_hand_ignores_its_plus_group(use):
    edges = np.arange(20, 71, 5)
    survivors = (1 - edges / 100) ** (0.9 / 0.3)
    sample = pd.DataFrame({"length": edges, "number": 1e4 * -np.diff(survivors, append=0)})
    found = estimates(use("catch-curve", sample, linf=100, k=0.3, m=0.2, to_length=68))
    assert found[["z", "f"]].tolist() == pytest.approx([0.9, 0.7], rel=0.005)
    assert estimates(use("catch-curve", sample, linf=100, k=0.3))["z"] == pytest.approx(0.9, rel=0.005)


@pytest.mark.parametrize("given", [{}, {"from_length": 10}])
def test_a_rising_catch_curve_is_refused(use, given):
    with pytest.raises(InputError, match="catch curve rises"):
        use(
            "catch-curve",
            pd.DataFrame({"length": range(10, 30), "number": 1.3 ** np.arange(20)}),
            linf=60,
            k=0.2,
            **given,
        )


@pytest.mark.parametrize("name", ["length-indicators", "lbspr", "catch-curve"])
def test_lengths_beyond_linf_are_reported(use, name):
    given = {"maturity_l50": 20, "k": 0.2}
    warnings = use(name, steady_catch(), linf=46, **given).warnings
    assert "of the animals are longer than linf, 46" in warnings[0].message
    for linf in (6, 600):
        with pytest.raises(InputError, match="same unit"):
            use(name, steady_catch(), linf=linf, **given)


def test_a_plus_group_and_a_stray_length_are_reported(use):
    catch = steady_catch()
    pooled = catch.assign(length=catch["length"].clip(upper=40)).groupby("length", as_index=False).sum()
    assert "plus_group" in codes(use("lbspr", pooled, **BIOLOGY))
    stray = pd.concat([catch, pd.DataFrame({"length": [350], "number": [1]})])
    assert "stray_length" in codes(use("length-indicators", stray, **BIOLOGY))


def test_a_bare_column_of_measurements_is_counted(use):
    measured = pd.DataFrame({"length": np.repeat([10, 20, 30, 40, 50], [1, 6, 10, 3, 1])})
    assert use("length-indicators", measured, **BIOLOGY).table["lmean"][0] == pytest.approx(34.5)


def dated(source):
    content = source.encode() if isinstance(source, str) else source.read_bytes()
    return read_for_tool(find_tool("elefan"), [File("samples.csv", content)], {})


@pytest.mark.parametrize(
    ("name", "window", "curve", "rn", "within"),
    [
        ("alba", 7, (9.689655, 2.4, 0.37, 0, 0), 0.6493197, 1e-7),
        ("alba", 7, (10.1301838, 1.9618729, 0.2643963, 0, 0), 0.6937336, 1e-7),
        ("alba", 7, (10.2363568, 1.8799341, 0.2350472, 0.3332832, 0.771234), 0.6937336, 1e-7),
        ("synlfq4", 11, (80, 0.5, 0.25, 0.75, 0.5), 0.453, 5e-4),
        ("synlfq4", 11, (86.533, 0.41, 0.075, 0.686, 0.503), 0.513, 5e-3),  # the published curve is rounded
    ],
)
def test_elefans_published_scores(folder, name, window, curve, rn, within):
    frame = dated(folder / f"{name}.csv").frame
    times, places = np.unique(frame["time"], return_inverse=True)
    classes = length_table(frame.assign(year=places), "mid")
    assert Peaks.of(times, classes.edges, classes.numbers, window).rn(np.array(curve)) == pytest.approx(rn, abs=within)


def test_elefan_finds_seasonal_growth_with_its_own_window(use, folder):
    found = estimates(use("elefan", folder / "synlfq4.csv", resamples=0))
    assert found[["linf", "k", "c", "ts"]].tolist() == pytest.approx([80, 0.5, 0.75, 0.5], rel=0.2)
    assert found["phi_prime"] == pytest.approx(3.505, abs=0.04)


def test_elefan_repeats_itself_and_owns_up_to_a_slow_curve_that_hits_by_chance(use):
    first, again = (use("elefan", monthly_lengths(60, 0.4, 0), growth="steady", resamples=0) for _ in range(2))
    pd.testing.assert_frame_equal(first.table, again.table)
    assert "crowded_cohorts" in codes(first)
    assert not first.carries


def test_too_few_dates(use):
    with pytest.raises(InputError, match="Too few dates"):
        use("elefan", monthly_lengths(months=2))


@pytest.mark.parametrize(
    "text",
    [
        "date,length,number\n2021-02-15,10,1\n2021-02-15,11,2\n2021-03-15,10,3\n2021-03-15,11,4\n",
        "Date;Length (cm);n\n15.02.2021;10;1\n15.02.2021;11;2\n15.03.2021;10;3\n15.03.2021;11;4\n",
        "year,month,length,number\n2021,2,10,1\n2021,2,11,2\n2021,3,10,3\n2021,3,11,4\n",
        "length,2/15/2021,3/15/2021,Total\n10,1,3,4\n11,2,4,6\n",
        "length,X2021.02.15,X2021.03.15\n10,1,3\n11,2,4\n",
        ",Feb 2021,Mar 2021\n10,1,3\n11,2,4\n",
        "date,10,11,12,13\n2021-02,1,2,,\n2021-03,3,4,,\n",
        "date,length\n" + "20210215,10\n" + "20210215,11\n" * 2 + "20210315,10\n" * 3 + "20210315,11\n" * 4,
    ],
)
def test_dated_samples_in_any_layout(text):
    expected = [[2021 + day / 365, *row] for day, *row in ((45, 10, 1), (45, 11, 2), (73, 10, 3), (73, 11, 4))]
    np.testing.assert_allclose(dated(text).frame.query("number > 0"), expected, rtol=1e-12)


def test_doubtful_dates_are_reported():
    table = dated("length,01/02/2021,01/03/2021\n10,1,3\n11,2,4\n")
    assert codes(table) == ["date_order"]
    assert table.frame["time"].max() == pytest.approx(2021 + 59 / 365)
    with pytest.raises(InputError, match='row 3, column "date": "2021-02-30" is not a date'):
        dated("date,length,number\n2021-01-15,10,1\n2021-02-30,11,2\n")
    with pytest.raises(InputError, match="years but no dates"):
        dated("length,2020,2021\n10,1,3\n11,2,4\n")


def test_m_from_maximum_age_and_growth(use):
    blank = dict.fromkeys(("temperature", "weight_a", "length_ratio", "length_offset"))
    for unit, linf in (("cm", 50), ("mm", 500)):
        result = use("mortality", **blank, max_age=15, k=0.3, linf=linf, length_unit=unit)
        table = result.table.set_index("method")
        expected = {"hamel_cope_age": 0.36, "then_age": 0.4100226, "hamel_cope_growth": 0.465, "then_growth": 0.4702456}
        expected["gislason"] = np.exp(0.55 - 1.61 * np.log(35) + 1.44 * np.log(50) + np.log(0.3))
        assert table["m"].to_dict() == pytest.approx(expected, abs=1e-7)
    assert "0.20 to 0.66" in result.notes[0]  # 0.36 divided and multiplied by 1.8
    assert "0.09 to 2.46" in result.notes[2]  # 0.465, by 5.3
    carried = {"biology.natural_mortality": 0.36, "biology.natural_mortality_sd": 0.31}
    assert result.carries["M from maximum age"] == pytest.approx(carried)
