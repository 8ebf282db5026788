import numpy as np
import pandas as pd
import pytest

import engine
from engine.autodiff import log
from engine.fitting.objective import Objective
from tests.helpers import (
    SETTINGS,
    TRUE,
    YEARS,
    at_start,
    codes,
    model_of,
    numeric_jacobian,
    small_data,
    tables,
    true_model,
    truth,
    with_settings,
)

EXACT = with_settings(fit__penalties=False)
OPTIONS = {
    "constant": {},
    "varying": {"fit__time_varying": ["linf", "recruit_length", "retention"]},
    "domes": {"fishery__selectivity": "dome", "survey__selectivity": "dome", "fit__first_year": "empty"},
    "free M": {"biology__natural_mortality": "lorenzen", "parameters__m_factor__fixed": False},
    "free retention": {
        "parameters__retention_max": {"fixed": False, "value": 0.8},
        "fit__historical_years": 0,
    },
    "thesis": {"fit__preset": "thesis", "biology__linf": 40.3},
}


def awkward_tables():
    survey, catch = tables()
    catch = catch.assign(biomass_index=np.linspace(1, 2, 12)).set_index("year")
    catch.loc[2003, ["landings", "discards"]] = 0
    catch.loc[2005, "biomass_index"] = catch.loc[2008, "landings"] = np.nan
    return survey[survey["year"] != 2006], catch


@pytest.mark.parametrize("awkward", [False, True])
@pytest.mark.parametrize("option", OPTIONS)
def test_the_whole_objective_has_exact_derivatives(option, awkward):
    model = model_of(engine.read_data(*(awkward_tables() if awkward else tables())), SETTINGS, **OPTIONS[option])
    objective = Objective(model, model.parameters.start, model.parameters.start > 0)
    x = objective.start + np.random.default_rng(1).normal(0, 0.02, objective.start.size)

    def everything(point):
        return [*point.terms.values(), log(model.series(model.parameters.by_block(point.values))["ssb"])]

    point = objective.at(x)
    expected = numeric_jacobian(
        lambda x: np.concatenate([r.value.ravel() for r in everything(objective.at(x))]), x, 1e-5
    )
    residuals = np.concatenate([term.value.ravel() for term in point.terms.values()])
    np.testing.assert_allclose(point.slopes(everything(point)), expected, rtol=1e-4, atol=1e-4)
    np.testing.assert_allclose(point.gradient, residuals @ expected[: residuals.size], rtol=1e-4, atol=1e-3)


def test_predictions_and_series_follow_the_equations():
    model = true_model()
    table, fitted = (
        model.at_length(at_start(model)),
        model.fitted(at_start(model)).set_index(["source", "year"]),
    )
    year = table[table["year"] == 2004]
    length, numbers = year["length"].to_numpy(), year["numbers"].to_numpy()

    def curve(l50, width):
        return 1 / (1 + 19 ** ((l50 - length) / width))

    f, tonnes = 0.7 * curve(20, 4), 0.01 * length**3 / 1e6
    caught = f / (f + 0.3) * (1 - np.exp(-f - 0.3)) * numbers * tonnes
    expected = {
        "landings": caught @ curve(23, 3),
        "discards": caught @ (1 - curve(23, 3)),
        "survey_total": 1e-4 * (curve(11, 4) * np.exp(-0.25 * (f + 0.3))) @ numbers,
    }
    for source, value in expected.items():
        assert fitted["fitted"].sort_index().loc[source, 2004].item() == pytest.approx(value)
    assert truth()["biomass"][3] == pytest.approx(numbers @ tonnes)
    assert truth()["ssb"][3] == pytest.approx(numbers @ (tonnes * curve(22, 0.15 * 40)))
    assert truth()["fbar"][3] == pytest.approx(f[(length > 24) & (length < 34)].mean())
    survivors = numbers @ np.exp(-f - 0.3)
    assert table[table["year"] == 2005]["numbers"].sum() == pytest.approx(survivors + TRUE["recruits"][4])


def test_the_likelihood_terms_follow_the_equations():
    survey, catch = tables()
    catch.loc[0, "landings"] *= 1.5
    settings = with_settings(true_model().settings, weights__landings_sd=0.2)
    model = model_of(engine.read_data(survey, catch), settings)
    terms = model.residuals(at_start(model))
    logs = np.log([1e8] * 6 + TRUE["recruits"])
    assert terms["landings"].value[0] == pytest.approx(np.log(1.5) / 0.2, rel=1e-3)
    np.testing.assert_allclose(terms["fishing_steps"].value, np.diff(np.log(TRUE["f"])) / 0.3)
    np.testing.assert_allclose(terms["recruit_deviations"].value, logs - logs.mean())


