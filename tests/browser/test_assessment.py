import json
import signal
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

import engine
from engine.runs.run import to_csv
from tests.browser import steps
from tests.browser.steps import box, button
from tests.helpers import tables


def test_from_two_files_to_a_downloaded_run(page, write):
    steps.type_value(page, "Name", "Bay cod")
    expect(page.locator(".context")).to_contain_text("Bay cod")
    for kind, table in zip(("survey", "catch"), tables(), strict=True):
        steps.upload(page, kind, write(to_csv(table), f"my {kind}.csv"))
        expect(page.locator(f"#panel-{kind} .good")).to_contain_text("2001-2012")
    expect(page.locator(".context")).to_contain_text("Bay cod")
    expect(page.locator("#panel-survey .notes")).to_be_hidden()
    steps.upload(page, "catch", write("year,landings\n2001,1O\n", "typo.csv"))
    expect(page.get_by_role("alert")).to_contain_text('typo.csv, row 2, column "landings": "1O" is not a number')
    expect(page.locator("#panel-catch .good")).to_contain_text("my catch.csv")

    steps.to_model(page)
    slider = page.get_by_role("slider", name="Asymptotic length")
    before = box(page, "Asymptotic length").input_value()
    steps.redraws(page, lambda: slider.press("ArrowRight"))
    moved = box(page, "Asymptotic length").input_value()
    assert float(moved) > float(before)
    page.reload()
    expect(box(page, "Asymptotic length")).to_have_value(moved)

    # A drag skips answers. It must still end with every plot as the saved value draws it.
    plots = "JSON.stringify([...document.querySelectorAll('.previews .js-plotly-plot')].map((plot) => plot.data))"
    steps.redraws(page, lambda: steps.drag(page, page.get_by_role("slider", name="Growth rate"), 40))
    steps.wait_until_still(page)
    dragged = page.evaluate(plots)
    page.reload()
    page.wait_for_function(f"dragged => {plots} == dragged", arg=dragged)

    box(page, "Growth rate").fill("0.3123")  # and straight to Fit, without Enter
    button(page, "Fit").click()
    page.wait_for_url("**/runs")
    page.reload()
    steps.open_results(page)
    expect(page.locator(".callout-title").first).to_contain_text("Converged")
    expect(page.locator(".js-plotly-plot")).to_have_count(page.locator("figure").count())
    page.get_by_role("heading", name="Results by year").scroll_into_view_if_needed()
    expect(page.get_by_role("gridcell", name="Asymptotic length", exact=True)).to_be_visible()
    page.reload()

    with zipfile.ZipFile(steps.download(page, page.get_by_role("link", name="Download the run")).path()) as archive:
        assert json.loads(archive.read("run.json"))["converged"]
        biology = engine.read_settings(write(archive.read("settings.toml"))).biology
    assert (biology.linf, biology.k) == (float(moved), 0.3123)


def test_from_a_european_file_with_unknown_headers_to_a_fit(page, write):
    survey, catch = (table.to_csv(index=False, sep=";", decimal=",") for table in tables())
    steps.upload(
        page,
        "survey",
        write(
            survey.replace("year;length;number", "Kausi;Mitta;Määrä").replace("\n2001;", "\n2OO1;", 1).encode("cp1252")
        ),
    )
    panel = page.locator("#panel-survey")
    for field, column, message in (
        ("Year", "Kausi", "as the year"),
        ("Length", "Mitta", "as the length"),
        ("Number", "Määrä", "is not a year"),
    ):
        expect(panel.get_by_role("alert")).to_contain_text(message)
        steps.choose(page, box(panel, field), column)
    expect(panel.get_by_role("alert")).to_contain_text('"2OO1" is not a year')
    panel.locator(".faulty").dblclick()
    panel.locator(".ag-cell-editor input").fill("2001")
    page.keyboard.press("Enter")
    expect(panel.locator(".good")).to_contain_text("decimal marks")
    expect(panel.locator(".good")).to_contain_text("corrections in row 2")

    landings = page.locator("#panel-catch")
    landings.get_by_text("Paste from a spreadsheet").click()
    box(landings, "Cells").fill(catch.replace(";", "\t"))
    button(landings, "Read these cells").click()
    steps.to_model(page)
    steps.fit(page)
    expect(page.locator(".run .badge")).to_contain_text("Converged")


def test_datras_and_templates(page, write):
    from tests.engine.inputs.test_datras import COD, HH, HL

    for place, read in enumerate((engine.read_survey, engine.read_catch)):
        assert len(read(steps.download(page, page.get_by_role("link", name="Template").nth(place)).path()).frame) > 2
    steps.upload(page, "survey", [write(HH, "hh.csv"), write(HL + COD, "hl.csv")])
    steps.choose(page, box(page, "Species"), "Haddock (126437)")
    expect(page.locator("#panel-survey .good")).to_contain_text("mean number per hour over the 3 valid hauls")
    steps.type_value(page, "Stock area, km² (optional)", 1000)
    expect(page.get_by_text("1 of 3 hauls lack their wing spread")).to_be_visible()


