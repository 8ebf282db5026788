from playwright.sync_api import expect

from tests.browser import steps
from tests.stock_synthesis import CONTROL, DATA


def test_stock_synthesis_files_become_a_stock(page, write):
    steps.upload(page, "survey", [write(CONTROL, "fish.ctl"), write(DATA, "fish.dat")])
    expect(page.get_by_text("The indices of Acoustic were left out.")).to_be_visible()
    expect(page.locator("#panel-catch .good")).to_contain_text("2001-2004")
    expect(page.get_by_role("link", name="Next: the model")).to_be_visible()