def fit(survey, catch, settings=EXACT):
    run = engine.fit(engine.read_data(survey, catch), settings)
    assert run.converged
    return run


def assert_recovers(run, rtol=0.01, years=YEARS):
    for name, expected in truth().items():
        np.testing.assert_allclose(run.summary.set_index("year").loc[years, name], expected[years - 2001], rtol=rtol)


def test_noise_free_data_are_recovered_from_wrong_guesses():
    assert_recovers(fit(*tables(), with_settings(EXACT, biology__k=0.24, fishery__selectivity_l50=24)))


def test_a_relative_survey_gives_the_same_stock_in_any_unit():
    survey, catch = tables()
    runs = [
        fit(survey.assign(number=survey["number"] * unit), catch.drop(columns="swept_fraction"), SETTINGS)
        for unit in (1e-6, 1e6)
    ]
    pd.testing.assert_frame_equal(runs[0].summary, runs[1].summary, rtol=1e-3)


def test_millimetres_give_the_same_stock_as_centimetres():
    survey, catch = tables()
    in_mm = with_settings(
        data__length_unit="mm",
        biology__linf=400,
        biology__maturity_l50=220,
        biology__weight_a=1e-5,
        fishery={"selectivity_l50": 200, "minimum_landing_size": 230, "fbar_lengths": [240, 340]},
    )
    scaled = fit(survey.assign(length=survey["length"] * 10), catch, in_mm)
    pd.testing.assert_frame_equal(scaled.summary, fit(survey, catch, SETTINGS).summary, rtol=1e-3)


@pytest.mark.parametrize(("label", "shift"), [("mid", 0.5), ("upper", 1)])
def test_class_labels(label, shift):
    survey, catch = tables()
    assert_recovers(
        fit(
            survey.assign(length=survey["length"] + shift),
            catch,
            with_settings(EXACT, data__length_label=label),
        )
    )


def test_a_biomass_index_replaces_the_survey_total():
    survey, catch = tables()
    weighed = (survey["number"] * 0.01 * (survey["length"] + 0.5) ** 3 / 1e6).groupby(survey["year"]).sum()
    catch["biomass_index"] = weighed.where(weighed.index != 2007).to_numpy()
    run = fit(survey.assign(number=survey["number"] / survey.groupby("year")["number"].transform("sum")), catch)
    assert_recovers(run)
    assert "shape_only" in codes(run)


def test_a_missing_survey_year_is_left_out():
    survey, catch = tables()
    run = fit(survey[survey["year"] != 2006], catch)
    assert_recovers(run)
    assert 2006 not in run.fitted.dropna(subset="length")["year"].tolist()


def test_a_missing_class_is_zero():
    survey, catch = tables()
    survey["number"] = survey["number"].round(-1)
    assert (survey["number"] == 0).sum() > 50
    with_zeros, without = (fit(table, catch, SETTINGS) for table in (survey, survey[survey["number"] > 0]))
    pd.testing.assert_frame_equal(with_zeros.summary, without.summary, rtol=1e-5)


@pytest.mark.parametrize("year", [2001, 2006, 2012])
def test_a_zero_catch_means_no_fishing(year):
    survey, catch = tables()
    catch.loc[catch["year"] == year, ["landings", "discards"]] = 0
    summary = fit(survey, catch, SETTINGS).summary.set_index("year")
    assert summary.loc[year, ["fbar", "fbar_lo", "fbar_hi"]].tolist() == [0, 0, 0]
    assert (summary.drop(year) > 0).all().all()


def test_an_absent_catch_is_unknown_and_not_zero():
    survey, catch = tables()
    run = fit(survey, catch[catch["year"] != 2004], SETTINGS)
    assert "missing_catch" in codes(run)
    assert run.summary["fbar"][3] == pytest.approx(truth()["fbar"][3], rel=0.15)


def test_a_landing_ban_is_fitted_as_nothing_landed():
    survey, catch = tables()
    banned = catch["year"] >= catch["year"].max() - 1
    catch.loc[banned, "discards"] += catch["landings"]  # the same deaths
    catch.loc[banned, "landings"] = 0
    run = fit(survey, catch)
    assert_recovers(run)
    assert run.fitted.query("source == 'landings'")["fitted"].tolist()[-2:] == [0, 0]
    assert "nothing_landed" in codes(run)


def test_zero_discards_beside_landings_are_reported():
    survey, catch = tables()
    catch.loc[2, "discards"] = 0
    run = fit(survey, catch)
    assert_recovers(run)
    assert "zero_left_out" in codes(run)


def test_the_default_years_run_from_the_first_survey_to_the_last_data():
    survey, catch = tables()
    survey = survey[survey["year"].between(2003, 2011)]
    run = fit(survey, catch, SETTINGS)
    assert run.summary["year"].tolist() == list(range(2003, 2013))
    assert any("Catches of 2001-2002 are left out" in notice.message for notice in run.warnings)
    chosen = fit(survey, catch, with_settings(fit__years=[2001, 2009]))
    assert chosen.summary["year"].tolist() == list(range(2001, 2010))


