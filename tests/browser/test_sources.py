from playwright.sync_api import expect

from engine.runs import to_csv
from engine.stock import to_toml
from tests.browser import steps
from tests.engine.models.test_sources import index_of, stock
from tests.helpers import SETTINGS


def test_each_source_is_listed_can_be_switched_off_and_shows_its_fit(page, write):
    survey, catch, lengths, _ = stock()
    page.get_by_text("Indices without lengths").click()
    tables = {"indices": index_of(eggs="ssb", cpue="open_to_trawl"), "survey": survey}
    tables |= {"catch": catch.drop(columns="landings_number"), "catch_lengths": lengths}
    for kind, table in tables.items():
        steps.upload(page, kind, write(to_csv(table), f"{kind}.csv"))
        expect(page.locator(f"#panel-{kind} .good")).to_be_visible()
    steps.to_model(page)
    steps.button(page, "Settings file").click()
    steps.upload(page, "settings", write(to_toml(SETTINGS), "settings.toml"))
    expect(page.get_by_text("Model: survey-landings")).to_be_visible()
    steps.wait_until_still(page)
    steps.choose(page, steps.box(page, "Fleets"), "Separate")

    listed = page.get_by_role("group", name="Data to fit")
    expect(listed.get_by_role("checkbox", checked=True)).to_have_count(6)
    listed.get_by_role("checkbox", name="Index: cpue").uncheck()
    expect(page.get_by_role("heading", name="Index (cpue)")).to_have_count(0)
    steps.fit(page)
    steps.open_results(page)

    fits = page.locator("#part-fit-to-the-data")
    for title in ("Landings (Trawl)", "Landings (Gill net 2.0)", "Index (eggs)", "Residuals by year"):
        expect(fits.get_by_role("heading", name=title)).to_be_visible()
    expect(fits.get_by_role("heading", name="Index (cpue)")).to_have_count(0)
    for source in ("Survey lengths (autumn)", "Catch lengths (Trawl)"):
        steps.choose(page, steps.box(page, "Lengths: choose among 4"), source)
        expect(fits.locator("figure", has_text=f"{source}: residuals").locator(".point").first).to_be_attached()
