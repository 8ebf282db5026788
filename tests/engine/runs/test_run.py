import json

import pandas as pd
import pytest

import engine
from engine.runs.run import fingerprint
from tests.helpers import SETTINGS, small_data, with_settings

TABLES = ["summary", "parameters", "covariance", "fitted", "at_length", "curves"]


def test_a_saved_run_opens_whole(shrimp_run, tmp_path):
    loaded = engine.load_run(shrimp_run.save(tmp_path / "run"))
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(shrimp_run, name))
    assert loaded.files() == shrimp_run.files()


def test_the_folder_has_the_documented_form(shrimp_run, tmp_path):
    folder = shrimp_run.save(tmp_path / "run")
    record = json.loads((folder / "run.json").read_text())
    assert record["format_version"] == 1
    assert record["units"]["ssb"] == "tonnes"
    assert {"version", "converged", "objective", "max_gradient", "seconds"} <= record.keys()
    assert record["warnings"][0].keys() == {"code", "message"}
    assert (
        (folder / "summary.csv")
        .read_text()
        .startswith(
            "year,biomass,biomass_lo,biomass_hi,ssb,ssb_lo,ssb_hi,fbar,fbar_lo,fbar_hi,recruits,recruits_lo,recruits_hi,"
            "ssb_relative,ssb_relative_lo,ssb_relative_hi\n1989,"
        )
    )


def test_a_folder_is_enough_to_repeat_the_fit(shrimp_run, tmp_path):
    folder = shrimp_run.save(tmp_path / "run")
    again = engine.fit(engine.read_data(folder / "survey.csv", folder / "catch.csv"), folder / "settings.toml")
    pd.testing.assert_frame_equal(again.summary, shrimp_run.summary)


def test_saving_replaces_a_run_but_nothing_else(shrimp_run, tmp_path):
    folder = shrimp_run.save(tmp_path / "run")
    shrimp_run.save(folder)
    (folder / "my notes.txt").write_text("keep")
    with pytest.raises(engine.InputError, match=r"my notes\.txt"):
        shrimp_run.save(folder)
    with pytest.raises(engine.InputError, match="is not a run"):
        shrimp_run.save(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


def test_a_failed_write_leaves_the_earlier_run(shrimp_run, tmp_path, monkeypatch):
    folder = shrimp_run.save(tmp_path / "run")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space"):
        shrimp_run.save(folder)
    assert engine.load_run(folder).converged
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        (
            "run.json",
            lambda text: text.replace('"format_version": 1', '"format_version": 99'),
            "Upgrade Lengthwise",
        ),
        ("run.json", lambda text: text[:50], "run.json is missing or unreadable"),
        ("run.json", lambda text: text.replace('"ssb"', '"other"'), "run.json is missing or unreadable"),
        ("summary.csv", lambda text: text[:-30], "summary.csv is missing or unreadable"),
        ("fitted.csv", lambda text: text.replace("1989", "x"), "fitted.csv is missing or unreadable"),
    ],
)
def test_a_newer_or_damaged_run_is_refused(shrimp_run, tmp_path, name, damage, message):
    path = shrimp_run.save(tmp_path / "run") / name
    path.write_text(damage(path.read_text()))
    with pytest.raises(engine.InputError, match=message):
        engine.load_run(path.parent)


def test_the_fingerprint_follows_data_settings_and_version(shrimp):
    prints = {
        fingerprint(small_data(), SETTINGS),
        fingerprint(small_data(), SETTINGS),
        fingerprint(small_data(), with_settings(biology__k=0.3001)),
        fingerprint(shrimp.data, SETTINGS),
        fingerprint(small_data(), SETTINGS, "99"),
    }
    assert len(prints) == 4
