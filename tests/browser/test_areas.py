from playwright.sync_api import expect

from tests.browser import steps


def test_the_two_area_example_from_the_data_page_to_advice_by_area(page):
    steps.open_example(page, "Simulated areas")
    expect(page.get_by_text("Survey lengths (south)").first).to_be_visible()
    page.get_by_text("Advanced", exact=True).click()
    expect(steps.box(page, "Groups to keep apart")).to_have_value("The areas")
    steps.redraws(page, lambda: steps.type_value(page, "Mixing rate", 0.3))
    line = page.locator(".previews .js-line").first
    before = line.get_attribute("d")
    steps.type_value(page, "Growth rate", 0.23)  # too small a change for new axes, so only the line is moved
    expect(line).not_to_have_attribute("d", before)
    steps.fit(page)
    steps.open_results(page)
    expect(page.get_by_role("heading", name="By area", exact=True)).to_be_visible()
    expect(page.get_by_text("Spawning biomass by area").first).to_be_visible()

    page.get_by_role("link", name="Next: advice").click()
    for area in ("north", "south"):
        expect(page.get_by_role("columnheader", name=f"Option for 2011 ({area})")).to_be_visible()
    report = steps.download(page, page.get_by_role("link", name="Download the report")).path().read_text()
    for words in (
        "Option for 2011 (north)",
        "Fishing mortality by area",
        "Mixing rate",
        "keeps F split among the areas",
    ):
        assert words in report
