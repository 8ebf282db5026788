import io
import zipfile

import pytest

from app.components.fields import typed_number
from app.services import tools as tool_service
from app.store.database import Database
from app.store.runs import rebuild_index
from engine import InputError
from engine.inputs.files.text import File
from engine.runs.comparison import differences
from engine.stock import changed
from engine.toolbox.registry import TOOLS
from tests import stock_synthesis
from tests.app.steps import OTHER, fitted, upload, work
from tests.helpers import SETTINGS, codes, tables, with_settings


def test_a_bad_file_is_explained_and_the_earlier_work_stays(space):
    stock = upload(space)
    space.prepare(stock.id, {"biology.k": 0.41})
    stock = space.receive(stock.id, "survey", [File("bad.csv", b"year,length,number\n2001,10,1O\n2001,11,5\n")])
    attempt = space.attempt("survey", stock.pending["survey"])
    assert attempt.error.startswith('bad.csv, row 2, column "number": "1O" is not a number')
    assert attempt.cell == (2, 3)
    assert space.data(stock).survey["year"].nunique() == 12

    assert space.answer(stock.id, "survey", {"edits": [(2, 3, "10")]})
    stock = space.stocks.current()
    assert space.data(stock).survey["number"].tolist() == [10, 5]
    assert stock.settings.biology.k == 0.41


def test_columns_can_be_mapped_one_at_a_time(space):
    stock = upload(space, "a,b,c")
    for number, meaning in enumerate(("year", "length", "number"), 1):
        assert "survey" not in space.stocks.get(stock.id).uploads
        space.answer(stock.id, "survey", {"columns": {meaning: str(number)}})
    assert space.prepare(stock.id)[1].model.years[0] == 2001


def test_files_dropped_on_an_example_start_a_new_stock(space):
    example = space.open_example("haddock")
    own = space.receive(example.id, "catch", [File("mine.csv", b"year,landings\n2000,5\n")])
    assert (own.example, list(own.uploads)) == (None, ["catch"])
    assert space.open_example("haddock") == example


def test_rules_of_thumb_are_flagged_until_they_are_reviewed(space):
    stock = upload(space)
    (warning,) = space.prepare(stock.id, {"biology.k": 0.3})[1].warnings
    assert "natural mortality" in warning.message
    assert "growth rate" not in warning.message
    space.accept_proposals(stock.id)
    assert codes(space.prepare(stock.id)[1]) == []


def test_a_constant_m_that_the_user_did_not_type_is_flagged(space):
    stock = upload(space)
    space.use_settings(stock.id, with_settings(biology__natural_mortality="lorenzen"))
    assert codes(space.prepare(stock.id)[1]) == []
    assert codes(space.prepare(stock.id, {"mortality_form": "constant"})[1]) == ["unreviewed"]


def test_trying_another_form_of_m_or_another_model_loses_nothing(space):
    stock = space.open_example("skagerrak-simulated")
    for form in ("lorenzen", "constant"):
        space.prepare(stock.id, {"mortality_form": form})
    for model in ("survey-landings", "survey-only", "age-length"):
        space.choose_model(stock.id, model)
        assert "setting_unused" not in codes(space.prepare(stock.id)[1])
    assert space.stocks.current().settings == stock.settings


def test_a_tool_carries_to_the_stock_that_its_page_was_opened_on(space):
    shrimp, haddock = space.open_example("hunafloi-shrimp"), space.open_example("haddock")
    tool = TOOLS["mortality"]
    options = tool_service.sources(space, tool, shrimp.id)["stock"].options | {"weight_a": 0.005}
    tool_service.carry(
        space, shrimp.id, tool_service.result(space, tool, shrimp.id, "stock", options)[0], "Lorenzen's M"
    )
    biology = space.stocks.get(shrimp.id).settings.biology
    assert (biology.natural_mortality, biology.weight_a) == ("lorenzen", 0.005)
    assert space.stocks.get(haddock.id) == haddock


def test_rules_of_thumb_stay_flagged_when_a_run_is_copied_back(space):
    stock = upload(space)
    run_id = space.launch(stock.id, {"biology.k": 0.3}).run
    work(space)
    space.stocks.delete(stock.id)
    assert space.prepare(space.copy_to_sliders(run_id).id)[1].warnings[0] in space.run(run_id).warnings


def test_another_stocks_run_is_never_the_current_one(space):
    fitted(space)
    space.open_example("haddock")
    assert space.current_run() is None


@pytest.mark.parametrize(
    ("text", "number"),
    [("2e9", 2e9), ("9.33e-4", 9.33e-4), ("0,5", 0.5), ("1.500", 1.5), ("1,500,000", 1.5e6), (" ", None)],
)
def test_typed_numbers(text, number):
    assert typed_number(text, "Quota") == number


@pytest.mark.parametrize(("text", "message"), [("1,500", "could be 1.5 or 1500"), ("12t", "is not a number")])
def test_typed_text_that_is_not_one_number(text, message):
    with pytest.raises(InputError, match=f"Quota: .*{message}"):
        typed_number(text, "Quota")


