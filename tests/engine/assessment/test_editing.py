import pytest

import engine
from engine.assessment.editing import edited, starting_from
from engine.assessment.preparation import prepare, prepare_pruned
from engine.models.core.controls import M_FORM, Choice, Slider
from tests.helpers import SETTINGS, small_data, with_settings


def test_estimates_copied_back_give_the_same_fit_at_once(shrimp):
    first = engine.fit(shrimp.data, with_settings(shrimp.settings, parameters__f__factor=2))
    settings = starting_from(first)
    again = engine.fit(shrimp.data, settings)
    assert again.parameters["start"].tolist() == pytest.approx(first.parameters["estimate"].tolist(), rel=1e-5)
    assert again.objective == pytest.approx(first.objective, abs=1e-4)
    _, shorter, dropped = prepare_pruned(shrimp.data, with_settings(settings, fit__years=[1989, 1998]))
    assert "f_1999" in dropped
    assert "f_1998" in shorter.parameters


def test_every_control_can_be_set_to_any_value_that_it_offers():
    data = small_data()
    for control in prepare(data, SETTINGS).model.controls():
        offered = []
        if isinstance(control, Slider):
            offered = [control.low, control.high]
        elif isinstance(control, Choice):
            offered = [[value] if isinstance(control.value, tuple) else value for value in control.options]
        for value in offered:
            if control.key == "biology.linf" and value == control.low:
                continue  # too short for these fish, and rightly refused
            controls = prepare(data, edited(SETTINGS, {control.key: value})).model.controls()
            shown = next(other.value for other in controls if other.key == control.key)
            assert shown == (tuple(value) if isinstance(value, list) else value)


def test_the_form_of_m_can_change_and_change_back():
    lorenzen = edited(SETTINGS, {"biology.natural_mortality": 0.4, M_FORM: "lorenzen"})
    assert lorenzen.biology.natural_mortality == "lorenzen"
    assert edited(lorenzen, {M_FORM: "constant"}).biology.natural_mortality == round(3.69 * (0.01 * 22**3) ** -0.305, 2)
