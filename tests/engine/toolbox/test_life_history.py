import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit
from scipy.stats import norm

from engine import InputError
from engine.inputs.files.text import File
from engine.inputs.series import read_covariates
from engine.runs.covariates import annual_columns, relate, with_columns
from engine.runs.run import covariate_file
from engine.toolbox import carried_settings
from tests.helpers import codes


def frequencies(means, cv=0.08, proportions=(0.4, 0.3, 0.2, 0.1)):
    edges = np.arange(0.0, 70)
    shares = sum(p * np.diff(norm.cdf(edges, mean, cv * mean)) for p, mean in zip(proportions, means, strict=False))
    return pd.DataFrame({"length": edges[:-1], "number": (5000 * shares).round(3)})


def test_cohorts_and_their_growth_are_recovered(use):
    means = 50 * (1 - np.exp(-0.4 * np.arange(1, 5)))
    result = use("cohorts", frequencies(means))
    np.testing.assert_allclose(result.table["mean"], means, rtol=0.002)
    np.testing.assert_allclose(result.table["proportion"], [0.4, 0.3, 0.2, 0.1], atol=0.005)
    np.testing.assert_allclose(list(result.carries["growth"].values()), [50, 0.4, 0], rtol=0.01, atol=0.02)
    assert [layer.name for layer in result.plots[0].layers][:3] == ["Observed", "All cohorts", "Age 1"]


def test_one_broad_hump_gives_no_growth_curve(use):
    result = use("cohorts", frequencies([30], cv=0.3), cohorts=1)
    assert codes(result) == ["not_cohorts"]
    assert not result.carries


def test_the_hunafloi_mixture(use):
    result = use("cohorts")
    np.testing.assert_allclose(result.table["mean"], [8.28, 12.80, 15.25, 17.69, 19.81], atol=0.015)


@pytest.mark.parametrize("options", [{}, {"cohorts": 5}])
def test_pike_of_known_age(use, reference, options):
    known = pd.read_csv(reference / "pike" / "known_ages.csv")["mean"][:3]
    means = use("cohorts", reference / "pike" / "lengths.csv", **options).table["mean"][:3]
    np.testing.assert_allclose(means, known, rtol=0.05)


def test_growth_through_the_published_means(use):
    result = use("growth")
    np.testing.assert_allclose(result.table["estimate"], [25.43, 0.274, -0.376], rtol=2e-3)
    assert "0.0765" in result.notes[0]
    np.testing.assert_allclose(use("growth", linf=25.43).table["estimate"], [25.43, 0.274, -0.376], rtol=2e-3)


def test_growth_errors_match_scipys(use):
    ages = np.repeat(np.arange(1.0, 11), 30)
    lengths = 80 * (1 - np.exp(-0.2 * (ages + 0.5))) + np.random.default_rng(1).normal(0, 3, ages.size)
    best, covariance = curve_fit(lambda t, a, k, z: a * (1 - np.exp(-k * (t - z))), ages, lengths, [80, 0.2, 0])
    table = use("growth", pd.DataFrame({"Age": ages, "TL (cm)": lengths})).table
    np.testing.assert_allclose(table["estimate"], best, rtol=1e-4)
    np.testing.assert_allclose(table["hi"] - table["lo"], 2 * 1.968 * np.sqrt(np.diag(covariance)), rtol=0.01)


def test_weight_honours_units_and_is_carried_in_the_stocks(use):
    result = use("weight", "Length (mm);Weight (kg)\n100;0,01\n200;0,08\n400;0,64\n300;\n")
    assert codes(result) == ["missing_numbers"]
    assert carried_settings(result, "weight at length", "cm") == {"biology.weight_a": 0.01, "biology.weight_b": 3}
    assert carried_settings(result, "weight at length", "mm")["biology.weight_a"] == 1e-5


def test_natural_mortality(use):
    m = use("mortality").table.set_index("method")["m"]
    assert round(m["pauly"], 2) == 0.49
    assert m["lorenzen"] == pytest.approx(3.69 * (0.000933 * (0.7 * 24.9) ** 2.875) ** -0.305)


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        ("growth", "age,length\n1,10\n2,20\n3,40\n", {}, "no asymptotic length"),
        ("growth", "age,length\n1,10\n2,20\n", {}, "three or more ages"),
        ("growth", "years,size\n1,10\n2,20\n", {}, "no column is recognised as the age"),
        ("weight", "length,weight\n10,1\n20,0\n30,9\n", {}, "length 20 weighs 0"),
        ("weight", "length,weight\n10,1\n20,1O\n", {}, 'row 3, column "weight": "1O" is not a number'),
        ("cohorts", "length,number\n1,1\n2,5\n3,1\n", {}, "fewer than five"),
        ("cohorts", None, {"cohorts": 2.5}, r"--cohorts\) is 2.5. Give a whole number"),
        ("cohorts", None, {"year": 1900}, "no animals in 1900"),
        ("cohorts", None, {"spread": "vc"}, "Use one of: cv"),
        ("mortality", None, {"temperature": None, "weight_a": None, "k": None}, "Give a maximum age"),
    ],
)
def test_refusals(use, name, text, options, message):
    with pytest.raises(InputError, match=message):
        use(name, text, **options)


def test_a_second_upload_of_series_keeps_the_first():
    first = covariate_file(pd.DataFrame({"year": [2001], "a": [1], "b": [2]}))
    assert with_columns(first, pd.DataFrame({"year": [2002], "b": [3]})) == b"year,b,a\n2001,,1\n2002,3,\n"


def test_recruitment_against_another_series(shrimp_run):
    ranks = shrimp_run.summary.set_index("year")["recruits"].rank()
    text = "Year;=NAO;note\n" + "".join(f"{year - 1};-{rank:.0f},5;x\n" for year, rank in ranks.items())
    stored = covariate_file(read_covariates(File("nao.csv", text.encode())).frame)
    assert stored.startswith(b"year,'=NAO\n")
    columns = annual_columns(shrimp_run, stored)
    assert list(columns) == ["=NAO", "Landings", "Biomass index", "Spawning biomass"]
    assert "Over 11 years the rank correlation is -1.00" in relate(shrimp_run, columns["=NAO"], 1).sentence
