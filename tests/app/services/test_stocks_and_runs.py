"""It is always clear which stock a run belongs to, and how it differs from the one before."""

from dataclasses import replace

import pytest

from app.figures.curves import curve_groups
from app.figures.series import result_plots
from app.jobs.work import perform
from app.store.stocks import Stock
from engine.inputs import File
from engine.models import M_AS_GIVEN, M_FORM
from engine.runs import CHECKS, size_sentence, to_csv
from engine.stock import changed
from tests import stock_synthesis
from tests.app.steps import fitted, upload
from tests.helpers import tables


def test_runs_follow_their_stock_and_say_what_changed(space):
    first = space.runs.entry(fitted(space))
    shrimp = space.stocks.current()
    assert space.changed_since(first) == []

    space.automatic_checks = True
    launch = space.launch(shrimp.id, {"biology.k": 0.35})
    job = space.queue.claim()
    space.describe(shrimp.id, name="Bay shrimp")  # while it is being fitted
    perform(space.queue, job)
    second = space.runs.entry(launch.run)
    assert [job.kind for job in space.queue.unfinished(space.name) if job.automatic] == list(CHECKS)
    assert [entry.name for entry in space.runs.entries()] == ["Bay shrimp, run 2", "Bay shrimp, run 1"]
    space.runs.rename(first.id, "Slow growth, run 1")
    space.describe(shrimp.id, name="Shrimp")
    assert [entry.name for entry in space.runs.entries()] == ["Shrimp, run 2", "Slow growth, run 1"]

    assert space.what_changed(second) == space.changed_since(first) == ["Growth rate 0.29 → 0.35"]
    assert space.what_changed(first) == space.changed_since(second) == []
    space.remove_table(shrimp.id, "catch")
    assert space.changed_since(second) == ["Other catch data"]

    assert space.compared_runs() == {first.id, second.id}
    space.compare(first.id, ticked=False)
    assert space.other(space.name).compared_runs() == {second.id}

    assert upload(space).id == space.stocks.current().id != shrimp.id
    space.open_run(first.id)
    assert space.stocks.current().id == shrimp.id
    assert [(name, len(entries)) for name, entries in space.runs_by_stock()] == [("Shrimp", 2)]


def test_a_name_typed_before_an_import_is_kept(space):
    space.describe(space.stocks.add(Stock()).id, name="Skate")
    space.receive(None, "survey", stock_synthesis.files())
    assert [(stock.name, "catch" in stock.uploads) for stock in space.stocks.all()] == [("Skate", True)]
    assert space.stocks.current().name == "Skate"


def test_the_trend_comes_first_only_where_the_size_is_poorly_known(shrimp_run):
    assert next(iter(result_plots(shrimp_run, None))) == "Spawning biomass against its mean"
    known = replace(shrimp_run, size_grade="good", warnings=())
    title, figure = next(iter(result_plots(known, None, previous=shrimp_run).items()))
    assert (title, figure["data"][0]["name"]) == ("Spawning biomass", "Previous run")


def test_the_only_range_in_words_is_the_last_years(shrimp_run):
    summary = shrimp_run.summary.assign(ssb=500.0, ssb_lo=120.0, ssb_hi=2100.0)
    assert size_sentence(replace(shrimp_run, summary=summary)).endswith("in 1999 is 500 tonnes (95%: 120 to 2,100).")
    (warning,) = [notice.message for notice in shrimp_run.warnings if notice.code == "scale"]
    assert "times larger or smaller than the estimate" in warning


def test_the_growth_curve_is_of_length(shrimp_run):
    growth = curve_groups(shrimp_run.curves, shrimp_run.labels, shrimp_run.units)["Growth"]
    assert growth["layout"]["yaxis"]["title"]["text"] == f"Length ({shrimp_run.units['length']})"


def test_catch_lengths_are_queried_once_other_files_replace_their_survey(space):
    stock = upload(space)
    lengths = to_csv(tables()[0]).encode()
    assert space.receive(stock.id, "catch_lengths", [File("port.csv", lengths)]).left_over == []
    space.answer(stock.id, "survey", {"decimal": "."})
    assert space.stocks.get(stock.id).left_over == []
    assert space.receive(stock.id, "survey", [File("hake.csv", lengths)]).left_over == ["catch_lengths"]
    assert space.receive(stock.id, "catch_lengths", [File("hake port.csv", lengths)]).left_over == []


@pytest.mark.parametrize("given", [[[10, 0.6], [40, 0.2]], {"m": 0.2, "length": 30, "power": -0.5}])
def test_m_by_length_comes_back_after_other_forms(space, given):
    stock = upload(space)
    own = changed(stock.settings, {"biology.natural_mortality": given})
    space.use_settings(stock.id, own)
    for form in ("lorenzen", "constant"):
        assert space.prepare(stock.id, {M_FORM: form})[0].settings.biology != own.biology
    assert space.prepare(stock.id, {M_FORM: M_AS_GIVEN})[0].settings.biology == own.biology
