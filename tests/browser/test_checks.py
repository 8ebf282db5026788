from playwright.sync_api import expect

from tests.browser import steps
from tests.browser.steps import button


def test_the_checklist_an_analysis_and_an_overlay(page, write):
    steps.open_example(page, "Húnaflói shrimp")
    steps.fit(page)
    steps.open_results(page)
    button(page, "Run the checks").click()
    expect(page.locator(".check-line").first).to_contain_text("The search ended at a minimum")
    expect(button(page, "Check again")).to_be_visible(timeout=120_000)
    page.reload()
    expect(page.locator(".callout-title").first).to_contain_text("Converged, but failed")

    for title in ("Convergence", "Other starts", "Residuals", "Retrospective", "Hindcast", "Stock size"):
        line = page.locator(".mantine-Accordion-item", has=page.locator(".check-line strong", has_text=title))
        line.get_by_role("button").first.click()
        expect(line.locator(".js-plotly-plot").first).to_be_visible()
    expect(line).to_contain_text("Next step: Use the trends")

    page.get_by_text("Further analyses").click()
    page.get_by_role("button", name="Francis weights").click()
    button(page, "Run: francis weights").click()
    expect(page.get_by_text("The survey lengths are worth about")).to_be_visible()

    steps.upload(page, "reference", write("Year,Total biomass (kt)\n1989,7.5\n1990,9.8\n", "Their model.csv"))
    expect(page.locator(".legendtext", has_text="Their model")).to_have_count(1)
    button(page, "Put the suggested settings on the sliders").last.click()
    page.get_by_text("Advanced", exact=True).click()
    expect(steps.box(page, "Weight of lengths")).not_to_have_value("50")


def test_the_twin_experiment(page):
    page.goto("/twin?step=1&fishing=2")
    expect(page.locator(".legendtext", has_text="Start")).to_have_count(4)
    button(page, "Fit").click()
    expect(page.get_by_text("The truth was recovered")).to_be_visible()
    page.reload()
    expect(page.locator(".legendtext", has_text="Estimate")).to_have_count(4)
    expect(page.get_by_role("row", name="Fully selected F 2001").get_by_role("cell").last).to_have_text("0.8")
