import pytest
from flask import Flask
from flask_caching import Cache

from app.services.workspace import Workspace
from app.store.database import Database


@pytest.fixture
def open_workspace(tmp_path):
    """Each call has an empty cache, like a restarted server."""
    database = Database(tmp_path / "data")
    database.create()
    return lambda name="local": Workspace(database, Cache(Flask(__name__), config={"CACHE_TYPE": "SimpleCache"}), name)


@pytest.fixture
def space(open_workspace):
    return open_workspace()
