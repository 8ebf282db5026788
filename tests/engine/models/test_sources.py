"""Several surveys, indices and fleets, against a stock that is worked out here with plain loops."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import engine
from engine.assessment import edited, outdated, prepare, rebuild
from engine.fitting import Objective
from engine.models import MEMBERS, LengthSample, Switch
from engine.models.observed.precision import Errors, Sample
from engine.stock import LengthTable, changed
from tests.helpers import SETTINGS, TRUE, at_start, model_of, numeric_jacobian, tables, with_settings

YEARS = np.arange(2001, 2015)
AGES, EDGES = np.arange(1, 13), np.arange(0.0, 61)
LENGTHS = EDGES[:-1] + 0.5
WEIGHT, M = 0.01 * LENGTHS**3 / 1e6, 0.3
F = {"Trawl": np.linspace(0.5, 0.1, YEARS.size), "Gill net 2.0": np.where(YEARS < 2005, 0, 0.3)}
FLEET_CURVES = {"Trawl": (18, 4), "Gill net 2.0": (29, 3)}
SURVEYS = {  # timing, catchability, L50 and width, class width, years
    "spring": (0.25, 0.5, (12, 5), 1, YEARS[2:]),
    "autumn": (0.8, 2e-5, (17, 3), 2, YEARS[::2]),
}
SEVERAL = with_settings(
    model="catch-history",
    ages__last=12,
    fishery__complete_history=True,
    fishery__fleets="separate",
    surveys={"spring": {"swept_fraction": 1.0}, "autumn": {"timing": 0.8}},
    indices={"eggs": {"follows": "spawning"}},
)
EXACT = {
    "weights": {"landings_sd": 0.002, "survey_sd": 0.002, "sample_size": 1e5, "catch_sample_size": 1e5},
    "fit__penalties": False,
    "parameters": {"index_error": {"fixed": True}},
}


class Stock(NamedTuple):
    survey: pd.DataFrame
    catch: pd.DataFrame  # by fleet, in tonnes and in numbers
    catch_lengths: pd.DataFrame
    truth: pd.DataFrame  # with what each kind of index follows


def logistic(l50, width):
    return 1 / (1 + 19 ** ((l50 - LENGTHS) / width))


def key(timing):
    grown = 1 - np.exp(-0.3 * (AGES + timing))
    mean, cv = 40 * grown, 0.15 * (0.1 / 0.15) ** grown
    below = norm.cdf(EDGES, mean[:, None], (cv * mean)[:, None])
    below[:, 0], below[:, -1] = 0, 1
    return np.diff(below)


@cache
def stock():
    numbers = 1e8 * np.exp(-M * (AGES - 1.0))
    numbers[-1] /= 1 - np.exp(-M)
    recruits = 1e8 * np.random.default_rng(1).lognormal(0, 0.4, YEARS.size)
    surveys, catches, lengths, truth = [], [], [], []
    for place, year in enumerate(YEARS):
        fishing = {fleet: F[fleet][place] * logistic(*curve) for fleet, curve in FLEET_CURVES.items()}
        total = key(0.5) @ sum(fishing.values()) + M
        for fleet, at_length in fishing.items():
            caught = at_length * ((numbers * (1 - np.exp(-total)) / total) @ key(0.5))
            if caught.any():
                catches.append((year, fleet, caught @ WEIGHT, caught.sum()))
                lengths.append(pd.DataFrame({"year": year, "fleet": fleet, "length": EDGES[:-1], "number": caught}))
        for name, (timing, catchability, curve, width, years) in SURVEYS.items():
            seen = catchability * logistic(*curve) * ((numbers * np.exp(-timing * total)) @ key(timing))
            rows = {"length": EDGES[:-1:width], "number": seen.reshape(-1, width).sum(axis=1)}
            surveys += [pd.DataFrame({"year": year, "survey": name, **rows})] if year in years else []
        midyear = (numbers * np.exp(-total / 2)) @ key(0.5)
        truth.append(
            {
                "year": year,
                "ssb": numbers @ key(0) @ (WEIGHT * logistic(22, 6)),
                "fbar": sum(fishing.values())[(LENGTHS > 24) & (LENGTHS < 34)].mean(),
                "recruits": numbers[0],
                "total_number": midyear.sum(),
                "open_to_trawl": midyear @ (WEIGHT * logistic(*FLEET_CURVES["Trawl"])),
            }
        )
        survivors = numbers * np.exp(-total)
        numbers = np.concatenate([[recruits[place]], survivors[:-2], [survivors[-2:].sum()]])
    catch = pd.DataFrame(catches, columns=["year", "fleet", "landings", "landings_number"])
    survey = pd.concat(surveys).sort_values("survey", ascending=False, kind="stable")
    return Stock(survey, catch, pd.concat(lengths), pd.DataFrame(truth).set_index("year"))


def index_of(**series):
    """Indices by their names, each a thousandth of one of the truth's columns."""
    truth = stock().truth
    parts = [
        pd.DataFrame({"year": YEARS, "index": name, "value": truth[column].to_numpy() / 1e3})
        for name, column in series.items()
    ]
    return pd.concat(parts)


