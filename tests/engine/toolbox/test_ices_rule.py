import pandas as pd
import pytest

from engine import InputError
from engine.data_limited import Evidence, first_capture, mean_length
from engine.stock import length_table
from tests.helpers import codes

INDEX = pd.DataFrame({"year": range(2011, 2021), "index": [5, 8, 9, 9, 9, 10, 10, 10, 11, 13.0]})
LENGTHS = "year,length,number\n2020,10,1\n2020,20,6\n2020,30,10\n2020,40,3\n2020,50,1\n"


@pytest.fixture
def plaice(reference, write):
    folder = reference / "data-limited"
    annual = pd.read_csv(folder / "plaice_7e_catch.csv").merge(pd.read_csv(folder / "plaice_7e_index.csv"), how="left")
    return [write(annual[["year", "index", "catch"]].to_csv(index=False)), folder / "plaice_7e_lengths.csv"]


@pytest.fixture
def files(write):
    return [write(INDEX.assign(landings=100).to_csv(index=False), "index.csv"), write(LENGTHS, "lengths.csv")]


def values(result):
    return result.table.set_index("name")["value"]


def test_the_plaices_lengths(plaice):
    table = length_table(pd.read_csv(plaice[1]), "mid")
    assert [first_capture(table.midpoints, row) for row in table.numbers] == [240, 260, 260, 270, 260, 260, 260, 270]
    means = [310.6955, 322.8089, 333.1876, 326.9434, 326.5741, 339.8752, 321.5979, 319.1974]
    assert [mean_length(table.midpoints, row, 260) for row in table.numbers] == pytest.approx(means, abs=5e-5)


def test_rfb_and_rb_on_the_plaice(use, plaice):
    given = {"previous_advice": 1742, "k": 0.1, "linf": 585}
    found = values(use("ices-rule", plaice, **given, target_length=344.25, discard_rate=0.27))
    expected = {"r": 0.738718, "f": 0.927225, "trigger": 0.392472, "b": 1, "m": 0.95, "lc": 260, "advice": 1219.4}
    assert found[list(expected)].to_dict() == pytest.approx(expected, abs=1e-6)
    assert found[["before_clause", "landings"]].tolist() == pytest.approx([1134, 890], abs=0.5)
    found = values(use("ices-rule", plaice[::-1], **given))
    assert found[["target_length", "before_clause"]].tolist() == pytest.approx([341.25, 1143.5], abs=0.05)
    found = values(use("ices-rule", plaice[0], rule="rb", previous_advice=1742))
    assert found[["before_clause", "advice"]].tolist() == pytest.approx([643, 1219.4], abs=0.5)


def test_chr_on_the_plaice(use, plaice):
    result = use("ices-rule", plaice, rule="chr", previous_advice=1742, target_length=330)
    assert values(result)[["harvest_rate", "advice"]].tolist() == pytest.approx([2212.270, 1219.4], abs=0.001)
    assert values(result)["before_clause"] == pytest.approx(1138, abs=0.5)
    assert any("2016, 2019" in note for note in result.notes)


def test_chr_with_discard_survival_as_at_the_benchmark(use, reference):
    path = reference / "data-limited" / "plaice_7e_benchmark.csv"
    annual = pd.read_csv(path, index_col="year")
    dead = Evidence(index=annual["index"], landings=annual["landings"], discards=annual["discards"]).dead_catch(0.5)
    given = {
        "harvest_rate": 0.66 * (dead / annual["index"]).loc[2003:2023].mean(),
        "discard_rate": (annual["discards"] / annual["catch"]).loc[2012:2023].mean(),
        "trigger": 3.7 * annual["index"][2007],
    }
    fixed = {"rule": "chr", "previous_advice": 1219, "discard_survival": 0.5, "multiplier": 1, "index_years": 2}
    found = values(use("ices-rule", path, **given, **fixed))
    assert found[["harvest_rate", "advice"]].tolist() == pytest.approx([1395.323, 795.623], abs=0.001)
    assert found[["b", "discard_rate"]].tolist() == pytest.approx([0.690709, 0.264317], abs=1e-6)
    assert found["advice"] * (1 - 0.5 * found["discard_rate"]) == pytest.approx(690, abs=0.5)


def test_the_rules_by_hand(use, files):
    # Lc is 20, the mean length 590 / 20, and LF=M is 0.75 * 20 + 0.25 * 50.
    found = values(use("ices-rule", files, linf=50, k=0.25))
    assert found[["previous_advice", "r", "f", "m"]].tolist() == pytest.approx([100, 1.2, 29.5 / 27.5, 0.9])
    assert found["advice"] == pytest.approx(100 * 1.2 * 29.5 / 27.5 * 0.9)
    assert values(use("ices-rule", files, linf=50, k=0.1))["advice"] == pytest.approx(120)
    assert values(use("ices-rule", files, rule="rb"))["advice"] == pytest.approx(70)
    assert values(use("ices-rule", files, rule="rb", trigger=26))["advice"] == pytest.approx(100 * 1.2 * 0.5 * 0.5)
    assert values(use("ices-rule", files, rule="chr", linf=50))["before_clause"] == pytest.approx(50)


def test_a_missing_index_year_drops_out_of_its_own_mean(use):
    result = use("ices-rule", INDEX[INDEX["year"] != 2019], rule="rb", previous_advice=100)
    assert values(result)["r"] == pytest.approx(1.3)
    assert "missing in 2019" in result.warnings[0].message
    result = use("ices-rule", INDEX.assign(index=INDEX["index"][:-1]), rule="rb", previous_advice=100)
    assert "missing in 2020" in result.warnings[-1].message


def test_what_the_rules_refuse(use, files):
    for source, given, message in [
        (INDEX.tail(4), {"rule": "rb", "previous_advice": 1}, "Too few years.*covers 2017-2020"),
        (INDEX, {"rule": "rb"}, "previous advice"),
        (INDEX, {"previous_advice": 1}, "needs the catch's lengths"),
        (files, {}, "needs the asymptotic length"),
        (files, {"linf": 5}, "longer than linf"),
        (files, {"linf": 50, "lc": 200}, "must be below"),
        (files, {"rule": "chr", "linf": 80}, "no target"),
    ]:
        with pytest.raises(InputError, match=message):
            use("ices-rule", source, **given)


@pytest.mark.parametrize(("k", "suits"), [(0.31, True), (0.32, False), (0.6, False)])
def test_a_rule_must_suit_the_growth(use, files, k, suits):
    assert ("rule_unsuited" not in codes(use("ices-rule", files, linf=50, k=k))) == suits
