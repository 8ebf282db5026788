from playwright.sync_api import expect

from engine.toolbox.registry import TOOLS
from tests.browser.steps import box, button, download, fit, open_example, open_results, type_value, upload
from tests.helpers import ROOT


def test_from_a_survey_alone_through_the_toolbox_to_relative_advice(page):
    upload(page, "survey", ROOT / "data" / "simulated" / "survey.csv")
    page.get_by_role("link", name="Next: the model").click()
    expect(page.get_by_role("radio", name="age-length")).to_be_disabled()
    expect(page.get_by_text("Needs catch lengths, and annual landings.")).to_be_visible()
    page.get_by_role("radio", name="survey-only").click()
    page.get_by_role("link", name="Estimate them").click()
    button(page, "Carry growth to the sliders").click()
    expect(box(page, "Growth rate")).to_be_visible()
    assert 0.15 < float(box(page, "Growth rate").input_value()) < 0.3  # the truth is 0.22
    expect(page.locator(".callout.warning").first).not_to_contain_text("growth rate")
    fit(page)
    open_results(page)
    expect(page.get_by_text("the results are relative, not tonnes")).to_be_visible()
    page.get_by_role("link", name="Next: advice").click()
    expect(page.get_by_text("No tonnage is advised.")).to_be_visible()
    expect(page.locator("#advice-body")).not_to_contain_text("(tonnes)")


def test_the_production_example_against_cod_and_its_projection(page):
    open_example(page, "Húnaflói production", traces=6)
    fit(page)
    open_results(page)
    expect(page.get_by_text("5 recruitments collapse to zero")).to_be_visible()
    expect(page.locator("#covariate-plots .xtitle").first).to_have_text("Cod per haul")
    page.get_by_role("link", name="Next: advice").click()
    type_value(page, "Years, up to 50", 12)
    expect(page.get_by_text("Status quo for 12 years")).to_be_visible()


def test_every_tool_on_its_example(page):
    page.get_by_role("link", name="Toolbox").click()
    for tool in TOOLS.values():
        page.locator(".tools").get_by_role("link", name=tool.title, exact=True).click()
        expect(page.get_by_text(tool.example.credit)).to_be_visible()
        expect(page.locator("#toolbox-result .js-plotly-plot .trace").first).to_be_attached()
        expect(page.locator("#toolbox-result .callout.error")).to_have_count(0)
        assert download(page, page.get_by_role("link", name="Download the table")).path().read_text().count("\n") > 1
    page.goto("/toolbox?tool=weight")
    upload(page, "tool", {"name": "w.csv", "mimeType": "text/csv", "buffer": b"length,weight\n10,10\n20,80\n30,270\n"})
    expect(button(page, "Carry weight at length to the sliders")).to_be_visible()
