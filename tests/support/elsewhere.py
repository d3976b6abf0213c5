"""A second database, for tests of backups and upgrades."""

from contextlib import contextmanager

import environ
import pytest
from django.contrib.contenttypes.models import ContentType
from django.db import connections
from django.db.utils import ConnectionHandler


@pytest.fixture
def elsewhere(transactional_db, tmp_path, settings):
    """`with elsewhere():` swaps the database for an empty one: SQLite, or the one at a URL."""
    settings.DATA_DIR = tmp_path

    @contextmanager
    def swapped(url=None):
        options = {"init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF;"}
        sqlite = {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": tmp_path / "other.sqlite3",
            "OPTIONS": options | {"transaction_mode": "IMMEDIATE"},
        }
        usual = connections["default"]
        other = ConnectionHandler({"default": environ.Env.db_url_config(url) if url else sqlite})
        connections["default"] = other["default"]
        try:
            yield
        finally:
            connections["default"].close()
            connections["default"] = usual
            ContentType.objects.clear_cache()

    return swapped
