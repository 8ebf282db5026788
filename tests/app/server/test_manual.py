import re
from urllib.parse import urldefrag, urljoin

import pytest
from flask import Flask

from app.components.frame import GUIDE, HELP
from app.server import manual


@pytest.fixture
def client():
    server = Flask(__name__)
    server.register_blueprint(manual.routes)
    return server.test_client()


def test_every_link_and_image_leads_somewhere(client):
    pages = {f"/help/{name}": client.get(f"/help/{name}").text for name in manual.files() if name.endswith(".md")}
    assert {f"/help/{name}" for name in (GUIDE, *HELP.values())} <= set(pages)
    broken = []
    for address, page in pages.items():
        for link in re.findall(r'<(?:a href|img src)="(?!https?:)([^"]+)"', page.partition("<main>")[2]):
            target, anchor = urldefrag(urljoin(address, link))
            found = f'id="{anchor}"' in pages.get(target, "") if anchor else client.head(target).status_code == 200
            broken += [] if found else [f"{address}: {link}"]
    assert broken == []


@pytest.mark.parametrize("name", ["pyproject.toml", "docs/../pyproject.toml", "docs/nothing.md"])
def test_nothing_but_the_manual_is_served(client, name):
    assert client.get(f"/help/{name}").status_code == 404
