from playwright.sync_api import expect

from tests.browser import steps
from tests.stock_synthesis import CONTROL, DATA

LENGTHS = "length,2001,2002\n10,5,2\n20,9,8\n30,1,3\n"


def test_files_of_every_kind_become_a_stock(page, write):
    steps.upload(page, "survey", [write(CONTROL, "fish.ctl"), write(DATA, "fish.dat")])
    expect(page.get_by_text("The indices of Acoustic are switched off")).to_be_visible()
    expect(page.locator("#panel-catch .good")).to_contain_text("2001-2004")
    expect(page.get_by_role("link", name="Next: the model")).to_be_visible()

    # Swapped files, several surveys, a unit, a sum of columns and an index, all on the same page.
    steps.button(page, "New stock").click()
    expect(page.locator("#panel-catch .good")).to_have_count(0)
    steps.upload(page, "survey", write("year,north,south,landings\n2001,3000,1000,7\n2002,2000,500,8\n", "fished.csv"))
    expect(page.locator("#panel-survey")).to_contain_text("this looks like landings")
    steps.upload(page, "catch", write(LENGTHS, "measured.csv"))
    expect(steps.button(page, "Swap the two files")).to_have_count(2)
    steps.button(page, "Swap the two files").first.click()
    expect(page.locator("#panel-survey .good")).to_contain_text("measured.csv")
    steps.wait_until_still(page)
    steps.choose(page, steps.box(page, "Landings are in"), "Kilograms")
    expect(page.locator("#panel-catch .good")).to_contain_text("multiplying by 0.001")
    page.locator("#panel-catch").get_by_text("Say which column is which").click()
    steps.choose(page, steps.box(page, "Columns to add up as the landings"), "north")
    expect(page.get_by_text("the fleets landings, north were summed")).to_be_visible()

    steps.upload(page, "survey", [write(LENGTHS, "spring.csv"), write(LENGTHS.replace("5", "6"), "autumn.csv")])
    expect(page.locator("#panel-survey .good")).to_contain_text("the surveys spring, autumn")
    page.get_by_text("Indices without lengths").click()
    steps.upload(page, "indices", write("year,<b>CPUE</b>\n2001,4\n2002,3\n"))
    expect(page.locator("#panel-indices .good")).to_contain_text("the index <b>CPUE</b>")
    expect(page.get_by_text("autumn: survey lengths in each year")).to_be_visible()
