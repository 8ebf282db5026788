from playwright.sync_api import expect

from engine.runs import to_csv
from tests.browser import steps
from tests.helpers import tables

NAME = "<script>alert(1)</script>"


def test_two_files_reach_advice_in_five_clicks(page, write):
    for kind, table in zip(("survey", "catch"), tables(), strict=True):
        steps.upload(page, kind, write(to_csv(table), f"{kind}.csv"))
        expect(page.locator(f"#panel-{kind} .good")).to_be_visible()
    steps.to_model(page)
    steps.fit(page)
    page.get_by_role("link", name="5 Advice").click()
    expect(page.locator(".advised strong")).to_contain_text("tonnes")
    expect(page.locator(".advised")).to_be_in_viewport(ratio=1)


def test_from_a_fit_to_an_opened_report(page, browser, tmp_path):
    steps.pick_example(page, "Húnaflói shrimp")
    steps.type_value(page, "Name", NAME)
    expect(page.locator(".context")).to_contain_text(NAME)
    steps.to_model(page)
    steps.fit(page)
    page.get_by_role("link", name="5 Advice").click()
    expect(page.locator("#advice-verdict")).to_contain_text("absolute size is poorly determined")
    expect(page.locator(".headline")).to_contain_text("In 1999, spawning biomass was")

    expect(page.locator(".brief .card").first).to_contain_text("Trend")
    expect(page.locator(".advised")).to_contain_text("By the ICES rb rule")
    expect(page.locator(".advised")).to_be_in_viewport()

    expect(page.locator("#advice-body h2").first).to_have_text("ICES rules")
    steps.button(page, "Run the trial").click()
    expect(page.get_by_role("row", name="Constant catch")).to_be_visible()

    page.get_by_role("slider", name="Your F").press("ArrowRight")
    expect(page.get_by_role("row", name="Your F")).to_be_visible()
    expect(page.get_by_role("columnheader", name="Chance below")).to_have_text("Chance below the lowest so far")
    steps.type_value(page, "Trigger biomass (tonnes)", 900000)
    expect(page.locator(".advised")).to_contain_text("reduced because the stock is below your trigger")
    expect(page.locator("#advice-verdict")).to_contain_text("Your trigger is an extrapolation")
    steps.type_value(page, "Your quota", 900000)
    expect(page.get_by_text("cannot be taken in 2000")).to_be_visible()
    steps.type_value(page, "Your quota", 750)
    expect(page.get_by_role("row", name="Your quota")).to_contain_text("750")
    page.reload()
    expect(steps.box(page, "Your quota")).to_have_value("750")
    steps.box(page, "Your quota").fill("8.5e2")  # and straight to a download, without Enter

    assert steps.download(page, page.get_by_role("link", name="Excel workbook")).suggested_filename.endswith(".xlsx")
    steps.download(page, page.get_by_role("link", name="Download the report")).save_as(tmp_path / "report.html")
    offline, faults = browser.new_context(offline=True), []
    report = offline.new_page()
    for event in ("pageerror", "dialog", "console"):
        report.on(event, lambda fault: faults.append(fault))
    report.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
    report.goto((tmp_path / "report.html").as_uri())
    expect(report.get_by_role("heading", level=1)).to_have_text(f"{NAME}, run 1")
    expect(report.locator(".js-plotly-plot")).to_have_count(report.locator("figure").count())
    expect(report.get_by_role("row", name="Your quota").first).to_contain_text("850")
    expect(report.get_by_role("row", name="Constant catch")).to_be_visible()
    assert report.locator("#summary").bounding_box()["height"] < 1016  # an A4 page within its margins
    offline.close()
    assert faults == []
