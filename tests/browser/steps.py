"""What a user does, in the words of the page."""

from contextlib import contextmanager

from playwright.sync_api import expect

FIT_TIMEOUT = 150_000  # fits run at a low priority, so other tests can starve them
_STILL = """async () => {
  for (let quiet = 0; quiet < 15; quiet++) {
    await new Promise((resolve) => setTimeout(resolve, 20));
    if (document.querySelector("._dash-loading-callback") || window.dash_clientside.preview.busy) quiet = 0;
  }
}"""


def upload(page, kind, path):
    page.locator(f"#upload-{kind} input").set_input_files(path)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def box(page, label):
    return page.get_by_role("textbox", name=label, exact=True)


def wait_until_still(page):
    page.evaluate(_STILL)


@contextmanager
def stalled_server(page):
    """The page's requests wait until the block ends."""
    waiting, released = [], []
    page.route("**/_dash-update-component*", lambda route: route.continue_() if released else waiting.append(route))
    yield
    for _ in range(800):
        if not waiting:
            page.wait_for_timeout(50)
    assert waiting, "no request was held back"
    released.append(True)
    for route in waiting:
        route.continue_()


def drag(page, slider, pixels):
    slider.hover()
    thumb = slider.bounding_box()
    page.mouse.down()
    page.mouse.move(thumb["x"] + pixels, thumb["y"], steps=15)
    page.mouse.up()


def choose(page, field, option):
    """A choice may redraw the page, so this returns only when the page has been still for a moment."""
    field.click()
    page.get_by_role("option", name=option, exact=True).click()
    wait_until_still(page)


def pick_example(page, title):
    page.get_by_role("button", name=title).click()
    expect(page.locator(".context")).to_contain_text(title)


def open_example(page, title, traces=8):
    pick_example(page, title)
    to_model(page, traces)


def to_model(page, traces=8):
    page.get_by_role("link", name="Next: the model").click()
    page.wait_for_function(f"document.querySelectorAll('.previews .js-plotly-plot .trace').length > {traces}")


def redraws(page, action):
    """Do something, and wait until the predicted lengths have changed."""
    predicted = "String(document.querySelector('.previews .js-plotly-plot').data[1].y)"
    page.locator(".previews .plot").first.locator(".trace").first.wait_for(state="attached")
    before = page.evaluate(predicted)
    action()
    page.wait_for_function(f"before => {predicted} != before", arg=before)


def type_value(page, label, value):
    box(page, label).fill(str(value))
    box(page, label).press("Enter")


def fit(page, runs=1):
    button(page, "Fit").click()
    expect(page.get_by_role("link", name="Open results")).to_have_count(runs, timeout=FIT_TIMEOUT)


def open_results(page):
    page.get_by_role("link", name="Open results").first.click(timeout=FIT_TIMEOUT)
    expect(page.get_by_role("heading", name="Results by year")).to_be_visible()


def download(page, control):
    with page.expect_download() as started:
        control.click()
    return started.value
