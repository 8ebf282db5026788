from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from engine import AdviceOptions, Data
from engine.advice import Adviser, rules_lead, stock_rules
from engine.advice.trial.loop import Course
from engine.advice.trial.results import summarise
from engine.advice.trial.setup import Outcome
from engine.data_limited import Evidence, RuleChoices, apply_rule
from engine.messages import Notice
from engine.stock import changed
from tests.helpers import SETTINGS, codes

YEARS = np.arange(2011, 2021)
TREND = np.array([5, 8, 9, 9, 9, 10, 10, 10, 11, 13.0])  # r is 1.2
CATCH = pd.DataFrame({"year": YEARS, "landings": 80.0, "discards": 20.0})


def lengths(scale=1.0, years=YEARS):
    """Lc is 25, and the mean length 34.5."""
    shape = pd.DataFrame({"length": [10, 20, 30, 40, 50], "number": [1.0, 6, 10, 3, 1]})
    scales = np.broadcast_to(scale, len(years))
    return pd.concat([shape.assign(year=y, number=shape["number"] * s) for y, s in zip(years, scales, strict=True)])


def rules_of(data, changes=(), known=(), **options):
    settings = changed(
        SETTINGS, {"biology.linf": 60.0, "biology.k": 0.25, "data.length_label": "lower", **dict(changes)}
    )
    return stock_rules(data, settings, AdviceOptions(**options), known)


def test_a_stocks_own_rule_by_hand():
    rules = rules_of(Data(survey=lengths(TREND), catch=CATCH, catch_lengths=lengths()))
    advice = 100 * 1.2 * 34.5 / (0.75 * 25 + 0.25 * 60) * 0.9
    assert [rules.found["rfb"].values[name] for name in ("advice", "landings")] == pytest.approx([advice, 0.8 * advice])
    assert rules.sentence.startswith("The rfb rule advises a catch of at most 110 tonnes in 2022 and in 2023")
    assert "the survey's biomass" in rules.notes[0]


@pytest.mark.parametrize(
    ("k", "caught", "suited"), [(0.31, True, "rfb"), (0.32, True, "chr"), (0.32, False, "rb"), (0.45, True, None)]
)
def test_growth_chooses_the_rule(k, caught, suited):
    data = Data(survey=lengths(TREND), catch=CATCH, catch_lengths=lengths() if caught else None)
    assert rules_of(data, {"biology.k": k}).suited == suited


def test_which_index_is_used():
    def trend(data, *more):
        return rules_of(data, *more).found["rb"].values["r"]

    surveys = pd.concat(
        [lengths(TREND[::-1][:6], YEARS[4:]).assign(survey="short"), lengths(TREND).assign(survey="long")]
    )
    assert trend(Data(survey=surveys, catch=CATCH)) == pytest.approx(1.2)
    assert trend(Data(survey=surveys, catch=CATCH), {"surveys.long.use": False}) == pytest.approx(9.5 / (31 / 3))
    assert trend(Data(survey=surveys, catch=CATCH.assign(biomass_index=7.0))) == pytest.approx(1)
    assert trend(Data(survey=lengths(TREND), catch=CATCH.assign(swept_fraction=TREND / 100))) == pytest.approx(1)
    indices = pd.concat(
        [pd.DataFrame({"year": YEARS, "index": name, "value": TREND**p}) for name, p in (("n", 0), ("w", 1))]
    )
    assert trend(Data(indices=indices, catch=CATCH), {"indices.n.unit": "numbers"}) == pytest.approx(1.2)
    assert "in numbers: n." in rules_of(Data(indices=indices, catch=CATCH), {"indices.n.unit": "numbers"}).notes[1]
    samples = rules_of(Data(survey=lengths(TREND), catch=CATCH), (), [Notice("not_abundance", "")])
    assert "need an index of biomass" in samples.sentence


def test_a_survey_that_was_given_up_yields_to_its_successor():
    def years(successor):
        old = lengths(np.arange(1.0, 14), np.arange(2002, 2015)).assign(survey="old")
        new = lengths(TREND[-successor:], YEARS[-successor:]).assign(survey="new")
        rules = rules_of(Data(survey=pd.concat([old, new]), catch=CATCH))
        return rules.found["rb"].years[0], "old_index" in codes(rules)

    assert years(5) == (2022, False)
    assert years(4) == (2016, True)  # too short for a trend


def test_a_ban_on_landing_does_not_set_the_discard_rate():
    banned = YEARS > 2017
    catch = CATCH.assign(landings=np.where(banned, 0, 80.0), discards=np.where(banned, 100, 20.0))
    values = rules_of(Data(survey=lengths(TREND), catch=catch)).found["rb"].values
    assert (values["previous_advice"], values["discard_rate"]) == pytest.approx((100, 0.2))


