from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import engine
from engine import check
from engine.diagnostics import jitter, refits
from engine.diagnostics.francis import francis_sizes
from engine.diagnostics.hindcast import mase
from engine.diagnostics.profile import profile_interval
from engine.diagnostics.refits import Refitter
from engine.diagnostics.residuals import runs_test
from engine.diagnostics.retrospective import mohns_rho
from engine.inputs.files.text import File
from engine.inputs.series import read_series
from engine.runs.comparison import aic_differences
from engine.runs.findings import ANALYSES, CHECKS, overall
from engine.runs.saved_findings import finding_files, read_findings
from tests.helpers import SETTINGS, at_start, model_of, small_data, tables, true_model, with_settings

RIGHT_GUESS = {"parameters__catchability__value": 1.0}  # the usual belief is 0.6, which pulls against this stock


def noisy(seed=1, **truth):
    """The small stock's tables, with the errors that the likelihood assumes."""
    model = model_of(small_data(), true_model().settings, weights__survey_sd=0.1, **truth)
    data = model.simulate(at_start(model), np.random.default_rng(seed))
    return data.survey, data.catch


def fit(survey, catch, **changes):
    return engine.fit(engine.read_data(survey, catch), with_settings(**changes))


@pytest.fixture(scope="module")
def sound():
    return fit(*noisy())


@pytest.fixture
def few_starts(monkeypatch):
    monkeypatch.setattr(jitter, "STARTS", 3)


@pytest.mark.parametrize("name", CHECKS)
def test_sound_data_pass(sound, name):
    finding = check(sound, name)
    assert (finding.status, finding.next_step) == ("pass", ""), finding.message
    assert finding.tables


def assert_fails(run, name, words):
    finding = check(run, name)
    assert finding.status == "fail", finding.message
    assert words in finding.message
    assert finding.next_step
    return finding


def test_convergence_fails_on_a_search_cut_short_and_names_a_bound():
    stopped = fit(*noisy(), fit__max_iterations=2)
    assert_fails(stopped, "convergence", "limit of 2 iterations")
    assert check(stopped, "retrospective").status == "skipped"
    bounded = check(fit(*noisy(), parameters__k__upper=0.15), "convergence")
    assert (bounded.status, "Growth rate" in bounded.message) == ("warn", True)


def test_jitter_fails_on_a_local_optimum_and_offers_the_better_one(sound, monkeypatch):
    # Taking the recruits to be a year younger than they are leads to a true local optimum.
    monkeypatch.setattr(type(true_model()), "other_starts", lambda _: [])
    monkeypatch.setattr(type(true_model()), "rival_starts", lambda *_: [])
    stuck = fit(
        *noisy(),
        parameters__recruit_length__start=5,
        parameters__recruit_spread__start=0.1,
        parameters__k__start=0.2,
    )
    assert stuck.converged
    assert stuck.objective > sound.objective + 1
    finding = assert_fails(stuck, "jitter", "found a better fit")
    assert engine.fit(stuck.data, finding.settings).objective == pytest.approx(sound.objective, abs=1e-3)


