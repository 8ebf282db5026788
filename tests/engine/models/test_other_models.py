"""Catch lengths, survey-only, age-length and age-production, and what every model must do."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

import engine
from app.report.files import report_files
from benchmarks import age_simulator
from engine import check
from engine.autodiff.arrays import Traced, log
from engine.diagnostics import jitter
from engine.fitting.objective import Objective
from engine.models.observation.log_numbers import off_scale, on_scale
from engine.models.registry import lacking
from engine.runs.findings import ANALYSES, CHECKS
from engine.runs.run import parse_run
from engine.runs.saved_findings import finding_files
from tests.helpers import (
    PUBLISHED,
    SETTINGS,
    at_start,
    codes,
    model_of,
    numeric_jacobian,
    shrimp_tables,
    tables,
    true_model,
    truth,
    with_settings,
)

SHRIMP = engine.read_settings(age_simulator.SETTINGS)
EXACT = with_settings(fit__penalties=False)


def caught(of="catch"):
    """The small stock's catch at length in 2 cm classes, from Baranov's equation and the true curves."""
    table = true_model().at_length(at_start(true_model()))
    total = table["f"] + 0.3
    number = table["numbers"] * table["f"] / total * (1 - np.exp(-total))
    number *= 1 / (1 + 19 ** ((23 - table["length"]) / 3)) if of == "landings" else 1
    table = table.assign(number=number, length=table["length"] // 2 * 2)
    return table.groupby(["year", "length"], as_index=False)["number"].sum()


def proportions(table):
    return table.assign(number=table["number"] / table.groupby("year")["number"].transform("sum"))


def errors(run, true, names=("biomass", "ssb", "fbar", "recruits"), years=slice(None)):
    return max(np.abs(run.summary[name].to_numpy() / np.asarray(true[name]) - 1)[years].max() for name in names)


@cache
def short_shrimp():
    stock = shrimp_tables(3)
    return [table[table["year"] > 2001] for table in stock[:3]]


def indexed():
    survey, catch, lengths = short_shrimp()
    index = age_simulator.simulate(3).catch.set_index("year")["biomass_index"]
    catch = catch.assign(discards=0.1 * catch["landings"], biomass_index=catch["year"].map(index)).set_index("year")
    catch.loc[2006, ["landings", "discards"]], catch.loc[2008, ["discards", "biomass_index"]] = 0, np.nan
    return survey, catch, proportions(lengths)


@cache
def noisy(model):
    """Data drawn from the small stock, with its catch lengths."""
    given = true_model().settings
    source = model_of(engine.read_data(*tables(), caught()), given)
    data = source.simulate(at_start(source), np.random.default_rng(4))
    return data.survey if model != "no survey" else None, data.catch, data.catch_lengths


PRODUCTION = {"model": "age-production", "parameters": {}, "ages": {}, "biology__k": 0.48}
CASES = {
    "catch lengths": (lambda: noisy("both"), SETTINGS, {"data__catch_lengths_of": "landings"}),
    "no survey": (lambda: noisy("no survey"), SETTINGS, {}),
    "survey-only": (lambda: noisy("both")[:1], SETTINGS, {"model": "survey-only"}),
    "age-length": (short_shrimp, SHRIMP, {}),
    "age-length, counted": (lambda: (short_shrimp()[0], None, short_shrimp()[2]), SHRIMP, {"ages": {}}),
    "age-length, awkward": (indexed, SHRIMP, {"parameters": {}}),
    "age-production": (lambda: (None, indexed()[1]), SHRIMP, PRODUCTION),
    "catch-history": (lambda: noisy("both"), SETTINGS, {"model": "catch-history", "fit__time_varying": ["retention"]}),
    "catch-history, no survey": (lambda: noisy("no survey"), SETTINGS, {"model": "catch-history"}),
    "catch-history, awkward": (
        indexed,
        SHRIMP,
        {"model": "catch-history", "parameters": {}, "ages": {}, "fishery__minimum_landing_size": 14},
    ),
}


def case(name):
    source, settings, changes = CASES[name]
    return engine.read_data(*source()), with_settings(settings, **changes)


@pytest.mark.parametrize("name", [*CASES, "hunafloi-production"])
def test_exact_derivatives(name):
    example = None if name in CASES else engine.load_example(name)
    model = model_of(*((example.data, example.settings) if example else case(name)))
    objective = Objective(model, model.parameters.start, model.parameters.start > 0)
    x = objective.start + np.random.default_rng(1).normal(0, 0.02, objective.start.size)

    def everything(point):
        return [*point.terms.values(), log(model.series(model.parameters.by_block(point.values))["ssb"])]

    point = objective.at(x)
    expected = numeric_jacobian(
        lambda x: np.concatenate([r.value.ravel() for r in everything(objective.at(x, record=False))]), x, 1e-5
    )
    residuals = np.concatenate([term.value.ravel() for term in point.terms.values()])
    np.testing.assert_allclose(point.slopes(everything(point)), expected, rtol=1e-4, atol=1e-4)
    np.testing.assert_allclose(point.gradient, residuals @ expected[: residuals.size], rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("name", CASES)
def test_every_model_through_every_check_the_advice_and_the_report(name, monkeypatch):
    monkeypatch.setattr(jitter, "STARTS", 2)
    run = engine.fit(*case(name))
    assert run.converged
    files = run.files()
    run = parse_run(files, name)
    no_index = ["hindcast", "survey_break"]
    skipped = {"no survey": no_index, "catch-history, no survey": no_index, "survey-only": ["scale"]}.get(
        name, ["francis"] if name.startswith("age") else []
    )
    for method in [*CHECKS, *(ANALYSES if "," not in name else ["conflict"])]:
        finding = check(run, method, *{"profile": ["m_factor"], "bootstrap": [10]}.get(method, []))
        files |= finding_files(finding, files.get)
        assert (finding.status == "skipped") == (method in skipped), finding.message
        assert "refits failed" not in finding.message, finding.message
    advice = engine.advise(run)
    ssb = advice.forecast.set_index(["scenario", "year"])["ssb_next"]
    assert (ssb["no_fishing"] > ssb["status_quo"]).all()
    report = report_files(run, name, advice, files.get)["report.html"].decode()
    assert f"with the {run.settings.model} model" in report
    assert ("--catch-lengths catch_lengths.csv" in report) == (run.data.catch_lengths is not None)


@pytest.mark.parametrize(("of", "shape"), [("catch", proportions), ("landings", lambda table: table)])
def test_catch_lengths_recover_the_fishery_from_a_wrong_guess(of, shape):
    data = engine.read_data(*tables(), shape(caught(of)))
    run = engine.fit(data, with_settings(EXACT, fishery__selectivity_l50=25, data__catch_lengths_of=of))
    assert errors(run, truth()) < 0.01
    assert run.parameters.set_index("name")["estimate"]["selectivity_l50"] == pytest.approx(20, rel=0.01)


def test_catch_lengths_alone_recover_the_past_and_show_that_the_present_is_undetermined():
    known = {"parameters__recruit_length__value": 11, "parameters__recruit_spread__value": 0.3}
    run = engine.fit(engine.read_data(None, tables()[1], caught()), with_settings(EXACT, **known))
    assert errors(run, truth(), ("ssb", "fbar"), slice(6)) < 0.01
    assert np.isnan(run.summary["ssb_hi"].iloc[-1])
    assert {"no_index", "scale"} <= set(codes(run))


def test_catch_numbers_stand_in_for_landings_but_proportions_do_not():
    model = model_of(engine.read_data(tables()[0], None, caught()), SETTINGS)
    catch = tables()[1]
    np.testing.assert_allclose(model.observed.landings, catch["landings"] + catch["discards"], rtol=0.01)
    assert "counted_catch" in [notice.code for notice in model.notices]
    with pytest.raises(engine.InputError, match=r"needs annual landings\. Add those data, or choose survey-only"):
        model_of(engine.read_data(tables()[0], None, proportions(caught())), SETTINGS)


def test_catch_lengths_keep_their_own_unit_and_edges():
    in_mm = caught().assign(length=lambda t: [f"{10 * x:g}-{10 * x + 20:g} mm" for x in t["length"]])
    survey = tables()[0].assign(length=lambda table: table["length"] + 0.5)
    model = model_of(engine.read_data(survey, tables()[1], in_mm), SETTINGS, data__length_label="mid")
    plain = model_of(engine.read_data(*tables(), caught()), SETTINGS)
    for source, table in plain.observed.samples.items():
        np.testing.assert_allclose(model.observed.samples[source].edges, table.edges)


def test_survey_only_recovers_the_trends_and_ignores_the_landings():
    survey, catch = tables()
    settings = with_settings(EXACT, model="survey-only")
    run = engine.fit(engine.read_data(survey, catch.assign(landings=np.arange(1.0, 13))), settings)
    true = {name: values / (1 if name == "fbar" else truth()["ssb"].mean()) for name, values in truth().items()}
    assert errors(run, true) < 0.01
    assert [run.units[name] for name in ("biomass", "ssb", "recruits")] == ["relative"] * 3
    assert {"scale", "data_unused", "weak_f"} <= set(codes(run))


def test_relative_results_advise_no_tonnage():
    run = engine.fit(*case("survey-only"))
    advice = engine.advise(run)
    assert advice.forecast.filter(regex=r"^(landings|discards)(_lo|_hi)?$").isna().all(axis=None)
    assert advice.reference_points["landings"].isna().all()
    assert "landings" not in set(advice.projection["name"])
    ratios = advice.forecast.groupby("scenario")["landings_ratio"].first()
    assert ratios["no_fishing"] == 0
    assert 0.5 < ratios["status_quo"] < 2
    with pytest.raises(engine.InputError, match="cannot judge a quota"):
        engine.advise(run, {"quota": 100})


@pytest.mark.parametrize("counted", [True, False])
def test_age_length_recovers_an_independent_simulation(counted):
    survey, catch, lengths, true = shrimp_tables()
    data = engine.read_data(survey, *((None, lengths) if counted else (catch, proportions(lengths))))
    run = engine.fit(data, SHRIMP)
    assert run.converged
    assert "curvature" not in codes(run)
    assert errors(run, true, ("biomass", "ssb")) < 0.01
    assert errors(run, true, years=slice(-1)) < 0.01  # the last year has a survey, but no catch
    estimates = run.parameters.set_index("name")["estimate"]
    np.testing.assert_allclose(estimates[["k", "length_sd", "selectivity_at_age_1"]], [0.48, 1.4, 0.3], rtol=0.01)


def test_the_survey_likelihood_is_the_correlated_normal():
    model = model_of(*case("age-length"))
    seen = model.structure.compared["survey_lengths"].numbers

    def both(sd, correlation):
        values = {**at_start(model), "survey_error": Traced(sd), "survey_correlation": Traced(correlation)}
        terms = model.residuals(values)
        (source,) = [source for source in model.sources if source.name == "survey_lengths"]
        predicted = source.numbers(source.gear.sample(model.stock(values), values)).value
        misses = np.log(seen + 0.05 * seen.mean(1, keepdims=True))
        misses -= np.log(predicted + 0.05 * predicted.mean(1, keepdims=True))
        covariance = sd**2 * (correlation + (1 - correlation) * np.eye(seen.shape[1]))
        ours = sum(np.sum(terms[name].value ** 2) / 2 for name in ("survey_lengths", "survey_total"))
        return ours + multivariate_normal(cov=covariance).logpdf(misses).sum()

    assert both(0.3, 0.1) == pytest.approx(both(0.8, 0.6))  # they differ by a constant
    np.testing.assert_allclose(off_scale(on_scale(Traced(seen)).value), seen, atol=1e-9)


def test_ages_come_from_the_biology():
    data, settings = case("age-length, counted")
    assert model_of(data, settings).span.ages.tolist() == [0, 1, 2, 3, 4]  # e^(-0.75 * 4) = 5% survive
    assert model_of(data, settings, biology__natural_mortality=0.3).span.ages[-1] == 10
    with pytest.raises(engine.InputError, match="3 to 60 ages"):
        model_of(data, settings, ages={"first": 2, "last": 3})


def test_a_projection_of_an_age_model_reproduces_a_fitted_year():
    model = model_of(*case("age-length, awkward"))
    values, year = at_start(model), slice(7, 8)
    rates, numbers, series = model.population(values, year), model.numbers(values).value, model.series(values)
    fbar, recruits = series["fbar"].value[year], series["recruits"].value[8:9]
    np.testing.assert_allclose(rates.next_year(numbers[year], fbar, recruits)[0], numbers[8])
    landings, discards = rates.catch(numbers[year], fbar)
    assert landings + discards == pytest.approx(model.stock(values).caught.tonnes().value[7])
    assert discards == pytest.approx(0.1 * landings)


@pytest.fixture(scope="module")
def hunafloi():
    example = engine.load_example("hunafloi-production")
    return engine.fit(example.data, example.settings)


def test_the_hunafloi_paper_is_reproduced(hunafloi):
    assert hunafloi.converged
    np.testing.assert_allclose(
        hunafloi.summary["biomass"], pd.read_csv(PUBLISHED / "hunafloi_biomass.csv")["biomass"], rtol=1e-3
    )
    fitted = hunafloi.fitted
    squares = (np.log(fitted["observed"] / fitted["fitted"]) ** 2).groupby(fitted["source"]).sum()
    steps = np.sum(np.diff(np.log(hunafloi.summary["fbar"])) ** 2)
    assert np.round([squares["biomass_index"], squares["landings"], steps], 2).tolist() == [0.17, 0.01, 0.46]
    assert hunafloi.warnings[0].message.startswith("5 recruitments collapse to zero")
    assert hunafloi.parameters.set_index("name")["status"]["half_spawners"] in ("undetermined", "bound")


def test_the_hunafloi_projection(hunafloi):
    paper = {"f": 0.8, "start": "unfished", "fcrash": 1.8, "half_ssb": 5000}
    weights, mature = np.array([0.41, 1.47, 2.92, 3.68, 4.84, 5.85]), np.array([0.02, 0.12, 0.5, 0.88, 0.98, 1])

    def spawners(f):
        total = 0.5 + f * np.array([0.1, 0.25, 0.5, 0.75, 0.9])
        return np.exp(-np.append(0, total.cumsum())) @ (weights * mature)

    calm = engine.advise(hunafloi, paper | {"f_sd": 0, "recruitment_sd": 0, "years": 50})
    ssb = calm.projection[calm.projection["name"] == "ssb"]["median"].to_numpy()
    assert ssb[0] == pytest.approx(5000 * (spawners(0) / spawners(1.8) - 1))
    assert ssb[-1] == pytest.approx(5000 * (spawners(0.8) / spawners(1.8) - 1), rel=0.01)
    assert calm.reference_points.set_index("name")["fbar"][["fmax", "f01"]].round(2).tolist() == [1.86, 0.84]

    assert "the mean of the last 7 years" in calm.notes[-1]  # their median is one of the collapsed

    rough = engine.advise(hunafloi, paper | dict.fromkeys(("f_sd", "recruitment_sd", "start_sd"), 0.5)).projection
    rough = rough[rough["name"] == "ssb"]
    assert len(rough) == 20
    np.testing.assert_allclose(rough[["q05", "median", "q95"]].iloc[0] / ssb[0], np.exp([-0.822, 0, 0.822]), rtol=0.1)


def production_truth(recruits):
    """By hand: ages 1-4, M 0.4, with the first year at equilibrium."""
    weight, selected = np.array([100, 300, 600, 900]) / 1e6, np.array([0.2, 0.7, 1, 1])
    f, rows = np.array([0.2, 0.3, 0.5, 0.8, 1, 0.9, 0.6, 0.3, 0.2, 0.2, 0.4, 0.6, 0.7, 0.5]), []
    total = 0.4 + f[0] * selected
    numbers = 1e7 * np.exp(-np.append(0, total[:-1].cumsum())) / [1, 1, 1, 1 - np.exp(-total[-1])]
    for year, (fishing, born) in enumerate(zip(f, recruits, strict=True)):
        numbers[0], total = born, 0.4 + fishing * selected
        landings = numbers * fishing * selected / total * (1 - np.exp(-total)) @ weight
        rows.append((2001 + year, landings, 0.01 * numbers @ weight, numbers @ weight, fishing))
        alive = numbers * np.exp(-total)
        numbers = np.array([0, *alive[:2], alive[2:].sum()])
    return pd.DataFrame(rows, columns=["year", "landings", "biomass_index", "biomass", "fbar"])


def test_age_production_recovers_a_steadily_recruited_stock_and_says_when_it_cannot():
    ages = {"weights": [100, 300, 600, 900], "selectivity": [0.2, 0.7, 1, 1], "fbar": [3, 4]}
    settings = with_settings(model="age-production", ages=ages, biology__natural_mortality=0.4, data__survey_timing=0)
    true = production_truth([1e7] * 14)
    data = engine.read_data(catch=true[["year", "landings", "biomass_index"]])
    exact = {"weights": {"landings_sd": 0.001, "survey_sd": 0.001, "recruitment_sd": 0.001}}
    level = {"parameters__half_spawners": {"value": 1e-3, "fixed": True}}
    assert errors(engine.fit(data, with_settings(settings, **exact, **level)), true, ("biomass", "fbar")) < 0.01
    assert "scale" in codes(engine.fit(data, settings))  # once recruitment may vary, any size explains the data
    with pytest.raises(engine.InputError, match=r"\[ages\] selectivity lists 3 values, but ages 1 to 4 need 4"):
        model_of(data, settings, ages__selectivity=[0.2, 1, 1])


def test_each_model_says_what_it_needs():
    survey, catch = tables()
    assert lacking(engine.read_data(survey)) == {
        "ensemble": "annual landings",
        "survey-landings": "annual landings",
        "catch-history": "annual landings",
        "survey-only": "",
        "age-length": "catch lengths, and annual landings",
        "age-production": "annual landings, and a biomass_index column beside the landings",
    }
    assert not any(lacking(engine.read_data(survey, catch.assign(biomass_index=1.0), caught())).values())


@pytest.mark.parametrize("model", ["survey-landings", "survey-only", "age-length"])
def test_flathead_sole(model, reference):
    folder = reference / "flathead-sole"
    data = engine.read_data(*(folder / f"{name}.csv" for name in ("survey", "catch", "catch_at_length")))
    run = engine.fit(data, with_settings(engine.read_settings(folder / "settings.toml"), model=model))
    official = pd.read_csv(folder / "official.csv").set_index("year")["ssb"][run.summary["year"]]
    assert run.converged
    assert np.corrcoef(np.log(run.summary["ssb"]), np.log(official))[0, 1] > 0.75
    assert 0.5 < run.summary["ssb"].mean() / official.mean() < 2 or "scale" in codes(run)


def test_an_unknown_year_after_a_closure_is_taken_as_closed():
    survey, catch = tables()
    catch.loc[9:10, ["landings", "discards"]] = 0
    model = model_of(engine.read_data(survey, catch[:-1]), SETTINGS)
    assert model.observed.unfished.tolist() == [False] * 9 + [True] * 3
    assert "unknown in 2012, beside years with none" in model.notices[0].message


def test_slips_of_unit_are_caught_without_lengths():
    data, settings = case("age-production")
    assert "weight_at_length" in codes(engine.assessment.prepare(data, with_settings(settings, biology__weight_a=1.6)))
    for slip in ({"biology__linf": 2.9}, {"biology__maturity_l50": 190}, {"fishery__selectivity_l50": 160}):
        with pytest.raises(engine.InputError, match="far above linf"):
            model_of(data, settings, **slip)
