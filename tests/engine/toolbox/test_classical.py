import numpy as np
import pandas as pd
import pytest

from benchmarks import tool_examples as simulated
from engine import InputError
from engine.toolbox.cohort_analysis.cohort_equations import catch_fraction
from engine.toolbox.cohort_analysis.tuning import METHODS
from engine.toolbox.forecasts.recruit_indices import factors, weighted_mean
from tests.helpers import PUBLISHED, codes

JONES = {"linf": 70, "k": 0.5, "m": 0.2, "terminal_exploitation": 0.7}
STOCK = simulated.at_age(0)
CATCH = STOCK[["year", "age", "number"]]


def published(name):
    return pd.read_csv(PUBLISHED / f"ices1985_{name}.csv")


@pytest.mark.parametrize("width", [1, 2, 5])
def test_length_vpa_table_3_2_1(use, width):
    table = published("length_vpa").query("width == @width")
    result = use("length-vpa", table[["length", "number"]], **JONES)
    np.testing.assert_allclose(result.table["n"], table["n"], atol=0.6)
    np.testing.assert_allclose(result.table["f"], table["f"], atol=0.001)
    assert codes(result) == ["near_linf"]
    if width == 5:
        assert round(use("length-vpa", table[["length", "number"]], **JONES, method="pope").table["n"][0]) == 20246


def test_length_vpa_sensitivity_tables_3_2_2_and_3(use):
    ours = use("length-vpa").table.set_index("length")
    names = [f"{output}_by_{name}" for output in ("mean_n", "f") for name in ("k", "linf", "m", "exploitation")][:-1]
    table = published("length_sensitivity").set_index("length") * [1, 1, 1, -1, 1, 1, 1]  # printed for 1/E
    np.testing.assert_allclose(ours.loc[table.index, names], table, atol=0.001)
    np.testing.assert_allclose(ours["f_by_k"] + ours["f_by_m"], 1, atol=1e-6)
    np.testing.assert_allclose(ours["mean_n_by_k"], -ours["mean_n_by_m"], atol=1e-6)


def test_age_vpa_sensitivity_table_3_2_2_1(use):
    for _, row in published("age_sensitivity").iterrows():
        last = use("vpa", CATCH, m=0.2, method="given", terminal_f=row["F_inferred"]).table.iloc[-5]
        np.testing.assert_allclose(last[["n_by_terminal_f", "n_by_m"]], row[["A_terminalF", "A_M"]], atol=0.001)


@pytest.mark.parametrize("method", METHODS)
def test_every_tuning_recovers_a_noise_free_stock(use, method):
    table = simulated.with_fleets(STOCK)
    if METHODS[method].combination == "pooled":  # efforts can be added only if they are of one kind
        trawl = table[table["fleet"] == "Trawl"]
        table = pd.concat([CATCH, trawl, trawl.assign(fleet="Seine", number=trawl["number"] / 3)])
    result = use("vpa", table, m=0.2, method=method)
    np.testing.assert_allclose(result.table[["n", "f"]], STOCK[["n", "f"]], rtol=0.01)
    assert set(codes(result)) <= {"pooled"}


def test_the_thesis_vpa(use):
    grid = CATCH.pivot(index="year", columns="age", values="number").reset_index()
    result = use("vpa", grid, m=0.2, oldest_f=0.5, plus_group=9)
    n, f = (result.table.pivot(index="year", columns="age", values=name).to_numpy() for name in "nf")
    np.testing.assert_allclose(f[:, -1], 0.5)
    np.testing.assert_allclose(f[-1], f[-2], rtol=1e-6)
    np.testing.assert_allclose(n[1:, 1:], (n * np.exp(-f - 0.2))[:-1, :-1])
    np.testing.assert_allclose(n * f / (f + 0.2) * (1 - np.exp(-f - 0.2)), grid.iloc[:, 1:])
    assert codes(result) == ["untuned"]


def test_a_vpa_whose_f_runs_to_nothing_states_no_stock(use):
    rising = pd.DataFrame([(2001 + year, age, 10.0 * age**2) for year in range(8) for age in (1, 2, 3, 4)])
    rising.columns = CATCH.columns
    assert use("vpa", rising, m=0.2).headline.startswith("The stock of 2008 is undetermined")
    assert "the stock numbered" in use("vpa", rising, m=0.2, method="given").headline


