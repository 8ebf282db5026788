from playwright.sync_api import expect

from benchmarks.live import free_port
from tests.browser import steps
from tests.browser.steps import box, button


def test_sharing_and_recovery_under_a_sub_path_with_a_password(browser, start_server, visit):
    port = free_port()
    server = start_server("serve", "--public-url", f"http://127.0.0.1:{port}/fish", "--password", "sild", port=port)
    login = {"http_credentials": {"username": "x", "password": "sild"}}
    mine, theirs, strays = visit(server, "/fish/", **login), visit(server, "/fish/runs", **login), []
    mine.on("request", lambda r: r.url.startswith((f"{server.url}/fish", "data:", "blob:")) or strays.append(r.url))
    steps.open_example(mine, "Húnaflói shrimp")
    steps.redraws(mine, lambda: steps.type_value(mine, "Growth rate", 0.33))
    steps.fit(mine)
    button(mine, "Share").click()
    link = box(mine, "Read-only link").input_value()
    mine.get_by_text("Keep its key").click()
    key = box(mine, "Recovery key").input_value()

    expect(theirs.get_by_text("No runs yet")).to_be_visible()
    theirs.goto(link)
    expect(theirs.get_by_role("heading", name="Húnaflói shrimp, run 1")).to_be_visible()
    assert steps.download(theirs, theirs.get_by_role("link", name="Download the run")).path().read_bytes()[:2] == b"PK"
    button(mine, "Stop sharing").click()
    expect(button(mine, "Share")).to_be_visible()
    assert theirs.request.get(link).status == 404

    mine.context.clear_cookies()
    mine.reload()
    expect(mine.get_by_text("No runs yet")).to_be_visible()
    mine.get_by_text("Keep its key").click()
    box(mine, "Key to open").fill("0000-" * 8)
    button(mine, "Open that workspace").click()
    expect(mine.get_by_text("No saved work has that key")).to_be_visible()
    box(mine, "Key to open").fill(key.upper())
    button(mine, "Open that workspace").click()
    steps.open_results(mine)
    assert strays == []
