from playwright.sync_api import expect

from tests.browser import steps
from tests.browser.steps import box, button


def test_a_name_or_a_file_cannot_go_to_the_stock_that_is_being_left(page):
    def choose_first_stock():
        box(page, "Stock").click()
        page.get_by_role("option", name="Stock 0").click()

    name = box(page, "Name")
    expect(name).to_be_enabled()
    steps.wait_until_still(page)
    ways_to_leave = (
        (page.get_by_role("button", name="Húnaflói shrimp").click, "Húnaflói shrimp"),
        (button(page, "New stock").click, ""),
        (choose_first_stock, "Stock 0"),
        (button(page, "Delete").click, "Stock 1"),
    )
    for number, (leave, next_name) in enumerate(ways_to_leave):
        with steps.stalled_server(page):
            leave()
            page.wait_for_timeout(500)  # the page must stay so for as long as the server takes
            expect(name).to_be_disabled()
            expect(page.locator("#upload-survey input")).to_be_disabled()
        expect(name).to_be_enabled()
        expect(name).to_have_value(next_name)
        if number < 2:
            steps.type_value(page, "Name", f"Stock {number}")
            expect(page.locator(".context")).to_contain_text(f"Stock {number}")
            steps.wait_until_still(page)
