"""No settings key or flag reaches a page."""

import ast
import re

import pytest

import engine
from app.figures.comparison import differences_in_words
from app.figures.setting_names import NAMES, setting_name
from app.figures.wording import in_words
from engine.advice import read_options
from engine.assessment import edited, prepare
from engine.messages import Notice, interval_text
from engine.models import MODELS, Slider, lacking
from engine.stock import Settings, changed
from tests.helpers import ROOT, SETTINGS, small_data

SECTIONS = {name: field.annotation for name, field in Settings.model_fields.items()}
KEYS = [f"{name}.{key}" for name, kind in SECTIONS.items() for key in getattr(kind, "model_fields", ())]
# swept_fraction is also a column of the landings file.
_WORDS = "|".join(key.partition(".")[2] for key in KEYS if "_" in key and "swept" not in key)
PLUMBING = re.compile(rf"(?<!\w)--[a-z]|\[({'|'.join(SECTIONS)})[].]|\b({_WORDS}|{'|'.join(map(re.escape, KEYS))})\b")


def sentences():
    """Every piece of prose in the engine's code, but for its docstrings."""
    for path in (ROOT / "engine").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        passed = {node.value for node in nodes if isinstance(node, ast.Expr)}
        passed |= {part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
        for node in nodes:
            if node not in passed and isinstance(node, ast.Constant | ast.JoinedStr):
                parts = getattr(node, "values", [node])
                text = "".join(str(part.value) if isinstance(part, ast.Constant) else "7" for part in parts)
                if re.search(r"\w+ \w+ \w+", text):
                    yield text


def test_no_message_of_the_engine_keeps_a_key_or_a_flag():
    with_plumbing = [text for text in sentences() if PLUMBING.search(text)]
    assert len(with_plumbing) > 30
    assert [worded for text in with_plumbing if PLUMBING.search(worded := in_words(text).text)] == []


def test_every_setting_has_a_name():
    assert set(KEYS) <= set(NAMES)
    assert setting_name("surveys.No%2E 2.survey_sd") == "Survey error (No. 2)"
    assert setting_name("parameters.k.fixed") == "Fix Growth rate"


@pytest.mark.parametrize("model", [name for name in MODELS if not lacking(small_data())[name]])
def test_a_refused_value_is_blamed_on_its_control_by_its_label(model):
    settings = changed(SETTINGS, {"model": model})
    built = prepare(small_data(), settings).model
    titles = {member.name: member.title for member in built.parameters}
    for control in built.controls():
        if control.key in NAMES:
            assert NAMES[control.key] == control.label
        if isinstance(control, Slider):
            with pytest.raises(engine.InputError) as refused:
                edited(settings, {control.key: -99})
            text, named = in_words(str(refused.value), titles=titles)
            assert named == {control.key: control.label}
            assert text.startswith(f'"{control.label}" = -99 should be')


@pytest.mark.parametrize(
    "text", ['survey.csv, row 2, column "weight_a (--kg)": "[fit] years" is not a number.', "weight_a.csv is empty."]
)
def test_the_users_own_text_is_left_alone(text):
    assert in_words(text) == (text, {})


def test_a_warning_gives_the_guess_beside_the_estimate_and_keeps_its_keys(tmp_path):
    settings = changed(SETTINGS, {"biology.k": 0.2, "parameters.k.prior_sd": 0.05, "weights.sample_size": 1e5})
    engine.fit(small_data(), settings).save(tmp_path / "run")
    (notice,) = [one for one in engine.load_run(tmp_path / "run").warnings if one.code == "prior_conflict"]
    estimate = re.search(r"Growth rate \(guess 0.2, estimate ([\d.]+) per year\)", notice.message)
    assert float(estimate[1]) == pytest.approx(0.3, rel=0.1)  # the truth
    assert in_words(notice.message, notice.keys).settings["biology.k"] == "Growth rate"
    assert notice == Notice(notice.code, notice.message)


def test_rounding_never_puts_an_estimate_outside_its_interval():
    assert interval_text(1230, 810, 1890) == "810 to 1,900"
    assert interval_text(1230, 1210, 1244) == "1,210 to 1,240"


def test_an_option_of_the_advice_goes_by_its_label():
    with pytest.raises(engine.InputError) as caught:
        read_options({"target_f": -1})
    assert in_words(str(caught.value)).text == '"Target F" = -1: should be greater than 0.'


def test_a_table_of_m_is_summed_up_in_a_comparison():
    rows = [["biology.natural_mortality", "[[10, 0.8], [20, 0.4], [40, 0.25]]", "0.2"]]
    assert differences_in_words(rows, [])[0][1:] == ["3 values, from 0.8 to 0.25", "0.2"]