def test_unequal_classes():
    survey, catch = tables()
    wide = survey["length"].where(survey["length"] < 27, 27 + (survey["length"] - 27) // 3 * 3)
    assert_recovers(fit(survey.assign(length=wide).groupby(["year", "length"], as_index=False).sum(), catch))


@pytest.mark.parametrize("parts", [0.25, 10])
def test_very_coarse_and_very_fine_classes(parts):
    survey, catch = tables()
    fine = survey.loc[survey.index.repeat(10)].assign(
        length=lambda s: s["length"] + np.tile(np.arange(10) / 10, len(survey))
    )
    fine["length"] = (np.floor(fine["length"] * parts + 1e-6) / parts).round(1)
    run = fit(fine.groupby(["year", "length"], as_index=False).sum().eval("number = number / 10"), catch, SETTINGS)
    assert 40 <= run.at_length["length"].nunique() <= 132
    np.testing.assert_allclose(run.summary["ssb"], truth()["ssb"], rtol=0.15)


@pytest.mark.parametrize("length", [1, 95, 4000])
def test_one_stray_animal_does_not_move_the_fit(length):
    survey, catch = tables()
    stray = pd.concat([survey, pd.DataFrame({"year": [2005], "length": length, "number": 1})], ignore_index=True)
    run, clean = fit(stray, catch, SETTINGS), fit(survey, catch, SETTINGS)
    np.testing.assert_allclose(run.summary["ssb"], clean.summary["ssb"], rtol=0.005)
    assert run.at_length["length"].max() == clean.at_length["length"].max() > 40


def test_time_varying_growth_recruit_length_and_retention_are_recovered():
    def centred(changes):
        return (changes / np.exp(np.log(changes).mean())).tolist()

    true = {
        "linf_change": centred(np.array([1.1, 0.9])),
        "recruit_length_change": centred(1 + 0.1 * np.sin(np.arange(12))),
        "retention_l50_change": centred(np.linspace(0.95, 1.05, 12)),
    }
    varying = {"fit__time_varying": ["linf", "recruit_length", "retention"]}
    source = model_of(
        small_data(),
        true_model().settings,
        **varying,
        **{f"parameters__{k}__value": v for k, v in true.items()},
    )
    known = {
        "parameters__retention_width": {"value": 3, "fixed": True},
        "parameters__selectivity_l50__fixed": True,
    }
    run = engine.fit(source.simulate(at_start(source)), with_settings(EXACT, **varying, **known))
    for block, expected in true.items():
        np.testing.assert_allclose(run.parameters.set_index("name")["estimate"].filter(like=block), expected, rtol=0.01)


def test_what_varies_by_default_suits_the_data(shrimp):
    haddock = engine.load_example("haddock")
    assert model_of(haddock.data, haddock.settings).structure.options.time_varying == (
        "linf",
        "recruit_length",
        "retention",
    )
    assert model_of(shrimp.data, shrimp.settings).structure.options.time_varying == ("recruit_length",)
    assert (
        "linf"
        not in model_of(haddock.data, haddock.settings, parameters__linf__fixed=True).structure.options.time_varying
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fit__years": [1990, 2012]}, "beyond the data, which cover 2001-2012"),
        ({"fit__years": [2001, 2002]}, "needs at least 3"),
        ({"fishery__minimum_landing_size": None}, "minimum_landing_size is missing"),
        ({"fishery__fbar_lengths": [200, 300]}, "holds no class midpoint"),
        ({"fit__objective": "least-squares", "fit__penalties": True}, "cannot be weighed"),
        ({"model": "survey-landing"}, 'Did you mean "survey-landings"'),
        ({"parameters__linff__fixed": True}, 'Did you mean "linf"'),
        ({"parameters__f__value": [0.1, 0.2]}, "lists 2 values. Give 12"),
        ({"parameters__k": {"value": 0.5, "upper": 0.4}}, "outside its bounds"),
        ({"parameters__k__value": 0}, "cannot be 0"),
        ({"parameters__retention_max__value": 1.2}, "cannot be above 1"),
        ({"parameters__f": {"value": 0, "fixed": True}}, "predict no landings"),
    ],
)
def test_settings_that_cannot_work_say_why(changes, message):
    with pytest.raises(engine.InputError, match=message):
        engine.fit(small_data(), with_settings(**changes))


def test_a_missing_table_is_named():
    with pytest.raises(engine.InputError, match="needs annual landings"):
        engine.fit(engine.read_data(survey=tables()[0]), SETTINGS)
