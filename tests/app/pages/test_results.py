"""What the pages make of awkward results."""

from dataclasses import replace

import pandas as pd
import pytest

from app import components as ui
from app.figures.advice import _kobe_reach
from app.figures.series import result_plots
from app.figures.text_tables import cell_parts
from engine import Finding


def test_a_verdict_names_the_checks_behind_it(shrimp_run):
    findings = {"jitter": Finding("jitter", "warn", 0.3, ""), "hindcast": Finding("hindcast", "fail", 2.0, "")}
    shown = str(ui.verdict(replace(shrimp_run, warnings=()), findings))
    assert "Failed: hindcast." in shown
    assert "In doubt: other starts." in shown


@pytest.mark.parametrize(("high", "is_unknown"), [(0.6, False), (9.0, True)])
def test_a_depletion_that_could_be_anything_says_so(shrimp_run, high, is_unknown):
    run = replace(
        shrimp_run,
        summary=shrimp_run.summary.assign(depletion=0.3, depletion_lo=0.1, depletion_hi=high),
        labels=shrimp_run.labels | {"depletion": "Depletion"},
        units=shrimp_run.units | {"depletion": ""},
    )
    assert ("Depletion: the data cannot tell" in result_plots(run, None)) == is_unknown


def test_extreme_draws_do_not_flatten_the_status_plot():
    assert _kobe_reach(pd.Series([1.0, 2.0]), pd.Series([2.0, 50.0])) == pytest.approx(1.08 * 6)
    assert _kobe_reach(pd.Series([9.0, 2.0]), pd.Series([], dtype=float)) == pytest.approx(1.08 * 9)


def test_only_an_interval_is_set_apart_in_a_cell():
    assert cell_parts("1,910 (49 to 10,000)") == ("1,910 ", "(49 to 10,000)")
    assert cell_parts("F40% (advised)") == ("F40% (advised)", "")