@cache
def data():
    survey, catch, lengths, _ = stock()
    return engine.read_data(survey, catch.drop(columns="landings_number"), lengths, indices=index_of(eggs="ssb"))


@cache
def exact_run():
    return engine.fit(data(), with_settings(SEVERAL, biology__linf=43, biology__k=0.27, **EXACT))


@cache
def usual_run():
    return engine.fit(data(), with_settings(SEVERAL, model="survey-landings", ages__last=None))


def at_the_truth(given, **changes):
    """The model of some other data, with the values that were fitted to the exact ones."""
    run = exact_run()
    model = model_of(given, run.settings, **changes)
    estimates = dict(zip(run.parameters["name"], run.parameters["estimate"], strict=True))
    return model, model.parameters.by_block(np.array([estimates.get(one.name, one.start) for one in model.parameters]))


def ratios(model, values, source):
    rows = model.fitted(values).query("source == @source").dropna(subset="residual")
    return (rows["observed"] / rows["fitted"]).to_numpy()


def test_two_surveys_an_index_and_two_fleets_are_recovered_without_noise():
    run = exact_run()
    assert run.converged
    found = run.summary.set_index("year")[["ssb", "fbar"]]
    assert (found / stock().truth[["ssb", "fbar"]] - 1).abs().max().max() < 0.01
    true = {
        "catchability-spring": 0.5,
        "catchability-autumn": 2e-5,
        "catchability-eggs": 1e-3,
        "survey_l50-autumn": 17,
        "selectivity_l50-trawl": 18,
        "selectivity_l50-gill-net-2-0": 29,
        "f-trawl_2001": 0.5,
        "f-gill-net-2-0_2010": 0.3,
    }
    estimates = run.parameters.set_index("name")["estimate"]
    assert estimates[list(true)].tolist() == pytest.approx(list(true.values()), rel=0.01)
    assert estimates["f-gill-net-2-0_2004"] == 0
    assert run.labels["landings-gill-net-2-0"] == "Landings (Gill net 2.0)"


def test_the_model_without_ages_recovers_its_own_simulation_of_them():
    given = {name: {"value": value} for name, value in TRUE.items() if name not in ("f", "recruits", "catchability")}
    given |= {"recruits": {"value": stock().truth["recruits"].tolist()}, "catchability-spring": {"value": 0.5}}
    given |= {"f-trawl": {"value": F["Trawl"].tolist()}, "f-gill-net-2-0": {"value": 0.3}}
    given |= {"survey_l50-autumn": {"value": 17}, "selectivity_l50-gill-net-2-0": {"value": 29}}
    del given["retention_width"]
    settings = with_settings(SEVERAL, model="survey-landings", ages__last=None)
    true = model_of(data(), settings, parameters=given)
    run = engine.fit(true.simulate(at_start(true)), with_settings(settings, biology__k=0.27, **EXACT))
    assert run.converged
    for name in ("ssb", "fbar"):
        assert run.summary[name].to_numpy() == pytest.approx(true.series(at_start(true))[name].value, rel=0.01)


@pytest.mark.parametrize(
    ("name", "column", "given"),
    [
        ("all", "total_number", {"follows": "total", "unit": "numbers"}),
        ("young", "recruits", {"follows": "recruiting"}),
        ("TRAWL", "open_to_trawl", {}),
    ],
)
def test_an_index_follows_what_the_user_says_or_the_fleet_of_its_name(name, column, given):
    model, values = at_the_truth(replace(data(), indices=index_of(**{name: column})), indices={name: given})
    found = ratios(model, values, f"index-{name.lower()}")
    assert found == pytest.approx(found.mean(), rel=0.02)
    assert ("index_meaning" in [notice.code for notice in model.notices]) == (not given)


