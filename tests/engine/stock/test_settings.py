import re

import pytest

import engine
from engine.stock.proposals import propose
from engine.stock.settings import ParameterSettings
from engine.stock.settings_keys import flatten, to_toml
from tests.helpers import ROOT, SETTINGS, small_data, with_settings

TEXT = to_toml(SETTINGS)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_settings_survive_a_file(write, encoding):
    settings = with_settings(
        name='Húnaflói "<b>"',
        biology__natural_mortality=[[10, 0.5], [20, 0.2]],
        parameters__k={"fixed": True, "prior_sd": 0},
    )
    assert engine.read_settings(write(to_toml(settings).replace("\n", "\r\n").encode(encoding))) == settings


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("linf = 40.0", "linff = 40", '[biology] linff is not a setting. Did you mean "linf"?'),
        ("[biology]", "[biolgy]", 'Did you mean "biology"?'),
        ("[fishery]", "[fishery]\nk = 1", "Move it under [biology]"),
        ("linf = 40.0", "", "[biology] linf is missing"),
        ("linf = 40.0", "linf = -4", "linf = -4 should be greater than"),
        ("linf = 40.0", "linf = nan", "linf = nan should be"),
        ("linf = 40.0", "linf = true", "linf = True should be a valid number"),
        ("linf = 40.0", "linf = 40,5", "line"),
        ("natural_mortality = 0.3", 'natural_mortality = "pauly"', '"lorenzen", [[length, M], ...]'),
        ("natural_mortality = 0.3", "natural_mortality = [[20, 1], [10, 2]]", "ascending lengths"),
        ('length_unit = "cm"', 'length_unit = "m"', "should be 'cm' or 'mm'"),
        ("[fit]", "[fit]\nyears = [2010, 2001]", "smaller value first"),
        ("[fit]", "[fit]\nyears = [2010]", "two values in square brackets"),
        ("[fit]", "[parameters.k]\nfix = true\n[fit]", 'Did you mean "fixed"?'),
        ("[fit]", "[parameters]\nk = 0.3\n[fit]", "written as [parameters.k]"),
        ("[fit]", "[parameters.k]\nlower = 2\nupper = 1\n[fit]", "lower below upper"),
    ],
)
def test_a_fault_names_the_file_the_key_and_the_remedy(write, old, new, message):
    with pytest.raises(engine.InputError, match=rf"(?s)^mine\.toml: .*{re.escape(message)}"):
        engine.read_settings(write(TEXT.replace(old, new, 1), "mine.toml"))


def test_proposals_reach_a_fit():
    settings = propose(small_data())
    assert 30 < settings.biology.linf < 50
    assert engine.fit(small_data(), settings).converged


def test_every_setting_is_documented():
    manual = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")
    sections = [type(getattr(SETTINGS, key.split(".")[0])) for key in flatten(SETTINGS) if "." in key]
    keys = {key for section in [*sections, ParameterSettings] for key in section.model_fields}
    assert [key for key in keys if f"`{key}`" not in manual] == []
