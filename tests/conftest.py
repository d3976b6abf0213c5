import pytest
from django.db import connection
from django.db.backends.base.operations import BaseDatabaseOperations
from django.test import Client
from hypothesis import settings
from rest_framework.test import APIClient

from allocation.billing import append_only
from tests.support.cast import make_cast
from tests.support.elsewhere import elsewhere  # noqa: F401

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# Real processes, browsers, migrations from the start, and the walks over every route.
SLOW = (
    "tests/accessibility/",
    "tests/decision/test_secrecy.py",
    "tests/readers/test_round_trip.py",
    "tests/site/test_backup.py",
    "tests/site/test_forms.py",
    "tests/site/test_growth.py",
    "tests/site/test_hostile_names.py",
    "tests/site/test_reloading.py",
    "tests/site/test_security.py",
    "tests/system/",
    "tests/upgrade/",
)


@pytest.fixture(autouse=True, scope="session")
def _flush_past_the_triggers():
    """Django empties all tables after a test that commits; `post_migrate` guards them again."""
    flush = BaseDatabaseOperations.execute_sql_flush

    def unguarded_flush(self, statements):
        for table in append_only.guarded_tables(self.connection):
            append_only.drop_triggers(self.connection, table)
        flush(self, statements)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BaseDatabaseOperations, "execute_sql_flush", unguarded_flush)
        yield


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    """A tie for a cent goes by the members' ids as text, so a cast must not straddle 9 and 10."""
    if connection.vendor == "postgresql":  # Its sequences outlast a rollback.
        with django_db_blocker.unblock(), connection.cursor() as cursor:
            cursor.execute(
                "SELECT setval(pg_get_serial_sequence('community_member', 'id'), 100000)"
            )


@pytest.fixture
def cast(db):
    return make_cast()


@pytest.fixture
def signed_in(db):
    """`signed_in(user)` is a page client for that person."""

    def make_client(user):
        client = Client()
        client.force_login(user)
        return client

    return make_client


@pytest.fixture
def api(db):
    """`api(user)` is an API client for that person."""

    def make_client(user):
        client = APIClient()
        client.force_authenticate(user)
        return client

    return make_client


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(SLOW):
            item.add_marker("slow")
        fixtures = {"db", "transactional_db", "live_server"}.intersection(item.fixturenames)
        uses_database = fixtures or item.get_closest_marker("django_db")
        if uses_database and not item.get_closest_marker("one_database_is_enough"):
            item.add_marker("database")
    yield
    # The long ones first, so that no worker is left alone with one at the end.
    items.sort(key=lambda item: not item.nodeid.startswith(SLOW))