def test_an_index_of_the_year_before_recruitment_is_compared_with_the_next_years_recruits():
    index = index_of(young="recruits").assign(year=YEARS - 1)
    model, values = at_the_truth(replace(data(), indices=index), indices={"young": {"follows": "recruiting", "age": 0}})
    found = ratios(model, values, "index-young")
    assert found == pytest.approx(np.full(YEARS.size - 1, found.mean()), rel=0.02)


def test_proportions_give_a_shape_and_an_index_of_that_name_gives_their_total():
    survey = stock().survey
    totals = survey.groupby(["survey", "year"])["number"].transform("sum").where(survey["survey"] == "autumn", 1)
    shapes = replace(data(), survey=survey.assign(number=survey["number"] / totals))
    assert not [
        name for name in model_of(shapes, SEVERAL).data_terms if name.endswith("-autumn") and "lengths" not in name
    ]
    counted = survey.query("survey == 'autumn'").groupby("year", as_index=False)["number"].sum()
    index = counted.rename(columns={"number": "value"}).assign(index="Autumn", unit="numbers")
    model, values = at_the_truth(replace(shapes, indices=index))
    assert ratios(model, values, "index-autumn") == pytest.approx(np.ones(7), rel=0.01)


@pytest.mark.parametrize("counted", [["Trawl"], ["Trawl", "Gill net 2.0"]])
def test_a_catch_in_numbers_is_compared_with_the_numbers_caught(counted):
    catch = stock().catch
    chosen = catch["fleet"].isin(counted)
    catch = catch.assign(
        landings=catch["landings"].mask(chosen), landings_number=catch["landings_number"].where(chosen)
    )
    whole = catch.drop(columns="fleet").groupby("year", as_index=False).sum(min_count=1)
    model, values = at_the_truth(replace(data(), catch=whole, fleet_catch=catch))
    assert ratios(model, values, "landings_number-trawl") == pytest.approx(1, abs=0.01)


def test_a_catch_partly_in_numbers_is_weighed_at_the_fitted_mean_weight():
    trawl = stock().catch.query("fleet == 'Trawl'")
    half = trawl.assign(landings=trawl["landings"] / 2, landings_number=trawl["landings_number"] / 2)
    catch = pd.concat([half, stock().catch.query("fleet != 'Trawl'").drop(columns="landings_number")])
    model, values = at_the_truth(replace(data(), fleet_catch=catch))
    shown = model.fitted(values).query("source == 'landings-trawl'")["observed"]
    assert shown.to_numpy() == pytest.approx(trawl["landings"].to_numpy(), rel=0.01)


def test_fleets_are_summed_unless_they_are_to_be_kept_apart():
    model = model_of(data(), SEVERAL, fishery__fleets=None)
    assert model.observed.landings == pytest.approx(stock().catch.groupby("year")["landings"].sum().to_numpy())
    assert {"landings", "catch_lengths"} <= set(model.data_terms)


def test_advice_keeps_the_recent_split_among_the_fleets():
    model, estimates = rebuild(exact_run())
    fishing = sum(F[fleet][-3:].mean() * logistic(*curve) for fleet, curve in FLEET_CURVES.items())
    expected = key(0.5) @ fishing / fishing[(LENGTHS > 24) & (LENGTHS < 34)].mean()
    assert model.population(model.parameters.by_block(estimates)).selectivity == pytest.approx(expected, abs=0.01)
    assert len(engine.advise(exact_run(), {"years": 1}).forecast)


@pytest.mark.parametrize("model", ["survey-landings", "catch-history"])
def test_derivatives_match_finite_differences(model):
    catch = stock().catch.assign(landings=lambda rows: rows["landings"].mask(rows["year"] == 2008))
    catch = catch.assign(landings_number=catch["landings_number"].where(catch["year"] == 2003))
    indices = index_of(eggs="ssb", cpue="ssb", young="recruits").assign(log_sd=np.tile(np.linspace(0.1, 0.5, 14), 3))
    changes = {"indices.young.follows": "recruiting", "fleets.Trawl.breaks": [2008], "surveys.autumn.breaks": [2007]}
    built = prepare(
        replace(data(), fleet_catch=catch, indices=indices), changed(SEVERAL, changes | {"model": model})
    ).model
    moving = built.parameters.free & np.array([member.year in (None, 2003, 2007, 2008) for member in built.parameters])
    objective = Objective(built, built.parameters.start, moving)
    expected = numeric_jacobian(lambda x: objective.at(x, record=False).value, objective.start, 1e-5)[0]
    np.testing.assert_allclose(objective.at(objective.start).gradient, expected, rtol=1e-4, atol=1e-3)