def test_controls_comparison_and_exports(page):
    name = '=1+1 <b>x</b> <img src=x onerror="alert(1)">'
    steps.open_example(page, "Húnaflói shrimp")
    steps.fit(page)
    steps.type_value(page, "Run name", name)
    expect(page.locator(".legendtext").first).to_have_text(name)

    page.get_by_role("link", name="Model").click()
    button(page, "Fit").click()
    expect(page.get_by_text("fitted before")).to_be_visible()
    page.wait_for_url("**/diagnostics?run=*")
    expect(page.get_by_role("heading", name="Results by year")).to_be_visible()
    expect(page.locator(".context")).to_contain_text(name)

    page.get_by_role("link", name="Model").click()
    steps.type_value(page, "Growth rate", 0)
    expect(page.locator("#model-notices")).to_contain_text('"Growth rate" = 0 should be')
    steps.redraws(page, lambda: steps.type_value(page, "Growth rate", 0.35))
    page.get_by_role("checkbox", name="Fix Growth rate").check()
    page.get_by_text("Advanced", exact=True).click()
    steps.choose(page, box(page, "Survey selectivity"), "Dome")
    expect(box(page, "Survey falling L50")).to_be_visible()
    default = box(page, "Survey L50").input_value()
    steps.type_value(page, "Years to fit, from", 1993)
    expect(box(page, "Survey L50")).not_to_have_value(default)
    steps.fit(page, runs=2)
    expect(page.get_by_role("row", name="Growth rate").first).to_contain_text("0.35")
    expect(page.get_by_role("row", name="Fix Growth rate")).to_be_visible()

    expect(page.get_by_role("row", name="Survey L50")).to_have_count(0)

    exported = pd.read_csv(steps.download(page, button(page, "CSV").first).path())
    assert f"'{name}" in exported["Series"].tolist()
    assert list(exported.columns[-2:]) == ["Year", "Total biomass (tonnes)"]
    assert steps.download(page, button(page, "PNG").first).path().read_bytes().startswith(b"\x89PNG")

    archive = steps.download(page, page.get_by_role("link", name="Download").last)
    assert archive.suggested_filename == "1-1-b-x-b-img-src-x-onerror-alert-1.zip"
    button(page, "Delete").last.click()
    expect(page.locator(".run")).to_have_count(1)
    steps.upload(page, "run", archive.path())
    expect(box(page, "Run name").first).to_have_value(name)
    button(page, "Copy to sliders").first.click()
    expect(box(page, "Growth rate")).not_to_have_value("0.35")
    button(page, "Settings file").click()
    page.get_by_role("textbox", name="Every setting").fill("[biology]\nlinff = 3")
    button(page, "Apply").click()
    expect(page.get_by_text('Did you mean "linf"')).to_be_visible()


def test_empty_pages_point_the_way(page):
    for path, text in (
        ("/model", "First, the data"),
        ("/runs", "No runs yet"),
        ("/diagnostics", "No results yet"),
        ("/diagnostics?run=x", "not here"),
        ("/nowhere", "no such page"),
    ):
        page.goto(path)
        expect(page.locator(".empty")).to_contain_text(text)


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs POSIX signals")
def test_a_fit_can_be_cancelled_and_outlives_a_killed_server(page, server):
    steps.open_example(page, "North Sea haddock")
    page.get_by_text("Advanced", exact=True).click()
    steps.choose(page, box(page, "Steps in a year"), "4")  # a fit that lasts long enough to be caught
    button(page, "Fit").click()
    button(page, "Cancel").click()
    expect(page.get_by_text("No runs yet")).to_be_visible()

    page.get_by_role("link", name="Go to Model").click()
    button(page, "Fit").click()
    expect(page.locator(".job")).to_contain_text("Iteration")
    page.goto("about:blank")
    server.stop(signal.SIGKILL)
    server.start()
    page.goto("/runs")
    steps.open_results(page)
    expect(page.get_by_text("not reported catches")).to_be_visible()


def test_under_serve_each_browser_has_its_own_work(browser, start_server, visit):
    server = start_server("serve", environment={"LENGTHWISE_SERVER": "waitress"})
    mine, theirs = visit(server), visit(server)
    steps.open_example(mine, "Húnaflói shrimp")
    steps.fit(mine)
    address = mine.get_by_role("link", name="Download").get_attribute("href")
    theirs.goto("/runs")
    expect(theirs.get_by_text("No runs yet")).to_be_visible()
    assert (mine.request.get(address).status, theirs.request.get(address).status) == (200, 404)
    assert mine.request.get(address, headers={"Origin": "http://elsewhere.invalid"}).status == 403
    assert mine.request.get(address, headers={"Host": "elsewhere.invalid"}).status == 403
