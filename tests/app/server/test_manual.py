import re
import shutil
from urllib.parse import urldefrag, urljoin

import pytest
from flask import Flask

import engine
from app.components.frame import GUIDE, HELP
from app.server import manual
from engine.examples import example_folder


@pytest.fixture
def client():
    server = Flask(__name__)
    server.register_blueprint(manual.routes)
    return server.test_client()


def test_every_link_and_image_leads_somewhere(client):
    pages = {f"/help/{name}": client.get(f"/help/{name}").text for name in manual.files() if name.endswith(".md")}
    pages["/help/"] = "<main>" + "".join(f'<a href="{name}">' for name in (GUIDE, *HELP.values()))
    broken = []
    for address, page in pages.items():
        for link in re.findall(r'<(?:a href|img src)="(?!https?:)([^"]+)"', page.partition("<main>")[2]):
            target, anchor = urldefrag(urljoin(address, link))
            found = f'id="{anchor}"' in pages.get(target, "") if anchor else client.head(target).status_code == 200
            broken += [] if found else [f"{address}: {link}"]
    assert broken == []


def test_the_readme_lists_every_page():
    table = manual.files()["README.md"].read_text("utf-8").partition("## Documentation")[2]
    assert [name for name in manual.files() if name.endswith(".md") and f"({name})" not in table] == ["README.md"]


def test_the_guides_script_runs_on_the_example(tmp_path, monkeypatch, capsys):
    (script,) = re.findall(r"```python\n(.*?)```", manual.files()[GUIDE].read_text("utf-8"), re.DOTALL)
    monkeypatch.chdir(shutil.copytree(example_folder("simulated"), tmp_path / "stock"))
    exec(script, {})
    assert re.search(r"fishing (probably )?above target\nAdvised landings: [\d,]+ tonnes", capsys.readouterr().out)
    assert engine.load_run("my-run").converged


@pytest.mark.parametrize("name", ["pyproject.toml", "docs/../pyproject.toml", "docs/nothing.md"])
def test_nothing_but_the_manual_is_served(client, name):
    assert client.get(f"/help/{name}").status_code == 404