def test_stated_errors_set_each_years_weight_but_never_make_a_usual_year_surer():
    precise = Errors.of(0.25, np.array([0.05, 0.05, np.nan, 0.6]))
    assert np.hypot(precise.added, precise.sampling) == pytest.approx([0.25, 0.25, 0.25, np.sqrt(0.06 + 0.36)])
    noisy = Errors.of(0.25, np.array([0.5, 0.5]))
    assert np.hypot(noisy.added, noisy.sampling) == pytest.approx(np.sqrt(0.25 + 0.01))


def test_nominal_sample_sizes_in_the_thousands_do_not_swamp_the_fit():
    table = LengthTable(np.arange(5), np.arange(3.0), np.ones((5, 2)))
    rows = pd.DataFrame({"year": np.arange(5), "sample_size": [2, 1000, 4000, 16000, 1e6]})
    sizes = Sample.of(table, 50, rows).effective_sizes(50)
    assert sizes == pytest.approx([50 * np.sqrt(2 / 4000), 25, 50, 100, 100])
    assert Sample.of(table, 50, rows.assign(sample_size=8)).effective_sizes(50) == pytest.approx(8)


def test_a_year_that_is_said_to_be_unreliable_hardly_counts():
    survey, catch = tables()
    wrong = survey.assign(number=survey["number"].where(survey["year"] != 2012, survey["number"] * 20))
    flagged = wrong.assign(log_sd=np.where(wrong["year"] == 2012, 3, 0.2))
    last = [
        engine.fit(engine.read_data(one, catch), SETTINGS).summary["ssb"].iloc[-1] for one in (survey, flagged, wrong)
    ]
    assert last[1] == pytest.approx(last[0], rel=0.1)
    assert last[2] > 1.5 * last[0]


def test_each_source_can_be_switched_off_from_the_controls():
    def switches(settings):
        return {one.key: one.value for one in model_of(data(), settings).controls() if isinstance(one, Switch)}

    keys = ["surveys.spring.use", "indices.eggs.use", "fleets.Gill net 2%2E0.use_lengths"]
    fewer = edited(SEVERAL, dict.fromkeys(keys, False))
    assert [key for key, used in switches(fewer).items() if not used] == keys
    gone = set(model_of(data(), SEVERAL).data_terms) - set(model_of(data(), fewer).data_terms)
    assert gone == {"survey_biomass-spring", "survey_lengths-spring", "index-eggs", "catch_lengths-gill-net-2-0"}
    with pytest.raises(engine.InputError, match=r"needs survey or catch lengths\. Switch those data on"):
        model_of(data(), edited(SEVERAL, dict.fromkeys(switches(SEVERAL), False)))


def test_two_plain_files_have_no_switches_and_no_tags():
    model = model_of(engine.read_data(*tables()), SETTINGS)
    assert not [control for control in model.controls() if isinstance(control, Switch) or ":" in control.group]
    assert not [name for name in (*model.data_terms, *(one.name for one in model.parameters)) if "-" in name]


def test_settings_for_a_name_that_the_data_lack_are_reported():
    prepared = prepare(data(), with_settings(SEVERAL, model="ensemble", surveys__Spring={"timing": 0.1}))
    (notice,) = (notice for notice in prepared.warnings if notice.code == "setting_unused")
    assert "for Spring are not used" in notice.message
    assert "spring, autumn" in notice.message


def test_the_other_models_take_what_they_can_and_name_the_rest():
    by_lengths = prepare(data(), with_settings(SEVERAL, model="age-length"))
    assert "does not use autumn, eggs" in " ".join(notice.message for notice in by_lengths.warnings)
    assert by_lengths.model.data_terms == ["landings", "survey_total", "survey_lengths", "catch_lengths"]
    assert model_of(data(), SEVERAL, model="age-production").data_terms == ["landings", "index-eggs"]
    assert len(model_of(data(), SEVERAL, model="survey-only").data_terms) == 5