@pytest.mark.parametrize(
    ("ends", "words"),
    [
        ([(-1.3, 0.3), (-0.6, 10), (0, 1), (5, 100)], "at 0.3 to 10 times this run's"),
        ([(0.7, 30), (0, 1), (0, 1), (0, 1)], "at 1 to 30 times this run's"),
    ],
)
def test_jitter_reports_every_fit_that_is_about_as_good_as_the_best(sound, monkeypatch, ends, words):
    def refit_all(refitter, trials):
        base = refitter.base
        return [
            replace(
                base, parts={"all": base.objective + rise}, summary=base.summary.assign(ssb=base.summary["ssb"] * size)
            )
            for rise, size in ends * (len(trials) // len(ends))
        ]

    monkeypatch.setattr(Refitter, "refit_all", refit_all)
    assert_fails(sound, "jitter", words)


def test_residuals_fail_on_a_survey_that_changed_gear():
    survey, catch = noisy()
    survey.loc[survey["year"].between(2005, 2009), "number"] *= 3
    assert_fails(fit(survey, catch), "residuals", "survey total")


def test_the_retrospective_fails_on_unreported_catch():
    survey, catch = noisy(parameters__f__value=[0.3] * 7 + [1.5] * 5)
    catch.loc[7:, ["landings", "discards"]] *= 0.2
    finding = assert_fails(fit(survey, catch), "retrospective", "higher than it now seems")
    assert finding.tables["retrospective"].groupby("peel")["year"].max().tolist() == list(range(2012, 2006, -1))


def test_a_peel_drops_calendar_years_and_not_surveys():
    survey, catch = noisy()
    run = fit(survey[~survey["year"].isin([2009, 2012])], catch)
    assert check(run, "retrospective").tables["retrospective"].groupby("peel")["year"].max().tolist() == list(
        range(2012, 2006, -1)
    )
    assert check(run, "hindcast").tables["hindcast"]["year"].tolist() == [2006, 2007, 2008, 2010, 2011]


def test_the_hindcast_fails_on_a_survey_that_drifts():
    survey, catch = noisy(parameters__recruits__value=1e8)
    survey["number"] *= 1.25 ** np.maximum(survey["year"] - 2005, 0)
    assert_fails(fit(survey, catch), "hindcast", "no better")


def test_the_hindcast_does_not_see_the_survey_that_it_predicts(sound):
    survey, catch = noisy()
    survey.loc[survey["year"] == 2012, "number"] *= 2
    tables = [check(run, "hindcast").tables["hindcast"] for run in (sound, fit(survey, catch))]
    np.testing.assert_allclose(tables[0]["predicted"], tables[1]["predicted"], rtol=1e-3)
    assert tables[1]["observed"].iloc[-1] == pytest.approx(2 * tables[0]["observed"].iloc[-1])


def test_scale_fails_when_fishing_is_too_light_to_show():
    survey, catch = noisy(parameters__f__value=0.02)
    finding = assert_fails(fit(survey, catch[["year", "landings"]]), "scale", "size is poorly known")
    assert finding.tables["scale_alternatives"]["counted"].tolist() == [1] * 8 + [0]


@pytest.mark.parametrize(
    ("source", "size", "status"), [("landings", 0.1, "pass"), ("landings", 1.0, "fail"), ("survey_total", 0.1, "fail")]
)
def test_a_drift_too_small_to_see_is_no_fault_in_the_landings(sound, source, size, status):
    fitted = sound.fitted.copy()
    rows = fitted["source"] == source
    fitted.loc[rows, "residual"] = size * np.linspace(-1, 1.1, rows.sum())
    assert check(replace(sound, fitted=fitted), "residuals").status == status


def test_mohns_rho_by_hand():
    table = pd.DataFrame({"peel": [0, 0, 0, 1, 1, 2], "year": [1, 2, 3, 1, 2, 1], "ssb": [100, 200, 300, 150, 260, 90]})
    assert mohns_rho(table, "ssb") == pytest.approx((60 / 200 - 10 / 100) / 2)


def test_mase_by_hand():
    table = pd.DataFrame({"observed": [100, 200], "predicted": [200, 200], "naive": [50, 800]})
    assert mase(table) == pytest.approx(np.log(2) / (np.log(2) + np.log(4)))


@pytest.mark.parametrize("signs", ["+++++-----", "++-+--+---", "+-+-+-+-+-", "+++-++++--"])
def test_the_runs_test_by_counting_every_arrangement(signs):
    def runs(row):
        return 1 + np.count_nonzero(np.diff(row))

    seen = np.array([1.0 if sign == "+" else -1.0 for sign in signs])
    every = [np.isin(range(10), above).astype(int) for above in combinations(range(10), signs.count("+"))]
    assert runs_test(seen) == pytest.approx(np.mean([runs(row) <= runs(seen) for row in every]))
    assert runs_test(np.ones(6)) == 2 / 64


def test_francis_by_hand():
    # A fitted mean of 15 and variance of 25; the observed means are 16 and 14, so their variance is 2.
    fitted = pd.DataFrame(
        {"source": "s", "year": [1, 1, 2, 2], "length": [10, 20] * 2, "observed": [0.4, 0.6, 0.6, 0.4], "fitted": 0.5}
    )
    assert francis_sizes(fitted, {"s": 50})["s"] == pytest.approx(25 / 2)


def test_francis_finds_that_small_samples_deserve_less_weight():
    finding = check(fit(*noisy(weights__sample_size=30), weights__sample_size=400), "francis")
    assert 15 < finding.value == finding.settings.weights.sample_size < 120


def test_the_profile_interval_of_a_parabola():
    logs = np.linspace(-1, 1, 7)
    table = pd.DataFrame({"value": np.exp(logs), "total": 0.5 * (logs / 0.25) ** 2})
    np.testing.assert_allclose(np.log(profile_interval(table)), [-0.49, 0.49], atol=1e-3)
    assert profile_interval(table.assign(total=table["total"] / 10)) == (0, np.inf)


def test_a_profile_agrees_with_the_curvature():
    run = fit(*noisy(), biology__natural_mortality_sd=0)
    table = check(run, "profile", "linf").tables["profile"]
    np.testing.assert_allclose(profile_interval(table), run.parameters.iloc[0][["lo", "hi"]].astype(float), rtol=0.03)
    np.testing.assert_allclose(
        table[["landings", "discards", "survey_total", "survey_lengths", "other"]].sum(axis=1),
        table["total"],
        atol=1e-9,
    )
    with pytest.raises(engine.InputError, match='Did you mean "linf"'):
        check(run, "profile", "linff")


def test_sensitivities_that_are_known_exactly():
    survey, catch = noisy()
    table = (
        check(fit(survey, catch.drop(columns="swept_fraction")), "sensitivity").tables["sensitivity"].set_index("label")
    )
    # With a relative survey, the catch alone sets the tonnes, and weight only turns them into numbers.
    np.testing.assert_allclose(table.loc["All catches"], [1, 0, 1, 1], atol=0.01)
    np.testing.assert_allclose(table.loc["Weight at length"], [0, 0, 0, -1], atol=0.01)


def test_conflict_shows_a_source_that_disagrees():
    survey, catch = tables()
    survey["number"] *= 1.3 ** (survey["year"] - 2006)
    ratios = [
        check(fit(table, catch, **RIGHT_GUESS), "conflict").tables["conflict"].set_index("label")
        for table in (tables()[0], survey)
    ]
    sound, drifting = (table.loc["Without survey total", "survey_total"] for table in ratios)
    assert drifting > 5 * sound
    assert ratios[1].loc["Without survey total", "final_ssb"] < 0.5


def test_bootstrap_intervals_resemble_the_curvatures(sound):
    table = check(sound, "bootstrap", 24).tables["bootstrap"].query("name == 'ssb'")
    whole = np.log(sound.summary["ssb_hi"] / sound.summary["ssb_lo"])
    from_curvature = np.sqrt(whole**2 - (2 * 1.96 * sound.model_doubt.of("ssb")) ** 2)
    widths = np.log(table["hi"] / table["lo"]).mean() / from_curvature.mean()
    assert 0.6 < widths < 1.4
    assert table["coverage"].mean() > 0.85


def test_aic_prefers_the_true_structure_and_only_compares_like_with_like(sound):
    wrong = fit(*noisy(), parameters__k={"value": 0.1, "fixed": True})
    assert 0 < sound.effective_parameters < (sound.parameters["status"] == "estimated").sum()
    best, worse, other = aic_differences([sound, wrong, fit(*noisy(2))])
    assert (best, float(worse) > 4, other) == ("0.0", True, "other model, data, classes or weights")
    unheld = fit(*tables(), fit__penalties=False)
    assert unheld.effective_parameters == pytest.approx((unheld.parameters["status"] != "fixed").sum(), abs=0.1)


@pytest.mark.parametrize("pooled", [False, True])
def test_a_failed_refit_is_reported_and_the_rest_go_on(monkeypatch, pooled):
    sound, search = fit(*noisy(), **RIGHT_GUESS), refits.search_from

    def failing(model, *arguments):
        if model.years[-1] == 2010:
            raise np.linalg.LinAlgError("Singular matrix")
        return search(model, *arguments)

    monkeypatch.setattr(refits, "search_from", failing)
    with ThreadPoolExecutor(1) as pool:
        finding = check(sound, "retrospective", executor=pool if pooled else None)
    assert finding.status == "warn"
    assert "1 of 5 refits failed and are left out (to 2010: Singular matrix)" in finding.message
    assert finding.tables["retrospective"]["peel"].unique().tolist() == [0, 1, 3, 4, 5]


def awkward():
    survey, catch = noisy()
    catch["biomass_index"] = (survey["number"] * survey["length"] ** 3 / 1e8).groupby(survey["year"]).sum().to_numpy()
    catch.loc[[3, 11], "landings"], catch.loc[8, ["landings", "biomass_index"]] = 0, np.nan
    return survey[survey["year"] != 2010], catch.drop(columns=["discards", "swept_fraction"])


OPTIONS = {
    "everything varies": (
        noisy,
        {"fit__time_varying": ["linf", "recruit_length", "retention"], "biology__natural_mortality": "lorenzen"},
    ),
    "domes": (
        noisy,
        {
            "fishery__selectivity": "dome",
            "survey__selectivity": "dome",
            "fit__first_year": "empty",
            "biology__natural_mortality": [[5, 0.5], [30, 0.25]],
        },
    ),
    "fixed, bounded and free": (
        noisy,
        {
            "parameters": {
                "linf": {"fixed": True},
                "k": {"lower": 0.2, "upper": 0.4, "prior": 0.3},
                "m_factor": {"fixed": False},
                "retention_max": {"fixed": False, "value": 0.9},
                "f": {"value": [0.5] * 12},
                "recruits_2012": {"value": 1e8, "fixed": True},
                "selectivity_l50": {"fixed": True},
            },
            "biology__natural_mortality": {"m": 0.3, "length": 25, "power": -0.25},
            "fit__historical_years": 0,
        },
    ),
    "awkward data": (awkward, {"fit__years": [2002, 2012], "data__length_label": "mid"}),
    "no penalties": (tables, {"fit__penalties": False, "fit__max_iterations": 150}),
    "thesis": (
        tables,
        {
            "fit__preset": "thesis",
            "fishery__selectivity": "logistic",
            "survey__selectivity": "logistic",
            "fit__historical_years": 3,
            "fit__max_iterations": 150,
        },
    ),
    "beta-binomial growth in steps": (noisy, {"growth": {"form": "beta-binomial", "steps": 2}}),
    "moults": (noisy, {"growth__form": "moult"}),
    "another optimiser": (noisy, {"fit__optimiser": "nelder-mead", "fit__max_iterations": 60}),
}


@pytest.mark.parametrize("option", OPTIONS)
def test_every_option_through_every_check(option, few_starts):
    source, changes = OPTIONS[option]
    run, files = fit(*source(), **changes), {}
    assert run.converged
    arguments = {"profile": ["moult_l50" if option == "moults" else "k"], "bootstrap": [10]}
    names = [*CHECKS, *(ANALYSES if option in ("fixed, bounded and free", "awkward data") else ["profile", "francis"])]
    for name in names:
        finding = check(run, name, *arguments.get(name, []))
        files |= finding_files(finding, files.get)
        assert finding.tables or (name in ("francis", "survey_break") and option == "thesis"), finding.message
        assert "Settings" not in finding.message
        assert "refits failed" not in finding.message or option in ("no penalties", "thesis"), finding.message
    assert list(read_findings(files.get)) == names


def test_findings_are_saved_whole(sound):
    finding = replace(check(sound, "retrospective"), settings=SETTINGS)
    files = finding_files(finding, {}.get)
    loaded = read_findings(files.get)["retrospective"]
    pd.testing.assert_frame_equal(loaded.tables["retrospective"], finding.tables["retrospective"], check_dtype=False)
    assert replace(loaded, tables={}) == replace(finding, tables={})
    with pytest.raises(engine.InputError, match="damaged"):
        read_findings((files | {"retrospective.csv": b"x\n1\n"}).get)


def test_only_passing_every_check_makes_a_pass():
    findings = [engine.Finding(name, "pass", None, "") for name in CHECKS]
    statuses = [
        overall([*findings[:-1], replace(findings[-1], status=status)])[0]
        for status in ("pass", "skipped", "warn", "fail")
    ]
    assert statuses == ["pass", "warn", "warn", "fail"]
    assert overall(findings[:-1])[0] == "warn"


@pytest.mark.parametrize("optimiser", ["nelder-mead", "differential-evolution"])
def test_the_thesis_optimisers(optimiser):
    true = true_model()
    fixed = {m.name: {"value": m.start, "fixed": True} for m in true.parameters if not m.hidden}
    given = fixed | {"k": {"value": 0.2}, "catchability": {"value": 1.5}}
    settings = {"parameters": given, "fit__penalties": False, "fit__optimiser": optimiser, "fit__polish": False}
    estimates = fit(*tables(), **settings, fit__max_iterations=40).parameters.set_index("name")["estimate"]
    np.testing.assert_allclose(estimates[["k", "catchability"]], [0.3, 1], rtol=0.01)
    assert f"{optimiser} ended short" in fit(*tables(), **settings, fit__max_iterations=1).warnings[0].message


def test_another_assessments_series():
    text = (
        "ICES 2013\nYear;Recruitment (millions);SSB ('000 t);Mean F (2-4);Catch\n1999;1,5;200;0,3;9\n1998;2;NA;0,4;9\n"
    )
    frame = read_series(File("ices.csv", text.encode())).frame
    np.testing.assert_allclose(
        frame[["year", "ssb", "fbar", "recruits"]], [[1998, np.nan, 0.4, 2e6], [1999, 2e5, 0.3, 1.5e6]]
    )
    with pytest.raises(engine.InputError, match="no header has a year and any of"):
        read_series(File("ices.csv", b"year,landings\n1999,1\n"))