def test_changing_the_unit_renews_the_proposed_weight(space):
    stock = upload(space)
    space.describe(stock.id, unit="mm")
    assert space.stocks.current().settings.biology.weight_a == pytest.approx(0.01 / 1000)


def test_edits_and_settings_that_do_not_work_are_not_saved(space):
    stock = upload(space)
    space.use_settings(stock.id, SETTINGS)
    with pytest.raises(InputError, match="beyond the data"):
        space.prepare(stock.id, {"biology.k": 0.9, "fit.years": [1900, 2012]})
    with pytest.raises(InputError, match="does not suit the survey"):
        space.use_settings(stock.id, with_settings(biology__linf=4000))
    assert space.stocks.current().settings.biology == SETTINGS.biology


def test_a_repeated_fit_returns_the_stored_run_even_after_a_restart(space, open_workspace):
    run_id = fitted(space)
    for workspace in (space, space, open_workspace()):
        launch = workspace.launch(workspace.stocks.current().id)
        assert (launch.run, launch.stored) == (run_id, True)
    assert not space.launch(space.stocks.current().id, {"biology.k": 0.3}).stored


@pytest.mark.parametrize(
    "lose",
    [lambda runs, run: runs.delete(run), lambda runs, run: (runs.folder(run) / "summary.csv").unlink()],
)
def test_a_lost_run_is_fitted_again(space, lose):
    run_id = fitted(space)
    assert space.launch(space.stocks.current().id).stored
    lose(space.runs, run_id)
    assert space.run(fitted(space)).converged


def test_a_lost_index_is_rebuilt_from_the_folders(space, open_workspace):
    run_id = fitted(space)
    space.runs.rename(run_id, "  <b>Base</b>\n case ")
    database = Database(space.queue.database.root)
    database.path.write_bytes(b"rubbish" * 1000)
    database.create()
    rebuild_index(database)
    assert [(entry.id, entry.name) for entry in open_workspace().runs.entries()] == [(run_id, "<b>Base</b> case")]


def test_download_and_import(space, open_workspace):
    run_id, other = fitted(space), open_workspace(OTHER)
    entry, strangers = other.runs.import_archive(File("run.zip", space.runs.archive(run_id)))
    assert (entry.name, strangers) == ("Húnaflói shrimp, run 1", [])
    assert other.run(entry.id).files() == space.run(run_id).files()
    stock = other.copy_to_sliders(entry.id)
    assert other.prepare(stock.id)[1].model.parameters[0].start == pytest.approx(
        other.run(entry.id).parameters["estimate"][0], rel=1e-5
    )


def test_named_sources_survive_a_job_a_zip_and_a_new_stock(space, open_workspace):
    survey, catch = tables()
    surveys = [File(f"{name}.csv", survey.to_csv(index=False).encode()) for name in ("=A1", "NA")]
    stock = space.receive(None, "survey", surveys)
    fleets = catch.assign(trawl=catch["landings"] * 0.75, net=catch["landings"] * 0.25)[["year", "trawl", "net"]]
    space.receive(stock.id, "catch", [File("catch.csv", fleets.to_csv(index=False).encode())])
    space.receive(stock.id, "indices", [File("cpue.csv", b"year,Q1.5\n2002,5\n2003,6\n2004,4\n")])
    space.use_settings(stock.id, changed(SETTINGS, {"fishery.fleets": "separate", "fit.max_iterations": 2}))
    assert space.stocks.get(stock.id).format_version == 2
    run_id = space.launch(stock.id).run
    work(space)
    other = open_workspace(OTHER)
    entry, strangers = other.runs.import_archive(File("run.zip", space.runs.archive(run_id)))
    data = other.data(other.copy_to_sliders(entry.id))
    assert (strangers, list(data.surveys), set(data.indices["index"])) == ([], ["=A1", "NA"], {"Q1.5"})
    assert data.fleet_catch.equals(space.data(space.stocks.get(stock.id)).fleet_catch)
    assert space.copy_to_sliders(run_id).id == stock.id


def test_an_import_keeps_only_a_runs_files_and_only_in_its_folder(space, tmp_path):
    with zipfile.ZipFile(stream := io.BytesIO(space.runs.archive(fitted(space))), "a") as archive:
        archive.writestr("../../../outside.py", "print()")
    entry, strangers = space.runs.import_archive(File("run.zip", stream.getvalue()))
    assert strangers == ["outside.py"]
    assert space.run(entry.id).converged
    assert not list(tmp_path.rglob("outside.py"))
    with pytest.raises(InputError, match="not a zip"):
        space.runs.import_archive(File("notes.txt", b"hello"))


def test_copying_to_the_sliders_returns_to_the_runs_own_stock(space):
    run_id = fitted(space)
    origin = space.stocks.current()
    space.open_example("haddock")
    assert space.copy_to_sliders(run_id).id == space.stocks.current().id == origin.id