def test_tuned_vpa_of_north_sea_haddock(use, reference):
    result = use("vpa", sorted((reference / "haddock" / "lowestoft").iterdir()))
    ours = result.table.query("2 <= age <= 4").groupby("year")["f"].mean().loc[1969:2000]
    official = pd.read_csv(reference / "haddock" / "official.csv").set_index("year")["fbar"].loc[1969:2000]
    assert (ours / official - 1).abs().median() < 0.05
    assert codes(result) == ["conflict", "data_unused"]  # two of its five fleets ended in the 1990s


def test_lowestoft_files_read_as_the_table_does(use, write):
    rows = [" ".join(map(str, row)) for row in CATCH["number"].to_numpy().reshape(20, 8).tolist()]
    files = [
        write("Catch\r\n1 2\r\n2001\t2020\r\n1 8\r\n1\r\n" + "\r\n".join(rows), "cn.dat"),
        write("M\n1,5\n2001,2020\n1,8\n3\n0.2\n", "nm.dat"),
        write("Index\n1\ncn.dat\nnm.dat\n", "index.dat"),
    ]
    pd.testing.assert_frame_equal(use("vpa", files).table, use("vpa", CATCH, m=0.2).table)
    with pytest.raises(InputError, match="line 7: there are more rows than"):
        use("vpa", write(f"Catch\n1 2\n2001 2001\n1 8\n1\n{rows[0]}\n{rows[1]}\n", "cn.dat"), m=0.2)
    with pytest.raises(InputError, match=r"cn\.dat, line 7: there are 2 numbers, and the header calls for 8"):
        use("vpa", write(f"Catch\n1 2\n2001 2020\n1 8\n1\n{rows[0]}\n1 2\n", "cn.dat"), m=0.2)


def test_shot_recovers_its_coefficients_and_a_constant_discard_share_cancels(use):
    table = simulated.landings(0)
    catch = 0.5 * table["landings"].iloc[-2] / 0.8 + 40 * table["index"].iloc[-1]
    assert use("shot", table).table.iloc[-1][["catch", "landings"]].tolist() == pytest.approx([catch, 0.8 * catch])
    assert use("shot", table.drop(columns="discards")).table["landings"].iloc[-1] == pytest.approx(0.8 * catch)
    assert use("shot", table, f_ratio=0.5, discard_fraction=0.4).table["landings"].iloc[-1] == pytest.approx(
        0.3 * catch
    )


def test_catch_ratios_tables_2_1_2_to_4(use):
    table = published("catch_ratios").assign(year=1984, number=1.0, M1=0.2)
    for case, first in ((1, 3), (2, 0)):
        given = table[["year", "age", "number"]].assign(f=table[f"F{case}"], m=table[f"M{case}"])
        ratios, printed = use("catch-ratio", given).table["ratio"], table[f"CRATIO{case}"]
        np.testing.assert_allclose(ratios[first:], printed[first:], rtol=1e-4)
        np.testing.assert_allclose(ratios, printed, rtol=0.0085)
    table = published("catch_fractions")
    np.testing.assert_allclose(
        catch_fraction(table["F1"], 0.2) / catch_fraction(table["F2"], 1.435), table["ratio"], rtol=1e-4
    )


def test_the_catch_ratio_forecast_is_exact_at_steady_f(use):
    stock = simulated.at_age(0, np.full(20, 0.5))
    forecast = use("catch-ratio", simulated.with_index(stock)).table["forecast"]
    np.testing.assert_allclose(forecast[:-1], stock["number"][-8:-1])  # but for the plus group


def test_relative_yield(use):
    table = pd.DataFrame({"age": range(1, 6), "landings": 1.0, "f": [0.1, 0.3, 0.5, 0.5, 0.5]})
    for age, expected in enumerate([1.46296, 1.32375, 1.08379, 0.84406, 0.65735]):
        curve = use("relative-yield", table.assign(weight=1e-9 + np.eye(5)[age]), m=0.2).table.set_index("effort")
        assert curve.loc[1.5, "yield"] == pytest.approx(expected, abs=1e-5)
        assert curve.loc[1.0].tolist() == pytest.approx([1, 1])
    table = table.assign(weight=table["age"], landings=[30, 60, 50, 25, 12])
    curve = use("relative-yield", table.drop(columns="f"), m=0.1, other_m=0.4).table.set_index("effort")
    assert curve["yield_other_m"].idxmax() > curve["yield"].idxmax()  # more M moves the peak to more effort
    changed = use("relative-yield", table.assign(retained=0.5, new_retained=1, selection=2), m=0.2).table
    assert changed.set_index("effort").loc[0.5].tolist() == pytest.approx([2, 1])


