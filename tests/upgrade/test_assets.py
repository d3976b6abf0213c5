"""Release 0.1.0 named the asset of a holding or a cost by a word."""

import sqlite3
from contextlib import closing

import pytest

from allocation.community.models import Cost, ShareHolding
from community_portal.hosting import server
from tests.upgrade.test_upgrade import RELEASES, unpack

pytestmark = pytest.mark.one_database_is_enough


def test_each_word_becomes_that_asset_of_the_same_community(elsewhere, tmp_path):
    models = {Cost: "community", ShareHolding: "member__community"}
    with closing(sqlite3.connect(unpack(RELEASES[0], tmp_path / "other.sqlite3"))) as old, old:
        words = {}
        for model in models:
            table = model._meta.db_table
            old.execute(f"UPDATE {table} SET asset = 'battery' WHERE id % 2 = 0")
            words[model] = dict(old.execute(f"SELECT id, asset FROM {table}"))
    with elsewhere():
        server.migrate()
        for model, community in models.items():
            assert set(words[model].values()) == {"plant", "battery"}
            assert dict(model.objects.values_list("pk", "asset__kind")) == words[model]
            assert all(a == b for a, b in model.objects.values_list(community, "asset__community"))