def test_the_comparison_lists_only_what_differs(space):
    runs = [space.run(fitted(space, edits)) for edits in (None, {"biology.k": 0.35})]
    assert differences(runs) == [["biology.k", "0.29", "0.35"]]


def test_workspaces_cannot_reach_each_other(space, open_workspace):
    run_id, other = fitted(space), open_workspace(OTHER)
    space.launch(space.stocks.current().id, {"biology.k": 0.35})
    (job,) = space.queue.unfinished("local")
    other.queue.cancel(other.name, job.id)
    assert (other.runs.entries(), other.stocks.all(), space.queue.unfinished("local")) == ([], [], [job])
    for reach in (other.run, other.runs.archive, other.delete_run, other.stocks.get):
        for identifier in (run_id, f"../../local/runs/{run_id}"):
            with pytest.raises(InputError):
                reach(identifier)


def test_a_full_workspace_refuses_more_and_deletes_nothing(space):
    run_id = fitted(space)
    archive, space.most_bytes = File("run.zip", space.runs.archive(run_id)), space.used_bytes() - 1000
    for more in (
        lambda: fitted(space, {"biology.k": 0.4}),
        lambda: upload(space),
        lambda: space.queue_checks(run_id, ["scale"]),
        lambda: space.runs.import_archive(archive, space.need_room),
    ):
        with pytest.raises(InputError, match="over its limit"):
            more()
    assert [entry.id for entry in space.runs.entries()] == [run_id]
    space.delete_run(run_id)
    assert space.run(fitted(space)).converged


def test_a_damaged_run_affects_only_itself(space, open_workspace):
    damaged, sound = fitted(space), fitted(space, {"biology.k": 0.35})
    for path in space.runs.folder(damaged).iterdir():
        path.write_bytes(path.read_bytes()[:20])
    rebuild_index(space.database)
    space = open_workspace()
    assert space.run(sound).converged
    with pytest.raises(InputError, match="damaged"):
        space.run(damaged)
    space.delete_run(damaged)
    assert [entry.id for entry in space.runs.entries()] == [sound]


def test_a_download_does_not_give_away_the_shared_link(space):
    space.runs.share(run_id := fitted(space), True)
    token = space.runs.entry(run_id).share
    assert len(token) >= 22
    assert token.encode() not in zipfile.ZipFile(io.BytesIO(space.runs.archive(run_id))).read("entry.json")


def test_a_fit_too_large_to_finish_is_refused_at_once(space, monkeypatch):
    monkeypatch.setattr("engine.assessment.preparation.MAX_FIT_SIZE", 1000)
    with pytest.raises(InputError, match="too large to finish"):
        fitted(space)
    assert space.queue.unfinished("local") == []


def test_a_new_stock_is_an_ensemble_whose_members_travel_with_it_and_open_as_runs(space, open_workspace):
    launch = space.launch(upload(space).id)
    work(space)
    run = space.run(launch.run)
    assert run.settings.model == "ensemble"

    other = open_workspace(OTHER)
    entry, strangers = other.runs.import_archive(File("run.zip", space.runs.archive(launch.run)))
    assert (other.run(entry.id).files(), strangers) == (run.files(), [])

    member = space.open_member(launch.run, "catch-history")
    assert space.open_member(launch.run, "catch-history") == member
    assert space.run(member).files() == run.member_runs["catch-history"].files()
    assert space.current_run().id == launch.run
    with pytest.raises(InputError, match="no such member"):
        space.open_member(launch.run, "../x")


def test_stock_synthesis_files_start_a_new_stock(space, open_workspace):
    own = space.receive(None, "catch", [File("catch.csv", b"year,landings\n2001,5\n2002,6\n")])
    with pytest.raises(InputError, match="No Stock Synthesis control file"):
        space.receive(own.id, "survey", stock_synthesis.files()[:1])
    space.receive(own.id, "catch", stock_synthesis.files())
    reopened = open_workspace()
    earlier, imported = reopened.stocks.all()
    assert (earlier, reopened.stocks.current(), imported.name) == (own, imported, "fish")
    assert "The indices of Acoustic are switched off" in " ".join(imported.imported["Left out"])
    assert reopened.prepare(imported.id)[1].settings.biology.linf == 50


def test_lengths_with_no_year_still_allow_some_methods(space):
    content = b"length,number\n10,1\n20,6\n30,10\n40,3\n50,1\n"
    stock = space.receive(None, "catch_lengths", [File("lengths.csv", content)])
    allowed = tool_service.allowed(space, stock.id)
    assert {"length-indicators", "lbspr", "catch-curve"} <= {tool.name for tool in allowed["Is fishing too heavy?"]}
    found, _ = tool_service.result(
        space, TOOLS["length-indicators"], stock.id, "stock", {"linf": 60, "maturity_l50": 30}
    )
    assert found.table["lmean"][0] == pytest.approx(34.5)