def test_discard_rates_table_1_6_3_1_and_the_analysis_of_variance(use):
    table = use("discard-rate").table
    np.testing.assert_allclose(table["mean"], [0.95, 0.58, 0.17, 0.04, 0.008], atol=0.006)
    np.testing.assert_allclose(table["sd"], [0.023, 0.095, 0.078, 0.047, 0.013], atol=0.003)
    # Years' sum of squares 0.22333 on 2, and the residual 0.01 on 2: F = 22.333, whose tail is 1 / (1 + F).
    text = "year,gear,discards,landings\n2001,a,1,9\n2001,b,3,7\n2002,a,3,7\n2002,b,3,7\n2003,a,6,4\n2003,b,7,3\n"
    row = use("discard-rate", text).table.iloc[0]
    assert (row["year_p"], row["use"]) == (pytest.approx(1 / (1 + 22.333), rel=1e-3), "annual")


def test_the_multiplicative_model_and_its_hidden_trend(use):
    rng, table = np.random.default_rng(1), CATCH.copy()
    cohort, curve = rng.normal(0, 0.5, 27), rng.normal(5, 1, 8)
    table["number"] = np.exp(cohort[table["year"] - table["age"] - 1993] + curve[table["age"] - 1])
    flat, tilted = (
        use("multiplicative", table, year_slope=b).table.set_index(["effect", "level"])["estimate"] for b in (0, 0.014)
    )
    np.testing.assert_allclose(flat["cohort"], cohort - cohort.mean(), atol=1e-8)
    np.testing.assert_allclose(flat["year"], 0, atol=1e-8)
    for effect, slope in (("year", 0.014), ("age", -0.014), ("cohort", -0.014)):
        np.testing.assert_allclose(np.diff((tilted - flat)[effect]), slope, atol=1e-8)


def test_the_weighted_mean_and_the_factors_by_hand():
    assert weighted_mean(np.array([1.0, 4]), np.array([1.0, 2]))[:3] == pytest.approx((2, 2 / 3, 2))
    spread, loadings, errors = factors(np.array([[2.5, 1, 3], [1, 0.8, 1.5], [3, 1.5, 5.5]]))
    np.testing.assert_allclose([spread, *loadings, *errors], [2, 1, 0.5, 1.5, 0.5, 0.3, 1], rtol=1e-4)


@pytest.mark.parametrize("method", ["weighted", "kalman", "factor"])
def test_combined_indices_cover_the_truth(use, method):
    table, true = simulated.indices(200)
    result = use("recruit-indices", table.assign(vpa=table["vpa"][:100]), method=method).table
    assert 0.9 <= ((result["lo"] < true) & (true < result["hi"]))[100:].mean() <= 1
    assert np.std(np.log(result["estimate"] / true)) < 0.27  # the best single index has 0.25 / 0.9


def test_kalman_equals_the_updates_one_by_one(use):
    table = simulated.indices(40)[0][["year", "vpa", "spring"]]
    alone = use("recruit-indices", table).table.iloc[-1]
    mean, variance = np.log(table["vpa"]).agg(["mean", "var"])
    mean += variance / (variance + alone["internal_variance"]) * (np.log(alone["estimate"]) - mean)
    assert use("recruit-indices", table, method="kalman").table["estimate"].iloc[-1] == pytest.approx(np.exp(mean))


