"""What a release stored must open in every later one. Never write tests/formats/1 again: add a folder beside it."""

import shutil
import sqlite3
from dataclasses import replace
from functools import partial

import pandas as pd
import pytest

import engine
from app.report.files import report_files
from app.services import advice as advice_service
from app.store.runs import find_shared, rebuild_index
from engine.advice.saving import cautions
from engine.runs import read_file, read_findings
from tests.app.steps import work
from tests.helpers import ROOT


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(ROOT / "tests" / "formats" / "1", tmp_path / "data")


@pytest.mark.parametrize("rebuilt", [False, True])
def test_a_data_folder_of_format_1_opens_whole(stored, open_workspace, rebuilt):
    space = open_workspace()
    if rebuilt:
        rebuild_index(space.database)
    (entry,), stock = space.runs.entries(), space.stocks.current()
    assert (entry.name, stock.name, stock.settings.biology.k) == ("Kept", "Húnaflói shrimp", 0.31)
    assert find_shared(space.database, entry.share) == ("local", entry)
    assert space.data(stock).catch["landings"].iloc[0] == 1216

    run = space.run(entry.id)
    for name, content in run.files().items():
        if name.endswith(".csv"):
            assert content == space.runs.read(entry.id, name)
    assert engine.check(run, "convergence").status == "pass"
    assert list(space.findings(entry.id)) == ["residuals", "retrospective"]
    assert advice_service.options_of(space, entry.id).quota == 900
    assert b"Your quota" in advice_service.report(space, entry.id, "report.html")

    work(space)  # the fit that was waiting
    assert [space.run(found.id).settings.biology.k for found in space.runs.entries()] == [0.31, 0.29]


def test_a_run_from_a_model_that_has_changed_says_so_wherever_its_estimates_are_reused(stored, open_workspace):
    space = open_workspace()
    old = space.run(space.runs.entries()[0].id)
    caution = "fitted by Lengthwise 0.1.0, and the model has changed"
    assert caution in cautions(old, {})[0].message
    assert caution.encode() in advice_service.report(space, space.runs.entries()[0].id, "report.html")
    finding = engine.check(old, "retrospective")
    assert finding.status != "pass"
    assert caution in finding.message
    assert caution not in engine.check(old, "residuals").message

    unchanged = replace(engine.fit(old.data, old.settings), version="0.1.0")
    assert caution not in " ".join(one.message for one in cautions(unchanged, {}))
    assert caution not in engine.check(unchanged, "retrospective").message


def test_newer_formats_are_refused_and_left_alone(stored, open_workspace):
    space = open_workspace()
    manifest = space.runs.folder(space.runs.entries()[0].id) / "run.json"
    manifest.write_text(manifest.read_text().replace('"format_version": 1', '"format_version": 99'))
    with pytest.raises(engine.InputError, match=r"in run format 99.*Upgrade"):
        engine.load_run(manifest.parent)
    with sqlite3.connect(space.database.path) as connection:
        connection.execute("PRAGMA user_version = 2")
    with pytest.raises(engine.InputError, match="newer Lengthwise"):
        space.database.create()


def test_a_run_of_version_0_2_keeps_the_defaults_that_it_was_fitted_with():
    """The checks and advice in its folder are that version's own."""
    folder = ROOT / "tests" / "formats" / "run-0.2.0"
    run, then = engine.load_run(folder), read_findings(partial(read_file, folder))
    for name in ("convergence", "retrospective", "hindcast", "scale"):
        finding = engine.check(run, name)
        assert finding.status == then[name].status
        assert finding.value == pytest.approx(then[name].value, rel=1e-3, abs=1e-4)
    advice = engine.advise(run, {"years": 2})
    forecast = pd.read_csv(folder / "forecast.csv")
    central = [name for name in forecast if not name.endswith(("_lo", "_hi", "risk"))]
    pd.testing.assert_frame_equal(advice.forecast[central], forecast[central], check_dtype=False, rtol=1e-4)
    # That version's draws ignored the last recorded catch, so its status quo landings were too vague.
    now, then = (one[one["scenario"] == "status_quo"].iloc[0] for one in (advice.forecast, forecast))
    assert then["landings_lo"] < now["landings_lo"] < now["landings"] < now["landings_hi"] < then["landings_hi"]
    assert b"model has changed" not in report_files(run, "Old", advice, partial(read_file, folder))["report.html"]


def test_a_run_of_format_2_opens_with_its_surveys_index_fleets_and_driver():
    folder = ROOT / "tests" / "formats" / "run-0.3.0"
    run = engine.load_run(folder)
    assert set(run.data.surveys) == {"spring", "autumn"}
    assert set(run.data.indices["index"]) == {"eggs"}
    assert set(run.data.fleet_catch["fleet"]) == set(run.data.fleet_lengths["fleet"]) == {"Trawl", "Gill net 2.0"}
    assert run.data.driver(run.settings).loc[2001:2003].tolist() == [3, 5, 4]
    assert "Warmth" in run.driver.sentence
    for name, content in run.files().items():
        if name.endswith(".csv"):
            assert content == read_file(folder, name)
    assert engine.check(run, "convergence").value < 1e-3