def test_landings_in_numbers_are_weighed():
    catch = pd.DataFrame({"year": YEARS, "landings": 80.0, "landings_number": 1e6})
    caught = lengths()
    grams = np.average(0.01 * (caught["length"] + 5) ** 3, weights=caught["number"])
    data = Data(survey=lengths(TREND), catch=catch, catch_lengths=caught)
    rules = rules_of(data, {"biology.weight_a": 0.01, "biology.weight_b": 3.0})
    assert rules.found["rb"].values["previous_advice"] == pytest.approx(80 + grams)
    assert "guessed_weight" in codes(rules)


def test_no_trend_is_read_across_a_break_in_catchability():
    data = Data(catch=CATCH.assign(biomass_index=TREND))
    rules = rules_of(data, {"survey.breaks": [2013]})
    assert rules.found["rb"].values["trigger"] == pytest.approx(1.4 * 9)
    assert "index_break" in codes(rules)
    rules = rules_of(data, {"survey.breaks": [2018]})
    assert rules.suited is None
    assert "Too few years" in rules.refused["rb"]


@pytest.fixture(scope="module")
def adviser(shrimp_run):
    return Adviser(shrimp_run)


def without_errors(adviser, **given):
    options = AdviceOptions(years=30, f_sd=0, recruitment_sd=0, **given)
    advice = adviser.advise(options)
    setup = adviser.trial_setup(advice.rules, options)
    outcome = replace(setup, truth=setup.best).outcome(noise=0)
    return advice, {
        name: Course(*(series[:, 0, at] for series in outcome.course)) for at, name in enumerate(outcome.names)
    }


def test_without_errors_the_trial_is_the_deterministic_projection(adviser, shrimp_run):
    undetermined = replace(shrimp_run, summary=shrimp_run.summary.assign(ssb_hi=np.nan))  # so projected with no draws
    curve = {"fcrash": 4.5, "half_ssb": 300}
    at_target = engine.advise(undetermined, {"years": 30, "scenario": "f40", **curve}).projection
    quota = at_target.query("name == 'landings'")["median"].iloc[0]
    at_quota = engine.advise(undetermined, {"years": 30, "quota": quota, **curve}).projection
    _, courses = without_errors(adviser, previous_advice=quota, **curve)
    for name, projection in (("target_f", at_target), ("constant_catch", at_quota)):
        expected = projection.pivot(index="year", columns="name", values="median")
        np.testing.assert_allclose(courses[name].landings, expected["landings"], rtol=1e-5)
        np.testing.assert_allclose(courses[name].ssb[:-1], expected["ssb"][1:], rtol=1e-5)


def test_in_the_trial_rb_is_the_same_rule_on_data_two_years_old(adviser):
    advice, courses = without_errors(adviser, previous_advice=600, index_trigger=700)
    course, first = courses["rb"], advice.rules.found["rb"]
    assert course.advice[:3].tolist() == pytest.approx([600, first.values["advice"], first.values["advice"]])
    index = pd.Series(course.survey, np.arange(course.survey.size) + 1995)
    for place in range(3, 30, 2):
        choices = RuleChoices(previous_advice=course.advice[place - 1], trigger=700)
        expected = apply_rule("rb", Evidence(index=index.loc[: 2000 + place - 2]), choices)
        assert expected.years[0] == 2000 + place
        assert course.advice[place] == pytest.approx(expected.values["advice"])


def test_the_trials_measures_by_hand():
    ssb, landings = np.full((21, 10, 3), 2.0), np.zeros((21, 10, 3))
    ssb[1:3, :5, 2], landings[..., 1], landings[..., 2] = 0.5, 10, np.resize([100, 50], 21)[:, None]
    trial = summarise(
        Outcome(("no_fishing", "rb", "target_f"), Course(ssb, landings, landings, ssb), []), np.ones(1), ""
    )
    row = trial.table.iloc[2]
    assert row[["risk", "worst_risk", "final_risk", "landings"]].tolist() == pytest.approx([0.05, 0.5, 0, 75])
    assert row["swing"] == pytest.approx(19 * 50 / (10 * 50 + 9 * 100))
    assert trial.sentence == "The risk stays within 5% in every year under rb. It lands 10 tonnes a year."


def test_the_trial_of_a_run(adviser, shrimp_run):
    advice = adviser.advise(AdviceOptions(trial=True))
    table = advice.trial.table.set_index("rule")
    assert table.index.tolist() == ["no_fishing", "constant_catch", "rfb", "rb", "target_f"]
    assert table["risk"]["no_fishing"] < table["risk"]["rb"] < table["risk"]["constant_catch"]
    assert adviser.advise(AdviceOptions(trial=True, limit=0)).trial.table["risk"].max() == 0
    assert rules_lead(shrimp_run, advice.rules)
    assert not rules_lead(replace(shrimp_run, size_grade="fair"), advice.rules)