@pytest.mark.parametrize(
    ("name", "source", "options", "message"),
    [
        ("length-vpa", None, {"linf": 60}, "class at 60 starts at or above linf"),
        ("length-vpa", "length,number\n10,5\n10,6\n12,3\n", JONES, "Length 10 is given twice"),
        ("vpa", CATCH.drop(index=10), {"m": 0.2}, "catch at age 3 in 2002 is missing"),
        ("vpa", pd.concat([CATCH, CATCH[:1]]), {"m": 0.2}, "Age 1 in 2001 is given twice"),
        ("vpa", CATCH, {}, "Natural mortality"),
        ("vpa", CATCH, {"m": 0.2, "method": "hybrid"}, "Tuning needs a fleet"),
        ("shot", simulated.landings(0)[:3], {}, "4 years with a catch"),
        ("catch-ratio", CATCH[:8], {}, "two or more years"),
        ("relative-yield", "age,landings,weight\n1,5,1\n3,5,2\n", {"m": 0.2}, "follow one another"),
        ("discard-rate", "year,fraction\n2001,20\n2002,30\n", {}, "not percentages"),
        ("multiplicative", CATCH[:8], {}, "cannot separate"),
        ("recruit-indices", "year,a,b\n2001,1,2\n", {}, 'a column "vpa"'),
        ("size-spectrum", "time,haul,length,number\n2001,a,10,0.5\n", {"linf": 30, "k": 0.2}, "counts of animals"),
    ],
)
def test_refusals(use, name, source, options, message):
    with pytest.raises(InputError, match=message):
        use(name, source, **options)


def test_units_in_headers_are_honoured_or_refused(use):
    assert use("discard-rate", "year,landings (t),discards (kg)\n2001,8,2000\n2002,8,2000\n").table["mean"][0] == 0.2
    assert use("discard-rate", "year,fraction (%)\n2001,0.5\n2002,0.5\n").table["mean"][0] == 0.005
    months = use("growth", "Age (months),length\n12,7.94\n24,12.37\n36,15.17\n48,17.80\n60+,19.64\n")
    assert months.table["estimate"][1] == pytest.approx(0.274, abs=1e-3)
    ranges = use("weight", "length,weight (mg)\n5-15,10000\n15-25,80000\n25-35,270000\n")
    np.testing.assert_allclose(ranges.table["estimate"][:2], [0.01, 3])
    assert "unknown_unit" in codes(use("weight", "length,weight (drams)\n10,1\n20,8\n30,27\n"))
    with pytest.raises(InputError, match="is in t, but should be in numbers"):
        use("relative-yield", "age,landings (t),weight\n1,5,1\n2,5,2\n", m=0.2)


@pytest.mark.parametrize("plus", ["8+", "+gp", "8 +", "plus group", ">7"])
def test_a_grid_either_way_round_with_any_plus_group(use, plus):
    grid = CATCH.pivot(index="year", columns="age", values="number").rename(columns={8: plus})
    for table in (grid, grid.T):
        pd.testing.assert_frame_equal(use("vpa", table.reset_index(), m=0.2).table, use("vpa", CATCH, m=0.2).table)


def test_the_plus_group_is_weighed_as_its_catch_is(use):
    table = CATCH.assign(stock_weight=CATCH["age"], maturity=1)
    plus = use("vpa", table, m=0.2, plus_group=6).table.iloc[-1]
    assert plus["ssb"] / plus["n"] == pytest.approx(np.average([6, 7, 8], weights=CATCH["number"][-3:]))


def test_a_fleet_that_contradicts_the_catches_is_named(use):
    table = simulated.with_fleets(STOCK).reset_index(drop=True)
    table.loc[(table["fleet"] == "Survey") & table["year"].between(2008, 2012), "number"] *= 2
    assert "Survey in 2008-2012" in use("vpa", table, m=0.2).warnings[0].message


def test_length_vpa_takes_midpoints_and_leaves_out_an_empty_year(use):
    table = published("length_vpa").query("width == 5")[["length", "number"]]
    years = pd.concat([table.assign(year=2001), table.assign(year=2002, number=0)])
    found = use("length-vpa", years.assign(length=years["length"] + 2.5), **JONES, length_label="mid").table
    pd.testing.assert_frame_equal(found, use("length-vpa", table, **JONES).table)


def test_indices_that_are_constant_or_not_indices_are_left_out(use):
    table = simulated.indices(40)[0]
    padded = use(
        "recruit-indices", table.assign(flat=3.0, spring_se=table["spring"], SSB=table["autumn"]), method="factor"
    )
    pd.testing.assert_frame_equal(padded.table, use("recruit-indices", table, method="factor").table)
    assert "flat, spring_se, SSB" in padded.warnings[0].message
