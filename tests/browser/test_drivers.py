from playwright.sync_api import expect

from tests.browser import steps
from tests.browser.steps import box


def test_an_uploaded_series_drives_recruitment_and_the_advice(page, write):
    steps.open_example(page, "Húnaflói shrimp")
    page.get_by_text("Advanced", exact=True).click()
    expect(box(page, "Series")).to_have_value("Cod per haul")
    warmth = "\n".join(f"{1989 + place},{value}" for place, value in enumerate([3, 5, 4, 2, 6, 7, 3, 4, 5, 2, 6]))
    steps.upload(page, "driver", write(f"Year,<b>Warmth</b>\n{warmth}"))
    expect(page.get_by_text("Read <b>Warmth</b>")).to_be_visible()
    expect(box(page, "Series")).to_have_value("(choose one)")
    steps.choose(page, box(page, "Series"), "<b>Warmth</b>")
    steps.choose(page, box(page, "It acts on"), "Recruitment")
    steps.fit(page)
    steps.open_results(page)
    expect(page.get_by_text('One SD more of "<b>Warmth</b>" multiplies recruitment by')).to_be_visible()

    page.get_by_role("link", name="Next: advice").click()
    expect(page.get_by_text("is taken to stay at 4.33, its mean in the last three years")).to_be_visible()
    steps.type_value(page, "Future value of the driver", 6.5)
    expect(page.get_by_text("is taken to stay at 6.5")).to_be_visible()

    page.get_by_role("link", name="Diagnostics").click()
    steps.upload(page, "covariates", write("Year,<b>Warmth</b>\n1989,3\n1990,4", "short.csv"))
    expect(page.get_by_text("Read <b>Warmth</b>")).to_be_visible()
    page.goto("/model")
    expect(page.get_by_text("has no value for 1991-1999")).to_be_visible()
    steps.button(page, "Switch the driver off").click()
    expect(box(page, "It acts on")).to_have_value("Nothing")
