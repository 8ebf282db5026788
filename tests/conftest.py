import os
from pathlib import Path

import pytest
from hypothesis import settings

import engine
from benchmarks.live import Server

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """Other people's data, which may be read but not shipped."""
    folder = os.environ.get("LENGTHWISE_REFERENCE_DATA")
    if not folder:
        pytest.skip("LENGTHWISE_REFERENCE_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def shrimp():
    return engine.load_example("hunafloi-shrimp")


@pytest.fixture(scope="session")
def shrimp_run(shrimp):
    return engine.fit(shrimp.data, shrimp.settings)


@pytest.fixture
def start_server(tmp_path):
    servers = []

    def start(*command, checks=False, **options):
        """The checks take as long as ten fits, so they follow a fit only where a test is about them."""
        servers.append(Server(tmp_path, *command, *([] if checks else ["--no-checks"]), **options))
        return servers[-1]

    yield start
    for server in servers:
        server.stop()
        assert "Traceback" not in server.log.read_text(), server.log.read_text()


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file