def test_a_run_opens_again_and_its_own_files_repeat_it(tmp_path):
    run = usual_run()
    folder = run.save(tmp_path / "run")
    files = [folder / f"{name}.csv" for name in ("survey", "catch", "catch_lengths")]
    for given in (engine.load_run(folder).data, engine.read_data(*files, indices=folder / "indices.csv")):
        model, values = rebuild(replace(run, data=given))
        assert Objective(model, values, model.parameters.free).at(
            np.log(values[model.parameters.free])
        ).value == pytest.approx(run.objective)


def test_the_checks_work_by_source():
    hindcast, francis = (engine.check(usual_run(), name) for name in ("hindcast", "francis"))
    assert set(hindcast.tables["hindcast"]["source"]) == {"survey_total-spring", "survey_total-autumn", "index-eggs"}
    assert "for the index (eggs)" in hindcast.message
    assert francis.settings.surveys["autumn"].sample_size != francis.settings.surveys["spring"].sample_size
    assert francis.settings.fleets["Gill net 2.0"].catch_sample_size


def test_a_step_in_one_index_is_found_and_offered_for_that_index():
    index = index_of(eggs="ssb")
    stepped = replace(data(), indices=index.assign(value=index["value"] * np.where(YEARS >= 2008, 4, 1)))
    finding = engine.check(engine.fit(stepped, usual_run().settings), "survey_break")
    assert "From 2008 the index (eggs)" in finding.message
    assert (finding.settings.indices["eggs"].breaks, finding.settings.survey.breaks) == ((2008,), ())


def test_an_ensemble_gives_full_weight_only_to_the_main_surveys_lengths():
    def sizes(member):
        model = prepare(data(), MEMBERS[member].settings(data(), with_settings(SEVERAL, model="ensemble"))).model
        return [source.sample.size for source in model.sources if isinstance(source, LengthSample)]

    # The default of 50, a fifth of it for the autumn survey, and another fifth shared by the two fleets
    assert sizes("catch-history") == pytest.approx([50, 10, 5, 5])
    assert sizes("survey-led") == pytest.approx([20, 4, 2, 2])


def test_recruitment_does_not_copy_the_noise_of_its_index():
    survey, catch, lengths, truth = stock()
    index = index_of(young="recruits")
    index["value"] *= np.random.default_rng(2).lognormal(0, 0.3, YEARS.size)
    given = engine.read_data(survey, catch.drop(columns="landings_number"), lengths, indices=index)
    run = engine.fit(given, with_settings(SEVERAL, indices={"young": {"follows": "recruiting", "unit": "numbers"}}))
    assert np.log(run.summary["recruits"].to_numpy() / truth["recruits"]).std() < 0.15  # half the index's error
    assert run.parameters.set_index("name").loc["index_error-young", "status"] == "estimated"


def test_a_source_that_is_switched_off_takes_its_warnings_with_it():
    survey, catch, _, _ = stock()
    shares = survey["number"] / survey.groupby(["survey", "year"])["number"].transform("sum")
    survey = survey.assign(number=survey["number"].mask(survey["survey"] == "autumn", shares))
    index = index_of(eggs="ssb")
    index.loc[5, "value"] *= 1000
    given = engine.read_data(survey, catch.drop(columns="landings_number"), indices=index)
    for use, expected in ((True, {"not_abundance", "unit_jump"}), (False, set())):
        settings = changed(SEVERAL, {"surveys.autumn.use": use, "indices.eggs.use": use})
        raised = {notice.code for notice in prepare(given, settings).warnings}
        assert raised & {"not_abundance", "unit_jump"} == expected


def test_a_run_from_before_the_steps_in_selectivity_is_refitted_without_them():
    survey, catch, lengths, _ = stock()
    given = engine.read_data(survey.query("survey == 'spring'"), catch.drop(columns="landings_number"), lengths)
    run = engine.fit(given, with_settings(parameters={"selectivity_step": {"value": 1.0, "fixed": True}}))
    known = run.parameters[~run.parameters["name"].str.startswith("selectivity_step")]
    old = replace(run, version="0.2.0", settings=changed(run.settings, {"parameters": {}}), parameters=known)
    assert not outdated(old)
    assert engine.check(old, "retrospective").value == pytest.approx(engine.check(run, "retrospective").value)
    assert "Fit it again" in outdated(replace(old, objective=old.objective - 5))  # as if other data had been fitted


def test_a_lone_survey_without_landings_sets_the_scale_whatever_it_swept():
    model = model_of(engine.read_data(tables()[0]), SETTINGS, model="survey-only", survey__swept_fraction=0.5)
    assert next(member.start for member in model.parameters if member.name == "catchability") == 1
