from playwright.sync_api import expect

from tests.browser.steps import box, button, pick_example, type_value, upload
from tests.helpers import ROOT

EXAMPLES = ROOT / "data" / "toolbox"


def test_what_needs_no_fit(page):
    from_a_year_of_lengths_to_spr(page)
    from_monthly_samples_to_growth(page)
    m_from_maximum_age_and_an_ices_rule(page)


def from_a_year_of_lengths_to_spr(page):
    rows = (EXAMPLES / "catch-lengths-by-year.csv").read_text().splitlines()
    one_year = "\n".join(row for row in rows if row.startswith(("year", "2018")))
    upload(page, "survey", {"name": "one.csv", "mimeType": "text/csv", "buffer": one_year.encode()})
    expect(page.get_by_text("but these methods do not")).to_be_visible()
    page.get_by_role("link", name="Length indicators").click()
    expect(page.get_by_text("The boxes start from rules of thumb")).to_be_visible()
    type_value(page, "Asymptotic length", 60)
    type_value(page, "Maturity L50", 20)
    expect(page.get_by_role("row", name="2018").first).to_contain_text("✓ 1.25")  # Lc is 25
    page.get_by_role("link", name="Spawning potential (LBSPR)").click()
    expect(page.locator(".answer")).to_contain_text("SPR in 2018 is")


def from_monthly_samples_to_growth(page):
    page.goto("/")
    upload(page, "survey", EXAMPLES / "monthly-lengths.csv")
    page.get_by_role("link", name="Growth from dated samples").click()
    expect(page.locator("#toolbox-result .js-plotly-plot .trace")).to_have_count(3)
    linf, k = (float(word) for word in page.locator(".answer").inner_text().split() if word[0].isdigit())
    assert 35 < linf < 46 and 0.55 < k < 0.9  # the truth is 40 and 0.7
    expect(button(page, "Carry growth to the sliders")).to_be_visible()


def m_from_maximum_age_and_an_ices_rule(page):
    page.goto("/")
    pick_example(page, "Húnaflói shrimp")
    page.get_by_role("link", name="Next: the model").click()
    page.get_by_text("Estimate M from age or growth").click()
    box(page, "Maximum age (years)").fill("9")
    button(page, "M from age").click()
    expect(box(page, "Natural mortality")).to_have_value("0.6")
    page.get_by_text("Advanced", exact=True).click()
    expect(box(page, "Doubt about M")).to_have_value("0.31")
    page.get_by_role("link", name="5 Advice").click()
    type_value(page, "Previous advice", 1000)
    expect(page.locator(".answer")).to_contain_text("at most 153 tonnes")  # r 0.428, b 1 / 1.4, m 0.5
