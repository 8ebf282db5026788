"""Areas and sexes: the equations, the reading of their rows, and the way through the checks and the advice."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from benchmarks.group_simulator import AREAS, SEXES, simulate
from engine.advice import Adviser, StockRules
from engine.advice.per_recruit import standing
from engine.assessment import edited
from engine.autodiff import Traced
from engine.diagnostics.hindcast import _blind_to
from engine.diagnostics.refits import Refitter
from engine.fitting import Objective
from engine.runs import parse_run
from engine.stock import changed
from tests.helpers import at_start, codes, model_of, numeric_jacobian

SMALL = {"years": 6, "class_width": 1.5}
THREE = replace(
    AREAS,
    names=("north", "south", "=west"),
    shares=(0.5, 0.3, 0.2),
    f=((0.2, 0.8), (0.1, 0.1), (0, 0)),
    linf=(60,) * 3,
    k=(0.25,) * 3,
    swept=(2e-4, 3e-4, 1e-4),
    mature_catchability=(1,) * 3,
)
STEADY = {"fit.time_varying": [], "fit.historical_years": 5}


def stock_of(divided, noise=False, **changes):
    stock = simulate(replace(divided, **SMALL | changes), 1, noise=noise)
    return stock, changed(engine.read_settings(stock.settings), STEADY)


def case(divided, **changes):
    stock, settings = stock_of(divided)
    return model_of(engine.read_data(stock.survey, stock.catch), settings, **changes)


def with_values(values, **own):
    return {**values, **{name.replace("__", "-"): Traced(np.array(value)) for name, value in own.items()}}


# The equations


@pytest.mark.parametrize("steps", [1, 4])
@pytest.mark.parametrize("mixing", [0.0, 0.3, 1.0])
def test_with_equal_f_the_areas_add_up_to_one_stock_at_any_mixing(mixing, steps):
    model, f = case(AREAS, growth__steps=steps), np.linspace(0.2, 0.7, 6)
    values = with_values(at_start(model), mixing_rate=mixing, f__north=f, f__south=f)
    whole, one = model.series(values), model.plain.series(with_values(at_start(model.plain), f=f))
    for name, series in one.items():
        np.testing.assert_allclose(whole[name].value, series.value, rtol=1e-9)
    share = values["recruit_share-north"].value
    np.testing.assert_allclose(whole["ssb-north"].value, share * one["ssb"].value, rtol=1e-9)


def test_movement_conserves_numbers_and_deals_them_out_by_the_shares():
    model = case(THREE)
    values = with_values(
        at_start(model), mixing_rate=0.4, recruit_share__north=5, recruit_share__south=3, recruit_share__west=2
    )
    matrix = model.dynamics.growth(values).matrix[0]
    np.testing.assert_allclose(matrix.sum(axis=1), 1)
    from_south = matrix[3 * 10 + 1].reshape(-1, 3).sum(axis=0)
    np.testing.assert_allclose(from_south, [0.4 * 0.5, 0.6 + 0.4 * 0.3, 0.4 * 0.2])


def test_alike_sexes_are_one_stock():
    model = case(SEXES)
    whole, one = model.series(at_start(model)), model.plain.series(at_start(model.plain))
    for name, series in one.items():
        np.testing.assert_allclose(whole[name].value, series.value, rtol=1e-9)
    np.testing.assert_allclose(whole["female_ssb"].value, one["ssb"].value / 2, rtol=1e-9)


def test_the_sexes_are_fitted_as_one_composition():
    stock, settings = stock_of(SEXES, noise=True)
    model = model_of(engine.read_data(stock.survey, stock.catch), settings)
    values = at_start(model)
    (females, animals), (males, _), (ratio, _) = model.sampled(model.stock(values), values)[-3:]
    seen = np.hstack([females.table.numbers, males.table.numbers])
    share = ratio.predict(animals).value[:, None]
    p, q = (
        seen / seen.sum(axis=1, keepdims=True),
        np.hstack([females.predict(animals).value * share, males.predict(animals).value * (1 - share)]),
    )
    deviance = 2 * 50 * np.sum(p[p > 0] * np.log(p[p > 0] / q[p > 0]))
    squares = sum(np.sum(model.residuals(values)[one.name].value ** 2) for one in (females, males, ratio))
    assert squares == pytest.approx(deviance, rel=0.05)  # less the little that is added to every class


@pytest.mark.parametrize(
    ("divided", "changes"),
    [
        (THREE, {"growth__steps": 2}),
        (AREAS, {"fit__time_varying": ["linf"], "fit__historical_years": 0}),
        (SEXES, {"fit__time_varying": ["linf"]}),
        (SEXES, {"growth__form": "moult"}),
    ],
)
def test_exact_derivatives(divided, changes):
    """Along random directions, which try every parameter at once."""
    model, random = case(divided, **changes), np.random.default_rng(1)
    objective = Objective(model, model.parameters.start, model.parameters.start > 0)
    x = objective.start + random.normal(0, 0.05, objective.start.size)
    directions, point = random.normal(size=(x.size, 3)), objective.at(x)

    def everything(point):
        series = model.series(model.parameters.by_block(point.values))
        return [*point.terms.values(), *(one / scales[name] for name, one in series.items())]

    scales = {name: one.value.mean() or 1 for name, one in model.series(at_start(model)).items()}
    expected = numeric_jacobian(
        lambda step: np.concatenate([r.value.ravel() for r in everything(objective.at(x + directions @ step))]),
        np.zeros(3),
    )
    np.testing.assert_allclose(point.slopes(everything(point)) @ directions, expected, rtol=1e-4, atol=1e-4)
    bends = numeric_jacobian(lambda step: objective.at(x + directions @ step).gradient, np.zeros(3))
    np.testing.assert_allclose(point.curvatures(lambda _: None)[1] @ directions, bends, rtol=1e-3, atol=0.1)
    np.testing.assert_allclose(
        point.gradient @ directions,
        numeric_jacobian(lambda step: objective.at(x + directions @ step).value, np.zeros(3))[0],
        rtol=1e-5,
    )


@pytest.mark.parametrize(("divided", "steps"), [(THREE, 1), (AREAS, 3), (SEXES, 2)])
def test_advice_steps_as_the_model_does_and_finds_its_equilibrium(divided, steps):
    model = case(divided, growth__steps=steps)
    f = {
        block: np.full(6, value.value[-1]) for block, value in at_start(model).items() if block.partition("-")[0] == "f"
    }
    values = with_values(at_start(model), **f, female_catchability=0.4, female_linf=45, mixing_rate=0.3)
    population, series, numbers = model.population(values), model.series(values), model.numbers(values).value
    fbar = series["fbar"].value[-1:]
    np.testing.assert_allclose(
        population.next_year(numbers[-2], fbar, series["recruits"].value[-1:]), numbers[-1:], atol=1e-3
    )
    settled = standing(population, fbar)
    np.testing.assert_allclose(population.next_year(settled, fbar, np.ones(1)), settled, atol=1e-12)


# Fits


def sharp(stock, settings, **more):
    """Data without noise deserve so much weight that the penalties cannot pull."""
    weights = {"weights.sample_size": 5e4, "weights.survey_sd": 0.01, "weights.landings_sd": 0.003}
    return engine.fit(engine.read_data(stock.survey, stock.catch), changed(settings, weights | more))


@pytest.fixture(scope="module")
def areas():
    stock, settings = stock_of(AREAS)
    return stock, sharp(stock, settings)


@pytest.fixture(scope="module")
def sexes():
    stock, settings = stock_of(SEXES)
    return stock, sharp(stock, settings)


@pytest.mark.parametrize(
    ("name", "true"),
    [
        ("areas", {"mixing_rate": 0.2, "recruit_share-north": 0.6, "recruit_share-south": 0.4, "catchability": 0.6}),
        ("sexes", {"female_catchability": 0.5, "female_linf": 50, "female_k": 0.3, "linf": 60, "k": 0.25}),
    ],
)
def test_the_truth_is_recovered_from_data_without_noise(name, true, request):
    stock, run = request.getfixturevalue(name)
    assert run.converged
    assert run.parameters.set_index("name")["estimate"][list(true)].to_dict() == pytest.approx(true, rel=0.03)
    np.testing.assert_allclose(run.summary[stock.truth.columns], stock.truth, rtol=0.03)


def test_the_order_and_names_of_the_areas_change_nothing(areas):
    stock, run = areas
    names = {"north": "B", "south": "A"}
    survey, catch = (table[::-1].assign(area=table["area"].map(names)) for table in (stock.survey, stock.catch))
    other = sharp(replace(stock, survey=survey, catch=catch.assign(area=catch["area"].str.lower())), run.settings)
    assert [group.name for group in other.groups] == ["A", "B"]
    assert other.objective == pytest.approx(run.objective, rel=1e-6)
    columns = ["ssb", "fbar", "ssb-{}", "ssb-{}_hi"]
    np.testing.assert_allclose(
        other.summary[[one.format("b") for one in columns]],
        run.summary[[one.format("north") for one in columns]],
        rtol=1e-3,
    )


@pytest.mark.parametrize("name", ["areas", "sexes"])
def test_a_run_is_saved_with_its_groups_and_its_files_repeat_it(name, request, tmp_path):
    _, run = request.getfixturevalue(name)
    opened, folder = parse_run(run.files(), name), run.save(tmp_path / "run")
    again = engine.read_data(folder / "survey.csv", folder / "catch.csv")
    carried = engine.Data.from_record(again.to_record())
    assert "summed" not in codes(run) and opened.groups == run.groups
    for data in (opened.data, again, carried):
        refitter = Refitter(replace(opened, data=data))
        fitted = refitter.model.fitted(refitter.model.parameters.by_block(refitter.values))
        np.testing.assert_allclose(fitted["residual"], run.fitted["residual"], atol=1e-6)


@pytest.mark.parametrize("name", ["areas", "sexes"])
def test_simulated_data_are_fitted_exactly_and_a_hindcast_is_blind(name, request):
    refitter = Refitter(request.getfixturevalue(name)[1])
    values = refitter.model.parameters.by_block(refitter.values)
    fitted = model_of(refitter.model.simulate(values), refitter.settings).fitted(values)
    assert set(fitted["source"]) == set(refitter.run.fitted["source"]) and fitted["residual"].abs().max() < 1e-3
    trial = _blind_to(refitter, 2001)
    fitted = model_of(trial.data, trial.settings).fitted(values)
    assert fitted["source"][fitted["year"] == 2001][fitted["observed"].notna()].str.startswith("landings").all()


def test_catch_options_by_area_add_up_and_keep_the_last_split_of_f(areas, monkeypatch):
    for module in ("forecast", "mixture"):
        monkeypatch.setattr(f"engine.advice.{module}.DRAWS", 20)
    stock, run = areas
    forecast = engine.advise(run, {"quota": 9000, "years": 3}).forecast
    for name in ("landings", "ssb", "ssb_next"):
        np.testing.assert_allclose(forecast[f"{name}-north"] + forecast[f"{name}-south"], forecast[name])
    same = forecast[forecast["scenario"] == "status_quo"]
    for name in ("fbar-north", "fbar-south"):
        np.testing.assert_allclose(same[name], stock.truth[name].iloc[-1], rtol=0.03)
    quota = forecast[forecast["scenario"] == "own_quota"]
    np.testing.assert_allclose(quota["fbar-north"] / quota["fbar-south"], 0.8 / 0.1, rtol=0.03)
    assert (quota["landings-north_lo"] < quota["landings-north_hi"]).all()


def test_a_trial_without_an_ices_rule_starts_from_the_landings_of_all_areas(areas, monkeypatch):
    monkeypatch.setattr("engine.advice.mixture.DRAWS", 20)
    stock, run = areas
    plan, _ = Adviser(run).trial_setup(StockRules(""), engine.AdviceOptions())._plan()
    assert plan.start == pytest.approx(stock.catch.groupby("year")["landings"].sum().iloc[-3:].mean(), rel=0.02)


def test_the_ensemble_uses_the_members_that_can_keep_areas_apart_and_names_them():
    stock, settings = stock_of(AREAS)
    run = engine.fit(engine.read_data(stock.survey, stock.catch), changed(settings, {"model": "ensemble"}))
    assert set(run.member_runs) == {"survey-landings", "survey-led"}
    assert any('"Survey-led" can have the areas kept apart' in notice.message for notice in run.warnings)
    summary = parse_run(run.files(), "ensemble").summary
    np.testing.assert_allclose(summary["ssb-north"] + summary["ssb-south"], summary["ssb"])
    true = stock.truth["ssb-north"]
    np.testing.assert_allclose(summary["ssb-north"] / summary["ssb"], true / stock.truth["ssb"], rtol=0.1)
    assert ((summary["ssb-north_lo"] < true) & (true < summary["ssb-north_hi"])).all()


@pytest.mark.parametrize("divided", [AREAS, SEXES])
@pytest.mark.parametrize("process", ["growth", "mortality"])
def test_a_driver_acts_on_every_group(divided, process):
    stock, settings = stock_of(divided, years=10)
    data = engine.read_data(stock.survey, stock.catch, driver=stock.truth[["year"]].assign(warmth=np.arange(10) % 3))
    model, f = model_of(data, settings, driver__acts_on=process), np.full(10, 0.3)
    own = {"f__north": f, "f__south": f} if divided is AREAS else {"f": f}
    whole = model.series(with_values(at_start(model), driver_effect=1.5, **own))["ssb"].value
    driven, steady = (
        model.plain.series(with_values(at_start(model.plain), driver_effect=effect, f=f))["ssb"].value
        for effect in (1.5, 1)
    )
    assert np.allclose(whole, driven) and not np.allclose(whole, steady, rtol=0.01)


def test_the_weight_of_the_lengths_is_found_for_both_sexes_at_once():
    """The simulator measures 50 animals a year."""
    stock, settings = stock_of(SEXES, noise=True, years=12)
    run = engine.fit(engine.read_data(stock.survey, stock.catch), changed(settings, {"weights.sample_size": 500}))
    assert 25 < engine.check(run, "francis").settings.weights.sample_size < 150


# Reading, and refusing


def test_without_the_key_the_rows_are_summed_and_stored_as_sums():
    stock, settings = stock_of(replace(AREAS, swept=(2e-4, 2e-4)))
    data, settings = engine.read_data(stock.survey, stock.catch), edited(settings, {"fit.groups": "summed"})
    survey = stock.survey.groupby(["year", "length"], as_index=False)[["number"]].sum()
    catch = stock.catch.groupby("year", as_index=False).agg({"landings": "sum", "swept_fraction": "first"})
    stored = engine.runs.input_tables(data, settings)
    pd.testing.assert_frame_equal(stored["survey"], survey)
    pd.testing.assert_frame_equal(stored["catch"], catch)
    assert codes(data) == ["summed", "summed"]
    (choice,) = (one for one in model_of(data, settings).controls() if one.key == "fit.groups")
    assert choice.advanced and list(choice.options) == ["summed", "area"]
    assert all(one.key != "fit.groups" for one in model_of(engine.read_data(survey, catch), settings).controls())


@pytest.mark.parametrize("where", ["survey", "catch"])
def test_areas_that_were_swept_differently_are_raised_before_they_are_summed(where):
    cells = [(year, area, length) for year in (2001, 2002) for area in "AB" for length in (10, 11)]
    survey = pd.DataFrame(cells, columns=["year", "area", "length"]).assign(number=[1, 2, 30, 40, 5, 6, 70, 80])
    tables = {"survey": survey, "catch": survey[["year", "area"]].drop_duplicates().assign(landings=5)}
    tables[where] = tables[where].assign(swept_fraction=tables[where]["area"].map({"A": 0.1, "B": 0.5}))
    data = engine.read_data(**tables)
    raised = data.survey["number"] / data.survey["year"].map(data.catch.set_index("year")["swept_fraction"])
    np.testing.assert_allclose(raised, [10 + 60, 20 + 80, 50 + 140, 60 + 160])
    assert any("for that area alone" in notice.message for notice in data.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "year,length,Sex,number\n2001,10,F,1\n2001,10,m,2\n2001,11,Female,3\n2001,11,M,4\n2001,11,Total,7",
        "year,length,females,males\n2001,10,1,2\n2001,11,3,4",
        "length,2001 F,2001 M\n10,1,2\n11,3,4",
        "year,length,sexo\n"
        + "2001,10,hembra\n"
        + "2001,10,macho\n" * 2
        + "2001,11,hembra\n" * 3
        + "2001,11,macho\n" * 4,
    ],
)
def test_the_sexes_are_read_from_any_layout(text, write):
    rows = engine.read_data(write(text)).groups["sex"]["survey"]
    assert rows.groupby("sex")["number"].agg(list).to_dict() == {"female": [1, 3], "male": [2, 4]}


def test_unsexed_animals_are_shared_out_and_a_year_without_sexes_is_fitted_as_one():
    stock, settings = stock_of(SEXES)
    survey = stock.survey.assign(sex=stock.survey["sex"].where(stock.survey["year"] > 1996, ""))
    survey = survey.groupby(["year", "sex", "length"], as_index=False).sum()
    extra = survey[survey["year"] == 1997].groupby(["year", "length"], as_index=False)[["number"]].sum().assign(sex="U")
    extra["number"] *= 0.3
    plain, model = case(SEXES), model_of(engine.read_data(pd.concat([survey, extra]), stock.catch), settings)
    seen, expected = (one.fitted(at_start(one)).groupby("source") for one in (model, plain))
    assert seen["year"].unique()["survey_lengths"].tolist() == [1996]
    share = "female_share_of_survey_lengths"
    np.testing.assert_allclose(seen.get_group(share)["observed"], expected.get_group(share)["observed"][1:])
    assert [notice.code for notice in model.notices].count("unsexed") == 2
    again = model_of(model.simulate(at_start(model)), settings)
    assert again.fitted(at_start(model))["residual"].abs().max() < 1e-3


def _without(table, area):
    return table[table["area"] != area]


@pytest.mark.parametrize(
    ("divided", "change", "settings", "message"),
    [
        (
            AREAS,
            lambda s, c: (s, c.groupby("year", as_index=False)[["landings"]].sum()),
            {},
            "landings file has no area",
        ),
        (AREAS, lambda s, c: (s, c.replace("south", "east").drop(columns="swept_fraction")), {}, "landings name east"),
        (THREE, lambda s, c: (s, _without(c, "south").drop(columns="swept_fraction")), {}, "nothing for south"),
        (THREE, lambda s, c: (s.replace("=west", ""), c.drop(columns="swept_fraction")), {}, "name no area"),
        (AREAS, lambda s, c: (s[(s["area"] == "north") | (s["year"] < 1998)], c), {}, "south has fewer than 3"),
        (AREAS, lambda s, c: (s, c.assign(biomass_index=c["year"])), {}, "same for all areas"),
        (AREAS, lambda s, c: (s, c.assign(swept_fraction=c["area"].map({"north": 0.1}))), {}, "south has no swept"),
        (
            AREAS,
            lambda s, c: (s, c.assign(fleet=c["area"] + " boats")),
            {"fishery__fleets": "separate"},
            "fleets are kept",
        ),
        (AREAS, lambda s, c: (s, c), {"fit__preset": "thesis"}, "thesis preset"),
        (AREAS, lambda s, c: (s, c), {"fit__groups": "sex"}, "no lengths .* by sex"),
        (AREAS, lambda s, c: (s, c), {"model": "catch-history"}, "catch-history model .*areas"),
        (AREAS, lambda s, c: (s, c), {"model": "survey-only"}, "survey-only model .*areas"),
        (SEXES, lambda s, c: (s.replace({"female": "1", "male": "2"}), c), {}, "which sex is meant by 1, 2"),
        (SEXES, lambda s, c: (pd.concat([s.assign(survey="a"), s.assign(survey="b")]), c), {}, "more than one survey"),
    ],
)
def test_what_cannot_be_kept_apart_is_refused(divided, change, settings, message):
    stock, usual = stock_of(divided)
    data = engine.read_data(*change(stock.survey, stock.catch))
    with pytest.raises(engine.InputError, match=message):
        model_of(data, usual, **settings)
