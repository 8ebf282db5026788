from playwright.sync_api import expect

from tests.browser import steps
from tests.browser.steps import button


def test_the_checklist_an_analysis_and_an_overlay(browser, start_server, visit, write):
    page = visit(start_server(checks=True))
    steps.open_example(page, "Húnaflói shrimp")
    steps.fit(page)
    expect(page.locator(".run .badge")).to_contain_text("failed", timeout=steps.FIT_TIMEOUT)
    expect(page.locator(".run .badge")).not_to_contain_text("being checked")
    steps.open_results(page)
    expect(page.locator(".check-line").first).to_contain_text("The search ended at a minimum")
    expect(button(page, "Check again")).to_be_visible()
    expect(page.locator(".callout-title").first).to_contain_text("Converged, but failed")

    for title in ("Convergence", "Other starts", "Residuals", "Retrospective", "Hindcast", "Stock size"):
        line = page.locator(".mantine-Accordion-item", has=page.locator(".check-line strong", has_text=title))
        line.get_by_role("button").first.click()
        expect(line.locator(".js-plotly-plot").first).to_be_visible()
    expect(line).to_contain_text("Next step: Use the trends")

    expect(page.locator(".figure").first).to_contain_text("against its mean")
    expect(page.get_by_role("heading", name="Parameters")).not_to_be_in_viewport()
    page.get_by_role("navigation", name="Contents").get_by_role("link", name="Parameters").click()
    expect(page.get_by_role("heading", name="Parameters")).to_be_in_viewport()
    expect(line.locator(".js-plotly-plot").first).to_be_visible()  # the page was not drawn again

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


def test_a_remedy_leads_to_its_control_in_its_own_stock_and_nothing_typed_is_lost(page):
    steps.open_example(page, "Húnaflói shrimp")
    for label in ("Asymptotic length", "Natural mortality", "Maturity L50", "Weight: a"):
        expect(steps.box(page, label)).to_be_in_viewport()
    steps.fit(page)
    page.get_by_role("link", name="Data").click()
    steps.pick_example(page, "North Sea haddock")
    page.get_by_role("link", name="Runs").click()
    page.get_by_role("link", name="Open results").click()
    page.locator(".callout").get_by_role("link", name="Natural mortality").click()
    expect(page.locator(".control.marked")).to_contain_text("Natural mortality")
    expect(steps.box(page, "Growth rate")).to_have_value("0.29")  # the shrimp's

    steps.type_value(page, "Growth rate", "fast")
    expect(page.locator(".control.marked", has_text="Growth rate")).to_be_visible()
    button(page, "Fit").click()
    expect(page.locator(".fault")).to_contain_text("is not a number")
    steps.type_value(page, "Growth rate", 0.3)
    expect(page.locator(".fault, .callout.error")).to_have_count(0)
    expect(page.locator(".control.marked", has_text="Growth rate")).to_have_count(0)

    steps.box(page, "Growth rate").fill("0.312")
    page.set_viewport_size({"width": 600, "height": 720})
    page.reload()
    expect(steps.box(page, "Growth rate")).to_have_value("0.312")
    expect(page.locator(".context div").first).to_contain_text("Húnaflói shrimp")
    expect(page.locator(".context div").first).to_be_in_viewport(ratio=1)
    page.get_by_role("link", name="Diagnostics").click()
    expect(page.get_by_text("changed since this run: Growth rate 0.29 → 0.312")).to_be_visible()

    with page.expect_popup() as opened:
        page.get_by_role("link", name="Help").click()
    expect(opened.value.get_by_role("navigation", name="The manual")).to_contain_text("Checks")
