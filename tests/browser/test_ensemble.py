import pytest
from playwright.sync_api import expect

from tests.browser import steps
from tests.browser.steps import box, button


@pytest.fixture
def widow(reference, write):
    """A real stock, as a user has it before anyone has added a column of ones."""
    folder = reference / "stocks" / "widow-rockfish"
    rows = [",".join(line.split(",")[:2]) for line in (folder / "catch.csv").read_text().splitlines()]
    return folder / "survey.csv", write("\n".join(rows), "catch.csv")


def test_a_real_stock_from_two_files_to_the_ensembles_report(page, widow):
    for kind, path in zip(("survey", "catch"), widow, strict=True):
        steps.upload(page, kind, path)
        expect(page.locator(f"#panel-{kind} .good")).to_contain_text("2018")
    steps.to_model(page)
    expect(page.get_by_text("Model: ensemble")).to_be_visible()
    steps.choose(page, box(page, "Is the survey raised to the stock's whole area?"), "Yes")
    steps.choose(page, box(page, "Does the survey's gear catch this species well?"), "No, it misses most")
    steps.choose(page, box(page, "Do the catches go back to the start of the fishery?"), "Yes")
    steps.type_value(page, "Natural mortality", 0.15)
    steps.fit(page)
    steps.open_results(page)
    expect(page.get_by_role("heading", name="The members")).to_be_visible()
    expect(page.get_by_text("Spawning biomass against unfished").first).to_be_visible()

    page.get_by_role("link", name="Next: advice").click()
    expect(page.get_by_text("do not show how that compares with the unfished stock")).to_be_visible()
    report = steps.download(page, page.get_by_role("link", name="Download the report")).path().read_text()
    for words in ("with the ensemble model", "<h3>The members</h3>", "swept_fraction = 1.0", "complete_history = true"):
        assert words in report

    page.get_by_role("link", name="Diagnostics").click()
    button(page, "Survey-led").click()
    expect(page.locator(".context")).to_contain_text("Survey-led")
    expect(page.get_by_role("heading", name="The members")).to_have_count(0)
